"""The report's figures, drawn on every core."""

import warnings
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from bayesrc.errors import InputError
from bayesrc.inference.parallel import in_processes
from bayesrc.report.plates import Plate
from bayesrc.report.style import styled

DPI = 300
MOST_WORKERS = 4


def save_figures(subject: Any, wanted: list[Plate], folder: Path, pdf: bool) -> None:
    def save(index: int) -> None:
        figure = wanted[index].draw(subject)
        for suffix in ("png", "pdf") if pdf else ("png",):
            save_figure(figure, folder / f"{wanted[index].name}.{suffix}")

    folder.mkdir()
    list(in_processes(save, range(len(wanted)), MOST_WORKERS))


@styled
def save_figure(figure: Figure, path: Path) -> None:
    options: dict[str, Any] = {
        ".png": {"pil_kwargs": {"compress_level": 3}},
        ".pdf": {"metadata": {"CreationDate": None}},
    }
    if path.suffix[1:] not in FigureCanvasBase.get_supported_filetypes() or not path.parent.is_dir():
        raise InputError(
            path, "a figure cannot be saved there", "Name a .png, .pdf or .svg file in a folder that exists."
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=DPI, **options.get(path.suffix, {}))

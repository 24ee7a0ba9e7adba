"""The report's figures, drawn on every core."""

import warnings
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from bayesrc.errors import InputError
from bayesrc.figures.sections import PageFigure
from bayesrc.figures.style import Look, styled
from bayesrc.workers.pool import in_processes

DPI = 300
_OPTIONS: Look = {".png": {"pil_kwargs": {"compress_level": 3}}, ".pdf": {"metadata": {"CreationDate": None}}}
MOST_WORKERS = 4


def save_figures(subject: Any, wanted: list[PageFigure], folder: Path, pdf: bool) -> None:
    def save(index: int) -> None:
        figure = wanted[index].draw(subject)
        for suffix in ("png", "pdf") if pdf else ("png",):
            save_figure(figure, folder / f"{wanted[index].name}.{suffix}")

    folder.mkdir()
    list(in_processes(save, range(len(wanted)), MOST_WORKERS))


@styled
def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix[1:] not in FigureCanvasBase.get_supported_filetypes() or not path.parent.is_dir():
        remedy = "Name a .png, .pdf or .svg file in a folder that exists."
        raise InputError(path, "a figure cannot be saved there", remedy)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=DPI, **_OPTIONS.get(path.suffix, {}))

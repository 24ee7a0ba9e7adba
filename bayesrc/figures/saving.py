"""Figures to files."""

import warnings
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from bayesrc.errors import InputError
from bayesrc.figures.sections import PageFigure
from bayesrc.figures.style import Look, styled

DPI = 300
_OPTIONS: dict[str, Look] = {
    ".png": {"pil_kwargs": {"compress_level": 1}},
    ".pdf": {"metadata": {"CreationDate": None}},
}


def save_figures(subject: Any, wanted: list[PageFigure], folder: Path, pdf: bool) -> None:
    folder.mkdir()
    for own in wanted:
        figure = own.draw(subject)
        for suffix in (".png", ".pdf") if pdf else (".png",):
            save_figure(figure, folder / f"{own.name}{suffix}")


@styled
def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix[1:] not in FigureCanvasBase.get_supported_filetypes() or not path.parent.is_dir():
        remedy = "Name a .png, .pdf or .svg file in a folder that exists."
        raise InputError(path, "a figure cannot be saved there", remedy)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=DPI, **_OPTIONS.get(path.suffix, {}))

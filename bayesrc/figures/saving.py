"""The report's figures, drawn on every core."""

from __future__ import annotations

import io
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesrc.errors import InputError
from bayesrc.figures import mpl
from bayesrc.figures.png import png_of
from bayesrc.figures.sections import PageFigure
from bayesrc.figures.style import Look, styled
from bayesrc.limits import MOST_DRAWING
from bayesrc.workers.pool import in_processes

DPI = 300


def save_figures(subject: Any, wanted: list[PageFigure], folder: Path, pdf: bool) -> None:
    """Workers draw with the Matplotlib settings of this process."""
    library = sys.modules.get("matplotlib")
    settings = (
        {key: library.rcParams[key] for key in library.rcParams if not key.startswith("backend")} if library else {}
    )
    suffixes = (".png", ".pdf") if pdf else (".png",)
    folder.mkdir()
    drawn = in_processes(partial(_drawn, subject, settings, suffixes), wanted, MOST_DRAWING)
    for files, figure in zip(drawn, wanted, strict=True):
        for suffix, contents in zip(suffixes, files, strict=True):
            (folder / f"{figure.name}{suffix}").write_bytes(contents)


def _drawn(subject: Any, settings: Any, suffixes: Sequence[str], wanted: PageFigure) -> list[bytes]:
    with mpl.rc_context(settings):
        figure = wanted.draw(subject)
        return [contents_of(figure, suffix) for suffix in suffixes]


def save_figure(figure: mpl.Figure, path: Path) -> None:
    if path.suffix[1:] not in mpl.FigureCanvasBase.get_supported_filetypes() or not path.parent.is_dir():
        remedy = "Name a .png, .pdf or .svg file in a folder that exists."
        raise InputError(path, "a figure cannot be saved there", remedy)
    path.write_bytes(contents_of(figure, path.suffix))


@styled
def contents_of(figure: mpl.Figure, suffix: str) -> bytes:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if suffix == ".png":
            figure.set_dpi(DPI)
            (canvas := mpl.FigureCanvasAgg(figure)).draw()
            return png_of(np.asarray(canvas.buffer_rgba()), DPI)
        undated: Look = {"metadata": {"CreationDate": None}} if suffix == ".pdf" else {}
        figure.savefig(buffer := io.BytesIO(), format=suffix[1:], dpi=DPI, **undated)
        return buffer.getvalue()

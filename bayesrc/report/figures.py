"""The report's figures, drawn on every core."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from bayesrc.errors import InputError
from bayesrc.inference.parallel import in_processes
from bayesrc.report.beachball import plot_beachball
from bayesrc.report.chains import plot_chains
from bayesrc.report.classic import plot_importance, plot_iterations, plot_resolution, plot_station_moments
from bayesrc.report.corner import plot_corner
from bayesrc.report.source import plot_depth, plot_moment_rate
from bayesrc.report.stations import plot_stations
from bayesrc.report.style import styled
from bayesrc.report.waveforms import plot_waveforms, waveform_pages
from bayesrc.results.result import Result

DPI = 300
MOST_WORKERS = 4


class Plate(NamedTuple):
    name: str
    draw: Callable[[Any], Figure]


def plates(result: Result) -> list[Plate]:
    """Slowest first, so that the workers finish together."""
    pages = range(1, waveform_pages(result) + 1)
    classic = [
        Plate("iterations", plot_iterations),
        Plate("importance", plot_importance),
        Plate("resolution", plot_resolution),
    ]
    if result.least_squares and result.least_squares["station_moments"]:
        classic.append(Plate("station_moments", plot_station_moments))
    return [
        Plate("corner", plot_corner),
        *[Plate("chains", plot_chains)] * ("posterior" in result.data),
        *classic * bool(result.least_squares),
        *(Plate("waveforms" + f"-{page}" * (page > 1), partial(plot_waveforms, page=page)) for page in pages),
        Plate("beachball", plot_beachball),
        Plate("stations", plot_stations),
        Plate("depth", plot_depth),
        Plate("moment_rate", plot_moment_rate),
    ]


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

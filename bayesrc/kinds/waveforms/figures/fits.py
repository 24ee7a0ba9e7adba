"""Records against the posterior's synthetics."""

from collections import defaultdict
from itertools import cycle
from typing import cast

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bayesrc.errors import InputError
from bayesrc.figures.comparison import model_names
from bayesrc.figures.sections import PageFigure, Section, least_squares_facts, paged
from bayesrc.figures.style import (
    COLUMN_IN,
    PAGE_IN,
    RUN_STYLES,
    SKY,
    VERMILION,
    Look,
    legend_on_top,
    new_figure,
    panels,
    shortened,
    styled,
)
from bayesrc.kinds.waveforms.figures.station_map import plot_station_map
from bayesrc.kinds.waveforms.summary import WaveformsSummary
from bayesrc.results.comparison import Comparison
from bayesrc.results.result import Result

ROWS = 20
FITS_SHOWN = 12
ROW_IN = 0.4
_SYMBOLS = {"P": "v", "S": "v", "pP": "o", "sP": "s", "sS": "s"}
_BAND: Look = {"facecolor": SKY, "alpha": 0.4, "linewidth": 0}
_SYNTHETIC: Look = {"color": VERMILION, "linewidth": 0.8, "linestyle": (0, (3, 1))}
_ARRIVAL: Look = {"markersize": 2.6, "mfc": "w", "mec": "k", "mew": 0.5, "linestyle": "none"}


def waveform_section(result: Result) -> Section:
    caption = "Band-passed displacement in azimuth order, each trace scaled to its own peak. Synthetics carry the "
    caption += "trace's shift and gain; (!) marks a suspected fault."
    figures = paged("waveforms", plot_waveforms, waveform_pages(result), caption)
    fit, least_squares = cast(WaveformsSummary, result.summary)["fit"], result.summary["method"] == "least-squares"
    caption = f"The stations, and how well each trace is fitted. The azimuthal gap is {fit['azimuthal_gap_deg']:.0f}°."
    figures.append(PageFigure("station_map", plot_station_map, caption))
    counted = "were inverted" if least_squares else f"count as {fit['independent_windows']:.0f} independent ones"
    counts = f"{fit['windows']} traces from {fit['stations']} stations {counted}."
    facts = [f"{counts} Their median correlation is {fit['median_correlation']:.2f}."]
    if fit["checked_windows"]:
        count, correlation = fit["checked_windows"], fit["checked_correlation"]
        facts.append(f"{count} more were predicted as a check, with a median correlation of {correlation:.2f}.")
    return Section("Waveform fits", figures, facts=facts + least_squares_facts(result, "waveforms"))


def waveform_pages(result: Result) -> int:
    return (len(_columns(result)) + 1) // 2


@styled
def plot_waveforms(result: Result, page: int = 1) -> Figure:
    """The traces in azimuth order, up to 40 on a page, each scaled to its own peak.

    Parameters
    ----------
    result : Result
        A run with [waveforms].
    page : int
        Counted from 1.

    Returns
    -------
    matplotlib.figure.Figure
        Against seconds after the expected arrival, with each trace's correlation, shift and gain.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_waveforms(result).savefig("waveforms.pdf")
    """
    if not 1 <= page <= waveform_pages(result):
        raise InputError("plot_waveforms", f"there is no page {page}", f"Choose 1 to {waveform_pages(result)}.")
    columns = _columns(result)[2 * page - 2 : 2 * page]
    width, height = PAGE_IN if len(columns) == 2 else COLUMN_IN, ROW_IN * max(c.sizes["trace"] for c in columns) + 1.25
    figure = new_figure(width, height, result)
    faulty = {trace["window"] for trace in result.summary["traces"] if trace.get("fault")}
    for index, column in enumerate(columns):
        tall = ROW_IN * column.sizes["trace"]
        left, bottom = (index * 3.6 + 0.72) / width, (height - 0.85 - tall) / height
        ax = figure.add_axes((left, bottom, 2.15 / width, tall / height))
        _draw_column(ax, column, faulty)
    handles = [
        Line2D([], [], color="k", linewidth=0.8, label="Record"),
        Line2D([], [], label="Synthetic", **_SYNTHETIC),
        *([Patch(label="95% predictive band", **_BAND)] if "posterior" in result.data else []),
        *(Line2D([], [], marker=m, label=n, **_ARRIVAL) for m, n in (("v", "P, S"), ("o", "pP"), ("s", "sP, sS"))),
    ]
    anchor = (0.5, 1 - 0.12 / height)
    figure.legend(handles=handles, loc="upper center", bbox_to_anchor=anchor, ncols=3 * len(columns), columnspacing=1.2)
    return figure


def _columns(result: Result) -> list[xr.Dataset]:
    """Each holds traces of one phase, instrument and band."""
    fits, groups = result.group("waveforms").sortby("azimuth"), defaultdict(list)
    keys = [fits[name].to_numpy().tolist() for name in ("check", "phase", "instrument", "band") if name in fits]
    for row, key in enumerate(zip(*keys, strict=True)):
        groups[str(key)].append(row)
    parts = [np.array_split(rows, int(np.ceil(len(rows) / ROWS))) for _, rows in sorted(groups.items())]
    return [fits.isel(trace=part) for group in parts for part in group]


def _draw_column(ax: Axes, fits: xr.Dataset, faulty: set[str]) -> None:
    time, observed, synthetic, sd = (fits[n].to_numpy() for n in ("time", "observed", "synthetic", "predictive_sd"))
    scale = 0.46 / np.nanmax(np.abs([observed, synthetic]), axis=(0, 2))[:, None]
    base = -np.arange(len(time))[:, None]
    bands = []
    for t, level, middle, half in zip(time, base, synthetic * scale, 1.96 * sd * scale, strict=True):
        low, high = (level + np.clip(middle + side * half, -0.5, 0.5) for side in (-1, 1))
        outline = np.column_stack([np.concatenate([t, t[::-1]]), np.concatenate([low, high[::-1]])])
        bands.append(outline[np.isfinite(outline[:, 0])])
    ax.add_collection(PolyCollection(bands, **_BAND))
    ax.add_collection(LineCollection(list(np.stack([time, base + observed * scale], -1)), color="k", linewidth=0.7))
    ax.add_collection(LineCollection(list(np.stack([time, base + synthetic * scale], -1)), **_SYNTHETIC))
    for name, symbol in _SYMBOLS.items():
        ax.plot(fits["arrival_time"].sel(arrival=name), base[:, 0] + 0.4, marker=symbol, **_ARRIVAL)

    phase = str(fits["phase"].to_numpy()[0])
    ax.set(xlim=(np.nanmin(time), np.nanmax(time)), ylim=(0.45 - len(time), 0.55), yticks=[])
    ax.set_xlabel(f"Time after the expected {phase[0]} (s)")
    title = "P, vertical" if phase == "P" else "SH, transverse"
    if "instrument" in fits and (instrument := str(fits["instrument"].to_numpy()[0])):
        title = f"{phase}, {instrument.upper()}"
    ax.set_title(f"{title} (not inverted)" if fits["check"][0] else title, y=1, pad=6)
    ax.spines["left"].set_visible(False)
    beside: Look = {"transform": ax.get_yaxis_transform(), "fontsize": 6}
    ax.text(-0.03, 0.6, "azimuth,\ndistance", ha="right", va="bottom", color="0.35", **beside)
    ax.text(1.03, 0.6, "correlation,\nshift, gain", va="bottom", color="0.35", **beside)
    columns = ("trace", "azimuth", "distance", "correlation", "shift", "gain")
    rows = zip(*(fits[name].to_numpy() for name in columns), strict=True)
    for row, (name, azimuth, distance, correlation, shift, gain) in enumerate(rows):
        station = shortened(".".join(name.split(".")[:2]).strip("."), 10)
        ax.text(-0.03, -row, f"{station}\n{azimuth:.0f}°, {distance:.0f}°", ha="right", va="center", **beside)
        size = f"×{gain:.3g}" if abs(gain) > 10 else f"×{gain:.2f}"
        numbers = f"{correlation:.2f}\n{shift:+z.1f} s\n{size if fits['calibrated'][row] else 'no gain'}"
        flag, weight = (" (!)", "bold") if name in faulty else ("", "normal")
        ax.text(1.03, -row, numbers.replace("-", "−") + flag, va="center", weight=weight, **beside)


@styled
def plot_compared_fits(comparison: Comparison) -> Figure:
    """The records of the stations that decide most, under each model's synthetics.

    Parameters
    ----------
    comparison : Comparison
        Of models of waveforms.

    Returns
    -------
    matplotlib.figure.Figure
        Up to 12 traces, in micrometres against seconds.

    Examples
    --------
    >>> comparison = bayesrc.compare("outputs/koyna-1967-records/run.toml", ["koyna-1", "koyna-3"])
    >>> bayesrc.plot_compared_fits(comparison).savefig("compared_fits.pdf")
    """
    fits = [result.group("waveforms") for result in comparison.results]
    ids = fits[0]["trace"].to_numpy()[fits[0]["check"].to_numpy() == 0].tolist()
    chosen = [name for row in comparison.summary["stations"] for name in ids if name.startswith(row["station"] + ".")]
    chosen = chosen[:FITS_SHOWN]
    figure = new_figure(PAGE_IN, 1.15 * -(-len(chosen) // 3) + 0.75, *comparison.results)
    axes = panels(figure, len(chosen), 3, ("Time (s)", "µm"), right=0.985, hspace=0.65)
    for ax, name in zip(axes, chosen, strict=True):
        trace = fits[0].sel(trace=name)
        ax.plot(trace["time"], 1e6 * trace["observed"], color="0.6", linewidth=1.6, label="Record")
        for own, label, (colour, dashes) in zip(fits, model_names(comparison), cycle(RUN_STYLES), strict=False):
            synthetic = 1e6 * own["synthetic"].sel(trace=name)
            ax.plot(trace["time"], synthetic, color=colour, linestyle=dashes, linewidth=0.7, label=label)
        ax.set_title(shortened(name, 22) + ("" if trace["calibrated"] else " (no gain)"), fontsize=7, pad=2)
    legend_on_top(figure, 5)
    return figure

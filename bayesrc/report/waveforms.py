"""Records against the posterior's synthetics."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bayesrc.errors import InputError
from bayesrc.report.plates import Plate, Section
from bayesrc.report.station_map import plot_station_map
from bayesrc.report.style import COLUMN_IN, PAGE_IN, SKY, VERMILION, new_figure, shortened, styled
from bayesrc.results.result import Result

ROWS = 20
ROW_IN = 0.4
_SYMBOLS = {"P": "v", "S": "v", "pP": "o", "sP": "s", "sS": "s"}
_BAND: dict[str, Any] = {"facecolor": SKY, "alpha": 0.4, "linewidth": 0}
_SYNTHETIC: dict[str, Any] = {"color": VERMILION, "linewidth": 0.8, "linestyle": (0, (3, 1))}
_ARRIVAL: dict[str, Any] = {"markersize": 2.6, "mfc": "w", "mec": "k", "mew": 0.5, "linestyle": "none"}


def waveform_section(result: Result) -> Section:
    caption = (
        "Band-passed displacement in azimuth order, each trace scaled to its own peak. Synthetics carry the trace's "
        "shift and gain; (!) marks a suspected fault."
    )
    plates = [
        Plate("waveforms" + f"-{page}" * (page > 1), partial(plot_waveforms, page=page), caption, wide=True)
        for page in range(1, waveform_pages(result) + 1)
    ]
    plates.append(Plate("station_map", plot_station_map, "The stations, and how well each trace is fitted."))
    fit, classic = result.summary["fit"], result.summary["method"] == "least-squares"
    counted = "were inverted" if classic else f"count as {fit['independent_windows']:.0f} independent ones"
    facts = [
        f"{fit['windows']} traces from {fit['stations']} stations {counted}. "
        f"Their median correlation is {fit['median_correlation']:.2f}."
    ]
    if fit["checked_windows"]:
        count, correlation = fit["checked_windows"], fit["checked_correlation"]
        facts.append(f"{count} more were predicted as a check, with a median correlation of {correlation:.2f}.")
    return Section("Waveform fits", plates, facts=facts)


def waveform_pages(result: Result) -> int:
    return (len(_columns(result)) + 1) // 2


@styled
def plot_waveforms(result: Result, page: int = 1) -> Figure:
    """The traces in azimuth order, up to 40 on a page, each scaled to its own peak."""
    if not 1 <= page <= waveform_pages(result):
        raise InputError("plot_waveforms", f"there is no page {page}", f"Choose 1 to {waveform_pages(result)}.")
    columns = _columns(result)[2 * page - 2 : 2 * page]
    width, height = PAGE_IN if len(columns) == 2 else COLUMN_IN, ROW_IN * max(c.sizes["trace"] for c in columns) + 1.25
    figure = new_figure(width, height, result)
    faulty = {trace["window"] for trace in result.summary["traces"] if trace.get("fault")}
    for index, column in enumerate(columns):
        tall = ROW_IN * column.sizes["trace"]
        ax = figure.add_axes(
            ((index * 3.6 + 0.72) / width, (height - 0.85 - tall) / height, 2.15 / width, tall / height)
        )
        _draw_column(ax, column, faulty)
    handles = [
        Line2D([], [], color="k", linewidth=0.8, label="Record"),
        Line2D([], [], label="Synthetic", **_SYNTHETIC),
        *[Patch(label="95% predictive band", **_BAND)] * ("posterior" in result.data),
        *(Line2D([], [], marker=m, label=n, **_ARRIVAL) for m, n in (("v", "P, S"), ("o", "pP"), ("s", "sP, sS"))),
    ]
    anchor = (0.5, 1 - 0.12 / height)
    figure.legend(handles=handles, loc="upper center", bbox_to_anchor=anchor, ncols=3 * len(columns), columnspacing=1.2)
    return figure


def _columns(result: Result) -> list[xr.Dataset]:
    fits = result.group("waveforms").sortby("azimuth")
    columns = []
    for check, phase in product((0, 1), ("P", "SH")):
        if len(rows := np.flatnonzero((fits["phase"] == phase) & (fits["check"] == check))):
            columns += [fits.isel(trace=part) for part in np.array_split(rows, int(np.ceil(len(rows) / ROWS)))]
    return columns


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
    ax.set_title(
        ("P, vertical" if phase == "P" else "SH, transverse") + " (not inverted)" * int(fits["check"][0]), y=1, pad=6
    )
    ax.spines["left"].set_visible(False)
    beside: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "fontsize": 6}
    ax.text(-0.03, 0.6, "azimuth,\ndistance", ha="right", va="bottom", color="0.35", **beside)
    ax.text(1.03, 0.6, "correlation,\nshift, gain", va="bottom", color="0.35", **beside)
    rows = zip(
        *(fits[n].to_numpy() for n in ("trace", "azimuth", "distance", "correlation", "shift", "gain")), strict=True
    )
    for row, (name, azimuth, distance, correlation, shift, gain) in enumerate(rows):
        station = shortened(".".join(name.split(".")[:2]).strip("."), 10)
        ax.text(-0.03, -row, f"{station}\n{azimuth:.0f}°, {distance:.0f}°", ha="right", va="center", **beside)
        size = f"×{gain:.3g}" if abs(gain) > 10 else f"×{gain:.2f}"
        numbers = f"{correlation:.2f}\n{shift:+z.1f} s\n{size if fits['calibrated'][row] else 'no gain'}".replace(
            "-", "−"
        )
        flagged = name in faulty
        ax.text(1.03, -row, numbers + " (!)" * flagged, va="center", weight="bold" if flagged else "normal", **beside)

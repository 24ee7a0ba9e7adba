"""The stations around the source, and the traces that were left out."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bayesrc.arrays import Array
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.report.style import BLUE, PAGE_IN, VERMILION, new_figure, shortened, styled
from bayesrc.results.caveats import station_of
from bayesrc.results.result import Result

MOST_LISTED = 16
MOST_LABELLED = 80
RIM_DEG = 100.0
MAP_IN = 4.0

_LOOKS: dict[str, dict[str, Any]] = {
    "P used": {"marker": "^", "markersize": 3.5, "color": "k"},
    "S used": {"marker": "o", "markersize": 6.5, "mfc": "none", "mec": BLUE, "mew": 0.7},
    "Checked": {"marker": "s", "markersize": 2.5, "mfc": "w", "mec": "0.3", "mew": 0.6},
    "Left out": {"marker": "x", "markersize": 6, "color": VERMILION, "mew": 0.9},
}


def left_out(result: Result) -> dict[str, dict[str, Any]]:
    """One entry for each window that was neither inverted nor predicted as a check."""
    used = {
        trace["window"]
        for trace in result.summary["traces"]
        if trace["used"] or (trace.get("weight") == 0 and "fault" not in trace)
    }
    return {trace["window"]: trace for trace in result.summary["traces"] if trace["window"] not in used}


@styled
def plot_stations(result: Result) -> Figure:
    """Azimuth and distance from the epicentre. Stations beyond the map are drawn on its rim."""
    dropped = left_out(result)
    width = PAGE_IN if dropped else MAP_IN + 0.1
    figure = new_figure(width, MAP_IN + 0.45, result)
    ax = figure.add_axes((0.05 / width, 0.3 / (MAP_IN + 0.45), MAP_IN / width, MAP_IN / (MAP_IN + 0.45)))
    ax.set(xlim=(-115, 115), ylim=(-115, 115), aspect="equal")
    ax.set_axis_off()
    turn = np.linspace(0, 2 * np.pi, 181)
    placed = [trace for trace in result.summary["traces"] if None not in (trace["distance_deg"], trace["azimuth_deg"])]
    stretch, rings = _scale(placed)
    for distance in (30, 60, 90):
        ax.plot(distance * np.sin(turn), distance * np.cos(turn), color="0.8", linewidth=0.5)
    ax.plot(0, 0, "k*", markersize=8)
    ax.text(0, 112, "N", ha="center", va="top", weight="bold")

    groups = [[t for t in placed if t["used"] and t["phase"].startswith("P") == is_p] for is_p in (True, False)]
    known = {t["window"] for t in placed if t["used"]} | set(dropped)
    groups += [[t for t in placed if t["window"] not in known], [t for t in placed if t["window"] in dropped]]
    handles = []
    for (label, look), traces in zip(_LOOKS.items(), groups, strict=True):
        if traces:
            ax.plot(*np.transpose([_place(trace, stretch) for trace in traces]), linestyle="none", **look)
            handles.append(Line2D([], [], linestyle="none", label=_named(label, traces), **look))
    handles.append(Line2D([], [], color="0.8", label=rings))
    _label(ax, {station_of(trace): _place(trace, stretch) for trace in placed})
    figure.legend(handles=handles, loc="lower left", ncols=5, columnspacing=0.9, handletextpad=0.3, handlelength=1.4)

    if dropped:
        figure.text(0.59, 0.93, f"Left out: {len(dropped)}", weight="bold", va="top")
        for row, (heading, reason) in enumerate(_listing(dropped)):
            figure.text(0.59, 0.885 - 0.052 * row, shortened(heading, 56), va="top", fontsize=6, weight="bold")
            figure.text(0.59, 0.862 - 0.052 * row, shortened(re.sub(r" \(.*?\)", "", reason), 66), va="top", fontsize=6)
    return figure


def _named(label: str, traces: list[dict[str, Any]]) -> str:
    waves = sorted({"Rayleigh" if trace["phase"] == "Rayleigh" else "S" for trace in traces}, reverse=True)
    return f"{' or '.join(waves)} used" if label == "S used" else label


def _scale(placed: list[dict[str, Any]]) -> tuple[float, str]:
    """The map's units for each degree, and the legend of its three rings."""
    farthest_km = KM_A_DEGREE * max(
        [t["distance_deg"] for t in placed if t["used"]] or [t["distance_deg"] for t in placed] or [90]
    )
    if farthest_km > 2500:
        return 1.0, "30°, 60°, 90°"
    ring_km = next(
        step * 10.0**power for power in range(-2, 4) for step in (1, 2, 3, 5) if 3.3 * step * 10.0**power > farthest_km
    )
    return 30 * KM_A_DEGREE / ring_km, f"{ring_km:g}, {2 * ring_km:g}, {3 * ring_km:g} km"


def _place(trace: dict[str, Any], stretch: float) -> Array:
    azimuth = np.radians(trace["azimuth_deg"])
    return min(stretch * trace["distance_deg"], RIM_DEG) * np.array([np.sin(azimuth), np.cos(azimuth)])


def _listing(dropped: dict[str, dict[str, Any]]) -> Iterator[tuple[str, str]]:
    """A line for each window or, where they are too many, for each kind of reason."""
    if len(dropped) <= MOST_LISTED:
        yield from ((name, trace["reason"]) for name, trace in dropped.items())
        return
    kinds: dict[str, list[str]] = {}
    for name, trace in dropped.items():
        kinds.setdefault(trace["reason"].split(":")[0].split(" (")[0].split(",")[0], []).append(name)
    for kind, names in sorted(kinds.items(), key=lambda item: -len(item[1]))[:MOST_LISTED]:
        yield f"{len(names)} × {kind}", ", ".join(names)


def _label(ax: Axes, places: dict[str, Array]) -> None:
    """Name each station on the first side where that covers nothing. Where there is none, it goes unnamed."""
    if len(places) > MOST_LABELLED:
        return
    point = 230 / (72 * MAP_IN)
    boxes = [(*place, 3.6 * point, 3.6 * point) for place in places.values()] + [(0, 0, 5, 5), (0, 109, 4, 4)]
    sides = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (0.85, 0.85), (-0.85, 0.85), (0.85, -0.85), (-0.85, -0.85)])
    for name, place in places.items():
        text = shortened(name, 8)
        half = np.array([2.0 * len(text) + 0.5, 3.2]) * point
        for centre in place + sides * (half + 4 * point) / np.abs(sides).max(1, keepdims=True):
            taken = np.array(boxes)
            if (
                not (np.abs(taken[:, :2] - centre) < taken[:, 2:] + half).all(1).any()
                and (abs(centre) + half < 115).all()
            ):
                ax.text(centre[0], centre[1], text, ha="center", va="center", fontsize=5.5)
                boxes.append((*centre, *half))
                break

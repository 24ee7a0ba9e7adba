"""The stations around the source, and the traces that were left out."""

import re
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bayesrc.arrays import Array
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.ranges import FARTHEST_REGIONAL_KM
from bayesrc.figures.style import BLUE, PAGE_IN, VERMILION, Look, new_figure, shortened, styled
from bayesrc.results.result import Result
from bayesrc.results.schema import Trace, place_of, station_of
from bayesrc.text.reasons import heading

MOST_LISTED = 16
MOST_LABELLED = 80
RIM_DEG = 100.0
MAP_IN = 4.0

_LOOKS: dict[str, Look] = {
    "P used": {"marker": "^", "markersize": 3.5, "color": "k"},
    "S used": {"marker": "o", "markersize": 6.5, "mfc": "none", "mec": BLUE, "mew": 0.7},
    "Checked": {"marker": "s", "markersize": 2.5, "mfc": "w", "mec": "0.3", "mew": 0.6},
    "Left out": {"marker": "x", "markersize": 6, "color": VERMILION, "mew": 0.9},
}


def left_out(result: Result) -> dict[str, Trace]:
    """One entry for each window that was neither inverted nor predicted as a check."""
    traces = result.summary["traces"]
    used = {t["window"] for t in traces if t["used"] or (t.get("weight") == 0 and "fault" not in t)}
    return {trace["window"]: trace for trace in traces if trace["window"] not in used}


@styled
def plot_stations(result: Result) -> Figure:
    """Azimuth and distance from the epicentre. Stations beyond the map are drawn on its rim.

    Parameters
    ----------
    result : Result
        Any run whose stations have places.

    Returns
    -------
    matplotlib.figure.Figure
        In degrees, or for a local network in km, with the inputs that were left out.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_stations(result).savefig("stations.pdf")
    """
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
        for row, (title, reason) in enumerate(_listing(dropped)):
            figure.text(0.59, 0.885 - 0.052 * row, shortened(title, 56), va="top", fontsize=6, weight="bold")
            figure.text(0.59, 0.862 - 0.052 * row, shortened(re.sub(r" \(.*?\)", "", reason), 66), va="top", fontsize=6)
    return figure


def _named(label: str, traces: list[Trace]) -> str:
    waves = sorted({"S" if trace["phase"].startswith("S") else trace["phase"] for trace in traces}, reverse=True)
    return f"{' or '.join(waves)} used" if label == "S used" else label


def _scale(placed: list[Trace]) -> tuple[float, str]:
    """The map's units for each degree, and the legend of its three rings."""
    farthest_km = KM_A_DEGREE * max((place_of(t)[0] for t in [t for t in placed if t["used"]] or placed), default=90)
    if farthest_km > FARTHEST_REGIONAL_KM:
        return 1.0, "30°, 60°, 90°"
    rings_km = (step * 10.0**power for power in range(-2, 4) for step in (1, 2, 3, 5))
    ring_km = next(km for km in rings_km if 3.3 * km > farthest_km)
    return 30 * KM_A_DEGREE / ring_km, f"{ring_km:g}, {2 * ring_km:g}, {3 * ring_km:g} km"


def _place(trace: Trace, stretch: float) -> Array:
    distance, azimuth = place_of(trace)
    return min(stretch * distance, RIM_DEG) * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])


def _listing(dropped: dict[str, Trace]) -> Iterator[tuple[str, str]]:
    """A line for each window or, where they are too many, for each kind of reason."""
    if len(dropped) <= MOST_LISTED:
        yield from ((name, trace["reason"]) for name, trace in dropped.items())
        return
    groups: dict[str, list[str]] = {}
    for name, trace in dropped.items():
        groups.setdefault(trace.get("code") or heading(trace["reason"]), []).append(name)
    for names in sorted(groups.values(), key=len, reverse=True)[:MOST_LISTED]:
        yield f"{len(names)} × {heading(dropped[names[0]]['reason'])}", ", ".join(names)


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
            covers = (np.abs(taken[:, :2] - centre) < taken[:, 2:] + half).all(1).any()
            if not covers and (abs(centre) + half < 115).all():
                ax.text(centre[0], centre[1], text, ha="center", va="center", fontsize=5.5)
                boxes.append((*centre, *half))
                break

"""The record section, the map, and the mechanism against depth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline

from bayesrc.arrays import Array
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.errors import InputError
from bayesrc.figures.sections import PageFigure, Section, least_squares_facts, paged
from bayesrc.figures.style import BLUE, COLUMN_IN, PAGE_IN, VERMILION, new_figure, shortened, styled
from bayesrc.kinds.regional.config import BODY, WAVES
from bayesrc.results.result import Result
from bayesrc.source.mechanism import as_matrix

STATIONS_A_PAGE = 16
COLUMNS = [(wave, letter) for wave, letters in WAVES.items() for letter in letters]
_NAMES = {"Z": "vertical", "R": "radial", "T": "transverse"}


def regional_section(result: Result) -> Section:
    details, pages = result.part("regional"), -(-result.part("regional")["stations"] // STATIONS_A_PAGE)
    counts = f"{details['count']} regional windows at {details['stations']} stations"
    band = "from {:g} to {:g} Hz".format(*details["band_hz"])
    fit = f"a median correlation of {details['median_correlation']:.2f}"
    facts = [f"{counts}, {band}, have {fit} and a median variance reduction of {details['variance_reduction']:.0%}."]
    caption = (
        "Displacement, by distance. The best model's synthetics are shifted, but not scaled. Each wave at each station "
        "has its own scales. A shift is positive if the record is late."
    )
    figures = [
        *paged("regional", plot_regional, pages, caption),
        PageFigure("regional_map", plot_regional_map, "The regional stations, and how well each is fitted."),
        PageFigure(
            "regional_depths",
            plot_regional_depths,
            "The best mechanism and Mw at each depth, and the depth's probability.",
            wide=True,
        ),
    ]
    figures = figures if result.group("regional_depths").sizes["depth"] > 1 else figures[:-1]
    return Section("Regional waveforms", figures, facts=facts + least_squares_facts(result, "regional"))


@styled
def plot_regional(result: Result, page: int = 1) -> Figure:
    """A record section of the regional records and the best model's synthetics.

    Parameters
    ----------
    result : Result
        A run with [regional].
    page : int
        Each has 16 stations, from the nearest.

    Returns
    -------
    matplotlib.figure.Figure
        Each window has its own scales of time and amplitude, with its correlation and shift.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-regional")
    >>> bayesrc.plot_regional(result).savefig("regional.pdf")
    """
    column = {name: x.to_numpy() for name, x in result.group("regional").data_vars.items()}
    sites = list(dict.fromkeys(column["site"][np.argsort(column["distance"], kind="stable")]))
    if not (sites := sites[STATIONS_A_PAGE * (page - 1) :][:STATIONS_A_PAGE]) or page < 1:
        raise InputError(result.title, f"the record section has no page {page}", "Give a lower one, from 1.")
    shown = [
        (wave, letter) for wave, letter in COLUMNS if ((column["wave"] == wave) & np.isin(column["site"], sites)).any()
    ]
    edges = np.cumsum([0, *(0.75 if wave == BODY else 1 for wave, _ in shown)])
    height = 0.56 * len(sites) + 0.5
    figure = new_figure(PAGE_IN, height, result)
    ax = figure.add_axes(
        (0.135, 0.02 / height, 0.86, 1 - 0.5 / height), xlim=(0, edges[-1]), ylim=(len(sites) - 0.35, -0.45)
    )
    ax.set_axis_off()
    curves: dict[str, list[Array]] = {"observed": [], "predicted": []}
    for place, site in enumerate(sites):
        own = np.flatnonzero(column["site"] == site)
        where = f"{column['distance'][own[0]] * KM_A_DEGREE:.0f} km, {column['azimuth'][own[0]]:.0f}°"
        ax.text(-0.012 * edges[-1], place, f"{shortened(site, 14)}\n{where}", ha="right", va="center", fontsize=6.5)
        for row in own:
            k, count = (
                shown.index((column["wave"][row], column["component"][row])),
                np.isfinite(column["predicted"][row]).sum(),
            )
            same = own[column["wave"][own] == column["wave"][row]]
            peak_m, along = max(np.nanmax(np.abs(column[name][same])) for name in curves), np.linspace(0, 1, 4 * count)
            for name, lines in curves.items():
                smooth = CubicSpline(np.linspace(0, 1, count), column[name][row, :count])(along)
                lines.append(
                    np.column_stack(
                        [edges[k] + 0.93 * (edges[k + 1] - edges[k]) * along, place - 0.06 - 0.32 * smooth / peak_m]
                    )
                )
            words = f"{column['correlation'][row]:z.2f}  {column['shift_s'][row]:+z.1f} s" + "  faulty" * int(
                column["is_faulty"][row]
            )
            ax.text(edges[k], place + 0.35, words, fontsize=5.5, va="center")
            span = f"{column['low_hz'][row]:g}–{column['high_hz'][row]:g} Hz, {(count - 1) * column['step'][row]:.0f} s"
            ax.text(edges[k], place + 0.51, span, fontsize=5, va="center", color="0.4")
    ax.add_collection(LineCollection(curves["observed"], colors="k", linewidths=0.7, label="Record"))
    ax.add_collection(
        LineCollection(curves["predicted"], colors=VERMILION, linewidths=0.7, linestyles=(0, (3, 1)), label="Synthetic")
    )
    for (wave, letter), left, right in zip(shown, edges, edges[1:], strict=False):
        ax.text((left + right) / 2, -0.5, f"{wave}, {_NAMES[letter]}", ha="center", va="bottom", weight="bold")
    ax.plot([], [], " ", label="Under each: correlation and shift; band and length")
    figure.legend(loc="upper left", ncols=3, borderaxespad=0.2)
    return figure


@styled
def plot_regional_map(result: Result) -> Figure:
    """The regional stations around the epicentre, and the best mechanism. Shading is each one's mean correlation.

    Parameters
    ----------
    result : Result
        A run with [regional].

    Returns
    -------
    matplotlib.figure.Figure
        In km east and north, keeping distance and azimuth from the epicentre.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-regional")
    >>> bayesrc.plot_regional_map(result).savefig("map.pdf")
    """
    table, profile, figure = (
        result.group("regional"),
        result.group("regional_depths"),
        new_figure(COLUMN_IN, 3.75, result),
    )
    sites, first, index = np.unique(table["site"].to_numpy().astype(str), return_index=True, return_inverse=True)
    turn, distance_km = (
        np.radians(table["azimuth"].to_numpy()[first]),
        table["distance"].to_numpy()[first] * KM_A_DEGREE,
    )
    east, north, reach = distance_km * np.sin(turn), distance_km * np.cos(turn), 1.2 * distance_km.max()
    ax = figure.add_axes((0.17, 0.22, 0.8, 0.745), aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    ax.set(xlabel="East of the epicentre (km)", ylabel="North (km)")
    ax.add_collection(
        LineCollection(
            [[(0, 0), place] for place in zip(east, north, strict=True)], colors="0.85", linewidths=0.4, zorder=0
        )
    )
    corners = 0.85 * reach * np.array([1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j])
    corner = corners[np.abs(corners[:, None] - (east + 1j * north)).min(1).argmax()]
    best = profile["tensor"].to_numpy()[profile["log_likelihood"].to_numpy().argmax()]
    _ball(ax, best, (corner.real, corner.imag), (0.13 * reach, 0.13 * reach))
    ax.plot(0, 0, "k*", markersize=8, zorder=4)
    correlation = np.bincount(index, table["correlation"].to_numpy()) / np.bincount(index)
    dots = ax.scatter(east, north, 30, correlation, marker="^", vmin=0, vmax=1, edgecolors="k", lw=0.4, zorder=3)
    named: list[complex] = []
    for site, place in zip(sites, places := east + 1j * north, strict=True):
        apart = np.array([*named, *(places[places != place] - 0.07j * reach), -0.07j * reach]) - place
        if ((np.abs(apart.real) > 0.15 * reach) | (np.abs(apart.imag) > 0.08 * reach)).all():
            ax.text(
                place.real,
                place.imag + 0.045 * reach,
                shortened(site.split(".")[-1], 8),
                ha="center",
                va="bottom",
                fontsize=5.5,
            )
            named.append(place)
    bar = figure.colorbar(dots, figure.add_axes((0.55, 0.06, 0.38, 0.02)), orientation="horizontal", ticks=[0, 0.5, 1])
    bar.ax.text(-0.06, 0.5, "Correlation with the synthetics", ha="right", va="center", transform=bar.ax.transAxes)
    return figure


@styled
def plot_regional_depths(result: Result) -> Figure:
    """The likeliest mechanism at each depth with its Mw, over the depth's probability.

    Parameters
    ----------
    result : Result
        A run with [regional].

    Returns
    -------
    matplotlib.figure.Figure
        The regional records' log likelihood, from its best, against depth in km.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-regional")
    >>> bayesrc.plot_regional_depths(result).savefig("depths.pdf")
    """
    profile, figure = result.group("regional_depths"), new_figure(PAGE_IN, 3.2, result)
    depths, scores = profile["depth"].to_numpy(), profile["log_likelihood"].to_numpy()
    margin, drop = 0.06 * np.ptp(depths) or 1.0, max(-scores.min(), 5)
    limits = (max(depths[0] - margin, -margin / 2), depths[-1] + margin)
    fit = figure.add_axes(
        (0.08, 0.39, 0.9, 0.56), xlim=limits, ylim=(-1.15 * drop, 0.27 * drop), ylabel="Log likelihood, from the best"
    )
    density = figure.add_axes((0.08, 0.13, 0.9, 0.21), xlim=limits, xlabel="Depth (km)", ylabel="Probability\nper km")
    fit.tick_params(labelbottom=False)
    fit.plot(depths, scores, color="0.6", zorder=0)
    radii = 0.13 * np.ptp(limits) / (0.9 * PAGE_IN), 0.13 * 1.42 * drop / (0.56 * 3.2)
    for depth, score, mw, tensor in zip(
        depths, scores, profile["mw"].to_numpy(), profile["tensor"].to_numpy(), strict=True
    ):
        _ball(fit, tensor, (depth, score), radii)
        fit.text(
            depth,
            score + 1.15 * radii[1],
            f"{'Mw ' if score == 0 else ''}{mw:.2f}",
            ha="center",
            va="bottom",
            fontsize=6,
        )
    if np.ptp(draws := result.draws("depth")):
        bins = int(np.clip(200 * np.ptp(draws) / np.ptp(limits), 8, 80))
        density.stairs(
            *np.histogram(draws, bins, density=True),
            fill=True,
            facecolor=to_rgba(BLUE, 0.6),
            edgecolor=BLUE,
            linewidth=0.6,
        )
    return figure


def _ball(ax: Axes, tensor: Array, centre: tuple[float, float], radii: tuple[float, float]) -> None:
    """The lower hemisphere in equal area, with compressions filled."""
    radius, turn = np.meshgrid(np.linspace(0, 1, 14), np.linspace(0, 2 * np.pi, 61))
    takeoff = 2 * np.arcsin(radius / np.sqrt(2))
    rays = np.stack([np.sin(takeoff) * np.cos(turn), np.sin(takeoff) * np.sin(turn), np.cos(takeoff)], axis=-1)
    x, y = centre[0] + radii[0] * radius * np.sin(turn), centre[1] + radii[1] * radius * np.cos(turn)
    ax.contourf(x, y, (rays @ as_matrix(tensor) * rays).sum(-1), [-9, 0, 9], colors=["w", BLUE], zorder=1)
    ax.plot(x[:, -1], y[:, -1], "k", linewidth=0.5, zorder=2)

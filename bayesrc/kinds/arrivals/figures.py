"""The hypocentre among its stations, and the picks' residuals."""

from typing import Any, cast

import numpy as np
from matplotlib.figure import Figure

from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.figures.sections import PageFigure, Section
from bayesrc.figures.style import BLUE, PAGE_IN, VERMILION, Look, new_figure, styled
from bayesrc.results.result import Result


def arrival_section(result: Result) -> Section:
    details = result.part("arrivals")
    fit = "{count} picks from {stations} stations fit to {rms_s:.2f} s, with a gap of {azimuthal_gap_deg:.0f}°."
    facts = [f"The origin time is {details['origin_time'][:22].replace('T', ' ')} UTC. {fit.format_map(details)}"]
    if result.least_squares:
        ellipse = cast(Any, result.least_squares)["arrivals"]["classic"]["ellipse_95"]
        axes = "{major_km:.2f} and {minor_km:.2f} km, the longer toward {azimuth_deg:.0f}°".format_map(ellipse)
        facts.append(f"Geiger's method gives a 95% ellipse with half-axes of {axes}.")
    caption = "The epicentre among the stations, and each pick's residual with the scale of its error."
    return Section("Arrival times", [PageFigure("location", plot_location, caption, wide=True)], facts=facts)


@styled
def plot_location(result: Result) -> Figure:
    """A map around the given epicentre, and the residuals against distance.

    Parameters
    ----------
    result : Result
        A run with [arrivals].

    Returns
    -------
    matplotlib.figure.Figure
        In km and seconds.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-location")
    >>> bayesrc.plot_location(result).savefig("location.pdf")
    """
    table, figure = result.group("arrivals"), new_figure(PAGE_IN, 3.4, result)
    place, fit = figure.add_axes((0.08, 0.13, 0.36, 0.72)), figure.add_axes((0.56, 0.13, 0.42, 0.72))
    stations = KM_A_DEGREE * table["distance"].to_numpy() * np.exp(1j * np.radians(table["azimuth"].to_numpy()))
    north, east = result.draws("north"), result.draws("east")
    every = max(1, len(north) // 1000)
    place.plot(stations.imag, stations.real, "^", color="0.3", markersize=4, label="Station")
    place.plot(east[::every], north[::every], ".", color=BLUE, markersize=1.5, mew=0, alpha=0.5)
    place.plot([], [], ".", color=BLUE, label="Draws of the epicentre")
    place.plot(0, 0, "+", color="k", markersize=6, mew=0.6, label="Given epicentre")
    place.set(xlabel="East (km)", ylabel="North (km)")
    place.set_aspect("equal", "datalim")

    distance = np.abs(stations - complex(np.median(north), np.median(east)))
    residual, error, bad = table["residual"].to_numpy(), table["error"].to_numpy(), table["chance_bad"].to_numpy() > 0.5
    reach = 1.3 * max(np.abs(residual[~bad]).max(initial=0), error.max())
    for wave, symbol, colour in (("P", "o", "k"), ("S", "s", BLUE)):
        if (rows := np.char.startswith(table["phase"].to_numpy().astype(str), wave) & ~bad).any():
            look: Look = {"fmt": symbol, "color": colour, "markersize": 3, "elinewidth": 0.5}
            fit.errorbar(distance[rows], residual[rows], error[rows], label=wave, **look)
    if bad.any():
        clipped = np.clip(residual[bad], -reach, reach)
        fit.plot(distance[bad], clipped, "x", color=VERMILION, label="Bad pick, or beyond the edge")
    fit.axhline(0, color="0.7", linewidth=0.5, zorder=0)
    fit.set(xlabel="Distance (km)", ylabel="Residual (s)", ylim=(-1.08 * reach, 1.08 * reach))
    figure.legend(loc="upper center", bbox_to_anchor=(0.5, 0.97), ncols=6, columnspacing=1, handletextpad=0.2)
    return figure

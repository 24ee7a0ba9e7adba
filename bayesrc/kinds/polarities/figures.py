"""First motions on the focal sphere."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from bayesrc.arrays import Array
from bayesrc.figures.beachball import focal_sphere, lower_hemisphere
from bayesrc.figures.sections import PageFigure, Section, least_squares_facts
from bayesrc.figures.style import BLUE, COLUMN_IN, new_figure, styled
from bayesrc.results.result import Result
from bayesrc.source.mechanism import azimuth_plunge, frame_of, vectors_of
from bayesrc.source.parameters import ANGLES


def polarity_section(result: Result) -> Section:
    details = result.part("polarities")
    fact = f"The best source contradicts {len(details['contradicted'])} of {details['count']} first motions."
    caption = "First motions on the lower hemisphere, over nodal planes drawn from the solution."
    figure = PageFigure("polarities", plot_first_motions, f"{caption} Small ones are emergent.")
    return Section("First motions", [figure], facts=[fact, *least_squares_facts(result, "polarities")])


def _great_circles(frames: Array) -> list[Array]:
    """Both nodal planes of each frame, as lines of the projection."""
    azimuth, plunge = np.radians(azimuth_plunge(np.concatenate(vectors_of(frames))))[..., None]
    turn = np.linspace(0, np.pi, 60)
    heading = azimuth + np.pi / 2 + np.arctan2(np.sin(turn) * np.sin(plunge), np.cos(turn))
    return list(
        np.stack(lower_hemisphere(np.degrees(heading), np.degrees(np.arccos(np.sin(turn) * np.cos(plunge)))), axis=-1)
    )


@styled
def plot_first_motions(result: Result) -> Figure:
    """The first motions, over the nodal planes of 60 draws and of the solution.

    Parameters
    ----------
    result : Result
        A run with [polarities].

    Returns
    -------
    matplotlib.figure.Figure
        The lower hemisphere, in an equal-area projection.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-polarities")
    >>> bayesrc.plot_first_motions(result).savefig("first_motions.pdf")
    """
    table, figure = result.group("polarities"), new_figure(COLUMN_IN, 3.8, result)
    ax, _ = focal_sphere(figure, (0.05, 0.13, 0.9, 0.83))
    drawn = np.random.default_rng(0).choice(len(result.draws("strike")), 60)
    frames = frame_of(*(result.draws(name)[drawn] for name in ANGLES))
    ax.add_collection(LineCollection(_great_circles(frames), color=BLUE, alpha=0.25, linewidth=0.5, label="Draws"))
    solution = frame_of(*result.summary["nodal_planes"][0])[None]
    ax.add_collection(LineCollection(_great_circles(solution), color="k", linewidth=1.1, label="Solution"))
    for label, sign, fill in (("Up", 1, "k"), ("Down", -1, "w")):
        rows = table.isel(row=table["polarity"] == sign)
        east, north = lower_hemisphere(rows["azimuth"].to_numpy(), rows["ray_takeoff"].to_numpy())
        sizes = np.where(rows["emergent"], 8, 22)
        ax.scatter(east, north, sizes, fill, edgecolors="k", linewidths=0.6, zorder=4, label=label)
    figure.legend(loc="lower center", ncols=4, columnspacing=1)
    return figure

"""The fuzzy beach ball."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, PathPatch

from bayesrc.arrays import Array
from bayesrc.figures.contours import outlines
from bayesrc.figures.style import BLUE, COLUMN_IN, PAGE_IN, VERMILION, Look, new_figure, references, shade_bar, styled
from bayesrc.kinds import registry
from bayesrc.results.result import Result
from bayesrc.source.mechanism import COLUMNS, ROWS, azimuth_plunge, frame_of, nodal_planes, tensor_of
from bayesrc.source.parameters import ANGLES
from bayesrc.source.tensor import unit_tensors

DRAWS = 400
PIXELS = 181
SHADES = 10
MOST_MODES = 6
_DASHES: tuple[Any, ...] = ("solid", "dashed", "dotted")


def lower_hemisphere(azimuth_deg: Array, takeoff_deg: Array) -> tuple[Array, Array]:
    """East and north on the lower hemisphere, in an equal-area projection of unit radius.

    A ray that leaves upward is drawn where its other end points.
    """
    radius = np.sqrt(2) * np.sin(np.radians(np.minimum(takeoff_deg, 180 - takeoff_deg)) / 2)
    radius = np.where(takeoff_deg > 90, -radius, radius)
    return radius * np.sin(np.radians(azimuth_deg)), radius * np.cos(np.radians(azimuth_deg))


def _ray_products(east: Array, north: Array) -> Array:
    """For points of the projection, the six products that turn a tensor into its P radiation."""
    square = np.minimum(east**2 + north**2, 2)
    ray = np.stack([north * np.sqrt(2 - square), east * np.sqrt(2 - square), 1 - square], axis=-1)
    return ray[..., ROWS] * ray[..., COLUMNS] * np.where(ROWS == COLUMNS, 1, 2)


@styled
def plot_beachball(result: Result) -> Figure:
    """The lower hemisphere, shaded by the probability of compression, with P and T axes and the stations.

    Parameters
    ----------
    result : Result
        A run with a mechanism.

    Returns
    -------
    matplotlib.figure.Figure
        In an equal-area projection, with north up.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_beachball(result).savefig("beachball.pdf")
    """
    every = max(1, len(result.draws("strike")) // DRAWS)
    draws = {name: result.draws(name)[::every] for name in result.summary["parameters"]}
    frames, tensors = frame_of(*(draws[name] for name in ANGLES)), unit_tensors(draws)
    grid, rows = np.linspace(-1.02, 1.02, PIXELS), tensors.astype(np.float32)
    products = _ray_products(*np.meshgrid(grid, grid))
    compression = np.array([np.count_nonzero(row @ rows.T > 0, axis=-1) for row in products.astype(np.float32)]) / len(
        rows
    )

    figure = new_figure(COLUMN_IN, 4.1, result)
    ax, rim = focal_sphere(figure, (0.06, 0.225, 0.88, 0.75))
    greys = np.linspace(1, 0.58, SHADES)
    for outline, grey in zip(outlines(grid, grid, compression, np.arange(1, SHADES) / SHADES), greys[1:], strict=True):
        ax.add_artist(PathPatch(outline, facecolor=str(grey), linewidth=0)).set_clip_path(rim)

    handles = []
    solutions = {"Nodal planes": result.summary["nodal_planes"][0]}
    solutions |= {label: [known[name] for name in ANGLES] for label, known in references(result).items()}
    for (label, angles), dashes in zip(solutions.items(), _DASHES, strict=False):
        lines = ax.contour(
            grid, grid, products @ tensor_of(frame_of(*angles)), [0], colors="k", linewidths=0.7, linestyles=dashes
        )
        lines.set_clip_path(rim)
        handles.append(Line2D([], [], color="k", linewidth=0.7, linestyle=dashes, label=label))

    for column, letter, colour, symbol in ((0, "T", VERMILION, "."), (2, "P", BLUE, "+")):
        azimuth, plunge = azimuth_plunge(frames[..., column])
        look: Look = {"color": colour, "marker": symbol, "linestyle": "none", "mew": 0.4}
        ax.plot(*lower_hemisphere(azimuth, 90 - plunge), markersize=2.5, alpha=0.5, **look)
        handles.append(Line2D([], [], markersize=5, label=f"{letter} axis draws", **look))
        azimuth, plunge = azimuth_plunge(frame_of(*solutions["Nodal planes"])[:, column])
        east, north = lower_hemisphere(azimuth, 90 - plunge)
        box = {"boxstyle": "circle,pad=0.12", "facecolor": "w", "edgecolor": colour, "linewidth": 0.6}
        at = (float(np.clip(east * 0.85, -0.8, 0.8)), float(north - 0.17 * (1 if north > 0 else -1)))
        ax.text(*at, letter, ha="center", va="center", weight="bold", bbox=box, zorder=5)

    for rays in (rays for name in result.kinds for rays in registry.kind(name).rays_on_the_sphere(result)):
        if len(rays.azimuth_deg):
            look = {"marker": rays.marker, "markersize": 3.5, "mfc": rays.fill, "mec": "k", "mew": 0.5}
            handles += ax.plot(*lower_hemisphere(rays.azimuth_deg, rays.takeoff_deg), ls="", label=rays.label, **look)
    figure.legend(handles=handles, loc="lower center", ncols=3, columnspacing=1, handlelength=1.6, borderaxespad=0.1)
    shade_bar(figure, (0.5, 0.185, 0.38, 0.02), [str(grey) for grey in greys], "Probability of compression")
    return figure


def focal_sphere(figure: Figure, place: tuple[float, float, float, float]) -> tuple[Axes, Any]:
    ax = figure.add_axes(place, aspect="equal", xlim=(-1.1, 1.1), ylim=(-1.06, 1.14))
    ax.set_axis_off()
    ax.plot([0, 0], [1, 1.04], "k")
    ax.text(0, 1.05, "N", ha="center", va="bottom")
    return ax, ax.add_patch(Circle((0, 0), 1, fill=False, linewidth=0.9, zorder=3))


@styled
def plot_modes(result: Result) -> Figure:
    """A beach ball for each of the posterior's heaviest modes.

    Parameters
    ----------
    result : Result
        A Bayesian run with a mechanism.

    Returns
    -------
    matplotlib.figure.Figure
        Up to six, each with its weight, its angles in degrees and its depth in km.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_modes(result).savefig("modes.pdf")
    """
    result.draws("strike")
    modes, figure = result.summary.get("modes", [])[:MOST_MODES], new_figure(PAGE_IN, 2.0, result)
    grid = np.linspace(-1.02, 1.02, 101)
    products, width = _ray_products(*np.meshgrid(grid, grid)), min(0.2, 0.98 / max(len(modes), 1))
    for index, mode in enumerate(modes):
        ax, rim = focal_sphere(figure, (0.5 + width * (index - len(modes) / 2), 0.22, width, 0.66))
        plane = nodal_planes(*(mode[name] for name in ANGLES))[0]
        ax.contourf(grid, grid, products @ tensor_of(frame_of(*plane)), [0, 9], colors=["0.58"]).set_clip_path(rim)
        words = "/".join(f"{angle:z.0f}" for angle in plane).replace("-", "−") + (
            f", {mode['depth']:.0f} km" if "depth" in mode else ""
        )
        ax.text(0, -1.15, f"{mode['weight']:.0%}\n{words}", ha="center", va="top")
    return figure

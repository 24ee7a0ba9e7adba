"""What all figures share. Nothing is told apart by colour alone."""

import io
import math
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, Final, ParamSpec, TypeAlias, TypeVar

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bayesrc.results.result import Result

COLUMN_IN, PAGE_IN = 3.5, 7.2
"""The widths of one journal column and of two."""
SCREEN_DPI = 110

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
RUN_STYLES: list[tuple[str, Any]] = [
    (BLUE, "solid"),
    (VERMILION, "dashed"),
    (GREEN, "dotted"),
    (PURPLE, "dashdot"),
    (ORANGE, (0, (6, 2))),
    (SKY, (0, (3, 1, 1, 1, 1, 1))),
    ("0.3", (0, (1, 3))),
]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS: Any = {
    "font.size": 7,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "text.parse_math": False,  # a dollar sign in a user's name is a dollar sign
    "text.usetex": False,
    "pdf.fonttype": 42,
}

P = ParamSpec("P")
R = TypeVar("R")
Look: TypeAlias = dict[str, Any]
"""Keywords for Matplotlib."""

TICK_LEFT: Final = 0
TICK_DOWN: Final = 3
_TICKS: Look = {"color": "k", "linestyle": "none", "markersize": 2.5, "mew": 0.6, "clip_on": False}


def styled(draw: Callable[P, R]) -> Callable[P, R]:
    """Run a function under our Matplotlib settings, and leave the user's as they were."""

    @wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with rc_context(_SETTINGS):
            return draw(*args, **kwargs)

    return wrapper


def new_figure(width_in: float, height_in: float, *results: Result) -> Figure:
    figure = Figure(figsize=(width_in, height_in))
    vars(figure)["_repr_png_"] = partial(_for_a_notebook, figure)  # without pyplot, Jupyter would show only its name
    if any(result.summary["simulated"] for result in results):
        corner = (1 - 0.04 / width_in, 1 - 0.04 / height_in)
        figure.text(*corner, "Simulated records", ha="right", va="top", fontsize=6, color="0.35")
    return figure


@styled
def _for_a_notebook(figure: Figure) -> tuple[bytes, dict[str, int]]:
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=2 * SCREEN_DPI)
    return buffer.getvalue(), {"width": round(SCREEN_DPI * figure.get_figwidth())}


def panels(figure: Figure, count: int, columns: int, labels: tuple[str, str], **spacing: float) -> list[Axes]:
    """A grid under room for a legend. Its lowest panels have the first label, and its leftmost the second."""
    height, axes = figure.get_figheight(), []
    margins: Look = {"left": 0.075, "right": 0.98, "bottom": 0.42 / height, "top": 1 - 0.55 / height, "wspace": 0.25}
    grid = figure.add_gridspec(-(-count // columns), columns, **margins | spacing)
    for k in range(count):
        axes.append(figure.add_subplot(grid[k]))
        axes[k].set(xlabel=labels[0] if k >= count - columns else "", ylabel="" if k % columns else labels[1])
    return axes


def legend_on_top(figure: Figure, columns: int, **look: Any) -> None:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="upper center", ncols=columns, **look)


def references(result: Result) -> dict[str, dict[str, float]]:
    """The known truth and the catalogue's solution, where the run has them."""
    known = {"Truth": result.summary["truth"], "Catalogue": result.summary["catalogue"]}
    return {label: values for label, values in known.items() if values}


def shortened(text: str, length: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 1] + "…"


def power_of_ten(value: float) -> tuple[float, str]:
    """The power of ten just below a value, and how it is written."""
    power = math.floor(math.log10(max(value, 1)))
    return 10.0**power, "10" + str(power).translate(_RAISED)


def log_ticks(low: float, high: float) -> tuple[list[float], list[str]]:
    """Two to five round values in a range: their logarithms to base ten, and how they are written."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7)):
        if len(ticks := [x for power in powers for step in steps if low <= (x := step * 10.0**power) <= high]) >= 3:
            break
    else:
        ticks = [x for x in MaxNLocator(3).tick_values(low, high) if low <= x <= high]
    ticks = ticks[:: -(-len(ticks) // 5) or 1]
    plain = low > 5e-4 and high < 5e4
    return [math.log10(x) for x in ticks], [f"{x:.6g}" if plain else _scientific(x) for x in ticks]


def _scientific(value: float) -> str:
    mantissa, power = f"{value:.3e}".split("e")
    return f"{float(mantissa):g}×".removeprefix("1×") + "10" + str(int(power)).translate(_RAISED)


def log_axis(axis: Axis, low: float, high: float) -> None:
    """Label an axis on which logarithms to base ten are drawn. Matplotlib's own take several times as long."""
    axis.set_ticks(*log_ticks(low, high))
    getattr(axis.axes, "set_xlim" if isinstance(axis, XAxis) else "set_ylim")(math.log10(low), math.log10(high))


def set_ticks(axis: Axis, places: list[float], labels: list[str] | None, is_labelled: bool) -> None:
    """Ticks with no labels are one row of markers, which is drawn far sooner."""
    if is_labelled and places:
        axis.set_ticks(places, labels)
        return
    axis.set_visible(is_labelled)
    axis.set_ticks([])
    ax, edge = axis.axes, np.zeros(len(places))
    if isinstance(axis, XAxis):
        ax.add_artist(Line2D(places, edge, marker=TICK_DOWN, transform=ax.get_xaxis_transform(), **_TICKS))
    else:
        ax.add_artist(Line2D(edge, places, marker=TICK_LEFT, transform=ax.get_yaxis_transform(), **_TICKS))


def shade_bar(figure: Figure, place: tuple[float, float, float, float], colours: Any, label: str) -> None:
    """A scale of equal steps from zero to one, with its label on the left."""
    left, bottom, width, height = place
    starts = left + width * np.arange(len(colours)) / len(colours)
    steps = [
        [(x, bottom), (left + width, bottom), (left + width, bottom + height), (x, bottom + height)] for x in starts
    ]
    figure.add_artist(PolyCollection(steps, facecolors=colours, linewidth=0, transform=figure.transFigure))
    figure.add_artist(
        PolyCollection(steps[:1], facecolors="none", edgecolors="k", linewidth=0.6, transform=figure.transFigure)
    )
    figure.text(left - 0.06 * width, bottom + height / 2, label, ha="right", va="center")
    for share in (0, 0.5, 1):
        figure.text(left + share * width, bottom - 0.4 * height, f"{share:g}", ha="center", va="top")

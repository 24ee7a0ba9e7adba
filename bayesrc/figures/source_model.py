"""A source that is more than one double couple with one triangle."""

import re
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bayesrc.arrays import Array
from bayesrc.earth.structure import COVER, ROCK
from bayesrc.figures.corner import free_parameters, plot_corner
from bayesrc.figures.sections import PageFigure, PageTable, Section
from bayesrc.figures.style import BLUE, COLUMN_IN, new_figure, references, styled
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.result import Result
from bayesrc.results.schema import Entry

MOST_SHOWN = 7
LEAST_SEA_KM = 0.5
_OF_A_ROUGH_RUPTURE = (
    "depth_extent",
    "hypocentre_depth",
    "centroid_velocity_north",
    "centroid_velocity_east",
    "roughness",
    *COVER,
    "moho_depth",
    *ROCK,
)
_LANDMARKS = [
    (0, 90, "Explosion", "center", "bottom"),
    (0, -90, "Implosion", "center", "top"),
    (-30, 0, "+CLVD", "right", "center"),
    (30, 0, "−CLVD", "left", "center"),
    (-30, 60.5, "Opening crack", "right", "center"),
    (30, -60.5, "Closing crack", "left", "center"),
]


def _chance(probability: float) -> str:
    return "above 0.99" if probability > 0.99 else "below 0.01" if probability < 0.01 else f"{probability:.2f}"


def source_model_section(result: Result) -> list[Section]:
    """One section, unless the source is the plain one."""
    source, entries, facts = result.summary.get("source", {}), result.summary["parameters"], []
    figures = [PageFigure("lune", plot_lune, "The source's type, on the lune.")] if "lune_longitude" in entries else []
    if "non_double_couple_probability" in source:
        chance = _chance(source["non_double_couple_probability"])
        doubt = "A wrong crust or a complex rupture can pass for such a part."
        facts.append(f"The probability that more than a double couple is needed is {chance}, from even odds. {doubt}")
    if "plane_probabilities" in source:
        first = "/".join(f"{angle:z.0f}" for angle in result.summary["nodal_planes"][0])
        facts.append(
            f"The probability that the fault is the plane {first} is {_chance(source['plane_probabilities'][0])}."
        )
    if source.get("count", 1) > 1:
        meaning = "Mw is of their sum and the depth is their centroid's; times without a number are the first one's."
        facts.append(f"There are {source['count']} point sources. {meaning}")
    tables = [_rough_table(result)] if "moment_rate" in result.summary else []
    facts += _rough_facts(result) if tables else []
    free = free_parameters(result)
    own = [name for name in free if re.search(r"^(lune|rupture|top)_|_\d$", name)]
    if own:
        draw = partial(plot_corner, parameters=[*(n for n in ("depth", "mw") if n in free), *own][:MOST_SHOWN])
        figures.append(PageFigure("source_corner", draw, "What this kind of source adds.", wide=len(own) > 1))
    return [Section("The kind of source", figures, tables, facts)] if figures or facts else []


def _span(entry: Entry, decimals: int) -> str:
    value, low, high = (f"{x:z.{decimals}f}" for x in (entry["value"], entry["low"], entry["high"]))
    return f"{value} {entry['unit']} ({low} to {high})"


def _rough_facts(result: Result) -> list[str]:
    rate, entries = result.summary["moment_rate"], result.summary["parameters"]
    decimals = int(rate["bulk_duration"]["value"] < 20)
    facts = [
        "The source is a rough rupture: rise time, fall time and duration describe the triangle that is most like its "
        f"moment rate. The middle 90% of the moment takes {_span(rate['bulk_duration'], decimals)}, and the "
        f"centroid comes {_span(rate['centroid_time'], decimals)} after the onset."
    ]
    if "water_depth" in entries and entries["water_depth"]["sd"]:
        wet = float(np.mean(result.draws("water_depth") > LEAST_SEA_KM))
        water = f"The water above it is {_span(entries['water_depth'], 1)} deep"
        facts.append(f"{water}; the probability of more than {LEAST_SEA_KM:g} km is {_chance(wet)}.")
    return facts


def _rough_table(result: Result) -> PageTable:
    lines = []
    for name in (name for name in _OF_A_ROUGH_RUPTURE if result.summary["parameters"].get(name, {"sd": 0})["sd"]):
        entry, text = result.summary["parameters"][name], PARAMETERS[name].text
        before = map(text, np.quantile(result.data["prior"][name], [0.025, 0.975]))
        span = f"{text(entry['low'])} to {text(entry['high'])}"
        lines.append((PARAMETERS[name].axis_label, text(entry["value"]), span, " to ".join(before)))
    return PageTable(
        "The rupture, and the layers above it", "Parameter", ("Value", "95% interval", "Its prior's"), lines
    )


def _hammer(longitude_deg: Array | float, latitude_deg: Array | float) -> tuple[Array, Array]:
    longitude, latitude = np.radians(longitude_deg), np.radians(latitude_deg)
    scale = np.sqrt(1 + np.cos(latitude) * np.cos(longitude / 2))
    return 2 * np.cos(latitude) * np.sin(longitude / 2) / scale, np.sin(latitude) / scale


@styled
def plot_lune(result: Result) -> Figure:
    """Draws of the source's type on the lune of Tape and Tape (2012), in an equal-area projection.

    Parameters
    ----------
    result : Result
        A run whose [source] tensor is "deviatoric" or "full".

    Returns
    -------
    matplotlib.figure.Figure
        With the truth and the catalogue's tensor, where they are known.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/deviatoric")  # doctest: +SKIP
    >>> bayesrc.plot_lune(result).savefig("lune.pdf")  # doctest: +SKIP
    """
    longitude, figure = result.draws("lune_longitude"), new_figure(COLUMN_IN, 4.0, result)
    ax = figure.add_axes((0.02, 0.09, 0.96, 0.88), aspect="equal", xlim=(-1, 1), ylim=(-1.1, 1.1))
    ax.set_axis_off()
    for meridian in range(-30, 31, 10):
        edge = abs(meridian) == 30
        ax.plot(
            *_hammer(meridian, np.linspace(-90, 90, 91)), color="k" if edge else "0.85", linewidth=0.8 if edge else 0.4
        )
    for parallel in range(-60, 61, 30):
        ax.plot(*_hammer(np.linspace(-30, 30, 13), parallel), color="0.85", linewidth=0.4)
    for *place, label, across, along in _LANDMARKS:
        at = tuple(map(float, _hammer(*place)))
        ax.plot(*at, "k.", markersize=4)
        away = {"right": (-4, 0), "left": (4, 0), "center": (0, 3 * np.sign(at[1]))}[across]
        ax.annotate(label, at, away, textcoords="offset points", ha=across, va=along)  # type: ignore[arg-type]
    every = max(1, len(longitude) // 1500)
    if "lune_latitude" in result.summary["parameters"]:
        drawn = _hammer(longitude[::every], result.draws("lune_latitude")[::every])
        ax.plot(*drawn, ".", color=BLUE, markersize=1.5, mew=0, alpha=0.5)
        ax.plot([], [], ".", color=BLUE, label="Draws")
    else:
        counts, edges = np.histogram(longitude, 30)
        ax.stairs(
            0.2 * counts / counts.max(), _hammer(edges, 0)[0], fill=True, color=BLUE, label="Density on the equator"
        )
    ax.plot(0, 0, "o", mfc="w", mec="k", mew=0.6, markersize=3.5, label="Double couple")
    for (label, known), symbol in zip(references(result).items(), "*D", strict=False):
        if label == "Truth" or "lune_longitude" in known:
            at = _hammer(known.get("lune_longitude", 0), known.get("lune_latitude", 0))  # type: ignore[assignment]
            ax.plot(*at, symbol, color="k", mec="w", mew=0.3, markersize=7 if symbol == "*" else 4, label=label)
    figure.legend(loc="lower center", ncols=4, columnspacing=0.8, handletextpad=0.3)
    return figure

"""The figure and the tables that set the posterior beside the two classic ellipses."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bayesrc.arrays import Array
from bayesrc.figures.style import BLUE, GREEN, PAGE_IN, VERMILION, Look, new_figure, shortened, styled
from bayesrc.inference.ellipsoid import outline
from bayesrc.results.ellipses import METHODS, PAIRS, Case, EllipsesSummary, claims_of
from bayesrc.results.parameters import PARAMETERS

CASE_IN, LEGEND_IN = 2.65, 0.45
CELL_IN, PANEL_IN = PAGE_IN / 3, (0.72, 0.95)
_COLOURS = {"posterior": BLUE, "langston": VERMILION, "textbook": GREEN}
_SHORT = {"rise_time": "Rise", "fall_time": "Fall"}
_TRUTH: Look = {"marker": "*", "markersize": 6, "mfc": "k", "mec": "w", "mew": 0.3, "linestyle": "none"}
_DOTS: Look = {"marker": ".", "markersize": 1.8, "mew": 0, "color": "0.25", "linestyle": "none"}
_FOR_SCALE: Look = {"color": BLUE, "linewidth": 0.6, "linestyle": (0, (2, 1))}


def headings(case: Case) -> list[str]:
    return [_SHORT.get(name, PARAMETERS[name].label) for name in case["tally"].get("posterior", {})]


def lines(case: Case) -> list[tuple[str, ...]]:
    rows, names = [], case["tally"].get("posterior", {})
    for method, scores in case["tally"].items():
        forms = {"half_width": ("95% ±", "{:.2g}"), "rms_error": ("rms error", "{:.2g}")}
        forms |= {"held_95": ("95% held", "{:.0%}"), "held_90": ("90% held", "{:.0%}")}
        forms |= {"bias_in_sds": ("bias in sd", "{:+z.2f}")} if case["truth"] else {"mean": ("value", "{:.3g}")}
        rows.append((method.capitalize(), *[""] * len(names)))
        for key, (label, form) in forms.items():
            numbers = [dict(scores.get(name, {})).get(key) for name in names]
            cells = ["" if x is None else form.format(x).replace("-", "−") for x in numbers]
            rows += [(f"· {label}", *cells)] if any(cells) else []
    return rows


def remarks(case: Case) -> list[str]:
    sentences, outcomes = ["Widths and errors are in degrees, km and seconds."], case["outcomes"]
    for method, label in METHODS.items():
        if count := sum(not claim["converged"] for claim in claims_of(outcomes, method)):
            sentences.append(f"{label}: {count} of {len(outcomes)} did not converge, and are counted.")
    for (method, cause), count in Counter(item for outcome in outcomes for item in outcome["failures"].items()).items():
        sentences.append(f"{METHODS.get(method, 'The records')}: {count} of {len(outcomes)} gave nothing ({cause}).")
    return sentences + ([] if case["truth"] else ["With no [synth] there is no truth, so no coverage is measured."])


@styled
def plot_ellipses(study: EllipsesSummary) -> Figure:
    """Each method's 95% ellipses, the estimates of every seed, and how often its 95% intervals held the truth.

    An ellipse has the median size and shape over the seeds, and lies at the median estimate. Each panel has its own
    axes, so the posterior's ellipse is repeated in the others for scale.

    Parameters
    ----------
    study : dict
        From `ellipses`.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each config, and a column for each method.

    Examples
    --------
    >>> figure = bayesrc.plot_ellipses(bayesrc.ellipses("configs/koyna-wwssn-crust1.toml", seeds=2))
    """
    figure = new_figure(PAGE_IN, height := CASE_IN * len(study["cases"]) + LEGEND_IN)

    def panel(left: float, top: float, wide: float, tall: float) -> Axes:
        """In inches, from the top left."""
        return figure.add_axes((left / PAGE_IN, 1 - (top + tall) / height, wide / PAGE_IN, tall / height))

    for row, case in enumerate(study["cases"]):
        top = LEGEND_IN + row * CASE_IN
        origin = f" ({len(case['outcomes'])} sets of simulated records)" if case["truth"] else ""
        origin = origin or (" (simulated records)" if case["context"]["simulated"] else "")
        figure.text(0.008, 1 - (top + 0.06) / height, shortened(case["title"], 60) + origin, weight="bold", size=8)
        for column, (method, label) in enumerate(METHODS.items()):
            left = column * CELL_IN + 0.42
            label += "" if method in case["tally"] else ": no solution"
            figure.text(left / PAGE_IN, 1 - (top + 0.25) / height, label, color=_COLOURS[method], weight="bold")
            if method in case["tally"]:
                drawn = [pair for pair in PAIRS if " ".join(pair) in claims_of(case["outcomes"], method)[0]["shapes"]]
                for number, pair in enumerate(drawn[:2]):
                    _pair(panel(left + number * CELL_IN / 2, top + 0.33, *PANEL_IN), case, method, pair)
                if case["truth"]:
                    _coverage(panel(left, top + 1.75, CELL_IN / 2 + PANEL_IN[0], 0.5), case, method)
    handles = [
        Patch(facecolor="0.85", edgecolor="0.3", label="95% ellipse, of median size"),
        Line2D([], [], label="The posterior's, for scale", **_FOR_SCALE),
        Line2D(
            [], [], label="Estimate from one set of records", marker=".", color="0.25", markersize=3, linestyle="none"
        ),
        *([Line2D([], [], label="Truth", **_TRUTH)] if any(case["truth"] for case in study["cases"]) else []),
    ]
    figure.legend(handles=handles, loc="upper center", ncols=4, borderaxespad=0.3)
    return figure


def _typical(case: Case, method: str, pair: tuple[str, str]) -> tuple[Array, Array]:
    """The estimates (parameter, seed), and the outline of the median ellipse about their median."""
    claims = claims_of(case["outcomes"], method)
    estimates = np.array([[claim["values"][name] for claim in claims] for name in pair])
    shapes = np.array([claim["shapes"][" ".join(pair)] for claim in claims])
    reaches = np.sqrt(np.diagonal(shapes, axis1=1, axis2=2))
    correlation, reach = np.median(shapes / reaches[:, None] / reaches[..., None], axis=0), np.median(reaches, axis=0)
    return estimates, outline(correlation * np.outer(reach, reach)) + np.median(estimates, axis=1, keepdims=True)


def _pair(ax: Axes, case: Case, method: str, pair: tuple[str, str]) -> None:
    (estimates, ellipse), posterior = _typical(case, method, pair), _typical(case, "posterior", pair)[1]
    ax.fill(*ellipse, facecolor=to_rgba(_COLOURS[method], 0.25), edgecolor=_COLOURS[method], linewidth=0.9)
    ax.plot(*estimates, **_DOTS)
    if method != "posterior":
        ax.plot(*posterior, **_FOR_SCALE)
    shown = [ellipse, posterior, np.quantile(estimates, [0.03, 0.97], axis=1).T]
    if set(pair) <= set(case["truth"]):
        shown.append(np.array([[case["truth"][name]] for name in pair]))
        ax.plot(*shown[-1], **_TRUTH)
    limits = [(x.min() - 0.1 * np.ptp(x), x.max() + 0.1 * np.ptp(x)) for x in np.hstack(shown)]
    ax.set(xlim=limits[0], ylim=limits[1])
    for axis, name in zip((ax.xaxis, ax.yaxis), pair, strict=True):
        axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 4, 5, 10], min_n_ticks=2))
        axis.set_label_text(PARAMETERS[name].axis_label, size=6.5)
        axis.labelpad = 1.5
    ax.tick_params(labelsize=6, pad=1.5)


def _coverage(ax: Axes, case: Case, method: str) -> None:
    held = {name: 100 * score["held_95"] for name, score in case["tally"][method].items() if "held_95" in score}
    labels = [_SHORT.get(name, PARAMETERS[name].label) for name in held]
    ax.bar(labels, list(held.values()), 0.7, color=to_rgba(_COLOURS[method], 0.55))
    ax.axhline(95, color="k", linewidth=0.5, linestyle="dashed")
    for place, share in enumerate(held.values()):
        ax.text(place, 104, f"{share:.0f}", ha="center", va="bottom", size=6)
    ax.set(ylim=(0, 100), yticks=[0, 50, 95])
    ax.set_ylabel("Held (%)", size=6.5, labelpad=1.5)
    ax.tick_params(labelsize=6, pad=1.5)
    ax.tick_params(axis="x", length=0)

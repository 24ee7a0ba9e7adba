"""The figures of a comparison."""

import numpy as np
from matplotlib.figure import Figure

from bayesrc.figures.corner import as_a_run, plot_corner
from bayesrc.figures.style import BLUE, COLUMN_IN, VERMILION, new_figure, shortened, styled
from bayesrc.results.comparison import Comparison

MOST_STATIONS = 24


def model_names(comparison: Comparison) -> list[str]:
    return [shortened(model["name"], 20) for model in comparison.summary["models"]]


def plot_compared_corner(comparison: Comparison) -> Figure:
    """Each model's posterior, and their weighted average where no one model has all the weight.

    Parameters
    ----------
    comparison : Comparison
        Of any models.

    Returns
    -------
    matplotlib.figure.Figure
        As `plot_corner` draws it.

    Examples
    --------
    >>> comparison = bayesrc.compare("outputs/koyna-1967-records/run.toml", ["koyna-1", "koyna-3"])
    >>> bayesrc.plot_compared_corner(comparison).savefig("compared_corner.pdf")
    """
    runs, weights = list(comparison.results), [model["weight"] for model in comparison.summary["models"]]
    labels = [f"{name} (weight {weight:.2f})" for name, weight in zip(model_names(comparison), weights, strict=True)]
    if max(weights) < 0.99:
        runs.append(as_a_run(runs[0], comparison.averaged, comparison.summary["averaged"]))
    return plot_corner(runs, labels=[*labels, "Model average"])


@styled
def plot_deciding_stations(comparison: Comparison) -> Figure:
    """How much better the best model predicts each station than the runner-up does, with that station left out.

    Parameters
    ----------
    comparison : Comparison
        Of any models.

    Returns
    -------
    matplotlib.figure.Figure
        A bar for each of up to 24 stations, in natural log units.

    Examples
    --------
    >>> comparison = bayesrc.compare("outputs/koyna-1967-records/run.toml", ["koyna-1", "koyna-3"])
    >>> bayesrc.plot_deciding_stations(comparison).savefig("deciding_stations.pdf")
    """
    summary = comparison.summary
    rows = sorted(summary["stations"][:MOST_STATIONS], key=lambda row: row["lead"])
    height, leads = 0.14 * len(rows) + 0.85, np.array([row["lead"] for row in rows])
    figure = new_figure(COLUMN_IN, height, *comparison.results)
    ax = figure.add_axes((0.22, 0.6 / height, 0.73, 1 - 0.8 / height))
    ax.barh(range(len(rows)), leads, color=[BLUE if lead > 0 else VERMILION for lead in leads])
    ax.set_yticks(range(len(rows)), [shortened(row["station"].strip("."), 10) for row in rows], fontsize=6)
    ax.axvline(0, color="k", linewidth=0.6)
    reach = 1.1 * np.abs(leads).max() or 1.0
    ax.set(xlim=(-reach, reach), ylim=(-0.7, len(rows) - 0.3))
    sides = f"← {shortened(summary['runner_up'], 16)}    {shortened(summary['best'], 16)} →"
    ax.set_xlabel(f"Difference in log predictive density\n{sides}")
    return figure

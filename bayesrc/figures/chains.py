"""Chains, rank plots and the diagnostics."""

from itertools import cycle

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.stats import rankdata

from bayesrc.figures.corner import free_parameters
from bayesrc.figures.style import PAGE_IN, RUN_STYLES, new_figure, set_ticks, styled
from bayesrc.results.parameters import PARAMETERS, minor
from bayesrc.results.result import Result

WALKERS_SHOWN = 2
RANK_BINS = 20
ROW_IN = 0.72


@styled
def plot_chains(result: Result) -> Figure:
    """For each source parameter: some walkers of each ensemble, and each ensemble's ranks, which should be flat.

    Parameters
    ----------
    result : Result
        A Bayesian run.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each parameter, with its R-hat and effective sample sizes.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_chains(result).savefig("chains.pdf")
    """
    posterior, entries = result.posterior, result.summary["parameters"]
    names = free_parameters(result) + [name for name in minor(entries) if "r_hat" in entries.get(name, {})]
    height = ROW_IN * len(names) + 0.85
    figure = new_figure(PAGE_IN, height, result)
    last = max(1, posterior.attrs["steps"] - 1)
    steps = [step for step in MaxNLocator(5, steps=[1, 2, 5], integer=True).tick_values(0, last) if step <= last]
    for row, name in enumerate(names):
        draws = posterior[name].to_numpy()
        bottom, tall = (0.42 + ROW_IN * (len(names) - 1 - row)) / height, 0.84 * ROW_IN / height
        paths, ranks = figure.add_axes((0.09, bottom, 0.46, tall)), figure.add_axes((0.62, bottom, 0.24, tall))
        rank = rankdata(draws).reshape(draws.shape) / draws.size
        for chain, ranked, (colour, dashes) in zip(draws, rank, cycle(RUN_STYLES), strict=False):
            walkers = chain.reshape(posterior.attrs["walkers"], -1)[:WALKERS_SHOWN]
            lines = [np.column_stack([np.arange(len(walker)), walker]) for walker in walkers]
            paths.add_collection(LineCollection(lines, color=colour, linestyle=dashes, linewidth=0.5))
            ranks.stairs(
                *np.histogram(ranked, RANK_BINS, (0, 1), density=True), color=colour, linestyle=dashes, baseline=None
            )
        paths.autoscale_view()
        paths.set(xlim=(0, last), ylabel=PARAMETERS[name].axis_label)
        paths.yaxis.set_major_locator(MaxNLocator(3))
        paths.yaxis.set_label_coords(-0.13, 0.5)
        ranks.axhline(1, color="0.7", linewidth=0.5, zorder=0)
        ranks.set_xlim(0, 1)
        ranks.set_ylim(0, max(2, ranks.get_ylim()[1]))
        for axis, places, label in (
            (paths.xaxis, steps, "Kept step"),
            (ranks.xaxis, [0, 0.5, 1], "Rank among all draws"),
            (ranks.yaxis, [0.0, 1, 2], "Density"),
        ):
            set_ticks(axis, places, None, is_labelled=row == len(names) - 1)
            axis.set_label_text(label)
        if "r_hat" in (entry := entries[name]):
            text = f"R-hat {entry['r_hat']:.3f}\nBulk ESS {entry['ess_bulk']:.0f}\nTail ESS {entry['ess_tail']:.0f}"
            ranks.text(1.06, 0.5, text, transform=ranks.transAxes, va="center")
    styles = RUN_STYLES[: min(4, posterior.sizes["chain"])]
    handles = [Line2D([], [], color=c, linestyle=d, label=f"Ensemble {k + 1}") for k, (c, d) in enumerate(styles)]
    figure.legend(handles=handles, loc="upper center", ncols=4)
    return figure

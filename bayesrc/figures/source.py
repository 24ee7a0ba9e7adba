"""The source in time and in depth."""

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from bayesrc.arrays import Array
from bayesrc.figures.style import BLUE, COLUMN_IN, VERMILION, Look, new_figure, power_of_ten, references, styled
from bayesrc.results.result import Result
from bayesrc.source.families import has_time_function, source_with
from bayesrc.source.scaling import moment_nm

_SIDEWAYS: Look = {"orientation": "horizontal"}


def _moment_rates(result: Result) -> tuple[Array, Array]:
    """Times, and the rates (draw, time) in N m/s."""
    if "moment_rate" in result.data:
        knots, heights = (result.data["moment_rate"][name].to_numpy() for name in ("time", "rate"))
        time = np.linspace(np.quantile(knots[:, 0], 0.025), 1.1 * np.quantile(knots[:, -1], 0.95) + 0.1, 200)
        return time, np.array([np.interp(time, *draw) for draw in zip(knots, heights, strict=True)])
    every = max(1, len(result.draws("mw")) // 1000)
    draws = {name: result.draws(name)[::every] for name in result.summary["parameters"]}
    pulses = source_with(draws).pulses(draws)
    time = np.linspace(0, 1.1 * np.quantile(pulses.duration_s, 0.99) + 0.1, 200)
    return time, moment_nm(draws["mw"])[:, None] * pulses.rates(time).sum(1)


@styled
def plot_moment_rate(result: Result) -> Figure:
    """The moment rate from the source's onset, with bands that hold 68% and 95% of the draws at each time.

    Parameters
    ----------
    result : Result
        A run of waveforms.

    Returns
    -------
    matplotlib.figure.Figure
        N m/s against seconds.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_moment_rate(result).savefig("moment_rate.pdf")
    """
    time, rates = _moment_rates(result)
    bands = np.quantile(rates, [0.025, 0.16, 0.5, 0.84, 0.975], axis=0)
    unit, words = power_of_ten(bands.max())
    bands /= unit

    figure = new_figure(COLUMN_IN, 2.6, result)
    ax = figure.add_axes((0.14, 0.16, 0.83, 0.77))
    ax.fill_between(time, bands[0], bands[4], color=BLUE, alpha=0.15, linewidth=0, label="95%")
    ax.fill_between(time, bands[1], bands[3], color=BLUE, alpha=0.35, linewidth=0, label="68%")
    ax.plot(time, bands[2], color=BLUE, label="Median")
    if has_time_function(truth := references(result).get("Truth", {})):
        rate = moment_nm(truth["mw"]) * source_with(truth).pulses({n: np.array([x]) for n, x in truth.items()}).rates(
            time
        )[0].sum(0)
        ax.plot(time, rate / unit, "k--", label="Truth")
    ax.set(xlim=(time[0], time[-1]), ylim=(0, None), xlabel="Time after the onset (s)")
    ax.set_ylabel(f"Moment rate ({words} N m/s)")
    ax.legend(loc="upper right")
    return figure


@styled
def plot_depth(result: Result) -> Figure:
    """The depth's posterior over its prior, beside the crust's layers.

    Parameters
    ----------
    result : Result
        A run that solves for the depth.

    Returns
    -------
    matplotlib.figure.Figure
        Depth in km, and speeds in km/s.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_depth(result).savefig("depth.pdf")
    """
    depth, bayesian = result.draws("depth"), "prior" in result.data
    prior = result.data["prior"]["depth"].to_numpy().ravel() if bayesian else np.array([0, 1.5 * depth.max() + 10])
    known = {label: values["depth"] for label, values in references(result).items() if "depth" in values}
    ends = np.array([prior.min(), prior.max(), *known.values()])
    margin = 0.04 * np.ptp(ends) or 10.0
    limits = (ends.max() + margin, max(0.0, ends.min() - margin))
    figure = new_figure(COLUMN_IN, 3.2, result)
    rock, density = figure.add_axes((0.15, 0.22, 0.27, 0.72)), figure.add_axes((0.47, 0.22, 0.5, 0.72))

    layers = np.array(result.summary["crust"].get("fitted_layers") or result.summary["crust"]["layers"])
    edges = np.concatenate([[0], np.cumsum(layers[:-1, 3]), [max(limits[0], layers[:, 3].sum())]])
    for column, label, dashes in ((0, "vp", "solid"), (1, "vs", "dashed")):
        rock.stairs(layers[:, column], edges, baseline=None, color="0.3", linestyle=dashes, label=label, **_SIDEWAYS)
    rock.set(xlim=(-0.3, layers[:, 0].max() + 1), ylim=limits, xlabel="Speed (km/s)", ylabel="Depth (km)")
    for boundary in edges[1:-1]:
        density.axhline(boundary, color="0.75", linewidth=0.5, zorder=0)

    if np.ptp(depth) and bayesian:
        counts, bins = np.histogram(prior, 16)
        density.stairs(0.3 * counts / counts.max(), bins, fill=True, color="0.87", label="Prior", **_SIDEWAYS)
    if np.ptp(depth):
        counts, bins = np.histogram(depth, int(np.clip(200 * np.ptp(depth) / np.ptp(ends), 8, 80)))
        look: Look = {"facecolor": to_rgba(BLUE, 0.6), "edgecolor": BLUE, "linewidth": 0.6}
        label = "Posterior" if bayesian else "Linearised"
        density.stairs(counts / counts.max(), bins, fill=True, label=label, **look, **_SIDEWAYS)
    else:
        density.axhline(depth[0], color=BLUE, linewidth=2, label="Fixed depth")
    for (label, value), colour, dashes in zip(known.items(), ("k", VERMILION), ("dashdot", "dotted"), strict=False):
        density.axhline(value, color=colour, linestyle=dashes, linewidth=0.7, label=label)
    density.set(xlim=(0, 1.05), xticks=[], ylim=limits, xlabel="Density (each on its own scale)")
    density.tick_params(labelleft=False)
    figure.legend(loc="lower center", ncols=5, columnspacing=1, handlelength=1.6)
    return figure

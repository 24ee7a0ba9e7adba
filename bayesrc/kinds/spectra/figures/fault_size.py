"""The fault's size under each model, and the event against the usual scaling."""

import numpy as np
from matplotlib.figure import Figure

from bayesrc.figures.sections import PageTable
from bayesrc.figures.style import BLUE, COLUMN_IN, PAGE_IN, Look, log_axis, new_figure, styled
from bayesrc.kinds.spectra.config import FAULT_MEASURES, FAULT_MODELS
from bayesrc.results.parameters import entry_text
from bayesrc.results.result import Result
from bayesrc.source.scaling import moment_nm


def _models(result: Result) -> dict[str, str]:
    result.group("spectra")
    return {model: title for model, title in FAULT_MODELS.items() if f"{model}_area" in result.summary["parameters"]}


def fault_table(result: Result) -> PageTable:
    entries = result.summary["parameters"]
    lines = [
        (title, *(entry_text(f"{model}_{name}", entries[f"{model}_{name}"]) for name in FAULT_MEASURES))
        for model, title in _models(result).items()
    ]
    headings = [measure.axis_label for measure in FAULT_MEASURES.values()]
    return PageTable("The fault under each model (a circle's length is its diameter)", "Model", headings, lines)


@styled
def plot_fault_models(result: Result) -> Figure:
    """Length, area, slip and stress drop under each fault model: the median, with 68% and 95% intervals.

    Parameters
    ----------
    result : Result
        A run with [spectra].

    Returns
    -------
    matplotlib.figure.Figure
        In km, square km, m and MPa.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-spectra")
    >>> bayesrc.plot_fault_models(result).savefig("fault_models.pdf")
    """
    models, figure = _models(result), new_figure(PAGE_IN, 1.8, result)
    axes = figure.subplots(1, 4, sharey=True)
    figure.subplots_adjust(0.18, 0.25, 0.98, 0.88, 0.16)
    for ax, name in zip(axes, ("length", "area", "slip", "stress_drop"), strict=True):
        ends = np.array([np.quantile(result.draws(f"{m}_{name}"), [0.025, 0.16, 0.5, 0.84, 0.975]) for m in models])
        logs, rows = np.log10(ends).T, -np.arange(len(models))
        ax.hlines(rows, logs[0], logs[4], color=BLUE, linewidth=0.8)
        ax.hlines(rows, logs[1], logs[3], color=BLUE, linewidth=3)
        ax.plot(logs[2], rows, "o", markersize=3.5, mfc="w", mec="k", mew=0.6)
        log_axis(ax.xaxis, ends.min() / 1.3, ends.max() * 1.3)
        bound = result.summary["parameters"][f"brune_{name}"].get("bound")
        label = FAULT_MEASURES[name].axis_label
        ax.set(xlabel=f"{label}, {bound} bound" if bound else label, ylim=(0.5 - len(models), 0.5))
    axes[0].set_yticks(rows, list(models.values()))
    return figure


@styled
def plot_scaling(result: Result) -> Figure:
    """Moment against Brune's radius, with lines of equal stress drop.

    Parameters
    ----------
    result : Result
        A run with [spectra].

    Returns
    -------
    matplotlib.figure.Figure
        N m against km.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-spectra")
    >>> bayesrc.plot_scaling(result).savefig("scaling.pdf")
    """
    radius, moment = np.log10(result.draws("radius")), np.log10(moment_nm(result.draws("mw")))
    figure = new_figure(COLUMN_IN, 3.3, result)
    ax = figure.add_axes((0.17, 0.13, 0.8, 0.8))
    centre = float(np.median(moment))

    def radius_at(log_moment: float, stress_mpa: float) -> float:
        return (log_moment + np.log10(7 / 16 / (1e6 * stress_mpa))) / 3 - 3

    levels = [centre - 2.5, centre + 2.5]
    small, large = ([radius_at(level, stress) for level in levels] for stress in (10, 1))
    ax.fill_betweenx(levels, small, large, color="0.92", label="Most earthquakes")
    for stress in (0.1, 1, 10, 100):
        ax.plot([radius_at(m, stress) for m in levels], levels, color="0.6", linewidth=0.6)
        look: Look = {"fontsize": 6, "ha": "right", "va": "center", "rotation_mode": "anchor"}
        look |= {"rotation": 71.6, "transform_rotates_text": True}
        ax.text(radius_at(centre + 2.3, stress) - 0.06, centre + 2.3, f"{stress:g} MPa", **look)
    every = max(1, len(radius) // 1000)
    ax.plot(radius[::every], moment[::every], ".", color=BLUE, markersize=1.5, alpha=0.4, mew=0)
    ax.plot(np.median(radius), centre, "o", markersize=4, mfc="w", mec="k", label="This event, among its draws")
    reach = [radius_at(levels[0], 100), radius_at(levels[1], 0.1), *np.quantile(radius, [0.005, 0.995])]
    log_axis(ax.xaxis, 10 ** min(reach), 10 ** max(reach))
    log_axis(ax.yaxis, 10 ** levels[0], 10 ** levels[1])
    ax.set(xlabel="Brune radius (km)", ylabel="Moment (N m)")
    ax.legend(loc="lower right", frameon=True, framealpha=1, edgecolor="none")
    return figure

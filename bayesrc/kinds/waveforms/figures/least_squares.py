"""What least squares shows of itself: its path, its resolution, and each station's importance and moment."""

from typing import Any, cast

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesrc.errors import InputError
from bayesrc.figures.sections import PageFigure, PageTable, Section
from bayesrc.figures.style import BLUE, COLUMN_IN, PAGE_IN, VERMILION, Look, new_figure, power_of_ten, shortened, styled
from bayesrc.kinds.waveforms.summary import WaveformsSummary
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.result import Result

_LOOKS: dict[str, Look] = {
    "P": {"marker": "^", "color": "k", "markersize": 4, "linestyle": "none"},
    "SH": {"marker": "o", "color": BLUE, "mfc": "w", "markersize": 4, "linestyle": "none"},
}


def least_squares_section(result: Result) -> list[Section]:
    """One section if the waveforms have a least-squares solution, and otherwise none."""
    if "iterations" not in (result.least_squares or {}):
        return []
    least_squares = _langston(result)
    path = "The path from the starting model."
    figures = [
        PageFigure("iterations", plot_iterations, path, wide=True),
        PageFigure("resolution", plot_resolution, "How well each parameter is told from the others."),
        PageFigure("importance", plot_importance, "How much each trace decides, along its station's azimuth."),
    ]
    facts = _error_facts(least_squares)
    if moments := least_squares["station_moments"]:
        figures.append(PageFigure("station_moments", plot_station_moments, "The moment from each trace's amplitude."))
        facts.append(f"Moment by station, from least squares: {moments['mean_nm']:.2g} ± {moments['sd_nm']:.2g} N m.")
    return [Section("Least squares", figures, tables=_axes_table(least_squares), facts=facts)]


def _error_facts(least_squares: WaveformsSummary) -> list[str]:
    error, ellipsoid = least_squares["standard_error"], least_squares.get("ellipsoid")
    fitted = "the samples, with their amplitudes" if least_squares.get("misfit") == "samples" else "the correlations"
    if not ellipsoid:
        return [f"Least squares fitted {fitted}, with a standard error of {error:.2g}."]
    of = (
        "of the records' rms in each sample"
        if ellipsoid["errors_in"] == "samples"
        else "in a clean trace's correlation"
    )
    source = "given" if ellipsoid["error_was_given"] else "from the fit"
    facts = [f"Least squares fitted {fitted}. Its standard error is {error:.2g} {of} ({source})."]
    if ellipsoid["drawn"] == "cuts":
        reaches = {
            n: e["largest_excursion"] for n, e in least_squares["parameters"].items() if "largest_excursion" in e
        }
        sizes = ", ".join(f"{PARAMETERS[n].axis_label} ±{reach:.2g}" for n, reach in reaches.items())
        facts.append(f"Largest excursions of its 95% ellipsoid's cuts, which leave out most trade-offs: {sizes}.")
    return facts


def _axes_table(least_squares: WaveformsSummary) -> list[PageTable]:
    if "ellipsoid" not in least_squares:
        return []
    axes, entries = least_squares["ellipsoid"]["principal_axes"], least_squares["parameters"]
    rows = {"Marginal 95%": {name: (entries[name]["high"] - entries[name]["low"]) / 2 for name in axes[0]}}
    rows["Largest excursion of the cuts"] = {name: entries[name]["largest_excursion"] for name in axes[0]}
    rows |= {f"Principal semi-axis {number}": axis for number, axis in enumerate(axes, 1)}
    lines = [(label, *(f"{x:z.2f}".replace("-", "−") for x in row.values())) for label, row in rows.items()]
    return [PageTable("The 95% ellipsoid", "", tuple(PARAMETERS[name].axis_label for name in axes[0]), lines)]


def _langston(result: Result) -> WaveformsSummary:
    if result.least_squares is None or "iterations" not in result.least_squares:
        cause = "this run has no least-squares solution of waveforms"
        raise InputError(result.title, cause, "Run it with method least-squares.")
    return cast(WaveformsSummary, result.least_squares)


def _inverted(least_squares: WaveformsSummary) -> list[Any]:
    return list({trace["window"]: trace for trace in least_squares["traces"] if "importance" in trace}.values())


@styled
def plot_iterations(result: Result) -> Figure:
    """The misfit and the parameters at each iteration. A grey line starts each new stage.

    Parameters
    ----------
    result : Result
        A run with a least-squares solution of a plain source, from waveforms.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each quantity.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_iterations(result).savefig("iterations.pdf")
    """
    steps: list[Any] = _langston(result)["iterations"]
    labels = {"misfit": "Weighted misfit", "mean_correlation": "Mean correlation"}
    labels |= {name: PARAMETERS[name].axis_label for name in steps[0] if name in PARAMETERS}
    figure = new_figure(PAGE_IN, 3.2, result)
    axes = figure.subplots(2, 4, sharex=True)
    figure.subplots_adjust(0.1, 0.13, 0.98, 0.9, 0.6, 0.2)
    starts = [k for k, step in enumerate(steps) if step["kept"] == 0]
    for ax, (key, label) in zip(axes.flat, labels.items(), strict=True):
        ax.plot([step[key] for step in steps], ".-", color=BLUE, markersize=3)
        ax.set_ylabel(label)
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.yaxis.set_major_locator(MaxNLocator(4))
        for start in starts[1:]:
            ax.axvline(start, color="0.7", linewidth=0.6, zorder=0)
    for ax in axes[1]:
        ax.set_xlabel("Iteration")
    figure.text(0.08, 0.97, "Stages: " + ", then ".join(steps[k]["stage"] for k in starts), va="top")
    return figure


@styled
def plot_resolution(result: Result) -> Figure:
    """The resolution matrix, which is the identity when no singular value is cut.

    Parameters
    ----------
    result : Result
        A run with a least-squares solution of a plain source, from waveforms.

    Returns
    -------
    matplotlib.figure.Figure
        With each element written out.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_resolution(result).savefig("resolution.pdf")
    """
    least_squares = _langston(result)
    matrix = np.array(least_squares["resolution"])
    labels = [PARAMETERS[name].label for name in least_squares["solved_for"]]
    figure = new_figure(COLUMN_IN, 3.4, result)
    ax = figure.add_axes((0.2, 0.17, 0.74, 0.72))
    ax.imshow(np.abs(matrix), cmap="Blues", vmin=0, vmax=1.8)
    ax.set_xticks(range(len(labels)), labels, rotation=90)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_title(f"Resolution: {least_squares['kept']} of {len(labels)} singular values kept")
    for (row, column), value in np.ndenumerate(matrix):
        ax.text(column, row, f"{value:z.2f}".replace("-", "−"), ha="center", va="center")
    return figure


@styled
def plot_importance(result: Result) -> Figure:
    """Each trace's importance, along its station's azimuth. Together they count the parameters resolved.

    Parameters
    ----------
    result : Result
        A run with a least-squares solution of a plain source, from waveforms.

    Returns
    -------
    matplotlib.figure.Figure
        A polar plot, with north up.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_importance(result).savefig("importance.pdf")
    """
    traces = _inverted(_langston(result))
    figure = new_figure(COLUMN_IN, 3.9, result)
    ax: Any = figure.add_axes((0.11, 0.17, 0.78, 0.72), projection="polar")
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    for phase, look in _LOOKS.items():
        if chosen := [trace for trace in traces if trace["phase"] == phase]:
            azimuth, importance = np.array([(np.radians(t["azimuth_deg"]), t["importance"]) for t in chosen]).T
            ax.vlines(azimuth, 0, importance, color=look["color"], linewidth=0.6)
            ax.plot(azimuth, importance, label=phase, **look)
    reach = 1.35 * max(trace["importance"] for trace in traces)
    named: list[complex] = []
    for trace in sorted(traces, key=lambda trace: -trace["importance"])[:8]:
        azimuth, radius = np.radians(trace["azimuth_deg"]), trace["importance"] + 0.15 * reach
        if all(abs(radius * np.exp(1j * azimuth) - other) > 0.26 * reach for other in named):
            ax.text(azimuth, radius, shortened(trace["id"].split(".")[1], 6), ha="center", va="center", fontsize=6)
            named.append(radius * np.exp(1j * azimuth))
    ring = 0.25 if reach > 0.6 else 0.1
    ax.set(ylim=(0, reach), yticks=np.arange(ring, reach, ring), yticklabels=[])
    ax.set_thetagrids([0, 90, 180, 270], ["N", "E", "S", "W"])
    ax.grid(linewidth=0.4)
    total = sum(trace["importance"] for trace in traces)
    figure.legend(loc="lower center", ncols=2, title=f"Importance: rings are {ring:g} apart; the sum is {total:.2f}")
    return figure


@styled
def plot_station_moments(result: Result) -> Figure:
    """The moment that each trace's amplitude gives, with the mean and standard deviation.

    Parameters
    ----------
    result : Result
        A run with a least-squares solution of a plain source, from waveforms.

    Returns
    -------
    matplotlib.figure.Figure
        N m against azimuth in degrees.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> bayesrc.plot_station_moments(result).savefig("station_moments.pdf")
    """
    least_squares = _langston(result)
    if not (scatter := least_squares["station_moments"]):
        raise InputError(result.title, "no moments were measured", "Give the stations' magnifications.")
    unit, words = power_of_ten(scatter["mean_nm"])
    figure = new_figure(COLUMN_IN, 2.9, result)
    ax = figure.add_axes((0.15, 0.25, 0.81, 0.68))
    mean, sd = scatter["mean_nm"] / unit, scatter["sd_nm"] / unit
    ax.axhspan(max(mean - sd, 0), mean + sd, color=VERMILION, alpha=0.12, linewidth=0)
    ax.axhline(mean, color=VERMILION, label=f"Mean {mean:.1f} ± {sd:.1f}")
    for phase, look in _LOOKS.items():
        if chosen := [trace for trace in _inverted(least_squares) if trace["phase"] == phase and trace["moment_nm"]]:
            ax.plot(*np.array([(t["azimuth_deg"], t["moment_nm"] / unit) for t in chosen]).T, label=phase, **look)
    ax.set(
        xlim=(-5, 365), ylim=(0, None), xticks=range(0, 361, 90), xlabel="Azimuth (°)", ylabel=f"Moment ({words} N m)"
    )
    figure.legend(loc="lower center", ncols=3)
    return figure

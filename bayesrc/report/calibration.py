"""The figures and tables of a calibration."""

from typing import Any

import numpy as np
import scipy
from matplotlib.figure import Figure

from bayesrc.figures.style import BLUE, PAGE_IN, VERMILION, legend_on_top, new_figure, panels, styled
from bayesrc.inference.calibration import LEVELS
from bayesrc.results.parameters import PARAMETERS

BINS = 10
_METHODS = (("ranks", "Bayes", BLUE, "-"), ("least_squares_ranks", "Least squares", VERMILION, "--"))
CHECK_HEADINGS = ("Jackknife", "Most influential", "Disjoint sets")


def _label(name: str) -> str:
    return PARAMETERS[name].label if name in PARAMETERS else name.capitalize()


def _coverages(calibration: dict[str, Any]) -> list[dict[str, Any]]:
    """The posterior's, and that of least squares where it was measured."""
    return [calibration["coverage"], *filter(None, [calibration["least_squares_coverage"]])]


def coverage_headings(calibration: dict[str, Any]) -> tuple[str, ...]:
    return tuple(f"{method}{level}%" for method in ("", "LS ")[: len(_coverages(calibration))] for level in LEVELS)


def coverage_lines(calibration: dict[str, Any]) -> list[tuple[str, ...]]:
    methods = _coverages(calibration)
    return [
        (_label(name), *(f"{m[name][str(level)]:.1%}" if name in m else "" for m in methods for level in LEVELS))
        for name in methods[0]
    ]


def check_lines(calibration: dict[str, Any]) -> list[tuple[str, ...]]:
    """The scatter that each check finds, over the scatter that the posterior claims."""
    ratios = (calibration["disjoint_sets"] or {}).get("ratios", {})
    lines: list[tuple[str, ...]] = []
    for name, entry in (calibration["jackknife"] or {}).items():
        of_sets = f"{ratios[name]:.2f}" if name in ratios else ""
        lines.append((_label(name), f"{entry['ratio']:.2f}", entry["most_influential"], of_sets))
    return lines


def findings(calibration: dict[str, Any]) -> list[str]:
    count, sentences = calibration["simulations"], []
    if count:
        least = scipy.stats.binom.ppf(0.005, count, 0.9) / count
        short = [_label(name) for name, held in calibration["coverage"].items() if held["90"] < least]
        verdict = f"every 90% interval held the truth {least:.0%} of the time or more"
        verdict = f"the 90% intervals are too narrow for: {', '.join(short)}" if short else verdict
        sentences.append(f"Over {count} simulated events, {verdict}.")
        if (cone := calibration["median_kagan_cone_90_deg"]) is not None:
            sentences.append(f"The median 90% Kagan cone is {cone:.1f}°.")
        if (depth := calibration["median_depth_sd_km"]) is not None:
            sentences.append(f"The depth's median standard deviation is {depth:.2f} km.")
    if calibration["not_converged"] or calibration["failed"]:
        text = f"{calibration['not_converged']} simulations did not converge, and are counted; "
        sentences.append(f"{text}{calibration['failed']} more had no usable data.")
    ratios = [(name, entry["ratio"]) for name, entry in (calibration["jackknife"] or {}).items()]
    ratios += (calibration["disjoint_sets"] or {}).get("ratios", {}).items()
    if wide := dict.fromkeys(_label(name) for name, ratio in ratios if ratio > 2):
        sentences.append(f"The stations disagree by more than twice what the intervals claim for: {', '.join(wide)}.")
    elif ratios:
        sentences.append("The stations agree with each other within twice what the intervals claim.")
    if calibration["jackknife"] and not calibration["disjoint_sets"]:
        sentences.append("There are too few stations for disjoint sets.")
    return sentences + (
        ["The inversion of the records themselves did not converge."] if not calibration["converged"] else []
    )


@styled
def plot_ranks(calibration: dict[str, Any]) -> Figure:
    """Where the truths fell among the draws. Honest intervals give a flat histogram; a U means too narrow.

    Parameters
    ----------
    calibration : dict
        From `calibrate`, with at least one simulation.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each parameter, with each method that was measured.

    Examples
    --------
    >>> calibration = bayesrc.calibrate("outputs/koyna-1967-records/run.toml", simulations=2, checks=False)
    >>> figure = bayesrc.plot_ranks(calibration)
    """
    trials, names = [trial for trial in calibration["trials"] if "failed" not in trial], list(calibration["coverage"])
    figure = new_figure(PAGE_IN, 1.35 * -(-len(names) // 3) + 0.7)
    axes = panels(figure, len(names), 3, ("Rank of the truth", "Simulated events"), hspace=0.55)
    for ax, name in zip(axes, names, strict=True):
        ax.axhspan(
            *scipy.stats.binom.ppf([0.025, 0.975], len(trials), 1 / BINS), color="0.88", label="95% range, if honest"
        )
        for key, label, colour, dashes in _METHODS[: len(_coverages(calibration))]:
            if ranks := [trial[key][name] for trial in trials if trial[key] and name in trial[key]]:
                counts, edges = np.histogram(ranks, BINS, (0, 1))
                ax.stairs(counts, edges, color=colour, linestyle=dashes, baseline=None, label=label)
        ax.set(title=_label(name), xlim=(0, 1), ylim=(0, None), xticks=[0, 0.5, 1])
    legend_on_top(figure, 3)
    return figure

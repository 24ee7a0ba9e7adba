"""The figures and tables of a calibration."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binom

from bayesrc.inference.calibration import LEVELS
from bayesrc.report.style import BLUE, PAGE_IN, VERMILION, new_figure, styled
from bayesrc.results.parameters import PARAMETERS

BINS = 10
COVERAGE_HEADINGS = tuple(f"{method}{level}%" for method in ("", "LS ") for level in LEVELS)
CHECK_HEADINGS = ("Jackknife", "Most influential", "Disjoint sets")


def _label(name: str) -> str:
    return PARAMETERS[name].label if name in PARAMETERS else name.capitalize()


def coverage_lines(calibration: dict[str, Any]) -> list[tuple[str, ...]]:
    methods = calibration["coverage"], calibration["least_squares_coverage"]
    return [
        (_label(name), *(f"{m[name][str(level)]:.1%}" if name in m else "" for m in methods for level in LEVELS))
        for name in methods[0]
    ]


def check_lines(calibration: dict[str, Any]) -> list[tuple[str, ...]]:
    """The scatter that each check finds, over the scatter that the posterior claims."""
    ratios = (calibration["disjoint_sets"] or {}).get("ratios", {})
    return [
        (
            _label(name),
            f"{entry['ratio']:.2f}",
            entry["most_influential"],
            f"{ratios[name]:.2f}" if name in ratios else "",
        )
        for name, entry in (calibration["jackknife"] or {}).items()
    ]


def findings(calibration: dict[str, Any]) -> list[str]:
    count, sentences = calibration["simulations"], []
    if count:
        least = binom.ppf(0.005, count, 0.9) / count
        short = [_label(name) for name, held in calibration["coverage"].items() if held["90"] < least]
        sentences.append(
            f"Over {count} simulated events, the 90% intervals are too narrow for: {', '.join(short)}."
            if short
            else f"Over {count} simulated events, every 90% interval held the truth {least:.0%} of the time or more."
        )
        if (cone := calibration["median_kagan_cone_90_deg"]) is not None:
            sentences.append(f"The median 90% Kagan cone is {cone:.1f}°.")
        if (depth := calibration["median_depth_sd_km"]) is not None:
            sentences.append(f"The depth's median standard deviation is {depth:.2f} km.")
    if calibration["not_converged"] or calibration["failed"]:
        sentences.append(
            f"{calibration['not_converged']} simulations did not converge, and are counted; "
            f"{calibration['failed']} more had no usable data."
        )
    ratios = [(name, entry["ratio"]) for name, entry in (calibration["jackknife"] or {}).items()]
    ratios += (calibration["disjoint_sets"] or {}).get("ratios", {}).items()
    if wide := dict.fromkeys(_label(name) for name, ratio in ratios if ratio > 2):
        sentences.append(f"The stations disagree by more than twice what the intervals claim for: {', '.join(wide)}.")
    elif ratios:
        sentences.append("The stations agree with each other within twice what the intervals claim.")
    if calibration["jackknife"] and not calibration["disjoint_sets"]:
        sentences.append("There are too few stations for disjoint sets.")
    return sentences + ["The inversion of the records themselves did not converge."] * (not calibration["converged"])


@styled
def plot_ranks(calibration: dict[str, Any]) -> Figure:
    """Where the truths fell among the draws. Honest intervals give a flat histogram; a U means too narrow."""
    trials, names = [trial for trial in calibration["trials"] if "failed" not in trial], list(calibration["coverage"])
    rows = -(-len(names) // 3)
    height = 1.35 * rows + 0.7
    figure = new_figure(PAGE_IN, height)
    grid = figure.add_gridspec(
        rows, 3, left=0.075, right=0.98, bottom=0.42 / height, top=1 - 0.5 / height, hspace=0.55, wspace=0.25
    )
    for index, name in enumerate(names):
        ax = figure.add_subplot(grid[index])
        ax.axhspan(*binom.ppf([0.025, 0.975], len(trials), 1 / BINS), color="0.88", label="95% range, if honest")
        for key, label, colour, dashes in (
            ("ranks", "Bayes", BLUE, "-"),
            ("least_squares_ranks", "Least squares", VERMILION, "--"),
        ):
            ranks = [trial[key][name] for trial in trials if trial[key] and name in trial[key]]
            ax.stairs(*np.histogram(ranks, BINS, (0, 1)), color=colour, linestyle=dashes, baseline=None, label=label)
        ax.set(title=_label(name), xlim=(0, 1), ylim=(0, None), xticks=[0, 0.5, 1])
        ax.set(xlabel="Rank of the truth" * (index >= len(names) - 3), ylabel="Simulated events" * (index % 3 == 0))
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="upper center", ncols=3)
    return figure

"""What a reader should know before trusting a result, in plain words."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from bayesrc.arrays import Values
from bayesrc.earth.ranges import SHALLOWEST_KM
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.schema import Caveat, Summary, Trace, station_of
from bayesrc.results.units_advice import advice, likelier_unit
from bayesrc.source.parameters import ANGLES
from bayesrc.text import listed

UNEXPLAINED = ("unexplained", "poor_fit", "point_source")
"""The kinds of caveat that are shown before the answer."""
MOST_REASONS = 5

Warnings: TypeAlias = Iterator[tuple[str, str]]
"""The code and the text of each."""
_GRAVEST = ("not_converged", "modes", "least_squares_not_converged", "least_squares_singular", "least_squares_bound")


def warnings_of(summary: Summary, prior: Values, of_the_kinds: Iterable[tuple[str, str]]) -> list[Caveat]:
    """The gravest come first."""
    method = _least_squares if summary["method"] == "least-squares" else _sampling
    found = [*method(summary), *magnitude_warnings(summary), *_priors(summary, prior), *of_the_kinds]
    found += [*_left_out(summary["traces"]), *(("input", note) for note in summary["notes"])]
    first = (*_GRAVEST, *UNEXPLAINED, "magnitude", "changing_mechanism", "extended_source")
    found.sort(key=lambda warning: first.index(warning[0]) if warning[0] in first else len(first))
    return [Caveat(kind=code, text=text) for code, text in found]


def _left_out(traces: list[Trace]) -> Warnings:
    """Inputs whose files are at fault, by their reason."""
    if unplaced := [station_of(trace) for trace in traces if trace["code"] in ("no_coordinates", "no_response")]:
        yield "no_metadata", f"No metadata for {listed(unplaced)}, so they were left out."
    stations: dict[str, list[str]] = {}
    for trace in traces:
        if trace["code"] in ("contradiction", "faulty_response", "no_orientation") and not trace.get("fault"):
            stations.setdefault(trace["reason"].split(": ", 1)[-1], []).append(station_of(trace))
    for reason, names in list(stations.items())[:MOST_REASONS]:
        yield "left_out", f"Left out at {listed(names)}: {reason}."
    if rest := [name for names in list(stations.values())[MOST_REASONS:] for name in names]:
        yield "left_out", f"Left out for like faults: {listed(rest)}. The list of inputs has each reason."


def _mode(mode: dict[str, float]) -> str:
    place = [f"{mode['strike']:.0f}/{mode['dip']:.0f}/{mode['rake']:.0f}"] if "strike" in mode else []
    return f"{mode['weight']:.0%} at " + ", ".join(place + ([f"{mode['depth']:.1f} km"] if "depth" in mode else []))


def _sampling(summary: Summary) -> Warnings:
    if not summary["converged"]:
        checked = [entry for entry in summary["parameters"].values() if "r_hat" in entry]
        r_hat, ess = max(entry["r_hat"] for entry in checked), min(entry["ess_bulk"] for entry in checked)
        text = f"The run did not converge (R-hat up to {r_hat:.3f}, ESS down to {ess:.0f}), so do not trust its"
        yield "not_converged", f"{text} intervals. Raise [sampler] max_steps."
    if len(modes := summary["modes"]) > 1:
        each = "; ".join(map(_mode, modes))
        yield "modes", f"The posterior has several modes: {each}. Values are of the first; intervals span them all."


def _least_squares(summary: Summary) -> Warnings:
    if not summary["converged"]:
        text = "Least squares did not converge. Raise [least_squares] max_iterations, or start elsewhere."
        yield "least_squares_not_converged", text
    if stuck := [
        PARAMETERS[name].label.lower() for name, entry in summary["parameters"].items() if "at_bound" in entry
    ]:
        text = f"Least squares ran to the bound of {' and '.join(stuck)}, where linearised errors do not hold."
        yield "least_squares_bound", text


def magnitude_warnings(summary: Summary) -> Warnings:
    if (given := summary["event"]["magnitude"]) is None or "mw" not in summary["parameters"]:
        return
    # Below about 3, local magnitudes fall short of Mw by more and more.
    excess, units = (mw := summary["parameters"]["mw"]["value"]) - given, summary.get("units")
    if abs(excess) > 0.8 + max(3 - given, 0) / 3 or (given >= 3 and likelier_unit(units, excess)):
        text = f"Mw {mw:.1f} is far from the event's magnitude, {given:g}. {advice(units, excess)}"
        yield "magnitude", f"{text} If they are right, correct the magnitude, which sets the band."


def _priors(summary: Summary, prior: Values) -> Warnings:
    broad = summary.get("modes", [{}])[0].get("kagan_68_deg", 90) > 35
    if summary["nodal_planes"] and summary["kagan_cone_deg"]["68"] > 60 and broad:
        yield "prior_only", "The data hardly constrain the mechanism: its posterior is little more than the prior."
    for name, entry in summary["parameters"].items():
        if "prior_range" not in entry or not entry["sd"] or "bound" in entry:
            continue
        label, logarithmic = PARAMETERS[name].label, PARAMETERS[name].is_logarithmic
        scale = (lambda x: np.log(np.maximum(x, 1e-300))) if logarithmic else np.asarray
        sd = np.log(entry["high"] / entry["low"]) / 3.6 if logarithmic else entry["sd"]
        if sd > 0.8 * np.std(scale(prior[name])):
            yield "prior_only", f"{label} is only its prior: the records say almost nothing about it."
            continue
        for edge, end, side in zip(
            entry["prior_range"], (entry["low"], entry["high"]), ("lower", "upper"), strict=True
        ):
            # The 95% interval ends this near the edge when the density there is about half of its peak.
            if abs(scale(end) - scale(edge)) < 0.15 * sd:
                widen = f"Widen [priors] {name}, unless that edge is known."
                remedy = (
                    "Read it as an upper bound."
                    if (edge == 0 and name not in ANGLES) or (name == "depth" and 0 < edge <= SHALLOWEST_KM)
                    else widen
                )
                where = f"{edge:g} {entry['unit']}".strip()
                yield "prior_edge", f"{label} presses on the {side} edge of its prior, {where}. {remedy}"

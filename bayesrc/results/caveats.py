"""What a reader should know before trusting a result, in plain words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesrc.arrays import Values
from bayesrc.results.parameters import ANGLES, PARAMETERS
from bayesrc.source.scaling import POINT_RADIUS_KM, believable_mw, usual_radius_km

LARGE_GAP_DEG = 135.0
POOR_CORRELATION = 0.7
FEW_TRACES = 6
NOTICEABLE = 0.03
"""A correlation between all traces below this hardly widens an interval."""

Caveat = tuple[str, str]


def caveats(summary: dict[str, Any], prior: Values) -> list[dict[str, str]]:
    """Each has a `kind` for programs and a `text` for people. The gravest come first."""
    method = _least_squares if summary["method"] == "least-squares" else _sampling
    found = [
        *method(summary),
        *_magnitude(summary),
        *_fit(summary),
        *_point_source(summary),
        *_priors(summary, prior),
        *_stations(summary),
    ]
    for kind in summary.get("kinds", ()):
        found += [(warning["kind"], warning["text"]) for warning in summary.get(kind, {}).get("warnings", ())]
    if unplaced := [station_of(t) for t in summary["traces"] if t["reason"].startswith(("no coord", "no resp"))]:
        found.append(("no_metadata", f"No metadata for {listed(unplaced)}, so they were left out."))
    return [{"kind": kind, "text": text} for kind, text in found + [("input", note) for note in summary["notes"]]]


def station_of(trace: dict[str, Any]) -> str:
    """The station's code, from the id of a channel or of a row in a table."""
    return trace["id"].split(".")["." in trace["id"]]


def listed(names: list[str], most: int = 8) -> str:
    unique = list(dict.fromkeys(names))
    return ", ".join(unique[:most]) + (f" and {len(unique) - most} more" if len(unique) > most else "")


def _mode(mode: dict[str, float]) -> str:
    place = [f"{mode['strike']:.0f}/{mode['dip']:.0f}/{mode['rake']:.0f}"] if "strike" in mode else []
    return f"{mode['weight']:.0%} at " + ", ".join(place + ([f"{mode['depth']:.1f} km"] if "depth" in mode else []))


def _sampling(summary: dict[str, Any]) -> Iterator[Caveat]:
    if not summary["converged"]:
        checked = [entry for entry in summary["parameters"].values() if "r_hat" in entry]
        r_hat, ess = max(entry["r_hat"] for entry in checked), min(entry["ess_bulk"] for entry in checked)
        yield (
            "not_converged",
            f"The run did not converge (R-hat up to {r_hat:.3f}, ESS down to {ess:.0f}), so do not trust its "
            "intervals. Raise [sampler] max_steps.",
        )
    if len(modes := summary["modes"]) > 1:
        each = "; ".join(map(_mode, modes))
        yield "modes", f"The posterior has several modes: {each}. Values are of the first; intervals span them all."


def _least_squares(summary: dict[str, Any]) -> Iterator[Caveat]:
    if not summary["converged"]:
        yield (
            "least_squares_not_converged",
            "Least squares did not converge. Raise [least_squares] max_iterations, or start elsewhere.",
        )
    if summary.get("kept", 0) < (count := len(summary.get("solved_for", ()))):
        yield (
            "least_squares_singular",
            f"Least squares is singular: it resolves {summary['kept']} combinations of {count} parameters. Its errors "
            "leave out the others, so they are too small; see the resolution matrix.",
        )
    if stuck := [
        PARAMETERS[name].label.lower() for name, entry in summary["parameters"].items() if "at_bound" in entry
    ]:
        yield (
            "least_squares_bound",
            f"Least squares ran to the bound of {' and '.join(stuck)}, where linearised errors do not hold.",
        )


def _magnitude(summary: dict[str, Any]) -> Iterator[Caveat]:
    fit, given = summary.get("fit"), summary["event"]["magnitude"]
    if given is None or "mw" not in summary["parameters"]:
        return
    # Below about 3, local magnitudes fall short of Mw by more and more.
    if abs((mw := summary["parameters"]["mw"]["value"]) - given) > 0.8 + max(3 - given, 0) / 3:
        yield (
            "magnitude",
            f"Mw {mw:.1f} is far from the event's magnitude, {given:g}. The records may be in other units than [data] "
            "units says, or have wrong responses. If they are right, correct the magnitude, which sets the band.",
        )
    elif fit and not 0.2 < fit["median_gain"] < 5:
        yield (
            "magnitude",
            f"The records are {fit['median_gain']:.1g} times as large as any magnitude in the prior explains. "
            "Check [data] units, the responses and the event's magnitude.",
        )


def _fit(summary: dict[str, Any]) -> Iterator[Caveat]:
    if (fit := summary.get("fit")) and fit["median_correlation"] < POOR_CORRELATION:
        yield (
            "poor_fit",
            f"The model explains the records poorly (median correlation {fit['median_correlation']:.2f}). Noise, a "
            "wrong crust or a source too complex for one point may make it wrong beyond its intervals.",
        )


def _point_source(summary: dict[str, Any]) -> Iterator[Caveat]:
    if "fit" not in summary:
        return
    phases = [sizes for sizes in summary.get("errors", {}).values() if sizes.get("everywhere", 0) > NOTICEABLE]
    if phases:
        yield (
            "point_source",
            f"This source model cannot explain the records: a misfit that all stations share holds "
            f"{max(sizes['common_misfit'] for sizes in phases):.0%} of their energy. The intervals are widened for it, "
            "but may still be too narrow. Try `bayesrc compare` with --source plain, two and free.",
        )
    mw = believable_mw(summary["parameters"]["mw"]["value"], summary["event"]["magnitude"])
    if (radius := usual_radius_km(mw)) > POINT_RADIUS_KM:
        yield (
            "extended_source",
            f"A rupture of this size is about {round(2 * radius, -1):.0f} km across, and is no point. The depth is "
            "unreliable, and body waves may miss some of the moment and the duration.",
        )


def _priors(summary: dict[str, Any], prior: Values) -> Iterator[Caveat]:
    broad = summary.get("modes", [{}])[0].get("kagan_68_deg", 90) > 35
    if summary["nodal_planes"] and summary["kagan_cone_deg"]["68"] > 60 and broad:
        yield "prior_only", "The data hardly constrain the mechanism: its posterior is little more than the prior."
    for name, entry in summary["parameters"].items():
        if "prior_range" not in entry or not entry["sd"] or "bound" in entry:
            continue
        label, logarithmic = PARAMETERS[name].label, PARAMETERS[name].decimals is None
        scale = (lambda x: np.log(np.maximum(x, 1e-300))) if logarithmic else np.asarray
        sd = np.log(entry["high"] / entry["low"]) / 3.6 if logarithmic else entry["sd"]
        if sd > 0.8 * np.std(scale(prior[name])):
            yield "prior_only", f"{label} is only its prior: the records say almost nothing about it."
            continue
        for edge, end, side in zip(entry["prior_range"], ("low", "high"), ("lower", "upper"), strict=True):
            # The 95% interval ends this near the edge when the density there is about half of its peak.
            if abs(scale(entry[end]) - scale(edge)) < 0.15 * sd:
                natural = edge == 0 and name not in ANGLES
                advice = (
                    "Read it as an upper bound." if natural else f"Widen [priors] {name}, unless that edge is known."
                )
                where = f"{edge:g} {entry['unit']}".strip()
                yield "prior_edge", f"{label} presses on the {side} edge of its prior, {where}. {advice}"


def _stations(summary: dict[str, Any]) -> Iterator[Caveat]:
    if not (fit := summary.get("fit")):
        return
    if not fit["calibrated_windows"]:
        yield "no_gain", "No record has a known gain, so Mw is only its prior. Give the stations' magnifications."
    if fit["windows"] < FEW_TRACES:
        yield "few_traces", f"With {fit['windows']} traces, the errors' sizes are more assumed than measured."
    if fit["azimuthal_gap_deg"] > LARGE_GAP_DEG:
        yield (
            "gap",
            f"The azimuthal gap is large, {fit['azimuthal_gap_deg']:.0f} degrees. Errors that the stations on one "
            "side share cannot be seen.",
        )
    for kind, words in (
        ("reversed", "Sign looks reversed"),
        ("gain", "Gain looks wrong"),
        ("misfit", "A clear signal fits badly (misoriented or mistimed?)"),
        ("response", "Faulty response"),
    ):
        if names := [trace["window"] for trace in summary["traces"] if trace.get("fault") == kind]:
            yield kind, f"{words} at {listed(names)}. Such traces are left out, or fitted as outliers."

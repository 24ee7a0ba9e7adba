"""What a reader should know before trusting a result, in plain words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesrc.arrays import Values
from bayesrc.results.parameters import ANGLES, PARAMETERS
from bayesrc.results.units_advice import advice, likelier_unit
from bayesrc.source.scaling import POINT_RADIUS_KM, believable_mw, usual_radius_km
from bayesrc.text import listed

LARGE_GAP_DEG = 135.0
POOR_CORRELATION, POOR_ROUGH_CORRELATION = 0.7, 0.55
"""A rough rupture's windows hold more coda, which it counts as error."""
COMMON_OF_RECORDS, COMMON_OF_RESIDUALS, DURING_RUPTURE = 0.03, 1 / 3, 0.2
"""Shares of energy. A misfit that all stations have is put down to the source model if it exceeds the first, and is
either much of the residuals or comes with a poor fit of the rupture's own waves."""
UNEXPLAINED = ("unexplained", "poor_fit", "point_source")
"""The kinds of caveat that are shown before the answer."""
FEW_TRACES = 6
MOST_REASONS = 5
NOTICEABLE = 0.03
"""A correlation between all traces below this hardly widens an interval."""

Caveat = tuple[str, str]


def caveats(summary: dict[str, Any], prior: Values) -> list[dict[str, str]]:
    """Each has a `kind` for programs and a `text` for people. The gravest come first."""
    method = _least_squares if summary["method"] == "least-squares" else _sampling
    found = [
        *method(summary),
        *_unexplained(summary),
        *_magnitude(summary),
        *_point_source(summary),
        *_priors(summary, prior),
        *_stations(summary),
    ]
    for kind in summary.get("kinds", ()):
        found += [(warning["kind"], warning["text"]) for warning in summary.get(kind, {}).get("warnings", ())]
    if unplaced := [station_of(t) for t in summary["traces"] if t["reason"].startswith(("no coord", "no resp"))]:
        found.append(("no_metadata", f"No metadata for {listed(unplaced)}, so they were left out."))
    found += _left_out(summary["traces"])
    return [{"kind": kind, "text": text} for kind, text in found + [("input", note) for note in summary["notes"]]]


def _left_out(traces: list[dict[str, Any]]) -> Iterator[Caveat]:
    """Inputs whose files are at fault, by their reason."""
    stations: dict[str, list[str]] = {}
    for trace in traces:
        cause, _, details = trace["reason"].partition(": ")
        if cause in ("contradiction", "faulty response", "its orientation is not known") and not trace.get("fault"):
            stations.setdefault(details or cause, []).append(station_of(trace))
    for reason, names in list(stations.items())[:MOST_REASONS]:
        yield "left_out", f"Left out at {listed(names)}: {reason}."
    if rest := [name for names in list(stations.values())[MOST_REASONS:] for name in names]:
        yield "left_out", f"Left out for like faults: {listed(rest)}. The list of inputs has each reason."


def station_of(trace: dict[str, Any]) -> str:
    """The station's code, from the id of a channel or of a row in a table."""
    return trace["id"].split(".")["." in trace["id"]]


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
    excess, units = (mw := summary["parameters"]["mw"]["value"]) - given, summary.get("units")
    if abs(excess) > 0.8 + max(3 - given, 0) / 3 or (given >= 3 and likelier_unit(units, excess)):
        yield (
            "magnitude",
            f"Mw {mw:.1f} is far from the event's magnitude, {given:g}. {advice(units, excess)} If they are right, "
            "correct the magnitude, which sets the band.",
        )
    elif fit and not 0.2 < fit["median_gain"] < 5:
        yield (
            "magnitude",
            f"The records are {fit['median_gain']:.1g} times as large as any magnitude in the prior explains. "
            "Check [data] units, the responses and the event's magnitude.",
        )


def _unexplained(summary: dict[str, Any]) -> Iterator[Caveat]:
    if not (fit := summary.get("fit")):
        return
    common = summary.get("common_misfit")
    if (
        common
        and common["of_records"] > COMMON_OF_RECORDS
        and (common["of_residuals"] > COMMON_OF_RESIDUALS or summary["misfit_during_rupture"] > DURING_RUPTURE)
    ):
        yield (
            "unexplained",
            f"The model does not explain these records, so do not rely on this answer. A misfit that all stations "
            f"share holds {common['of_records']:.0%} of their energy: the earthquake may have broken several faults, "
            'or at several depths. Try [source] count = 2 with mechanisms = "separate", or tensor = "deviatoric", and '
            "add SH records if there are none.",
        )
    if fit["median_correlation"] < (POOR_ROUGH_CORRELATION if common else POOR_CORRELATION):
        yield (
            "poor_fit",
            f"The model explains the records poorly (median correlation {fit['median_correlation']:.2f}), so it may "
            "be wrong beyond its intervals. Check the event's time, depth and magnitude; then try a lower "
            "[waveforms] p_band_hz and sh_band_hz, another [crust], or [source] count = 2.",
        )
    phases = [sizes for sizes in summary.get("errors", {}).values() if sizes.get("everywhere", 0) > NOTICEABLE]
    if phases:
        yield (
            "point_source",
            f"This source model cannot explain the records: a misfit that all stations share holds "
            f"{max(sizes['common_misfit'] for sizes in phases):.0%} of their energy. The intervals are widened for it, "
            'but may still be too narrow. Try [source] time_function = "rough", or `bayesrc compare` with --source '
            "plain, two and free.",
        )


def _point_source(summary: dict[str, Any]) -> Iterator[Caveat]:
    if "fit" not in summary:
        return
    if summary.get("source", {}).get("triangle_rejected"):
        yield (
            "triangle_rejected",
            "One triangle could not explain the records, so the source was taken as a rough rupture. See its moment "
            "rate.",
        )
    mw = believable_mw(summary["parameters"]["mw"]["value"], summary["event"]["magnitude"])
    if (radius := usual_radius_km(mw)) > POINT_RADIUS_KM:
        meaning = "The depth is its centroid's" if "moment_rate" in summary else "The depth is unreliable"
        yield (
            "extended_source",
            f"A rupture of this size is about {round(2 * radius, -1):.0f} km across, and is no point. {meaning}, "
            "and body waves may miss some of the moment and the duration.",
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
        if "moment_rate" in summary and name in ("rise_time", "fall_time"):
            continue  # they only frame a rough moment rate, which has bands of its own
        if sd > 0.8 * np.std(scale(prior[name])):
            yield "prior_only", f"{label} is only its prior: the records say almost nothing about it."
            continue
        for edge, end, side in zip(entry["prior_range"], ("low", "high"), ("lower", "upper"), strict=True):
            # The 95% interval ends this near the edge when the density there is about half of its peak.
            if abs(scale(entry[end]) - scale(edge)) < 0.15 * sd:
                natural = edge == 0 and name not in ANGLES
                remedy = (
                    "Read it as an upper bound." if natural else f"Widen [priors] {name}, unless that edge is known."
                )
                where = f"{edge:g} {entry['unit']}".strip()
                yield "prior_edge", f"{label} presses on the {side} edge of its prior, {where}. {remedy}"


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

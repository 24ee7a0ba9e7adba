"""The answer as rows of text, for the terminal and for the page."""

from typing import Any, NamedTuple

import numpy as np

from bayesrc.results.comparison import Comparison
from bayesrc.results.parameters import ANGLES, PARAMETERS, SOURCE, Parameter
from bayesrc.results.result import Result

WIDTH_HEADINGS = ("Bayes", "95% width", "Least squares", "95% width", "Ratio")


CRUST_HEADINGS = ("95% width", "With an exact crust", "Crust's share")
MODEL_HEADINGS = ("Log evidence", "Weight", "LOO", "Pareto warnings")


class Line(NamedTuple):
    label: str
    value: str
    interval: str
    r_hat: str
    ess: str


def _line(name: str, entry: dict[str, Any], prefix: str = "") -> Line:
    parameter = PARAMETERS[name]
    value, low, high = (f"{entry[key]:z.{parameter.decimals}f}" for key in ("value", "low", "high"))
    checked = (f"{entry['r_hat']:.3f}", f"{entry['ess_bulk']:.0f}") if "r_hat" in entry else ("", "")
    return Line(prefix + parameter.axis_label, value, f"{low} to {high}" if entry["sd"] else "fixed", *checked)


def source_lines(result: Result) -> list[Line]:
    return [_line(name, result.summary["parameters"][name]) for name in (*SOURCE, "duration")]


def auxiliary_lines(result: Result) -> list[Line]:
    return [_line(name, result.summary["auxiliary_plane"][name]) for name in ANGLES]


def path_lines(result: Result) -> list[Line]:
    entries = result.summary["parameters"].items()
    return [_line(name, entry) for name, entry in entries if name not in (*SOURCE, "duration")]


def width_lines(result: Result) -> list[tuple[str, ...]]:
    """The two methods side by side: value and width of the 95% interval for each, and the ratio of the widths."""
    lines = []
    for name in SOURCE if "least_squares" in result.summary else ():
        entries = result.summary["parameters"][name], result.summary["least_squares"]["parameters"][name]
        widths, decimals = [entry["high"] - entry["low"] for entry in entries], PARAMETERS[name].decimals
        cells = [f"{x:z.{decimals}f}" for e, width in zip(entries, widths, strict=True) for x in (e["value"], width)]
        lines.append((PARAMETERS[name].axis_label, *cells, f"{widths[0] / widths[1]:.1f}" if widths[1] else ""))
    return lines


def facts(result: Result) -> list[str]:
    """The rest of the answer, a sentence each."""
    summary, fit = result.summary, result.summary["fit"]
    planes = " and ".join("/".join(f"{angle:z.0f}" for angle in plane) for plane in summary["nodal_planes"])
    cone, classic = summary["kagan_cone_deg"], summary["method"] == "least-squares"
    counted = "were inverted" if classic else f"count as {fit['independent_windows']:.0f} independent ones"
    sentences = [
        f"Nodal planes (strike/dip/rake): {planes}.",
        f"Kagan-angle spread: 68% within {cone['68']:.1f}°, and 95% within {cone['95']:.1f}°.",
        f"{fit['windows']} traces from {fit['stations']} stations {counted}. "
        f"Their median correlation is {fit['median_correlation']:.2f}.",
    ]
    if fit["checked_windows"]:
        count, correlation = fit["checked_windows"], fit["checked_correlation"]
        sentences.append(f"{count} more were predicted as a check, with a median correlation of {correlation:.2f}.")
    if classic:
        sentences.append("These are linearised errors, which are not calibrated. A Bayesian run gives ones that are.")
    if result.least_squares and (moments := result.least_squares["station_moments"]):
        sentences.append(
            f"Moment by station, from least squares: {moments['mean_nm']:.2g} ± {moments['sd_nm']:.2g} N m."
        )
    return [*sentences, _crust_sentence(summary["crust"], classic)]


def _crust_sentence(crust: dict[str, Any], classic: bool) -> str:
    if classic or not crust["uncertainty"]:
        return f"The source crust, {crust['name']}, is taken as exact."
    velocity, thickness = (max(np.ravel(crust["uncertainty"][key])) for key in ("velocity", "thickness"))
    return (
        f"The source crust, {crust['name']}, is uncertain by {velocity:.0%} in speed and {thickness:.0%} in "
        "thickness, and the intervals include that."
    )


def crust_lines(result: Result) -> list[tuple[str, ...]]:
    lines = []
    for name, entry in result.summary["parameters"].items():
        if name in (*SOURCE, "duration") and (exact := entry.get("exact_crust")) and entry["sd"]:
            widths = (f"{e['high'] - e['low']:.{PARAMETERS[name].decimals}f}" for e in (entry, exact))
            lines.append((PARAMETERS[name].axis_label, *widths, f"{entry['crust_share']:.0%}"))
    return lines


def model_lines(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    return [
        (
            model["name"],
            f"{model['log_evidence']:.1f} ± {model['log_evidence_error']:.2f}",
            f"{model['weight']:.3f}",
            f"{model['elpd_difference']:z.1f} ± {model['elpd_difference_error']:.1f}",
            str(len(model["pareto_warnings"])),
        )
        for model in summary["models"]
    ]


def move_lines(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    shown = {name: PARAMETERS[name] for name in (*SOURCE, "duration")} | {
        "kagan_angle": Parameter("Kagan angle", "degrees", 1)
    }
    return [
        (p.axis_label, *(f"{m['moves'][name]:+z.{p.decimals}f}" for m in summary["models"]))
        for name, p in shown.items()
    ]


def averaged_lines(summary: dict[str, Any]) -> list[Line]:
    return [_line(name, entry) for name, entry in summary["averaged"]["parameters"].items()]


def comparison_notes(comparison: Comparison) -> list[str]:
    notes = []
    for model, result in zip(comparison.summary["models"], comparison.results, strict=True):
        if doubtful := model["pareto_warnings"]:
            notes.append(f"{model['name']}: LOO is unreliable (Pareto k above 0.7) at {', '.join(doubtful)}.")
        if result.summary["crust"]["uncertainty"]:
            notes.append(f"{model['name']}: its crust is uncertain, but its evidence is that of the central crust.")
        kinds = ("not_converged", "poor_fit", "magnitude")
        notes += [f"{model['name']}: {w['text']}" for w in result.summary["warnings"] if w["kind"] in kinds]
    return notes

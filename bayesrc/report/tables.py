"""The answer as rows of text, for the terminal and for the page."""

from typing import NamedTuple

import numpy as np

from bayesrc.config.kinds import tables_of
from bayesrc.figures.style import references
from bayesrc.report.sections import sections
from bayesrc.results.comparison import Comparison
from bayesrc.results.parameters import PARAMETERS, entry_text, headline_parts, in_roles, interval_text, minor
from bayesrc.results.planes import plane_of
from bayesrc.results.result import Result
from bayesrc.results.schema import Caveat, ComparisonSummary, CrustSummary, Entry
from bayesrc.results.warnings import UNEXPLAINED
from bayesrc.source.mechanism import frame_of, kagan_angle
from bayesrc.source.parameters import ANGLES, Parameter

WIDTH_HEADINGS = ("Bayes", "95% width", "Least squares", "95% width, marginal", "Ratio")


CRUST_HEADINGS = ("95% width", "With an exact crust", "Crust's share")
MODEL_HEADINGS = ("Log evidence", "Weight", "LOO", "Pareto warnings")


class Line(NamedTuple):
    label: str
    value: str
    interval: str
    r_hat: str
    ess: str


def _line(name: str, entry: Entry) -> Line:
    checked = (f"{entry['r_hat']:.3f}", f"{entry['ess_bulk']:.0f}") if "r_hat" in entry else ("", "")
    return Line(PARAMETERS[name].axis_label, entry_text(name, entry), interval_text(name, entry), *checked)


def _lines(entries: dict[str, Entry], *roles: str) -> list[Line]:
    return [_line(name, entries[name]) for name in in_roles(entries, *roles)]


def source_lines(result: Result) -> list[Line]:
    entries = result.summary["parameters"]
    return _lines({name: x for name, x in entries.items() if name not in minor(entries)}, "source", "derived")


def auxiliary_lines(result: Result) -> list[Line]:
    return _lines(result.summary.get("auxiliary_plane", {}), "source")


def path_lines(result: Result) -> list[Line]:
    entries = result.summary["parameters"]
    return [_line(name, entries[name]) for name in minor(entries) if name in entries] + _lines(entries, "path")


def width_lines(result: Result) -> list[tuple[str, ...]]:
    """The two methods side by side: value and width of the 95% interval for each, and the ratio of the widths."""
    ours, other = result.summary["parameters"], result.summary.get("least_squares")
    least_squares = other["parameters"] if other else {}
    lines = []
    for name in in_roles(set(ours) & set(least_squares), "source"):
        entries = ours[name], least_squares[name]
        widths = [entry["high"] - entry["low"] for entry in entries]
        cells = [
            PARAMETERS[name].text(x) for e, width in zip(entries, widths, strict=True) for x in (e["value"], width)
        ]
        lines.append((PARAMETERS[name].axis_label, *cells, f"{widths[0] / widths[1]:.1f}" if widths[1] else ""))
    return lines


def facts(result: Result) -> list[str]:
    """The rest of the answer, a sentence each."""
    summary, least_squares, sentences = result.summary, result.summary["method"] == "least-squares", []
    if cone := summary.get("kagan_cone_deg"):
        sentences.append(f"Kagan-angle spread: 68% within {cone['68']:.1f}°, and 95% within {cone['95']:.1f}°.")
    sentences += [fact for section in sections(result) for fact in section.facts]
    if least_squares:
        sentences.append("These are linearised errors, which are not calibrated. A Bayesian run gives ones that are.")
    if any(table.changes_crust for table in tables_of(result.kinds)):
        sentences.append(_crust_sentence(summary["crust"], least_squares, "crust_thickness" in summary["parameters"]))
    return sentences


def alarms(result: Result) -> list[Caveat]:
    """What must be read before the answer: that the model does not explain the records."""
    return [warning for warning in result.summary["warnings"] if warning["kind"] in UNEXPLAINED]


def reference_facts(result: Result) -> list[str]:
    sentences, entries = [], result.summary["parameters"]
    for label, known in references(result).items():
        plane = [known[name] for name in ANGLES if name in known and name in entries]
        words = ["/".join(f"{angle:.0f}" for angle in plane)] if plane else []
        words += headline_parts({n: PARAMETERS[n].text(x) for n, x in known.items() if n in entries})
        sentence = f"{label}, for comparison: {', '.join(words)}."
        if plane:
            sentence += (
                f" That mechanism is {kagan_angle(frame_of(*plane), frame_of(*plane_of(entries))):.1f}° from this one."
            )
        sentences += [sentence] if words else []
    return sentences


def _crust_sentence(crust: CrustSummary, least_squares: bool, has_thickness: bool) -> str:
    if least_squares or not crust["uncertainty"]:
        return f"The source crust, {crust['name']}, is taken as exact."
    velocity, thickness = (max(np.ravel(crust["uncertainty"][key])) for key in ("velocity", "thickness"))
    sizes = f"{velocity:.0%} in speed" + has_thickness * f" and {thickness:.0%} in thickness"
    return f"The source crust, {crust['name']}, is uncertain by {sizes}, and the intervals include that."


def crust_lines(result: Result) -> list[tuple[str, ...]]:
    lines = []
    for name, entry in result.summary["parameters"].items():
        if PARAMETERS[name].role in ("source", "derived") and (exact := entry.get("exact_crust")) and entry["sd"]:
            widths = (PARAMETERS[name].text(e["high"] - e["low"]) for e in (entry, exact))
            lines.append((PARAMETERS[name].axis_label, *widths, f"{entry['crust_share']:.0%}"))
    return lines


def model_lines(summary: ComparisonSummary) -> list[tuple[str, ...]]:
    lines: list[tuple[str, ...]] = []
    for model in summary["models"]:
        evidence = f"{model['log_evidence']:.1f} ± {model['log_evidence_error']:.2f}"
        loo = f"{model['elpd_difference']:z.1f} ± {model['elpd_difference_error']:.1f}"
        lines.append((model["name"], evidence, f"{model['weight']:.3f}", loo, str(len(model["pareto_warnings"]))))
    return lines


def move_lines(summary: ComparisonSummary) -> list[tuple[str, ...]]:
    known = PARAMETERS | {"kagan_angle": Parameter("Kagan angle", "degrees", 1)}
    return [
        (known[name].axis_label, *(known[name].text(model["moves"][name], "+") for model in summary["models"]))
        for name in summary["models"][0]["moves"]
    ]


def averaged_lines(summary: ComparisonSummary) -> list[Line]:
    return [_line(name, entry) for name, entry in summary["averaged"]["parameters"].items()]


def comparison_notes(comparison: Comparison) -> list[str]:
    notes = []
    for model, result in zip(comparison.summary["models"], comparison.results, strict=True):
        if doubtful := model["pareto_warnings"]:
            notes.append(f"{model['name']}: LOO is unreliable (Pareto k above 0.7) at {', '.join(doubtful)}.")
        kinds = ("not_converged", *UNEXPLAINED, "magnitude")
        notes += [f"{model['name']}: {w['text']}" for w in result.summary["warnings"] if w["kind"] in kinds]
    return notes

"""The answer as rows of text, for the terminal and for the page."""

from typing import Any, NamedTuple

from bayesrc.results.parameters import ANGLES, PARAMETERS, SOURCE
from bayesrc.results.result import Result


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


def facts(result: Result) -> list[str]:
    """The rest of the answer, a sentence each."""
    summary, fit = result.summary, result.summary["fit"]
    planes = " and ".join("/".join(f"{angle:z.0f}" for angle in plane) for plane in summary["nodal_planes"])
    cone = summary["kagan_cone_deg"]
    return [
        f"Nodal planes (strike/dip/rake): {planes}.",
        f"Kagan-angle spread: 68% of the draws lie within {cone['68']:.1f}°, and 95% within {cone['95']:.1f}°.",
        f"{fit['windows']} traces from {fit['stations']} stations count as {fit['independent_windows']:.0f} "
        f"independent ones. Their median correlation is {fit['median_correlation']:.2f}.",
        f"The source crust, {summary['crust']['name']}, is taken as exact.",
    ]

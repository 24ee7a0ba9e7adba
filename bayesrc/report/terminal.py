"""The answer on the terminal."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bayesrc.figures.stations import left_out
from bayesrc.report import calibration, ellipses, tables
from bayesrc.report.guide import advice_for
from bayesrc.results.comparison import Comparison
from bayesrc.results.ellipses import EllipsesSummary
from bayesrc.results.rays import RayTable
from bayesrc.results.result import Result
from bayesrc.text import printable

MOST_LISTED = 20


def _text(words: str, style: str = "") -> Text:
    """Users' text with nothing in it that a terminal would act on."""
    return Text(printable(words), style)


def as_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """The first column has no heading."""
    table = Table("", box=box.SIMPLE_HEAD)
    for heading in headings:
        table.add_column(_text(heading), justify="right")
    for row in rows:
        table.add_row(*map(_text, row))
    return table


def print_rays(table: RayTable, count: int, console: Console) -> None:
    rows = [(ray.name, f"{ray.time_s:z.2f}", f"{1e6 * ray.amplitude_m_s:z.2f}") for ray in table.strongest(count)]
    console.print(_text(table.title, "bold"), as_table(("Time (s)", "Amplitude (µm s)"), rows))


def print_result(result: Result, console: Console) -> None:
    for alarm in (alarms := tables.alarms(result)):
        console.print(_text(f"Warning: {alarm['text']}", "bold red"), soft_wrap=True)
    console.print(_text(result.title + (" (simulated records)" if result.summary["simulated"] else ""), "bold"))
    columns = 5 if "posterior" in result.data else 3
    rows: list[Sequence[str]] = [*tables.source_lines(result)]
    if other := tables.auxiliary_lines(result):
        rows += [("Other plane:",), *(("  " + line[0], *line[1:]) for line in other)]
    console.print(as_table(("Value", "95% interval", "R-hat", "ESS")[: columns - 1], [row[:columns] for row in rows]))
    if widths := tables.width_lines(result):
        console.print(as_table(tables.WIDTH_HEADINGS, widths))
    if shares := tables.crust_lines(result):
        console.print(as_table(tables.CRUST_HEADINGS, shares))
    planes = " and ".join("/".join(f"{angle:z.0f}" for angle in plane) for plane in result.summary["nodal_planes"])
    lines = [
        _text(fact)
        for fact in ([f"Nodal planes (strike/dip/rake): {planes}."] if planes else []) + tables.facts(result)
    ]
    dropped = list(left_out(result).items())
    lines += [_text(f"Left out {name}: {trace['reason']}") for name, trace in dropped[:MOST_LISTED]]
    if len(dropped) > MOST_LISTED:
        lines.append(_text(f"Left out {len(dropped) - MOST_LISTED} more; the report lists them."))
    others = [warning["text"] for warning in result.summary["warnings"] if warning not in alarms]
    lines += [_text(f"Warning: {text}", "yellow") for text in others]
    if advice := advice_for(result):
        where = f"the end of the report, or docs/trust.md under {', '.join(advice)}"
        lines.append(_text(f"For what the warnings mean and what to try, see {where}."))
    for text in lines:
        console.print(text, soft_wrap=True)


def print_comparison(comparison: Comparison, console: Console) -> None:
    summary = comparison.summary
    console.print(as_table(tables.MODEL_HEADINGS, tables.model_lines(summary)))
    deciding = ", ".join(f"{row['station']} ({row['lead']:+.1f})" for row in summary["stations"][:5])
    lines = [_text(summary["verdict"], "bold"), _text(f"The stations that decide most: {deciding}.")]
    lines += [_text(f"Warning: {note}", "yellow") for note in tables.comparison_notes(comparison)]
    for text in [*lines, _text(f"Saved in {comparison.folder}.")]:
        console.print(text, soft_wrap=True)


def print_calibration(summary: dict[str, Any], folder: Path, console: Console) -> None:
    if lines := calibration.coverage_lines(summary):
        table = as_table(calibration.coverage_headings(summary), lines)
        key = " (LS is least squares)" if summary["least_squares_coverage"] else ""
        console.print(f"How often the intervals held the truth{key}:", table)
    if lines := calibration.check_lines(summary):
        console.print("Scatter found, over scatter claimed:", as_table(calibration.CHECK_HEADINGS, lines))
    for sentence in [*calibration.findings(summary), f"Saved in {folder}."]:
        console.print(_text(sentence), soft_wrap=True)


def print_ellipses(summary: EllipsesSummary, folder: Path, console: Console) -> None:
    for case in summary["cases"]:
        title = case["title"] + (" (simulated records)" if case["context"]["simulated"] else "")
        console.print(_text(title, "bold"), as_table(ellipses.headings(case), ellipses.lines(case)))
        for sentence in ellipses.remarks(case):
            console.print(_text(sentence), soft_wrap=True)
    console.print(_text(f"Saved in {folder}. Open {folder / 'report.html'}"), soft_wrap=True)

"""The answer on the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bayesrc.report.stations import left_out
from bayesrc.report.tables import auxiliary_lines, facts, source_lines
from bayesrc.results.result import Result

MOST_LISTED = 20


def _text(words: str, style: str = "") -> Text:
    """Users' text with nothing in it that a terminal would act on."""
    return Text("".join(letter if letter.isprintable() else " " for letter in words), style)


def print_result(result: Result, console: Console) -> None:
    console.print(_text(result.title + " (simulated records)" * result.summary["simulated"], "bold"))
    table = Table("", box=box.SIMPLE_HEAD)
    for heading in ("Median", "95% interval", "R-hat", "ESS"):
        table.add_column(heading, justify="right")
    for line in source_lines(result):
        table.add_row(*line)
    table.add_row("Other plane:")
    for line in auxiliary_lines(result):
        table.add_row("  " + line.label, *line[1:])
    console.print(table)
    lines = [_text(fact) for fact in facts(result)]
    dropped = list(left_out(result).items())
    lines += [_text(f"Left out {name}: {trace['reason']}") for name, trace in dropped[:MOST_LISTED]]
    if len(dropped) > MOST_LISTED:
        lines.append(_text(f"Left out {len(dropped) - MOST_LISTED} more; the report lists them."))
    lines += [_text(f"Warning: {warning['text']}", "yellow") for warning in result.summary["warnings"]]
    if result.folder:
        lines.append(_text(f"Saved in {result.folder}. Open {result.folder / 'report.html'}"))
    for text in lines:
        console.print(text, soft_wrap=True)

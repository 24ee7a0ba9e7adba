"""Tables as people save them: any delimiter, decimal commas, titles and comments."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from bayesrc.errors import InputError
from bayesrc.text.columns import column_names
from bayesrc.text.files import read_text
from bayesrc.text.messages import listed

MOST_STATIONS = 2000
LAST_HEADER = 1000
"""A header is looked for in this many lines."""
_COMMENT = re.compile(r"#(?![A-Z0/]+[!?]$|N/A$)")  # a spreadsheet's #DIV/0! is a bad cell, not a comment


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]
    decimal_comma: bool
    """Whether any number in its table has one."""
    asked: set[str] = field(default_factory=set)
    """The columns that have been read, in any row of its table."""

    def text(self, column: str) -> str:
        self.asked.add(column)
        return self.cells.get(column, "")

    def name(self, column: str) -> str:
        if not self.text(column):
            raise self.error(f"the {column} is empty", "Name it.")
        return self.text(column)

    def choice(self, column: str, allowed: Sequence[str]) -> str:
        """One of some upper-case words, in any case."""
        if (word := self.text(column).upper()) not in allowed:
            raise self.error(f"{column} is {self.text(column)!r}", f"Write one of {', '.join(allowed)}.")
        return word

    def number(self, column: str, low: float = -math.inf, high: float = math.inf) -> float:
        if column not in self.cells:
            raise self.error(f"there is no column {column}", "Add it, or give that name to the one that holds it.")
        cell = self.text(column).replace("\u2212", "-")
        if self.decimal_comma and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell):
            cause = f"{column} is {cell} among decimal commas, so its point may mark thousands"
            raise self.error(cause, "Write it with no separator, or with a decimal comma.")
        try:
            value = float(cell.replace(",", ".") if self.decimal_comma else cell)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{column} is {cell!r}, which is not a number", "Write it like 12.5.")
        if not low <= value <= high:
            raise self.error(f"{column} is {cell}", f"It must be from {low:g} to {high:g}.")
        return value

    def time(self, column: str) -> datetime:
        """An ISO time, in UTC unless it says otherwise."""
        cell = re.sub(r"\s*(UTC|Z)$", "Z", self.text(column).upper()).replace("/", "-")
        if re.match(r"\d\d:", cell) and self.text("date"):
            cell = f"{self.text('date').replace('/', '-')}T{cell}"
        try:
            time = datetime.fromisoformat(cell if ":" in cell else "")
        except ValueError:
            raise self.error(f"{self.text(column)!r} is not a time", "Write it like 2010-03-04T22:49:01.5Z.") from None
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(self.path, f"line {self.line}: {cause}", remedy)


def read_table(path: Path, columns: Sequence[str], header_optional: bool = False) -> list[Row]:
    """The rows of a table with these columns, separated by commas, semicolons, tabs, bars or spaces.

    Titles above the header, empty rows and # comments are passed over; further columns are kept.
    """
    text, nearest = read_text(path), list[str]()
    for delimiter in ",;\t| ":
        lines = _split(text, delimiter)
        for index, (_, cells) in enumerate(lines):
            if index > LAST_HEADER:
                break
            if header_optional and not any(letter.isalpha() for cell in cells for letter in cell):
                continue
            names = column_names(cells, columns)
            if set(columns) <= set(names):
                body = [(number, row) for number, row in lines[index + 1 :] if row != cells]
                return _rows(path, names, body, delimiter)
            nearest = max(nearest, names, key=lambda header: len(set(columns) & set(header)))
    if header_optional:
        for delimiter in ";\t|, ":
            lines = _split(text, delimiter)
            if lines and len(lines[0][1]) == len(columns) and re.match(r"[-+.\d]", lines[0][1][0]):
                return _rows(path, columns, lines, delimiter)
    remedy = f"Start the table with: {','.join(columns)}"
    if nearest:
        missing = " or ".join(name for name in columns if name not in nearest)
        raise InputError(path, f"no header has a column {missing}; the nearest has {listed(nearest, 12)}", remedy)
    raise InputError(path, "no header names the columns needed", remedy)


def is_table_of(path: Path, columns: Sequence[str]) -> bool:
    try:
        return bool(read_table(path, columns))
    except InputError:
        return False


def check_station_count(count: int, where: object) -> None:
    if count > MOST_STATIONS:
        cause = f"with {count}, it is over the limit of {MOST_STATIONS} stations"
        raise InputError(where, cause, "Keep a well-spread set.")


def _split(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            return []
    return [(number, cells) for number, cells in lines if any(cells) and not _COMMENT.match(cells[0])]


def _rows(path: Path, names: Sequence[str], body: list[tuple[int, list[str]]], delimiter: str) -> list[Row]:
    commas = delimiter != "," and any(re.fullmatch(r"\S?\d*,\d+([eE].*)?", cell) for _, row in body for cell in row)
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(path, f"two of its columns stand for {twice[0]}", "Keep one, or rename the other.")
    asked, blank = set[str](), dict.fromkeys(names, "")
    rows = [Row(path, n, blank | dict(zip(names, cells, strict=False)), commas, asked) for n, cells in body]
    for row, (_, cells) in zip(rows, body, strict=True):
        if any(cells[len(names) :]):
            raise row.error(f"it has {len(cells)} values for {len(names)} columns", "Write decimals with a point.")
    if not rows:
        raise InputError(path, "the table has no rows", "Add them under the header.")
    check_station_count(len({row.cells.get("station") for row in rows}), path)
    return rows

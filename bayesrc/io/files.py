"""Finding input files, and keeping a record of those that were read."""

import glob
import hashlib
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesrc.errors import InputError
from bayesrc.text import Row, listed

MOST_FILES = 50_000


@dataclass
class InputLog:
    """What a run read, and what it has to say about it."""

    checksums: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _stations: dict[str, list[str]] = field(default_factory=dict)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def note_of(self, station: str, remark: str) -> None:
        """One note for each remark, which names all the stations that it holds for."""
        stations = self._stations.setdefault(remark, [])
        before = f"At {listed(stations)}, {remark}."
        stations.append(station.strip("."))
        self.notes[:] = [note for note in self.notes if note != before] + [f"At {listed(stations)}, {remark}."]

    def record_table(self, rows: Sequence[Row]) -> None:
        """Once its rows have been read."""
        self.record(path := rows[0].path)
        unread = [name for name in rows[0].cells if name and name not in rows[0].asked]
        if unread := [name for name in unread if any(row.cells[name] for row in rows)]:
            self.note(f"{path.name}: these columns were not used: {listed(unread, 12)}.")

    def record(self, path: Path) -> None:
        with path.open("rb") as file:
            self.checksums[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()

    def skipped(self, path: Path, kind: str, error: Exception) -> None:
        unknown = isinstance(error, TypeError) and "nknown format" in str(error)
        why = "" if unknown else f" ({error})".replace(f"{path.parent}{os.sep}", "")
        self.note(f"{path.name} was skipped: it is not a readable {kind} file{why}.")


def matching_files(patterns: Sequence[str], key: str, origin: str) -> list[Path]:
    """The files that the globs match, each once, in a fixed order. A folder stands for the files in it."""
    found: dict[Path, None] = {}
    for pattern in patterns:
        matches = [Path(name) for name in sorted(glob.glob(pattern, recursive=True))]  # noqa: PTH207
        if len(matches) == 1 and matches[0].is_dir():
            matches = sorted(matches[0].iterdir())
        files = [path for path in matches if path.is_file()]
        if not files:
            remedy = "Check the path; it counts from the config's folder."
            raise InputError(origin, f"{key}: no file matches {pattern}", remedy)
        found |= dict.fromkeys(files)
    if len(found) > MOST_FILES:
        cause = f"{key} matches {len(found)} files, over the limit of {MOST_FILES}"
        raise InputError(origin, cause, "Narrow it to one event's.")
    return list(found)


def read_with(reader: Callable[..., Any], path: Path) -> Any:
    """Call one of ObsPy's readers, which would take a file's name for a glob, and which warn about trifles."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return reader(glob.escape(str(path)))

"""What kind of file each one in a folder is."""

import glob
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import obspy

from bayesrc.config.kinds import KindConfig, tables_of
from bayesrc.errors import InputError
from bayesrc.io.events.event_files import read_events
from bayesrc.io.files import MOST_FILES, read_with
from bayesrc.io.stations import station_list
from bayesrc.io.stations.pole_zero import is_pole_zero
from bayesrc.kinds import registry
from bayesrc.kinds.registry import BUILT_IN_KINDS
from bayesrc.text import read_table

_TABLES = {
    "tracings": ("station", "component", "file"),
    "station_table": ("station", "azimuth_deg"),
    "crust": ("vp_km_s",),
}
"""A table that is no kind's own is the first of these whose columns it has."""
_NEVER_DATA = {".toml", ".json", ".md", ".png", ".pdf", ".html", ".py", ".pkl", ".pickle", ".part"}


@dataclass
class Survey:
    files: dict[str, list[Path]] = field(default_factory=lambda: defaultdict(list))
    """By kind: "waveforms", "stations", "event", "picks", a kind of observation, one of _TABLES, or "other"."""
    headers: list[obspy.Trace] = field(default_factory=list)


def survey(folder: Path) -> Survey:
    """Hidden files, and the folders of earlier results, are passed over."""
    found, paths, kinds = Survey(), [], tables_of([*BUILT_IN_KINDS, *registry.installed()])
    for root, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "earlier")
        if not {"posterior.nc", "comparison.json", "calibration.json", "catalogue.csv"} & set(names):
            paths += [Path(root, name) for name in sorted(names) if not name.startswith(".")]
        if len(paths) > MOST_FILES:
            raise InputError(folder, f"it holds over {MOST_FILES} files", "Give the folder of one earthquake.")
    for path in filter(Path.is_file, paths):
        found.files[_kind_of(path, found.headers, kinds)].append(path)
    return found


def _kind_of(path: Path, headers: list[obspy.Trace], kinds: list[type[KindConfig]]) -> str:
    if path.suffix.lower() in _NEVER_DATA:
        return "other"

    def holds_records() -> bool:
        headers.extend(found := read_with(partial(obspy.read, headonly=True), path))
        return bool(found)

    tests: dict[str, Callable[[], object]] = {
        "waveforms": holds_records,
        "stations": lambda: is_pole_zero(path) or len(read_with(obspy.read_inventory, path)),
        "picks": partial(read_table, path, ("station", "phase", "time")),
        **{table.name: partial(_is_own_table, path, table) for table in kinds if table.columns},
        **{kind: partial(read_table, path, columns) for kind, columns in _TABLES.items()},
        "station_list": lambda: [row.number("latitude") for row in read_table(path, station_list.COLUMNS)],
        "event": lambda: any(event.origins for event in read_events(path)),
    }
    for kind, test in tests.items():
        try:
            if test():
                return "stations" if kind == "station_list" else kind
        except Exception:
            continue
    return "other"


def _is_own_table(path: Path, table: type[KindConfig]) -> bool:
    return not set(table.foreign_columns) & set(read_table(path, table.columns)[0].cells)


def patterns_for(paths: list[Path], start: Path) -> list[str]:
    """A few globs, counted from `start`, that match these files and no others."""
    groups: dict[Path, list[str]] = defaultdict(list)
    for path in paths:
        groups[path.parent].append(path.name)
    patterns = []
    for folder, names in groups.items():
        head = os.path.commonprefix(names)  # noqa: RUF071
        tail = os.path.commonprefix([name.removeprefix(head)[::-1] for name in names])[::-1]  # noqa: RUF071
        tried = [f"*{glob.escape(suffix)}" for suffix in {Path(name).suffix for name in names}]
        choices = (
            sorted([sorted(tried), [f"{glob.escape(head)}*{glob.escape(tail)}"]], key=len) if len(names) > 1 else []
        )
        exact = (c for c in choices if {name for p in c for name in glob.glob(p, root_dir=folder)} == set(names))  # noqa: PTH207
        place = Path(glob.escape(os.path.relpath(folder, start)))
        patterns += [(place / pattern).as_posix() for pattern in next(exact, map(glob.escape, names))]
    return patterns

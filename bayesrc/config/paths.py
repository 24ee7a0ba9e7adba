"""The paths in a config: in full while it runs, and from its own folder once it is saved."""

import glob
import os
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

import tomli_w

PATHS = {"data": ("picks", "station_table", "tracings"), "crust": ("folder",), "synth": ("stations",)}
"""Besides these, `file` is a path in any table."""
PATTERNS = ("waveforms", "stations")
"""The globs of [data]."""
EARLIER = "earlier"
"""Where a folder's earlier results are set aside, each under a number."""


def anchored(path: str, folder: Path, is_pattern: bool = False) -> str:
    """In full. `folder` has no links in it, so its own `..` can be taken out."""
    parts = Path(os.path.expanduser(path)).parts  # noqa: PTH111
    if parts and folder.parent.name == EARLIER and folder.name.isdigit() and not _is_beside(parts[0], folder):
        folder = folder.parent.parent  # it was written there
    while parts[:1] == ("..",):
        folder, parts = folder.parent, parts[1:]
    if not is_pattern:
        return str(folder.joinpath(*parts))
    if os.path.exists(literal := folder.joinpath(*parts)):  # noqa: PTH110
        return glob.escape(str(literal))
    return str(Path(glob.escape(str(folder)), *parts))


def _is_beside(name: str, folder: Path) -> bool:
    return name != ".." and bool(glob.glob(name, root_dir=folder))  # noqa: PTH207


def portable(path: str, folder: Path, is_pattern: bool = False) -> str:
    """From `folder`; or from "~", where the way there would spell out the home folder."""
    if not Path(path).is_absolute():
        return path
    written: Callable[[str], str] = glob.escape if is_pattern else str
    start, home = (Path(written(os.path.realpath(place))) for place in (folder, os.path.expanduser("~")))  # noqa: PTH111
    if Path(path).is_relative_to(home) and not start.is_relative_to(home):
        return Path("~", Path(path).relative_to(home)).as_posix()
    try:
        way = Path(os.path.relpath(path, start)).as_posix()
    except ValueError:  # on another drive
        return path
    return f"./{way}" if way.startswith("~") else way


def short_names(paths: Sequence[str]) -> list[str]:
    """From the folder that holds them all, so that they are the same wherever a project lies."""
    folders = [Path(path).parent.resolve() for path in paths if Path(path).is_absolute()]
    try:
        common = Path(os.path.commonpath(folders))
    except ValueError:  # there are none, or they are on several drives
        common = Path.home()
    return [
        portable(str(path.parent.resolve() / path.name), common) if path.is_absolute() else path.as_posix()
        for path in map(Path, paths)
    ]


def saved_in(text: str, folder: Path) -> str:
    """A config's text, as it is kept in a folder."""
    return _with_paths(text, lambda path, is_pattern: portable(path, folder, is_pattern))


def read_from(text: str, folder: Path) -> str:
    """The reverse of `saved_in`."""

    def in_full(path: str, is_pattern: bool) -> str:
        return path if Path(path).is_absolute() else anchored(path, folder.resolve(), is_pattern)

    return _with_paths(text, in_full)


def _with_paths(text: str, change: Callable[[str, bool], str]) -> str:
    given: dict[str, Any] = tomllib.loads(text)
    tables = deepcopy(given)
    for table, key, is_pattern in path_keys(given):
        if value := tables.get(table, {}).get(key):
            one = isinstance(value, str)
            tables[table][key] = change(value, is_pattern) if one else [change(x, is_pattern) for x in value]
    return text if tables == given else tomli_w.dumps(tables)


def path_keys(tables: Iterable[str]) -> Iterator[tuple[str, str, bool]]:
    """Each table and key that may hold a path, and whether it holds globs."""
    yield from ((table, key, False) for table in tables if table != "name" for key in ("file", *PATHS.get(table, ())))
    yield from (("data", key, True) for key in PATTERNS)

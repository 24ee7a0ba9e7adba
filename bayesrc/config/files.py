"""A config to and from TOML."""

import glob
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w
from pydantic import ValidationError

from bayesrc.config.paths import anchored, path_keys
from bayesrc.config.schema import Config
from bayesrc.errors import InputError
from bayesrc.text import read_text

ConfigLike: TypeAlias = Config | Mapping[str, Any] | str | os.PathLike[str]


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        remedy = "Mend that line: text needs straight quotes, and paths need / or single quotes."
        raise InputError(path, f"broken TOML: {error}", remedy) from None


def load_config(path: str | os.PathLike[str]) -> Config:
    """Read and check a config file. Its paths and globs count from its own folder.

    Parameters
    ----------
    path : path
        A TOML file.

    Returns
    -------
    Config
        Frozen, with a table for each of docs/config.md.

    Raises
    ------
    InputError
        With the table and key that are wrong.

    Examples
    --------
    >>> bayesrc.load_config("configs/koyna-1967.toml").event.depth_km
    10.0
    """
    path = Path(path)
    folder = Path(os.path.normpath(path.absolute())).parent
    name = folder.name if path.stem in ("run", "config") and folder.name else path.stem
    return parse_config({"name": name, **read_toml(path)}, path.absolute().parent, str(path))


def parse_config(tables: Mapping[str, Any], folder: Path | None = None, origin: str = "the config") -> Config:
    """Check a config given as nested mappings. Its paths and globs count from `folder`, or from the current one."""
    try:
        config = Config.model_validate(dict(tables))
    except ValidationError as error:
        raise _explained(error, origin) from None
    config._origin = origin
    folder = (folder or Path.cwd()).resolve()
    for table, key, is_pattern in path_keys(dict(config)):
        if given := getattr(getattr(config, table), key, None):
            in_full = tuple(anchored(x, folder, is_pattern) for x in given) if is_pattern else anchored(given, folder)
            config = config.changed(table, **{key: in_full})
    return config


def input_files(config: Config) -> list[Path]:
    """The files that a config names or matches, and that exist."""
    names, folder = [], config.crust and config.crust.folder
    for table, key, is_pattern in path_keys(dict(config)):
        if given := getattr(getattr(config, table), key, None):
            names += [x for one in given for x in sorted(glob.glob(one, recursive=True))] if is_pattern else [given]  # noqa: PTH207
    return [Path(name) for name in names if os.path.exists(name) and name != folder]  # noqa: PTH110


def _explained(error: ValidationError, origin: str) -> InputError:
    first = error.errors()[0]
    keys = [str(part) for part in first["loc"] if isinstance(part, str)]
    place = f"[{keys[0]}] {'.'.join(keys[1:])}".strip() + ": " if keys else ""
    if first["type"] == "value_error":
        cause, _, remedy = str(first["ctx"]["error"]).partition(". ")
        return InputError(origin, place + cause, remedy)
    if first["type"] == "missing":
        return InputError(origin, f"{place}a value is missing", "Add it.")
    remedy = first["msg"].replace("Input", "It", 1).replace("a valid tuple", "a list").replace("Tuple", "The list")
    return InputError(origin, f"{place}{first['input']!r} is not allowed", f"{remedy}.")


def config_text(config: Config, defaults: bool = True) -> str:
    """The config as TOML, with every default that it knows written out, or with none."""
    tables = config.model_dump(exclude_none=True, exclude_defaults=not defaults)
    first = ("name", "event", "data", "source", "crust", "receiver_crust", *config.kinds)
    return tomli_w.dumps({name: tables[name] for name in first if name in tables} | tables)


def as_config(config: ConfigLike | None, seed: int | None = None) -> Config:
    if not isinstance(config, Config):
        config = load_config(config) if isinstance(config, str | os.PathLike) else parse_config(config or {})
    if seed is not None and not 0 <= seed < 2**63:
        raise InputError("seed", f"{seed} is out of range", "Give a whole number from 0 up.")
    return config if seed is None else config.changed("sampler", seed=int(seed))

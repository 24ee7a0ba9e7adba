"""A result to and from its folder."""

import io
import json
import os
from dataclasses import replace
from pathlib import Path

import xarray as xr

from bayesrc.config.kinds import tables_of
from bayesrc.config.paths import read_from, saved_in
from bayesrc.errors import InputError
from bayesrc.kinds import registry
from bayesrc.results.folder import staged
from bayesrc.results.result import FORMAT_VERSION, Result

POSTERIOR, SUMMARY, CONFIG = "posterior.nc", "summary.json", "config.toml"
DERIVED = ("report.html", "figures", "event.xml", "CMTSOLUTION", "meca.txt", "summary.csv")


def save_result(result: Result, folder: Path) -> Result:
    """Write the three files that everything else is drawn from. An earlier result moves to `earlier/`."""
    with staged(folder, set_aside=(POSTERIOR, SUMMARY, CONFIG, *DERIVED)) as scratch:
        write_netcdf(result.data, scratch / POSTERIOR)
        text = json.dumps(result.summary, indent=1, ensure_ascii=True, allow_nan=False)
        (scratch / SUMMARY).write_text(text + "\n", encoding="utf-8")
        (scratch / CONFIG).write_text(saved_in(result.config, folder), encoding="utf-8")
    return replace(result, folder=folder)


def write_netcdf(data: xr.DataTree, path: Path) -> None:
    """By way of memory, since HDF5 does not survive a full disk."""
    data.to_netcdf(buffer := io.BytesIO(), engine="h5netcdf")
    path.write_bytes(buffer.getbuffer())


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open a saved run. It needs none of the run's input files.

    Parameters
    ----------
    folder : path
        One that any release up to this one wrote.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If it is missing, damaged, or from a later release.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> result.kinds
    ['waveforms']
    """
    folder = Path(folder)
    path = folder / SUMMARY
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
        version = int(summary["format_version"])
        if version <= FORMAT_VERSION:
            path = folder / CONFIG
            config = read_from(path.read_text(encoding="utf-8"), folder)
            path = folder / POSTERIOR
            tables_of(filter(registry.is_known, summary.get("kinds", ())))  # which declares their parameters
            with xr.open_datatree(path, engine="h5netcdf") as tree:
                return Result(tree.load(), summary, config, folder)
    except FileNotFoundError:
        raise InputError(path, "no such file", "Give a folder that `bayesrc run` wrote.") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(path, f"damaged, or not a result ({error})", "Restore it, or repeat the run.") from None
    raise InputError(path, f"it has format_version {version}, from a later bayesrc", "Upgrade bayesrc.")

"""Many earthquakes, and one catalogue of them."""

import hashlib
import os
import re
import subprocess
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from bayesrc.compute.processes import isolated
from bayesrc.compute.threads import ONE_CORE, cores
from bayesrc.config import config_text, load_config
from bayesrc.config.files import as_config, input_files
from bayesrc.config.paths import portable
from bayesrc.errors import NOT_CONVERGED, InputError
from bayesrc.inference.sampling import Progress
from bayesrc.inversion.run import check_method, run
from bayesrc.results.catalogue import CSV, QUAKEML, write_catalogue
from bayesrc.results.folder import check_writable, folder_names, staged
from bayesrc.results.store import POSTERIOR, SUMMARY
from bayesrc.studies.cluster import connected
from bayesrc.text import printable

STAMP = ".finished"
_STATUSES = ("converged", "not converged")


def batch(
    configs: Sequence[str | os.PathLike[str]],
    *,
    out: str | os.PathLike[str],
    scheduler: str | None = None,
    workers: int | None = None,
    method: str = "bayes",
    seed: int | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> list[dict[str, Any]]:
    """Invert many earthquakes, and write one catalogue of them.

    An event that has finished with the same config and files is skipped, and one that fails does not stop the rest.

    Parameters
    ----------
    configs : sequence of path
        A folder stands for its run.toml, or else for those of its sub-folders, or else for its TOML files.
    out : path
        The catalogue's folder. Each run has a folder in it.
    scheduler : str, optional
        The address of a Dask scheduler. Its workers must see the same paths.
    workers : int, optional
        Events at a time, with no scheduler. Default: one a core.
    method : {"bayes", "least-squares", "both"}
    seed : int, optional
        Replaces [sampler] seed.
    report : bool
        Whether to draw the reports.
    progress : callable, optional
        Is told what is being done, and the finished share from 0 to 1.

    Returns
    -------
    list of dict
        The rows of catalogue.csv, in the units of the summaries.

    Examples
    --------
    >>> rows = bayesrc.batch(["outputs/koyna-2005-spectra-records"], out="catalogue")
    >>> rows[0]["status"]
    'converged'
    """
    folder, tell = Path(out).absolute(), progress or (lambda *_: None)
    paths = _config_files([configs] if isinstance(configs, str | os.PathLike) else configs)
    check_method(method)
    as_config(None, seed)
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("workers", f"{workers} cannot be used", "Give 1 or more, and only without a scheduler.")
    check_writable(folder)
    options: dict[str, Any] = {"method": method, "seed": seed, "report": report}
    flags = [
        "--method",
        method,
        *(["--seed", str(seed)] if seed is not None else []),
        *([] if report else ["--no-report"]),
    ]
    events = [_planned(path, flags) for path in paths]
    for event, name in zip(events, folder_names([event["name"] for event in events], (CSV, QUAKEML)), strict=True):
        event["name"] = name
        event["status"] = event["status"] or _earlier_status(folder / name, event["stamp"])
    if waiting := [event for event in events if not event["status"]]:
        if scheduler:
            finished = _on_cluster(waiting, folder, flags, scheduler)
        else:
            finished = isolated(partial(_run_here, folder=folder, **options), waiting, workers or cores())
        tell(f"{len(events) - len(waiting)} of {len(events)} events", 0.0)
        with closing(finished):
            for done, (event, future) in enumerate(finished, 1):
                try:
                    event |= future.result()
                except Exception as error:
                    event |= {"status": "failed", "error": f"its worker failed: {error!r}"}
                tell(f"{len(events) - len(waiting) + done} of {len(events)} events", done / len(waiting))
    return write_catalogue([_published(event, folder) for event in events], folder)


def _published(event: dict[str, str], folder: Path) -> dict[str, str]:
    """With its paths counted from the catalogue's folder."""
    home = Path(event["config"]).parent
    either = "|".join(re.escape(f"{start}{os.sep}") for start in (home, home.resolve()))
    error = re.sub(either, lambda _: f"{portable(str(home.resolve()), folder)}/", event["error"])
    config = portable(str(home.resolve() / Path(event["config"]).name), folder)
    return {"name": event["name"], "status": event["status"], "error": error, "config": config}


def _config_files(given: Sequence[str | os.PathLike[str]]) -> list[Path]:
    found: list[Path] = []
    for path in map(Path, given):
        inside = (sorted(path.glob(pattern)) for pattern in ("run.toml", "*/run.toml", "*.toml"))
        if not (files := [path] if path.is_file() else next(filter(None, inside), [])):
            raise InputError(path, "there is no config here", "Give TOML files, or folders that hold them.")
        found += files
    if not found:
        raise InputError("batch", "no config was given", "Give TOML files, or folders that hold them.")
    return list(dict.fromkeys(path.absolute() for path in found))


def _planned(path: Path, options: list[str]) -> dict[str, str]:
    """The stamp changes whenever the config, the options or an input file does."""
    name = path.parent.name if path.stem == "run" else path.stem
    event = {"name": name, "status": "", "error": "", "config": str(path)}
    try:
        config = load_config(path)
    except InputError as error:
        return event | {"status": "failed", "error": str(error)}
    files = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in input_files(config)]
    stamp = hashlib.sha256(ascii([config_text(config), options, files]).encode()).hexdigest()
    return event | {"name": str(config.name), "stamp": stamp}


def _earlier_status(folder: Path, stamp: str) -> str:
    if not all((folder / name).is_file() for name in (STAMP, SUMMARY, POSTERIOR)):
        return ""
    earlier, _, status = (folder / STAMP).read_text(encoding="ascii", errors="replace").partition(" ")
    return status if earlier == stamp and status in _STATUSES else ""


def _on_cluster(
    events: list[dict[str, str]], folder: Path, flags: list[str], scheduler: str
) -> Generator[tuple[dict[str, str], Any], None, None]:
    """Each event with its future, as it finishes."""
    with connected(scheduler) as client:
        from distributed import as_completed

        command = partial(_run_as_command, folder=folder, flags=flags)
        futures = {client.submit(command, event, pure=False): event for event in events}
        for future in as_completed(futures, loop=client.loop):
            yield futures[future], future


def _run_here(event: dict[str, str], folder: Path, **options: Any) -> dict[str, str]:
    (folder / event["name"] / STAMP).unlink(missing_ok=True)
    try:
        return _stamped(event, folder, run(event["config"], out=folder / event["name"], **options).converged)
    except InputError as error:
        return {"status": "failed", "error": printable(str(error))}
    except Exception as error:
        return {"status": "failed", "error": printable(f"{type(error).__name__}: {error}")}


def _run_as_command(event: dict[str, str], folder: Path, flags: list[str]) -> dict[str, str]:
    """In a process of its own, so that an event which crashes or fills the memory does not take Dask's worker."""
    (folder / event["name"] / STAMP).unlink(missing_ok=True)
    command = [sys.executable, "-m", "bayesrc", "run", event["config"], "--out", str(folder / event["name"]), *flags]
    done = subprocess.run(command, env=os.environ | ONE_CORE, capture_output=True, text=True, errors="replace")
    if done.returncode in (0, NOT_CONVERGED):
        return _stamped(event, folder, converged=done.returncode == 0)
    last_words = done.stderr.strip().rpartition("\n")[2].removeprefix("Error: ")
    return {"status": "failed", "error": last_words if done.returncode > 0 else f"signal {-done.returncode} ended it"}


def _stamped(event: dict[str, str], folder: Path, converged: bool) -> dict[str, str]:
    status = _STATUSES[not converged]
    with staged(folder / event["name"]) as scratch:
        (scratch / STAMP).write_text(f"{event['stamp']} {status}", encoding="ascii")
    return {"status": status}

"""Many earthquakes, and one catalogue of them."""

import hashlib
import os
import pickle
import re
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from bayesrc.config import config_text, load_config
from bayesrc.config.files import as_config, input_files
from bayesrc.config.paths import portable
from bayesrc.errors import InputError
from bayesrc.inference.sampling import Progress
from bayesrc.inversion.run import check_method, run
from bayesrc.results.catalogue import CSV, QUAKEML, write_catalogue
from bayesrc.results.folder import check_writable, folder_names, staged
from bayesrc.results.store import POSTERIOR, SUMMARY
from bayesrc.studies.cluster import connected
from bayesrc.text import printable
from bayesrc.workers.threads import cores
from bayesrc.workers.worker import WORKER_LOST, Worker

STAMP = ".finished"
_STATUSES = ("converged", "not converged")
_own = threading.local()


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
    options = {"method": method, "seed": seed, "report": report}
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
        with connected(scheduler, min(workers or cores(), len(waiting))) as client:
            from distributed import as_completed

            submit = partial(client.submit, _run, pure=False)
            futures = {submit(e["config"], str(folder / e["name"]), options, e["stamp"]): e for e in waiting}
            tell(f"{len(events) - len(waiting)} of {len(events)} events", 0.0)
            for done, future in enumerate(as_completed(futures, loop=client.loop), 1):
                try:
                    futures[future] |= future.result()
                except Exception as error:
                    futures[future] |= {"status": "failed", "error": f"its worker failed: {error!r}"}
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


def _run(config: str, out: str, options: dict[str, Any], stamp: str) -> dict[str, str]:
    """In another process, so that an event which crashes or fills the memory does not take Dask's worker with it.

    That process serves event after event, and so imports the libraries once.
    """
    (Path(out) / STAMP).unlink(missing_ok=True)
    if not hasattr(_own, "worker") or _own.worker.process.poll() is not None:
        _own.worker = Worker()
    try:
        _own.worker.learn(pickle.dumps(partial(_inverted, out=out, **options)))
        outcome: dict[str, str] = _own.worker.do(config)
    except WORKER_LOST:
        return {"status": "failed", "error": f"it ended with status {_own.worker.process.wait()}"}
    if outcome["status"] != "failed":
        with staged(Path(out)) as scratch:
            (scratch / STAMP).write_text(f"{stamp} {outcome['status']}", encoding="ascii")
    return outcome


def _inverted(config: str, **options: Any) -> dict[str, str]:
    try:
        return {"status": _STATUSES[not run(config, **options).converged]}
    except InputError as error:
        return {"status": "failed", "error": printable(str(error))}
    except Exception as error:
        return {"status": "failed", "error": printable(f"{type(error).__name__}: {error}")}

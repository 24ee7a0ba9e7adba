"""Output folders in which nothing is lost: files appear whole, and earlier ones are set aside."""

import itertools
import os
import re
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesrc.config.paths import EARLIER
from bayesrc.errors import writing_to

ABANDONED_S = 3600
"""A scratch folder this old was left by a process that was killed."""


def check_writable(folder: Path) -> None:
    """Fail now rather than after the work, and leave nothing behind."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    with writing_to(folder):
        _scratch_in(existing).rmdir()


def _scratch_in(folder: Path) -> Path:
    """Not tempfile's, which on Windows tries name after name for hours in a folder that is closed to us."""
    (scratch := folder / f".unfinished-{secrets.token_hex(8)}").mkdir()
    return scratch


@contextmanager
def staged(folder: Path, set_aside: Sequence[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all are written.

    Entries of `folder` named in `set_aside` first move to earlier/1, earlier/2 and so on.
    """
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for abandoned in folder.glob(".unfinished-*"):
            with suppress(OSError):
                if time.time() - abandoned.stat().st_mtime > ABANDONED_S:
                    shutil.rmtree(abandoned)
        scratch = _scratch_in(folder)
        try:
            yield scratch
            files = sorted(path for path in scratch.rglob("*") if path.is_file())
            for path in files:
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
            with _uninterrupted():
                _shelve(folder, [name for name in set_aside if (folder / name).exists()])
                for path in files:
                    target = folder / path.relative_to(scratch)
                    target.parent.mkdir(exist_ok=True)
                    path.replace(target)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """An interrupt or a request to end waits until the block is over."""
    held: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {
        n: signal.signal(n, lambda number, _: held.append(number)) for n in numbers if signal.getsignal(n) is not None
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for caught in held[:1]:
            signal.raise_signal(caught)


def _shelve(folder: Path, names: list[str]) -> None:
    if names:
        shelf = next(path for n in itertools.count(1) if not (path := folder / EARLIER / str(n)).exists())
        shelf.mkdir(parents=True)
        for name in names:
            (folder / name).rename(shelf / name)


def folder_names(names: Sequence[str], reserved: Sequence[str] = ()) -> list[str]:
    """Safe and distinct on any file system."""
    taken, unique = {EARLIER, *reserved}, []
    for index, name in enumerate(names, 1):
        name = re.sub(r"[^\w.+-]+", "_", name).strip(".")[:100] or "model"
        while name.lower() in taken:
            name += f"-{index}"
        taken.add(name.lower())
        unique.append(name)
    return unique

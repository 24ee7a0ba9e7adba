"""Checkpoints. A run is a fixed sequence of seeded steps, so one that finds their results on disk replays them."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias
from zipfile import BadZipFile

import numpy as np

from bayesrc.arrays import Array
from bayesrc.errors import writing_to

Groups: TypeAlias = list[list[Array]]


@dataclass
class Journal:
    folder: Path
    """It must belong to one problem, with one seed and one version of everything."""
    position: int = 0

    def replay(self) -> Groups | None:
        """The next step's result, or None if it is missing or damaged."""
        try:
            with self._path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
                groups = [[saved[f"{i}_{j}"] for j in range(size)] for i, size in enumerate(saved["sizes"])]
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            return None
        self.position += 1
        return groups

    def record(self, groups: Groups) -> Groups:
        arrays = {f"{i}_{j}": x for i, group in enumerate(groups) for j, x in enumerate(group)}
        unfinished = self._path.with_suffix(".part")
        packed = io.BytesIO()  # or on a full disk NumPy 1 leaves its archive open, which then prints a traceback
        np.savez(packed, sizes=[len(group) for group in groups], **arrays)  # type: ignore[arg-type]
        with writing_to(self.folder.parent.parent):
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                unfinished.write_bytes(packed.getbuffer())
                unfinished.replace(self._path)
            finally:
                unfinished.unlink(missing_ok=True)
        self.position += 1
        return groups

    @property
    def _path(self) -> Path:
        return self.folder / f"{self.position:05d}.npz"


_current: ContextVar[Journal | None] = ContextVar("journal", default=None)


@contextmanager
def keeping(journal: Journal | None) -> Iterator[None]:
    token = _current.set(journal)
    try:
        yield
    finally:
        _current.reset(token)


def step(compute: Callable[[], Groups]) -> Groups:
    """`compute` must leave no trace but its result: any generator that it draws from is not used again."""
    if (journal := _current.get()) is None:
        return compute()
    return journal.replay() or journal.record(compute())

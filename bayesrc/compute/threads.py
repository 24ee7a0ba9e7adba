"""Work on every core, in threads. The compiled kernels and NumPy release the interpreter's lock."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

A = TypeVar("A")
B = TypeVar("B")

BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
ONE_CORE = dict.fromkeys((*BLAS_THREADS, "BAYESRC_THREADS"), "1")
"""The environment of a process that shares the machine with others like it."""

_share: ContextVar[int] = ContextVar("share", default=0)


def cores() -> int:
    """Those that the process may use, or BAYESRC_THREADS if that is set. Inside parallel work, that work's share."""
    if _share.get():
        return _share.get()
    setting = os.environ.get("BAYESRC_THREADS", "")
    if setting.isdigit() and int(setting):
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_cores(count: int, function: Callable[[A], B], item: A) -> B:
    token = _share.set(count)
    try:
        return function(item)
    finally:
        _share.reset(token)


def in_parallel(function: Callable[[A], B], items: Iterable[A]) -> list[B]:
    """Where there are more cores than items, each item's own parallel work gets the spare ones."""
    items = list(items)
    if len(items) < 2 or (available := cores()) == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(min(available, len(items))) as pool:
        return list(pool.map(lambda item: on_cores(-(-available // len(items)), function, item), items))

"""Work on every core: in threads where it releases the interpreter's lock, and otherwise in forked processes."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, TypeVar

from bayesrc.processes import end_with_parent

A = TypeVar("A")
B = TypeVar("B")


def cores() -> int:
    """The cores that this process may use, or BAYESRC_THREADS if that is set."""
    setting = os.environ.get("BAYESRC_THREADS", "")
    if setting.isdigit() and int(setting):
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(function: Callable[[A], B], items: Iterable[A]) -> list[B]:
    if cores() == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(function, items))


def in_processes(function: Callable[[A], B], items: Sequence[A], most: int = 256) -> Iterator[B]:
    """The results in order. The function is inherited, so only items and results need to be picklable.

    A forked worker starts at once, with everything loaded. That is safe only on Linux, with no other thread running;
    elsewhere the items are taken one by one.
    """
    workers = min(cores(), most, len(items))
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if workers < 2 or sys.platform != "linux" or not alone:
        yield from map(function, items)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _inherit, (function,))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)  # the BLAS library's idle ones
            results = pool.map(_call_inherited, items)
        yield from results
    finally:
        pool.shutdown(cancel_futures=True)


_inherited: list[Callable[[Any], Any]] = []


def _inherit(function: Callable[[Any], Any]) -> None:
    end_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.environ["BAYESRC_THREADS"] = "1"
    _inherited.append(function)


def _call_inherited(item: Any) -> Any:
    return _inherited[-1](item)

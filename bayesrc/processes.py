"""How our own processes take signals, and are set up for speed."""

import ctypes
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from bayesrc.imports import allow_stand_ins

BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
IMPORTED_OBJECTS, LATER_OBJECTS = 1_000_000, 200_000
"""So many are made before the first search for garbage, and between later ones. What imports make is never garbage."""
_RETURNED_FROM, _MAPPED_FROM = -1, -3
"""The GNU C library's numbers for two options of its allocator."""


@contextmanager
def uninterrupted() -> Iterator[None]:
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


def take_over_the_process() -> None:
    """For a command or a worker, never a user's program."""
    allow_stand_ins()
    gc.set_threshold(IMPORTED_OBJECTS, 20, 20)
    gc.callbacks.append(_collect_sooner)
    for name in BLAS_THREADS:  # its matrices are far too small to share out
        os.environ.setdefault(name, "1")
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Or each large temporary array is new memory from the system, which costs more than the arithmetic on it.
        set_option(_MAPPED_FROM, 32 << 20)
        set_option(_RETURNED_FROM, 64 << 20)


def _collect_sooner(*_: object) -> None:
    gc.set_threshold(LATER_OBJECTS, 20, 20)

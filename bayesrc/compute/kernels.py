"""Numba's decorators, as every inner loop uses them.

Numba renews a cached kernel only when the kernel's own file changes. So a kernel takes its constants and its helpers
from that file, and all else as arguments; tests/compute/test_kernels.py holds each to this.
"""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numba

T = TypeVar("T")


def compiled(fastmath: bool | set[str] = False) -> Callable[[Callable[..., Any]], Any]:
    """A kernel: cached, free of the interpreter's lock, and with NumPy's division."""
    decorate = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=fastmath)
    return lambda function: with_a_cache(lambda: decorate(function))


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel, which is compiled and cached with it."""
    return numba.njit(function, error_model="numpy", forceinline=True)


def with_a_cache(make: Callable[[], T]) -> T:
    """Numba, disba and ArviZ fail where they can write no cache. This process then gets a temporary folder for them."""
    try:
        return make()
    except (RuntimeError, OSError):
        _use_temporary_cache()
        return make()


@cache
def _use_temporary_cache() -> None:
    folder = tempfile.mkdtemp(prefix="bayesrc-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["XDG_CACHE_HOME"] = os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR = folder

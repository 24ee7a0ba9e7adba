"""Caches of compiled code, where neither the installation nor the home folder can be written."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")


def with_a_cache(make: Callable[[], T]) -> T:
    """Numba, disba and ArviZ fail when they find nowhere to keep a cache. Then this process gets one of its own."""
    try:
        return make()
    except (RuntimeError, OSError):
        _use_temporary_cache()
        return make()


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Numba's njit: cached, free of the interpreter's lock, and with NumPy's division."""
    from numba import njit

    decorate = njit(cache=True, nogil=True, error_model="numpy", **options)
    return lambda function: with_a_cache(lambda: decorate(function))


@cache
def _use_temporary_cache() -> None:
    import numba

    folder = tempfile.mkdtemp(prefix="bayesrc-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["XDG_CACHE_HOME"] = os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR = folder


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a `compiled` function. It is cached with that one, and Python cannot call it."""
    from numba import njit

    return njit(function, error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)

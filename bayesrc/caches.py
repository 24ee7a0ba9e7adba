"""Caches of compiled code, where neither the installation nor the home folder can be written."""

import atexit
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from bayesrc.imports import may_cut_short

T = TypeVar("T")

SHARED_PARTS = ("lanes/*.py", "kinds/common/gain_sum.py", "kinds/waveforms/rupture/kernel.py")

_listeners: list[Callable[[str | None], None]] = []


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

    _listen_to_numba()
    decorate = njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)

    def cached(function: Callable[..., Any]) -> Any:
        function.__qualname__ += f"_{_checksum_of_shared_parts():x}"  # which names its files in the cache
        kernel = with_a_cache(lambda: decorate(function))
        if may_cut_short("numba") and hasattr(kernel, "_cache"):  # it has none under NUMBA_DISABLE_JIT
            kernel._cache.load_overload = partial(_loaded_without_the_compiler, kernel._cache)
        return kernel

    return cached


def start_numba() -> None:
    """What the first kernel's call would wait for."""
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    if may_cut_short("numba"):
        rtsys.initialize(cpu_target.target_context)
    else:
        cpu_target.target_context.refresh()


def _loaded_without_the_compiler(store: Any, signature: Any, context: Any) -> Any:
    """Numba imports all that it can compile before it looks in its cache. A cached kernel needs only its runtime."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with store._guard_against_spurious_io_errors():
        return store._load_overload(signature, context)


@cache
def _checksum_of_shared_parts() -> int:
    """Numba notices a change to a kernel's own file, but not to what it takes from others."""
    paths = sorted(path for pattern in SHARED_PARTS for path in Path(__file__).parent.glob(pattern))
    return zlib.crc32(b"".join(path.read_bytes() for path in paths))


@contextmanager
def told_of_compiling(listener: Callable[[str | None], None]) -> Iterator[None]:
    """It is given the name of each kernel that is not in the cache, and None once that is compiled."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@cache
def _listen_to_numba() -> None:
    from numba.core import event

    def tell(happened: Any, name: str | None) -> None:
        kernel = happened.data["dispatcher"]
        for listener in _listeners if kernel.targetoptions.get("nogil") else ():
            listener(name and name.strip("_").replace("_", " "))

    class Listener(event.Listener):
        def on_start(self, happened: Any) -> None:
            tell(happened, happened.data["dispatcher"].py_func.__name__)

        def on_end(self, happened: Any) -> None:
            tell(happened, None)

    event.register("numba:compile", Listener())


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

"""Libraries' imports that a command can do without. They would take a third of a short run.

They are left alone in a user's own program, which may need them. A short cut that leans on a library's internals is
taken only in the releases that it was tested with.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from importlib import import_module, metadata
from types import ModuleType
from typing import Any

from bayesrc.kinds import registry

LATEST_TESTED = {"numba": (0, 68), "scipy": (1, 17), "xarray": (2026, 9)}

_is_our_process = False


def allow_stand_ins() -> None:
    global _is_our_process
    _is_our_process = True


def may_cut_short(library: str) -> bool:
    return _is_our_process and _is_tested(library)


@cache
def _is_tested(library: str) -> bool:
    try:
        numbers = re.findall(r"\d+", metadata.version(library))
    except metadata.PackageNotFoundError:
        return False
    return tuple(map(int, numbers[:2])) <= LATEST_TESTED[library]


def import_scipy() -> None:
    """The parts that every run needs. SciPy parses and rewrites their docstrings, so it is shown empty ones."""
    if not may_cut_short("scipy"):
        return
    parser = import_module("scipy._lib._docscrape").NumpyDocString
    parse = parser.__init__
    parser.__init__ = lambda self, _docstring, *args, **kwargs: parse(self, "", *args, **kwargs)
    try:
        import_module("scipy.optimize")
    finally:
        parser.__init__ = parse


@contextmanager
def _standing_in(name: str, stand_in: Any) -> Iterator[None]:
    if not _is_our_process or name in sys.modules:
        yield
        return
    sys.modules[name] = stand_in
    try:
        yield
    finally:
        if name in sys.modules and sys.modules[name] is stand_in:
            del sys.modules[name]


def without_dask() -> AbstractContextManager[None]:
    """A block in which Dask seems not to be installed, or xarray would import it. Other packages' kinds may need it.

    Later releases of xarray leave Dask alone, and would take the stand-in for it.
    """
    return _standing_in("dask", None) if may_cut_short("xarray") and not registry.installed() else nullcontext()


def postponed(module: str, name: str) -> AbstractContextManager[None]:
    """A block in which one callable can be taken from a module without importing it. Any other name imports it."""

    def real(wanted: str) -> Any:
        if wanted.startswith("__"):
            raise AttributeError(wanted)
        if sys.modules.get(module) is stand_in:
            del sys.modules[module]
        return getattr(import_module(module), wanted)

    stand_in = ModuleType(module)
    stand_in.__dict__["__getattr__"] = real
    setattr(stand_in, name, lambda *args, **kwargs: real(name)(*args, **kwargs))
    return _standing_in(module, stand_in)

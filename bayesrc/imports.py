"""Libraries' imports that a command can do without. They would take a third of a short run.

They are left alone in a user's own program, which may need them.
"""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from types import ModuleType
from typing import Any

from bayesrc.kinds import registry

_is_our_process = False


def allow_stand_ins() -> None:
    global _is_our_process
    _is_our_process = True


@contextmanager
def _standing_in(name: str, stand_in: Any) -> Iterator[None]:
    if not _is_our_process or name in sys.modules:
        yield
        return
    sys.modules[name] = stand_in
    try:
        yield
    finally:
        del sys.modules[name]


def without_dask() -> AbstractContextManager[None]:
    """A block in which Dask seems not to be installed, or xarray would import it. Other packages' kinds may need it."""
    return nullcontext() if registry.installed() else _standing_in("dask", None)


def postponed(module: str, name: str) -> AbstractContextManager[None]:
    """A block in which one callable can be taken from a module, which is imported only if that is called."""
    stand_in = ModuleType(module)
    setattr(stand_in, name, lambda *args, **kwargs: getattr(import_module(module), name)(*args, **kwargs))
    return _standing_in(module, stand_in)

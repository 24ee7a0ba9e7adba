"""Work spread over Dask distributed, which is an optional extra."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

from threadpoolctl import threadpool_limits

from bayesrc.compute.threads import on_cores
from bayesrc.errors import InputError

CONNECT_S = 10

Spread: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]
"""Like `map`."""


@contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """A client of the scheduler at an address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Dask", "it is not installed", 'In the clone, run: pip install ".[batch]"') from None
    try:
        client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Start one with `dask scheduler`, and give its address, such as tcp://127.0.0.1:8786."
        raise InputError(scheduler, f"no Dask scheduler answers there ({error})", remedy) from None
    with client:
        yield client


@contextmanager
def spread_over(scheduler: str | None, otherwise: Spread) -> Iterator[Spread]:
    """The results come in order. What a lost worker was doing is done again by another."""
    if scheduler is None:
        yield otherwise
        return
    with connected(scheduler) as client:

        def spread(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            shared = client.submit(copy.copy, _Opaque(function), pure=False)
            for future in [client.submit(_call, shared, _Opaque(item), pure=False) for item in items]:
                yield future.result()

        yield spread


class _Opaque:
    """Keeps Dask from taking apart and rebuilding what it holds."""

    def __init__(self, held: Any) -> None:
        self.held = held


def _call(function: _Opaque, item: _Opaque) -> Any:
    with threadpool_limits(1):
        return on_cores(1, function.held, item.held)

"""Results that several runs of one job have in common."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_known: ContextVar[dict[str, Any] | None] = ContextVar("known", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    token = _known.set({})
    try:
        yield
    finally:
        _known.reset(token)


def remembered(key: str, compute: Callable[[], T]) -> T:
    """Computed once for each key inside `remembering`, and every time outside it."""
    if (known := _known.get()) is None:
        return compute()
    if key not in known:
        known[key] = compute()
    found: T = known[key]
    return found

"""Arrays and batches of named parameters, as every layer passes them."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

Values: TypeAlias = Mapping[str, Array]
"""Named parameters, each with one entry for every model in a batch."""


Datum: TypeAlias = dict[str, Any]
"""One row of a kind's table, by its columns."""


def models(values: Values, which: Any) -> dict[str, Array]:
    """Some of a batch, chosen by a slice or a list of indices."""
    return {name: value[which] for name, value in values.items()}


def count_of(values: Values) -> int:
    return len(next(iter(values.values())))


def flattened(x: Array) -> Array:
    """Coordinates with any leading axes, as (model, coordinate)."""
    return x.reshape(-1, x.shape[-1])

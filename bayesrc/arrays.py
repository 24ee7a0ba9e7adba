"""Arrays and batches of named parameters, as every layer passes them."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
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


TAILED_VARIANCE = 1.75
"""Of one component `with_exponential_tails`."""


def with_exponential_tails(normal: Array) -> Array:
    """z sqrt(1 + |z|^2 / 4), for standard normal z (..., component). Far out, its density falls as exp(-length)."""
    return normal * np.sqrt(1 + (normal**2).sum(-1, keepdims=True) / 4)


def typical(values: Values) -> dict[str, Array]:
    """The model that lies nearest to the middle of a batch, as a batch of one."""
    x = np.column_stack([np.reshape(value, (len(value), -1)) for value in values.values()])
    return models(values, [(((x - x.mean(0)) / (x.std(0) + 1e-9)) ** 2).sum(1).argmin()])


def batches(values: Values, size: int) -> Iterator[dict[str, Array]]:
    return (models(values, slice(k, k + size)) for k in range(0, count_of(values), size))

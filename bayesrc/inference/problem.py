"""The interface between a kind of observation and everything that infers from it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.compute.threads import in_parallel

B = TypeVar("B")

BATCH = 256
"""Models that one core takes at a time. It is fixed, so that the result is the same on any number of cores."""


class Likelihood(Protocol):
    def log_likelihood(self, values: Values) -> Array:
        """One value for each model in the batch."""

    def adapted(self, pilot: Values) -> Self:
        """The same data, with whatever it learns about their errors from one good model."""


class PoolingLikelihood(Likelihood, Protocol):
    def pooled_with(self, rivals: Sequence[Self]) -> Self:
        """With errors that all the rival models of the same data have in common."""


class Block(Protocol):
    """Some coordinates, their prior, and the named parameters that they stand for. `x` is (model, size)."""

    @property
    def size(self) -> int: ...

    def search_bounds(self) -> Array: ...

    def log_density(self, x: Array) -> Array:
        """Normalised over the coordinates."""

    def values(self, x: Array) -> dict[str, Array]: ...

    def coordinates(self, values: Values) -> Array: ...

    def draw(self, count: int, rng: np.random.Generator) -> Array: ...

    def around(self, values: Values) -> "Block":
        """The same prior, in coordinates that are smooth around one model."""


@dataclass(frozen=True)
class Space:
    blocks: Mapping[str, Block]
    fixed: Mapping[str, float] = field(default_factory=dict)
    held: frozenset[str] = frozenset()
    """Blocks that the search holds at the middle of their priors."""
    multimodal: str | None = None
    """A block along which modes are expected, so that each stretch of it is searched apart."""
    revisited: frozenset[str] = frozenset()
    """Blocks that are searched afresh once the rest has a good value."""
    opposite: Callable[[Values], Values] | None = None
    """Maps models to far ones that fit nearly as well, so that the search tries both."""
    mirrors: tuple[Callable[[Values], Values], ...] = ()
    """Maps that undo themselves and keep the prior, and which the data may not see. Walkers jump by them."""
    narrow_below: Mapping[str, float] = field(default_factory=dict)
    """Modes are narrow where these blocks' first coordinates lie below these shares of their ranges. That corner of the
    space gets searches of its own."""

    @property
    def size(self) -> int:
        return sum(block.size for block in self.blocks.values())

    def _split(self, x: Array) -> Iterator[tuple[Block, Array]]:
        start = 0
        for block in self.blocks.values():
            yield block, x[:, start : start + block.size]
            start += block.size

    def columns(self, names: set[str] | frozenset[str]) -> Array:
        """Which coordinates belong to the named blocks."""
        return np.repeat([name in names for name in self.blocks], [block.size for block in self.blocks.values()])

    def first_column(self, name: str) -> int:
        return int(self.columns({name}).argmax())

    def search_bounds(self) -> Array:
        return np.vstack([block.search_bounds() for block in self.blocks.values()])

    def log_prior(self, x: Array) -> Array:
        return np.sum([block.log_density(part) for block, part in self._split(x)], axis=0)

    def values(self, x: Array) -> dict[str, Array]:
        values = {name: np.full(len(x), value) for name, value in self.fixed.items()}
        for block, part in self._split(x):
            values |= block.values(part)
        return values

    def coordinates(self, values: Values) -> Array:
        return np.hstack([block.coordinates(values) for block in self.blocks.values()])

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return np.hstack([block.draw(count, rng) for block in self.blocks.values()])

    def around(self, values: Values) -> "Space":
        return replace(self, blocks={name: block.around(values) for name, block in self.blocks.items()})


@dataclass(frozen=True, kw_only=True)
class ShearedSpace(Space):
    """The same prior, with a function of the other parameters added to the coordinates of some.

    That straightens a curved trade-off, and keeps volumes. Each sheared block's coordinate must be its parameter.
    """

    sheared: frozenset[str]
    shear: Callable[[Values], Array]
    reach: float
    """How much further, each way, the search then looks."""

    def search_bounds(self) -> Array:
        return super().search_bounds() + np.outer(self.columns(self.sheared), [-self.reach, self.reach])

    def log_prior(self, x: Array) -> Array:
        return super().log_prior(x - self._added(super().values(x)))

    def values(self, x: Array) -> dict[str, Array]:
        added = self.shear(values := super().values(x))
        return values | {name: values[name] - added for name in self.sheared}

    def coordinates(self, values: Values) -> Array:
        return super().coordinates(values) + self._added(values)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        x = super().draw(count, rng)
        return x + self._added(super().values(x))

    def _added(self, values: Values) -> Array:
        return np.outer(self.shear(values), self.columns(self.sheared))


@dataclass(frozen=True)
class Problem:
    space: Space
    likelihoods: tuple[Likelihood, ...]
    emphasis: float = 1.0
    """How many times the likelihood counts. A search raises it, to find a model that fits as closely as it can."""

    def log_posterior(self, x: Array, beta: float = 1.0) -> Array:
        """The log prior plus `beta` times the log likelihood, for coordinates (model, size)."""
        total = self.space.log_prior(x)
        if len(inside := np.flatnonzero(np.isfinite(total))):
            some = (x[inside[start : start + BATCH]] for start in range(0, len(inside), BATCH))
            total[inside] += beta * self.emphasis * np.concatenate(in_parallel(self._log_likelihood, some))
        return np.where(np.isnan(total), -np.inf, total)

    def _log_likelihood(self, x: Array) -> Array:
        values = self.space.values(x)
        return sum((likelihood.log_likelihood(values) for likelihood in self.likelihoods), np.zeros(len(x)))

    def adapted(self, pilot: Values) -> "Problem":
        likelihoods = tuple(likelihood.adapted(pilot) for likelihood in self.likelihoods)
        return replace(self, space=self.space.around(pilot), likelihoods=likelihoods)


def for_each(problem: Problem, function: Callable[..., B], arguments: Sequence[Sequence[Any]]) -> list[B]:
    """`function(problem, *own)` for each of the arguments, in threads."""
    return in_parallel(lambda own: function(problem, *own), arguments)

"""The interface between a kind of observation and everything that infers from it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Protocol, Self

import numpy as np

from bayesrc.arrays import Array, Values, models
from bayesrc.compute.threads import in_parallel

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


class Shear(NamedTuple):
    """A function of the other parameters that is added to one block's coordinates, which must be its parameters.

    That straightens a curved trade-off.
    """

    added: Callable[[Values], Array]
    search_bounds: tuple[float, float] | None = None
    """Without them, it is for the sampling alone, and starts with `Space.around`."""
    warp: Callable[[Array, Values, int], tuple[Array, Array]] | None = None
    """A rising map of the parameter that comes first, or with -1 its inverse; and the logarithm of its slope."""


@dataclass(frozen=True)
class Space:
    blocks: Mapping[str, Block]
    fixed: Mapping[str, float] = field(default_factory=dict)
    held: frozenset[str] = frozenset()
    """Blocks that the search holds at the middle of their priors."""
    multimodal: str | None = None
    """A block along which modes are expected, so that each stretch of it is searched apart."""
    shortened: frozenset[str] = frozenset()
    """Blocks whose modes are narrow at their low ends, so that their lower halves are also searched apart."""
    revisited: frozenset[str] = frozenset()
    """Blocks that are searched afresh once the rest has a good value."""
    opposite: Callable[[Values], Values] | None = None
    """Maps models to far ones that fit nearly as well, so that the search tries both."""
    mirrors: tuple[Callable[[Values], Values], ...] = ()
    """Maps that undo themselves and keep the prior, and which the data may not see. Walkers jump by them."""
    links: tuple[Callable[[Values], Values], ...] = ()
    """In turn, each gives parameters that follow from those before. That is how one's prior depends on another."""
    shears: Mapping[str, Shear] = field(default_factory=dict)
    held_low: frozenset[str] = frozenset()
    """Those of `held` that the search holds at their low ends instead."""
    released: frozenset[str] = frozenset()
    """Those of `held` that may have modes of their own, so that some searches free them."""
    is_centred: bool = False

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
        own = {name: shear.search_bounds for name, shear in self.shears.items()}
        return np.vstack([own.get(name) or block.search_bounds() for name, block in self.blocks.items()])

    def log_prior(self, x: Array) -> Array:
        return self.log_prior_and_values(x)[0]

    def values(self, x: Array) -> dict[str, Array]:
        return self.linked(self._sheared(x, -1)[2])

    def log_prior_and_values(self, x: Array) -> tuple[Array, dict[str, Array]]:
        """The values are not yet `linked`."""
        plain, log_slope, values = self._sheared(x, -1)
        return self.plain_log_prior(plain) + log_slope, values

    def coordinates(self, values: Values) -> Array:
        return self._sheared(self.plain_coordinates(values), 1)[0]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self._sheared(np.hstack([block.draw(count, rng) for block in self.blocks.values()]), 1)[0]

    def plain_log_prior(self, x: Array) -> Array:
        """This and the next two know nothing of links and shears."""
        return np.sum([block.log_density(part) for block, part in self._split(x)], axis=0)

    def plain_values(self, x: Array) -> dict[str, Array]:
        values = {name: np.full(len(x), value) for name, value in self.fixed.items()}
        for block, part in self._split(x):
            values |= block.values(part)
        return values

    def plain_coordinates(self, values: Values) -> Array:
        return np.hstack([block.coordinates(values) for block in self.blocks.values()])

    def linked(self, values: dict[str, Array]) -> dict[str, Array]:
        for link in self.links:
            values |= link(values)
        return values

    def _sheared(self, x: Array, sign: int) -> tuple[Array, Array, dict[str, Array]]:
        """The coordinates, the logarithm of the Jacobian, and the values. With -1 it undoes the shears."""
        values, x, log_slope = self.plain_values(x), x.copy(), np.zeros(len(x))
        for name, shear in list(self.shears.items())[::-sign]:
            if shear.search_bounds or self.is_centred:
                own, added = x[:, (columns := self.columns({name}))], shear.added(values).reshape(len(x), -1)
                own -= added * (sign < 0)
                if shear.warp:
                    own[:, 0], own_log_slope = shear.warp(own[:, 0], values, sign)
                    log_slope += own_log_slope
                x[:, columns] = own + added * (sign > 0)
                values |= self.blocks[name].values(x[:, columns])
        return x, log_slope, values

    def around(self, values: Values) -> "Space":
        return replace(
            self, blocks={name: block.around(values) for name, block in self.blocks.items()}, is_centred=True
        )


@dataclass(frozen=True)
class Problem:
    space: Space
    likelihoods: tuple[Likelihood, ...]

    def log_posterior(self, x: Array, beta: float = 1.0) -> Array:
        """The log prior plus `beta` times the log likelihood, for coordinates (model, size)."""
        some = (x[start : start + BATCH] for start in range(0, len(x), BATCH))
        return np.concatenate(in_parallel(partial(self._log_posterior, beta), some))

    def _log_posterior(self, beta: float, x: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):  # a proposal may lie far outside the prior
            total, values = self.space.log_prior_and_values(x)
        if (inside := np.isfinite(total)).any():
            values = self.space.linked(values if inside.all() else models(values, inside))
            total[inside] += beta * sum(likelihood.log_likelihood(values) for likelihood in self.likelihoods)
        return np.where(np.isnan(total), -np.inf, total)

    def adapted(self, pilot: Values) -> "Problem":
        likelihoods = tuple(likelihood.adapted(pilot) for likelihood in self.likelihoods)
        return replace(self, space=self.space.around(pilot), likelihoods=likelihoods)

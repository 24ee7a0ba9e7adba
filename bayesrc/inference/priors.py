"""Priors on named parameters."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import gammaln, ndtr, ndtri

from bayesrc.arrays import Array, Values


def _stratified(count: int, rng: np.random.Generator) -> Array:
    """Uniform numbers, one from each equal part of 0 to 1, in random order: together, a Latin hypercube."""
    return ((rng.permutation(count) + rng.random(count)) / count)[:, None]


class _Smooth:
    """A prior whose coordinates are smooth around any model."""

    def around(self, values: Values) -> Self:
        return self


@dataclass(frozen=True)
class Uniform:
    name: str
    low: float
    high: float
    periodic: bool = False
    """A periodic range follows the mode, so that its ends never cut it."""
    size: int = 1

    def search_bounds(self) -> Array:
        return np.array([[self.low, self.high]])

    def log_density(self, x: Array) -> Array:
        return np.where((x[:, 0] >= self.low) & (x[:, 0] <= self.high), -np.log(self.high - self.low), -np.inf)

    def values(self, x: Array) -> dict[str, Array]:
        return {self.name: x[:, 0]}

    def coordinates(self, values: Values) -> Array:
        value = values[self.name][:, None]
        return self.low + (value - self.low) % (self.high - self.low) if self.periodic else value

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self.low + (self.high - self.low) * _stratified(count, rng)

    def around(self, values: Values) -> "Uniform":
        centre, half = float(values[self.name][0]), (self.high - self.low) / 2
        return replace(self, low=centre - half, high=centre + half) if self.periodic else self


@dataclass(frozen=True)
class Normal(_Smooth):
    """A truncated normal of the parameter or, if `logarithmic`, of its logarithm; all four numbers are of that.

    The coordinate is the parameter itself either way, as it is in that that trade-offs are straight.
    """

    name: str
    mean: float
    sd: float
    low: float
    high: float
    logarithmic: bool = False
    size: int = 1

    @cached_property
    def _ends(self) -> Array:
        return ndtr((np.array([self.low, self.high]) - self.mean) / self.sd)

    @cached_property
    def _log_peak(self) -> float:
        return -float(np.log(self.sd * np.sqrt(2 * np.pi) * (self._ends[1] - self._ends[0])))

    def _quantile(self, probability: Array) -> Array:
        normal = self.mean + self.sd * ndtri(self._ends[0] + probability * (self._ends[1] - self._ends[0]))
        return np.exp(normal) if self.logarithmic else normal

    def search_bounds(self) -> Array:
        return self._quantile(np.array([[0.002, 0.998]]))

    def log_density(self, x: Array) -> Array:
        normal = np.log(np.maximum(x[:, 0], 1e-300)) if self.logarithmic else x[:, 0]
        density = self._log_peak - (normal - self.mean) ** 2 * (0.5 / self.sd**2)
        density = density - normal if self.logarithmic else density
        return np.where((normal >= self.low) & (normal <= self.high), density, -np.inf)

    def values(self, x: Array) -> dict[str, Array]:
        return {self.name: x[:, 0]}

    def coordinates(self, values: Values) -> Array:
        return values[self.name][:, None]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self._quantile(_stratified(count, rng))


@dataclass(frozen=True)
class Logarithmic(_Smooth):
    """A prior on the parameter's natural logarithm, which is also its coordinate."""

    inner: Uniform | Normal
    size: int = 1

    def search_bounds(self) -> Array:
        return self.inner.search_bounds()

    def log_density(self, x: Array) -> Array:
        return self.inner.log_density(x)

    def values(self, x: Array) -> dict[str, Array]:
        return {self.inner.name: np.exp(x[:, 0])}

    def coordinates(self, values: Values) -> Array:
        return np.log(values[self.inner.name])[:, None]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self.inner.draw(count, rng)


@dataclass(frozen=True)
class Simplex(_Smooth):
    """Shares that add up to one, every division equally likely. One share is left unnamed, and has the rest."""

    names: tuple[str, ...]

    @property
    def size(self) -> int:
        return len(self.names)

    def search_bounds(self) -> Array:
        return np.tile([0.0, 1.0], (self.size, 1))

    def log_density(self, x: Array) -> Array:
        return np.where((x >= 0).all(1) & (x.sum(1) <= 1), gammaln(self.size + 1), -np.inf)

    def values(self, x: Array) -> dict[str, Array]:
        return dict(zip(self.names, x.T, strict=True))

    def coordinates(self, values: Values) -> Array:
        return np.column_stack([values[name] for name in self.names])

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.dirichlet(np.ones(self.size + 1), count)[:, 1:]


@dataclass(frozen=True)
class SumAndShare(_Smooth):
    """Two parameters with priors of their own. The coordinates are their sum, and how far the first one lies along the
    range which that sum leaves it. They fill a rectangle, so a search meets no slanting wall."""

    first: Uniform | Normal
    second: Uniform | Normal
    size: int = 2

    @cached_property
    def _ranges(self) -> Array:
        logarithmic = [isinstance(part, Normal) and part.logarithmic for part in (self.first, self.second)]
        ranges = np.array([(part.low, part.high) for part in (self.first, self.second)], float)
        ranges[logarithmic] = np.exp(ranges[logarithmic])
        return ranges

    def _room(self, total: Array) -> tuple[Array, Array]:
        """The first one's least value, and the width of its range."""
        (low, high), (other_low, other_high) = self._ranges
        least = np.maximum(low, total - other_high)
        return least, np.maximum(np.minimum(high, total - other_low) - least, 1e-300)

    def search_bounds(self) -> Array:
        return np.array([(self.first.search_bounds() + self.second.search_bounds())[0], [0.0, 1.0]])

    def log_density(self, x: Array) -> Array:
        one, other = (part[:, None] for part in self.values(x).values())
        return self.first.log_density(one) + self.second.log_density(other) + np.log(self._room(x[:, 0])[1])

    def values(self, x: Array) -> dict[str, Array]:
        least, width = self._room(x[:, 0])
        first = least + width * x[:, 1]
        return {self.first.name: first, self.second.name: x[:, 0] - first}

    def coordinates(self, values: Values) -> Array:
        least, width = self._room(total := values[self.first.name] + values[self.second.name])
        return np.column_stack([total, np.clip(values[self.first.name] - least, 0, width) / width])

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self.coordinates({part.name: part.draw(count, rng)[:, 0] for part in (self.first, self.second)})

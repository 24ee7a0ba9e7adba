"""What the walkers' moves are drawn from: a blend of densities that are fitted to earlier draws.

A skewed or bounded posterior suits one component in coordinates that are bent to a normal's quantiles (a Gaussian
copula). Several modes suit a few components, and a curved ridge suits many. All three are fitted, and weighted by how
well they predict the draws of walkers that were set aside.

In many dimensions that is done only in the few directions in which the draws spread most beyond what the curvature
implies. In the others, the curvature gives the width.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.special import ndtr

from bayesrc.arrays import Array, flattened
from bayesrc.inference.mixture import MOST_FITTED, Mixture, Random

SCORES = np.linspace(-2.1, 2.1, 7)
"""The normal scores at which quantiles are matched. Between and beyond them the bending is straight."""
FEW, MANY = 5, 24
MANY_DIMENSIONS, FITTED_DIRECTIONS = 16, 5
DRAWS_A_DIMENSION = 5
"""For each of many components."""
SIMPLE = 0.8
"""Where the one bent component earns this weight, the many are not tried."""
LEAST_WEIGHT = 0.1
"""A part with less is dropped, but for the few components: they may hold a mode that no walker set aside is in."""
TEAMS = slice(0, None, 2), slice(1, None, 2)


@dataclass(frozen=True)
class Part:
    quantiles: Array
    """(coordinate, score), of the first coordinates. The others are not bent."""
    mixture: Mixture

    def log_density(self, x: Array) -> Array:
        scores, log_slope = _bent(x, self.quantiles)
        return self.mixture.log_density(scores) + log_slope

    def draw(self, count: int, rng: Random) -> Array:
        return _unbent(self.mixture.draw(count, rng), self.quantiles)


@dataclass(frozen=True)
class Proposal:
    weights: Array
    parts: tuple[Part, ...]
    centre: Array
    axes: Array
    """The parts are densities of z, where x = centre + axes z."""
    leading: "Proposal | None" = None
    """In many dimensions: the density of the first few of z, which hold the modes."""

    @classmethod
    def fit(cls, draws: Array, walkers: Array, axes: Array, rng: np.random.Generator) -> "Proposal":
        """`walkers` says whose each draw is. `axes` are those of the curvature."""
        size, some, centre = draws.shape[1], rng.permutation(len(draws))[: 3 * MOST_FITTED], draws.mean(0)
        if size <= MANY_DIMENSIONS:
            return cls(*_fitted(draws[some] - centre, walkers[some], rng), centre, np.eye(size))
        z = np.linalg.solve(axes, (draws[some] - centre).T).T
        directions = np.linalg.eigh(z.T @ z)[1][:, ::-1]
        weights, parts = _fitted(z @ directions[:, :FITTED_DIRECTIONS], walkers[some], rng)
        whole = tuple(Part(own.quantiles, own.mixture.within(size)) for own in parts)
        leading = cls(weights, parts, np.zeros(FITTED_DIRECTIONS), np.eye(FITTED_DIRECTIONS))
        return cls(weights, whole, centre, axes @ directions, leading)

    @cached_property
    def _to_z(self) -> Array:
        return np.linalg.inv(self.axes).T

    def log_density(self, x: Array) -> Array:
        z, each = (x - self.centre) @ self._to_z, zip(self.weights, self.parts, strict=True)
        return (
            np.logaddexp.reduce([np.log(w) + part.log_density(z) for w, part in each]) - np.linalg.slogdet(self.axes)[1]
        )

    def draw(self, count: int, rng: Random) -> Array:
        each = zip(self.parts, rng.multinomial(count, self.weights), strict=True)
        return (
            self.centre
            + np.concatenate([part.draw(own, rng) for part, own in each])[rng.permutation(count)] @ self.axes.T
        )

    def redrawn(self, x: Array, rng: Random) -> tuple[Array, Array]:
        """New points, and the logarithm of the Hastings ratio. In many dimensions only the leading ones are new."""
        if self.leading is None:
            drawn = self.draw(len(x), rng)
            return drawn, np.subtract(*self.log_density(np.vstack([x, drawn])).reshape(2, -1))
        z = ((x - self.centre) @ self._to_z)[:, :FITTED_DIRECTIONS]
        drawn, log_ratio = self.leading.redrawn(z, rng)
        return x + (drawn - z) @ self.axes.T[:FITTED_DIRECTIONS], log_ratio

    def moved(self, x: Array, move: Callable[[Mixture, Array], Array], rng: Random) -> tuple[Array, Array]:
        """New points by a move that keeps one part's mixture, and the logarithm of the Hastings ratio."""
        part, z = self.parts[rng.choice(len(self.parts), p=self.weights)], (x - self.centre) @ self._to_z
        proposed = _unbent(move(part.mixture, _bent(z, part.quantiles)[0]), part.quantiles)
        return self.centre + proposed @ self.axes.T, np.subtract(
            *part.log_density(np.vstack([z, proposed])).reshape(2, -1)
        )


def team_proposals(x: Array, axes: Array, rng: np.random.Generator, ancestors: Array | None = None) -> list[Proposal]:
    """Each team's, from the other's draws (step, walker, coordinate). `ancestors` are the walkers of resampled ones."""
    whose = np.tile(np.arange(x.shape[1]), (len(x), 1)) if ancestors is None else ancestors
    return [Proposal.fit(flattened(x[:, other]), whose[:, other].ravel(), axes, rng) for other in TEAMS[::-1]]


def _fitted(draws: Array, walkers: Array, rng: np.random.Generator) -> tuple[Array, tuple[Part, ...]]:
    """The parts' weights, and the parts."""
    ordered = np.sort(draws.T)[:, (ndtr(SCORES) * len(draws)).astype(int)]
    quantiles = ordered + (0.05 * draws.std(0) + 1e-9)[:, None] * SCORES
    _, first, counts = np.unique(draws.sum(1), return_index=True, return_counts=True)
    x, aside = draws[first], rng.permutation(walkers.max() + 1)[walkers[first]] % 4 == 0
    if aside.all() or not aside.any():
        return np.ones(1), (Part(quantiles[:0], Mixture.fit(x, FEW, rng, counts)),)
    fitted, parts, densities = rng.permutation(np.flatnonzero(~aside))[:MOST_FITTED], [], []

    def with_part(bending: Array, components: int) -> Array:
        parts.append(Part(bending, Mixture.fit(_bent(x[fitted], bending)[0], components, rng, counts[fitted])))
        densities.append(parts[-1].log_density(x[aside]))
        return _stacked(np.array(densities), counts[aside])

    with_part(quantiles[:0], FEW)
    weights, many = with_part(quantiles, 1), min(MANY, len(x) // (DRAWS_A_DIMENSION * x.shape[1]))
    if many > FEW and weights[1] < SIMPLE:
        weights = with_part(quantiles[:0], many)
    weights[0] = max(weights[0], LEAST_WEIGHT)
    kept = weights >= LEAST_WEIGHT
    refitted = (Part(p.quantiles, p.mixture.refitted(_bent(x, p.quantiles)[0], counts)) for p in compress(parts, kept))
    return weights[kept] / weights[kept].sum(), tuple(refitted)


def _stacked(log_densities: Array, counts: Array) -> Array:
    """The weights of the densities' likeliest blend."""
    densities, weights = (
        np.exp(log_densities - log_densities.max(0)),
        np.full(len(log_densities), 1 / len(log_densities)),
    )
    for _ in range(20):
        weights = weights * (densities @ (counts / (weights @ densities))) / counts.sum()
    return weights


def _bent(points: Array, quantiles: Array) -> tuple[Array, Array | float]:
    """The normal scores, and the logarithm of the map's Jacobian."""
    if not len(quantiles):
        return points, 0.0
    (x, others), slopes = np.hsplit(points, [len(quantiles)]), (SCORES[1] - SCORES[0]) / np.diff(quantiles)
    piece = sum((x > inner).view(np.int8) for inner in quantiles.T[1:-1]) + slopes.shape[1] * np.arange(x.shape[1])
    starts = SCORES[:-1] - slopes * quantiles[:, :-1]
    return np.hstack([starts.take(piece) + slopes.take(piece) * x, others]), np.log(slopes).take(piece).sum(1)


def _unbent(points: Array, quantiles: Array) -> Array:
    if not len(quantiles):
        return points
    scores, others = np.hsplit(points, [len(quantiles)])
    along = (scores - SCORES[0]) / (SCORES[1] - SCORES[0])
    piece = np.clip(along.astype(int), 0, len(SCORES) - 2)
    low = piece + len(SCORES) * np.arange(scores.shape[1])
    return np.hstack([quantiles.take(low) + (along - piece) * (quantiles.take(low + 1) - quantiles.take(low)), others])

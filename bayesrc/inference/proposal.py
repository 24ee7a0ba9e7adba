"""What the walkers' moves are drawn from: a blend of densities that are fitted to earlier draws.

A skewed or bounded posterior suits one component in coordinates that are bent to a normal's quantiles (a Gaussian
copula). Several modes suit a few components, and a curved ridge suits many. All three are fitted, and weighted by how
well they predict the draws of walkers that were set aside.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import ndtr

from bayesrc.arrays import Array
from bayesrc.inference.mixture import MOST_FITTED, Mixture, Random

SCORES = np.linspace(-2.1, 2.1, 7)
"""The normal scores at which quantiles are matched. Between and beyond them the bending is straight."""
FEW, MANY = 5, 24
CURVED = 7
"""The many components differ in shape along only so many coordinates. That takes far fewer draws to fit."""
DRAWS_A_DIMENSION = 5
"""For each of many components."""
SIMPLE = 0.8
"""Where the one bent component earns this weight, the many are not tried."""
LEAST_WEIGHT = 0.1
"""A part with less is dropped, but for the few components: they may hold a mode that no walker set aside is in."""


@dataclass(frozen=True)
class Part:
    quantiles: Array
    """(coordinate, score). It is empty where nothing is bent."""
    mixture: Mixture

    def log_density(self, x: Array) -> Array:
        scores, log_slope = _bent(x, self.quantiles)
        return self.mixture.log_density(scores) + log_slope

    def draw(self, count: int, rng: Random) -> Array:
        return _unbent(self.mixture.draw(count, rng), self.quantiles)

    def moved(self, x: Array, move: Callable[[Mixture, Array], Array]) -> tuple[Array, Array]:
        """New points by a move that keeps the mixture, and the logarithm of the Hastings ratio."""
        proposed = _unbent(move(self.mixture, _bent(x, self.quantiles)[0]), self.quantiles)
        before, after = self.log_density(np.vstack([x, proposed])).reshape(2, -1)
        return proposed, before - after


@dataclass(frozen=True)
class Proposal:
    weights: Array
    parts: tuple[Part, ...]

    @classmethod
    def fit(cls, draws: Array, walkers: Array, rng: np.random.Generator) -> "Proposal":
        """`walkers` says whose each draw is."""
        size, some = draws.shape[1], rng.permutation(len(draws))[: 3 * MOST_FITTED]
        draws, walkers = draws[some], walkers[some]
        ordered = np.sort(draws.T)[:, (ndtr(SCORES) * len(draws)).astype(int)]
        quantiles, straight = ordered + (0.05 * draws.std(0) + 1e-9)[:, None] * SCORES, np.empty((0, len(SCORES)))
        _, first, counts = np.unique(draws.sum(1), return_index=True, return_counts=True)
        x, aside = draws[first], rng.permutation(walkers.max() + 1)[walkers[first]] % 4 == 0
        if aside.all() or not aside.any():
            return cls(np.ones(1), (Part(straight, Mixture.fit(x, FEW, rng, counts)),))
        fitted, parts, densities = rng.permutation(np.flatnonzero(~aside))[:MOST_FITTED], [], []

        def with_part(bending: Array, components: int, varied: Array | None = None) -> Array:
            mixture = Mixture.fit(_bent(x[fitted], bending)[0], components, rng, counts[fitted], varied)
            parts.append((Part(bending, mixture), varied))
            densities.append(parts[-1][0].log_density(x[aside]))
            return _stacked(np.array(densities), counts[aside])

        with_part(straight, FEW)
        weights, many = with_part(quantiles, 1), min(MANY, len(x) // (DRAWS_A_DIMENSION * min(size, CURVED)))
        if many > FEW and weights[1] < SIMPLE:
            weights = with_part(straight, many, _least_normal(x, counts) if size > CURVED else None)
        weights[0] = max(weights[0], LEAST_WEIGHT)
        kept = weights >= LEAST_WEIGHT
        refitted = (
            Part(part.quantiles, part.mixture.refitted(_bent(x, part.quantiles)[0], counts, varied))
            for part, varied in compress(parts, kept)
        )
        return cls(weights[kept] / weights[kept].sum(), tuple(refitted))

    def log_density(self, x: Array) -> Array:
        return np.logaddexp.reduce(
            [np.log(w) + part.log_density(x) for w, part in zip(self.weights, self.parts, strict=True)]
        )

    def draw(self, count: int, rng: Random) -> Array:
        each = zip(self.parts, rng.multinomial(count, self.weights), strict=True)
        return np.concatenate([part.draw(own, rng) for part, own in each])[rng.permutation(count)]


def _stacked(log_densities: Array, counts: Array) -> Array:
    """The weights of the densities' likeliest blend."""
    densities, weights = (
        np.exp(log_densities - log_densities.max(0)),
        np.full(len(log_densities), 1 / len(log_densities)),
    )
    for _ in range(20):
        weights = weights * (densities @ (counts / (weights @ densities))) / counts.sum()
    return weights


def _bent(x: Array, quantiles: Array) -> tuple[Array, Array | float]:
    """The normal scores, and the logarithm of the map's Jacobian."""
    if not len(quantiles):
        return x, 0.0
    slopes = (SCORES[1] - SCORES[0]) / np.diff(quantiles)
    piece = sum((x > inner).view(np.int8) for inner in quantiles.T[1:-1]) + slopes.shape[1] * np.arange(x.shape[1])
    starts = SCORES[:-1] - slopes * quantiles[:, :-1]
    return starts.take(piece) + slopes.take(piece) * x, np.log(slopes).take(piece).sum(1)


def _unbent(scores: Array, quantiles: Array) -> Array:
    if not len(quantiles):
        return scores
    along = (scores - SCORES[0]) / (SCORES[1] - SCORES[0])
    piece = np.clip(along.astype(int), 0, len(SCORES) - 2)
    low = piece + len(SCORES) * np.arange(scores.shape[1])
    return quantiles.take(low) + (along - piece) * (quantiles.take(low + 1) - quantiles.take(low))


def _least_normal(x: Array, counts: Array) -> Array:
    """The coordinates that most make others bend or flare, or do so themselves."""
    weights = counts / counts.sum()
    offsets = x - weights @ x
    covariance = offsets.T * weights @ offsets
    residuals = offsets @ np.linalg.inv(covariance + np.diag(1e-6 * np.diag(covariance) + 1e-18))

    def standardised(y: Array) -> Array:
        y = y - weights @ y
        return y / np.sqrt(weights @ y**2 + 1e-300)

    z, rest = standardised(offsets), standardised(residuals)
    bends, flares = (rest.T * weights @ standardised(np.abs(z))), standardised(np.abs(rest)).T * weights @ z
    dependence = bends**2 + flares**2
    return np.argsort(-dependence.sum(0) - dependence.sum(1))[:CURVED]

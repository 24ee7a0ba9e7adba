"""What the walkers' moves are drawn from: a mixture that is fitted to earlier draws.

In many dimensions, skewed and bounded marginals make a plain mixture miss. There each coordinate is first bent so
that its quantiles are a normal's (a Gaussian copula), and the mixture is fitted to that.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bayesrc.arrays import Array
from bayesrc.inference.mixture import FEW_DIMENSIONS, Mixture

SCORES = np.linspace(-2.1, 2.1, 7)
"""The normal scores at which quantiles are matched. Between and beyond them the bending is straight."""
MOST_TRIED = 4000
"""The draws on which each number of components is tried. Successive ones are mostly equal, so little is lost."""
PARTIAL_STEPS, PART = 0.3, 4
"""This share of the steps redraws only so many coordinates. That frees walkers where the mixture fits poorly."""


@dataclass(frozen=True)
class Proposal:
    quantiles: Array
    """(coordinate, score). It is empty where nothing is bent."""
    mixture: Mixture

    @classmethod
    def fit(cls, draws: Array, components: int, rng: np.random.Generator) -> "Proposal":
        if (size := draws.shape[1]) <= FEW_DIMENSIONS:
            return cls(np.empty((0, len(SCORES))), Mixture.fit(draws, components, rng))
        quantiles = np.quantile(draws, ndtr(SCORES), axis=0).T + (0.05 * draws.std(0) + 1e-9)[:, None] * SCORES
        bent = _bent(draws, quantiles)[0]
        # The draws come walker by walker, so those set aside are of other walkers than those that are fitted.
        fitted, aside = np.split(bent, [3 * len(bent) // 4])
        counts = [count for count in (1, 2, 4, 8) if count <= components and 8 * size * count <= len(draws)] or [1]
        tried = fitted[:: 1 + len(fitted) // MOST_TRIED]
        count = max(counts, key=lambda n: Mixture.fit(tried, n, rng).log_density(aside[::3]).mean())
        return cls(quantiles, Mixture.fit(bent, count, rng))

    @classmethod
    def blend(cls, proposals: Sequence["Proposal"]) -> "Proposal":
        """Of proposals that are not bent."""
        return cls(proposals[0].quantiles, Mixture.blend([proposal.mixture for proposal in proposals]))

    @property
    def is_bent(self) -> bool:
        return bool(len(self.quantiles))

    def log_density(self, x: Array) -> Array:
        scores, log_slope = _bent(x, self.quantiles) if self.is_bent else (x, 0)
        return self.mixture.log_density(scores) + log_slope

    def moved(self, x: Array, rng: np.random.RandomState) -> Array:
        """New points, by a move that is reversible under this density. If it is not bent, they forget the old ones."""
        if not self.is_bent:
            return self.mixture.draw(len(x), rng)
        if rng.random() < PARTIAL_STEPS:
            scores = self.mixture.partly_redrawn(_bent(x, self.quantiles)[0], rng.permutation(x.shape[1]) < PART, rng)
        else:
            scores = self.mixture.draw(len(x), rng)
        piece = np.clip(np.searchsorted(SCORES, scores) - 1, 0, len(SCORES) - 2)
        low, high = (self.quantiles[np.arange(x.shape[1]), piece + side] for side in (0, 1))
        return low + (scores - SCORES[piece]) / (SCORES[1] - SCORES[0]) * (high - low)


def _bent(x: Array, quantiles: Array) -> tuple[Array, Array]:
    """The normal scores, and the logarithm of the map's Jacobian."""
    piece = (x[..., None] > quantiles[:, 1:-1]).sum(-1)
    low, high = (quantiles[np.arange(x.shape[1]), piece + side] for side in (0, 1))
    slope = (SCORES[1] - SCORES[0]) / (high - low)
    return SCORES[piece] + slope * (x - low), np.log(slope).sum(1)

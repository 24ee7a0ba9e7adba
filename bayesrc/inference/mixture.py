"""A mixture of multivariate Student t densities, fitted to draws, that can stand in for a posterior.

q(x) = sum of w t(x; mean, scale), with 12 degrees of freedom, by expectation-maximisation (Dempster, Laird and Rubin,
1977).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from bayesrc.arrays import Array

FEW_DIMENSIONS = 13
DOF = 12.0
"""Tails heavier than the posterior's keep a walker from sticking out there."""


@dataclass(frozen=True)
class Mixture:
    weights: Array
    means: Array
    factors: Array
    """The Cholesky factor of each component's scale matrix."""

    @classmethod
    def fit(cls, draws: Array, components: int, rng: np.random.Generator) -> "Mixture":
        """Expectation-maximisation, from well-separated starts so that a far, small mode gets its own component."""
        size = draws.shape[1]
        draws = draws[rng.permutation(len(draws))[: int(3000 * max(1, size / FEW_DIMENSIONS) ** 2)]]
        spread = draws.std(0) + 1e-9
        scaled = draws / spread
        distances = [((scaled - scaled[0]) ** 2).sum(1)]
        for _ in range(components - 1):
            far = np.min(distances, axis=0) ** 2 + 1e-12
            distances.append(((scaled - rng.choice(scaled, p=far / far.sum())) ** 2).sum(1))
        shares = np.eye(components)[np.argmin(distances, axis=0)].T
        for _ in range(12):
            shares = shares[shares.sum(1) > 1]
            counts = shares.sum(1)
            means = shares @ draws / counts[:, None]
            offsets = draws - means[:, None]
            scatter = (offsets * shares[..., None]).transpose(0, 2, 1) @ offsets
            # Each component borrows from the others' shape, or one with few distinct draws would collapse.
            pooled = scatter.sum(0) / counts.sum() + np.diag((1e-4 * spread) ** 2)
            covariances = (scatter + 3 * size * pooled) / (counts + 3 * size)[:, None, None]
            mixture = cls(counts / counts.sum(), means, np.linalg.cholesky(covariances))
            terms = mixture._log_terms(draws)
            shares = np.exp(terms - terms.max(0))
            shares /= shares.sum(0)
        return cls(0.95 * mixture.weights + 0.05 / len(counts), mixture.means, mixture.factors)

    @classmethod
    def blend(cls, mixtures: Sequence["Mixture"]) -> "Mixture":
        weights, means, factors = map(
            np.concatenate, zip(*((x.weights, x.means, x.factors) for x in mixtures), strict=True)
        )
        return cls(weights / len(mixtures), means, factors)

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        size = self.means.shape[1]
        constant = gammaln((DOF + size) / 2) - gammaln(DOF / 2) - size / 2 * np.log(DOF * np.pi)
        constant += np.log(self.weights) - np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(1)
        return np.linalg.inv(self.factors).transpose(0, 2, 1).copy(), constant

    def _log_terms(self, x: Array) -> Array:
        inverse, constant = self._whitening
        whitened = (x - self.means[:, None]) @ inverse
        return constant[:, None] - (DOF + x.shape[1]) / 2 * np.log1p(np.einsum("kni,kni->kn", whitened, whitened) / DOF)

    def log_density(self, x: Array) -> Array:
        return np.logaddexp.reduce(self._log_terms(x), axis=0)

    def draw(self, count: int, rng: np.random.Generator | np.random.RandomState) -> Array:
        which = rng.choice(len(self.weights), count, p=self.weights)
        normal = rng.standard_normal((count, self.means.shape[1], 1))
        stretch = np.sqrt(DOF / rng.chisquare(DOF, (count, 1)))
        return self.means[which] + (self.factors[which] @ normal)[..., 0] * stretch

    def partly_redrawn(self, x: Array, redrawn: Array, rng: np.random.RandomState) -> Array:
        """A Gibbs step: a component is drawn for each point, and then the coordinates that `redrawn` marks."""
        terms, kept = self._log_terms(x), np.count_nonzero(~redrawn)
        which, order = (terms + rng.gumbel(size=terms.shape)).argmax(0), np.argsort(redrawn, kind="stable")
        # With the kept coordinates first, a triangular factor's later scores move only the others.
        factors = np.linalg.cholesky(self.factors[:, order] @ self.factors[:, order].swapaxes(1, 2))
        scores = np.linalg.inv(factors)[which] @ (x - self.means[which])[:, order, None]
        stretch = np.sqrt((DOF + (scores[:, :kept] ** 2).sum((1, 2))) / rng.chisquare(DOF + kept, len(x)))
        scores[:, kept:] = stretch[:, None, None] * rng.standard_normal(scores[:, kept:].shape)
        return self.means[which] + (factors[which] @ scores)[:, np.argsort(order), 0]

"""A smooth stand-in for the log posterior, whose gradient costs next to nothing (Rasmussen, 2003).

In whitened coordinates z it is  r_0 - |r|^2 / 2,  for  (r, r_0) = z W + h(z U) V  and  h(a) = sqrt(1 + a^2) - 5/4.
So it is a normal in bent coordinates, as a misfit's square is. It is fitted to the models that were tried.
"""

from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array

UNITS_A_DIMENSION, MORE_UNITS = 2, 32
BATCH, RATE = 384, 0.006
"""Of the fit's stochastic descent."""
FAR_BELOW = 8.0
"""A model that lies this far below the walkers' log posteriors may be fitted half as well."""
REMEMBERED = 16.0
"""In new axes, the earlier ones count as this many draws."""
_USUAL_H = np.float32(1.25)


class Surrogate(NamedTuple):
    centre: Array
    axes: Array
    """x = centre + axes z. Each z has a last entry of one besides, for the offsets."""
    u: Array
    v: Array
    w: Array

    @classmethod
    def normal(cls, centre: Array, axes: Array, rng: np.random.Generator) -> "Surrogate":
        """The first hidden units each look along one coordinate, as most bends lie there."""
        size = len(centre)
        u = rng.normal(size=(size + 1, UNITS_A_DIMENSION * size + MORE_UNITS)) / np.sqrt(size)
        u[:size, :size], u[size] = axes.T / np.linalg.norm(axes, axis=1), rng.normal(0, 0.4, u.shape[1])
        weights = 0.7 * u, np.zeros(u.T.shape), np.diag([1] * size + [0])
        return cls(centre, axes, *(own.astype(np.float32) for own in weights))

    def whitened(self, x: Array) -> Array:
        return np.column_stack([(x - self.centre) @ np.linalg.inv(self.axes).T, np.ones(len(x))]).astype(np.float32)

    def _layers(self, z: Array) -> tuple[Array, Array, Array, Array]:
        """h, its slope, the log density, and that one's gradient by (r, r_0)."""
        inner = z @ self.u
        root = np.sqrt(inner * inner + 1)
        by_r = -((hidden := root - _USUAL_H) @ self.v + z @ self.w)
        heights = -by_r[:, -1] - np.einsum("ij,ij->i", by_r[:, :-1], by_r[:, :-1]) / 2
        by_r[:, -1] = 1
        return hidden, inner / root, heights, by_r

    def log_density(self, z: Array) -> Array:
        """But for a constant."""
        return self._layers(z)[2]

    def gradient(self, z: Array) -> Array:
        _, slopes, _, by_r = self._layers(z)
        return (by_r @ self.v.T * slopes) @ self.u[:-1].T + by_r @ self.w[:-1].T

    def around(self, draws: Array, independent: int = 256) -> "Surrogate":
        """The same function, in axes that whiten these draws of the posterior.

        Their covariance would need thousands of them. But a normal's gradient g has C cov(g) C = cov(x) for any points
        at all (Seyboldt, Carlson and Carpenter, 2025).
        """
        z, size = self.whitened(draws), len(self.centre)
        of_draws, of_slopes = (
            np.cov(own.T) + REMEMBERED / independent * np.eye(size) for own in (z[:, :-1], self.gradient(z))
        )
        inverse_root = np.linalg.inv(root := _root(of_slopes))
        factor = _root(inverse_root @ _root(root @ of_draws @ root) @ inverse_root)
        to_old = np.vstack([np.pad(factor, ((0, 0), (0, 1))), z.mean(0)]).astype(np.float32)
        return Surrogate(draws.mean(0), self.axes @ factor, to_old @ self.u, self.v, to_old @ self.w)

    def mode(self, draws: Array, independent: int) -> tuple[Array, Array]:
        """The centre and axes of one mode, from a few draws. Their mean gradient tells how far their mean is from its
        centre, and their own spread gives its size."""
        own = self.around(draws, independent)
        z = own.whitened(draws)
        size = np.sqrt(np.mean(z[:, :-1] ** 2))
        return own.centre + min(size, 1) ** 2 * own.axes @ own.gradient(z).mean(0), own.axes * size

    def fitted(self, x: Array, log_p: Array, low: float, steps: int, rng: np.random.Generator) -> "Surrogate":
        """After so many steps down Huber's loss. `low` is a log posterior that most walkers exceed."""
        z, new = self.whitened(x), Surrogate(*(own.copy() for own in self))
        offset = np.median((log_p - self.log_density(z))[log_p >= min(low, np.quantile(log_p, 0.9))])
        wanted, floor = (log_p - offset).astype(np.float32), np.float32(low - offset)
        descents = [_Descent(own) for own in (new.u, new.v, new.w)]
        for step, some in enumerate(rng.integers(len(z), size=(steps, BATCH))):
            hidden, slopes, heights, by_r = new._layers(own := z[some])
            scales = 1 + np.maximum(floor - np.maximum(heights, wanted[some]), 0) / np.float32(FAR_BELOW)
            by_r *= (np.clip((heights - wanted[some]) / scales, -1, 1) / scales)[:, None]
            gradients = own.T @ (by_r @ new.v.T * slopes), hidden.T @ by_r, own.T @ by_r
            for descent, gradient in zip(descents, gradients, strict=True):
                descent.take(gradient, step, RATE * min((step + 1) / 10, 1 - step / steps))
        return new


class _Descent:
    """Adam, in the eigenvectors of the gradients' two Gram matrices (Vyas and others, 2024). It changes `weights`."""

    def __init__(self, weights: Array) -> None:
        self.weights, self.mean, self.square = weights, np.zeros_like(weights), np.zeros_like(weights)
        self.grams = self.turns = [np.eye(count, dtype=np.float32) * 1e-6 for count in weights.shape]

    def take(self, gradient: Array, step: int, rate: float) -> None:
        if step < 20 or step % 4 == 0:
            self.grams = [0.95 * self.grams[0] + gradient @ gradient.T, 0.95 * self.grams[1] + gradient.T @ gradient]
        if step in (0, 15) or step % 60 == 0:
            self.turns = [np.linalg.eigh(gram)[1] for gram in self.grams]
        left, right = self.turns
        self.mean += 0.1 * (gradient - self.mean)
        self.square += max(0.03, 1 / (step + 1)) * ((left.T @ gradient @ right) ** 2 - self.square)
        self.weights -= rate * (left @ (left.T @ self.mean @ right / (np.sqrt(self.square) + 1e-6)) @ right.T)


def _root(symmetric: Array) -> Array:
    """Of a positive matrix. Rounding can turn its least eigenvalues negative."""
    strengths, directions = np.linalg.eigh(symmetric)
    return directions * np.sqrt(np.maximum(strengths, 1e-12 * strengths[-1])) @ directions.T

"""How far a posterior moves when its problem changes a little, found without sampling it again."""

from dataclasses import dataclass, replace

import numpy as np

from bayesrc.arrays import Array
from bayesrc.inference.problem import Problem

DRAWS = 128
ITERATIONS = 16
LONGEST_STEP = 4.0
SETTLED = 0.15
"""Both are in standard deviations of the posterior."""


@dataclass(frozen=True)
class ModeDraws:
    """Draws from one mode of a posterior, to be moved as a whole."""

    x: Array
    log_posterior: Array
    factor: Array
    """The Cholesky factor of the mode's covariance."""
    bounds: Array

    @classmethod
    def of(cls, problem: Problem, every: Array, mode: Array, rng: np.random.Generator) -> "ModeDraws":
        """`mode` indexes the draws in `every` that lie in it."""
        bounds, draws = problem.space.search_bounds(), every[mode]
        bounds = np.column_stack([np.minimum(bounds[:, 0], every.min(0)), np.maximum(bounds[:, 1], every.max(0))])
        covariance = np.atleast_2d(np.cov(draws.T)) + np.diag((1e-6 * np.ptp(bounds, axis=1)) ** 2)
        x = draws[rng.choice(len(draws), DRAWS, replace=len(draws) < DRAWS)]
        return cls(x, problem.log_posterior(x), np.linalg.cholesky(covariance), bounds)

    def displacement(self, changed: Problem, guess: Array | None = None) -> Array:
        """The shift that makes the draws most probable under the changed problem, by Newton's method.

        If the changed posterior is the first one shifted, the gain in log density is the same at every draw. Until
        it is, its slope across the draws, times the covariance, is the next step.
        """
        design = np.column_stack([np.ones(DRAWS), np.linalg.solve(self.factor, (self.x - self.x.mean(0)).T).T])

        def gains(shift: Array) -> Array:
            gain = changed.log_posterior(np.clip(self.x + shift, *self.bounds.T)) - self.log_posterior
            finite = gain[np.isfinite(gain)]
            return np.clip(gain, *np.quantile(finite, [0.01, 0.99])) if len(finite) else np.full(DRAWS, -1e30)

        starts = [np.zeros(self.x.shape[1])] + ([] if guess is None else [guess])
        shift, gain = max(((start, gains(start)) for start in starts), key=lambda pair: pair[1].mean())
        reach = LONGEST_STEP
        for _ in range(ITERATIONS):
            slope = np.linalg.lstsq(design, gain, rcond=None)[0][1:]
            length = min(float(np.linalg.norm(slope)), reach)
            step = self.factor @ slope * length / (np.linalg.norm(slope) + 1e-300)
            if length < SETTLED:
                shift = shift + step
                break
            if (tried := gains(shift + step)).mean() > gain.mean() - 0.1:
                shift, gain = shift + step, tried
            else:
                reach = length / 3
        return (np.clip(self.x + shift, *self.bounds.T) - self.x).mean(0)

    def moved_to(self, changed: Problem) -> "ModeDraws":
        """As draws of the changed problem."""
        x = np.clip(self.x + self.displacement(changed), *self.bounds.T)
        log_posterior = changed.log_posterior(x)
        kept = np.resize(np.flatnonzero(np.isfinite(log_posterior)), DRAWS)
        return replace(self, x=x[kept], log_posterior=log_posterior[kept])


def reflected(x: Array, bounds: Array) -> Array:
    """Coordinates folded back inside their bounds."""
    width = np.ptp(bounds, axis=1)
    return bounds[:, 1] - np.abs((x - bounds[:, 0]) % (2 * width) - width)

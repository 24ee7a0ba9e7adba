"""A search for higher peaks than an ensemble has found: basin hopping (Wales and Doye, 1997) in batches."""

import numpy as np

from bayesrc.arrays import Array, flattened
from bayesrc.inference.problem import Problem

ROUNDS, ITERATIONS = 3, 14
KEPT, HYBRIDS = 6, 12
CROSSED = 0.3
"""The share of a hybrid's coordinates that come from another model."""
DIFFERENCE = 0.03
"""The step of the finite differences, in widths."""
REACHES = np.array([0, 0.01, 0.04, 0.12, 0.3, 0.7, 1.4])
"""The shares of a step that are tried."""
LONGEST_STEP, LEAST_BEND = 10.0, 0.01


def higher_peaks(
    problem: Problem, beta: float, x: Array, others: Array, axes: Array, rng: np.random.Generator
) -> Array:
    """The highest peaks that are reached from the points `x`, and from their hybrids with `others`."""
    for _ in range(ROUNDS):
        parents = x[rng.integers(KEPT, size=HYBRIDS)]
        hybrids = np.where(rng.random(parents.shape) < CROSSED, rng.choice(others, HYBRIDS), parents)
        starts = np.vstack([x[:KEPT], hybrids[np.isfinite(problem.log_posterior(hybrids))]])
        x, heights = climbed(problem, beta, starts, axes)
        x = x[np.argsort(-heights)]
    return x[:KEPT]


def climbed(problem: Problem, beta: float, x: Array, axes: Array) -> tuple[Array, Array]:
    """Each point after some BFGS steps uphill, and its height. `axes` are a first guess at the peak's shape."""
    count, size = x.shape
    inverse, heights = np.tile(np.eye(size), (count, 1, 1)), problem.log_posterior(x, beta)
    steps = before = np.zeros(x.shape)
    for _ in range(ITERATIONS):
        probes = problem.log_posterior(flattened(x[:, None] + DIFFERENCE * axes.T), beta).reshape(x.shape)
        slopes = np.nan_to_num((probes - heights[:, None]) / DIFFERENCE, neginf=0)
        bend = (steps * (before - slopes)).sum(1, keepdims=True)
        scaled = (steps * (bend > LEAST_BEND) / np.maximum(bend, LEAST_BEND))[..., None]
        away = np.eye(size) - scaled * (before - slopes)[:, None]
        inverse = away @ inverse @ away.swapaxes(1, 2) + scaled * steps[:, None]
        whole = (inverse @ slopes[..., None]).swapaxes(1, 2)
        tried = REACHES[:, None] * whole / np.maximum(np.linalg.norm(whole, axis=2, keepdims=True) / LONGEST_STEP, 1)
        found = problem.log_posterior(flattened(x[:, None] + tried @ axes.T), beta).reshape(count, -1)
        steps = tried[np.arange(count), found.argmax(1)]
        x, heights, before = x + steps @ axes.T, found.max(1), slopes
    return x, heights

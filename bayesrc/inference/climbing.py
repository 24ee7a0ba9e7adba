"""A search for higher peaks than an ensemble has found: basin hopping (Wales and Doye, 1997) in batches."""

import numpy as np

from bayesrc.arrays import Array, flattened
from bayesrc.inference.problem import Problem

ITERATIONS = 18
SETTLED, HOPELESS = 0.5, 25
"""A climb ends when two steps gain less than the first, or less than its lag behind the best over the second."""
KEPT, HYBRIDS, FAR_HIGHER = 5, 8, 3.0
NEARLY, RUGGED_ROUNDS = 10.0, 6
"""Where a second peak lies within the first of the highest, there are often more, so the look has so many rounds."""
CROSSED = 0.3
"""The share of a hybrid's coordinates that come from another model."""
DIFFERENCE = 0.03
"""The step of the finite differences, in widths."""
REACHES = np.array([0, 0.01, 0.04, 0.12, 0.3, 0.7, 1.4])
"""The shares of a step that are tried."""
LONGEST_STEP, LEAST_BEND = 10.0, 0.01


def higher_peaks(
    problem: Problem, x: Array, others: Array, axes: Array, rounds: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The peaks that are reached from the points `x`, and from hybrids of the best with `others`; and their heights.

    A round of hybrids that finds a far higher peak does not count among the `rounds`.
    """
    x, heights = climbed(problem, x, axes)
    apart = np.linalg.solve(axes, (x[heights > heights[0] - NEARLY] - x[0]).T)
    if (apart**2).mean(0).max() > 1:  # farther than a usual draw lies from its peak
        rounds = max(rounds, RUGGED_ROUNDS)
    while rounds:
        parents, highest = x[rng.integers(min(KEPT, len(x)), size=HYBRIDS)], heights[0]
        hybrids = np.where(rng.random(parents.shape) < CROSSED, rng.choice(others, HYBRIDS), parents)
        x, heights = climbed(problem, np.vstack([x[:KEPT], hybrids]), axes)
        if heights[0] < highest + FAR_HIGHER:
            rounds -= 1
    return x, heights


def climbed(problem: Problem, x: Array, axes: Array) -> tuple[Array, Array]:
    """The possible points after some BFGS steps uphill, highest first, and their heights. `axes` guess at the shape."""
    is_possible = np.isfinite(heights := problem.log_posterior(x))
    x, heights, count, size = x[is_possible], heights[is_possible], is_possible.sum(), x.shape[1]
    inverse, steps, before = np.tile(np.eye(size), (count, 1, 1)), np.zeros(x.shape), np.zeros(x.shape)
    own, gains = np.arange(count), np.full(count, np.inf)
    for _ in range(ITERATIONS):
        probes = problem.log_posterior(flattened(x[own, None] + DIFFERENCE * axes.T)).reshape(-1, size)
        slopes = np.nan_to_num((probes - heights[own, None]) / DIFFERENCE, neginf=0)
        bend = (steps * (before - slopes)).sum(1, keepdims=True)
        scaled = (steps * (bend > LEAST_BEND) / np.maximum(bend, LEAST_BEND))[..., None]
        away = np.eye(size) - scaled * (before - slopes)[:, None]
        inverse = away @ inverse @ away.swapaxes(1, 2) + scaled * steps[:, None]
        whole = (inverse @ slopes[..., None]).swapaxes(1, 2)
        tried = REACHES[:, None] * whole / np.maximum(np.linalg.norm(whole, axis=2, keepdims=True) / LONGEST_STEP, 1)
        found = problem.log_posterior(flattened(x[own, None] + tried @ axes.T)).reshape(len(own), -1)
        steps, gained = tried[np.arange(len(own)), found.argmax(1)], found.max(1) - heights[own]
        x[own], heights[own] = x[own] + steps @ axes.T, found.max(1)
        goes_on = gains + gained > np.maximum(SETTLED, (heights.max() - heights[own]) / HOPELESS)
        own, inverse, steps, before, gains = (each[goes_on] for each in (own, inverse, steps, slopes, gained))
        if not len(own):
            break
    return x[np.argsort(-heights)], -np.sort(-heights)

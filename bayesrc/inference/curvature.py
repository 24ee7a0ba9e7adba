"""The shape of a posterior in many dimensions, from its slopes at a few draws.

The covariance of draws needs thousands of them. But a normal's slope is g = -inverse(C) (x - mean), so that
C cov(g) C = cov(x) holds for any points at all (Seyboldt, Carlson and Carpenter, 2025).
"""

import numpy as np

from bayesrc.arrays import Array, flattened
from bayesrc.inference.problem import Problem

DIFFERENCE = 0.15
"""The step of the finite differences, in widths. Single precision leaves too much noise for a finer one."""
REMEMBERED = 16.0
"""The earlier shape counts as this many slopes."""
STEEPEST = 4.0
"""A slope is cut off at this many times the usual one, as the density may have steps."""


def reshaped(problem: Problem, beta: float, x: Array, axes: Array) -> Array:
    """A better factor (coordinate, axis) of the covariance C than `axes`, from the slopes at the draws `x`."""
    probes = x[:, None] + DIFFERENCE * np.vstack([np.zeros(len(axes)), axes.T])
    heights = problem.log_posterior(flattened(probes), beta).reshape(probes.shape[:2])
    slopes = np.nan_to_num((heights[:, 1:] - heights[:, :1]) / DIFFERENCE, neginf=0)
    slopes -= np.median(slopes, axis=0)
    limit = STEEPEST * np.maximum(1.5 * np.median(np.abs(slopes), axis=0), 1)
    both = np.linalg.solve(axes, x.T), np.clip(slopes, -limit, limit).T
    of_draws, of_slopes = (len(x) * np.cov(own, bias=True) + REMEMBERED * np.eye(len(axes)) for own in both)
    root, inverse_root = _power(of_slopes, 0.5), _power(of_slopes, -0.5)
    return axes @ _power(inverse_root @ _power(root @ of_draws @ root, 0.5) @ inverse_root, 0.5)


def _power(symmetric: Array, exponent: float) -> Array:
    strengths, directions = np.linalg.eigh(symmetric)
    return directions * strengths**exponent @ directions.T

"""The local search: a quasi-Newton climb, whose gradient is one batch of models."""

import numpy as np
from scipy.optimize import minimize

from bayesrc.arrays import Array
from bayesrc.inference.problem import Problem

MOST_GRADIENTS = 40
DIFFERENCE = 0.1
"""The step of the finite differences, in widths of the peak. Single precision leaves too much noise for a finer one."""
SETTLED = 0.02
"""A slope of the log likelihood, per width of the peak, that is not worth climbing."""


def climb(problem: Problem, start: Array) -> Array:
    """The top of the peak that one model is on. The held blocks stay as they are."""
    free = np.flatnonzero(~problem.space.columns(problem.space.held))
    first = float(problem.log_posterior(start[None])[0])
    if not len(free) or not np.isfinite(first):
        return start
    bounds = problem.space.search_bounds()[free]
    widths = _peak_widths(problem, start, free, np.ptp(bounds, axis=1))
    bounds = bounds + 1.01 * DIFFERENCE * np.outer(widths, [1, -1])
    axes = np.eye(len(start))[free] * widths[:, None]
    best, highest = start, first

    def cost(moved: Array) -> tuple[float, Array]:
        nonlocal best, highest
        x = start + moved @ axes
        if not np.isfinite(problem.space.log_prior(x[None])[0]):
            return 1000.0, moved
        here, *near = problem.log_posterior(np.vstack([x, x + DIFFERENCE * axes]))
        if not np.isfinite(here):
            return 1000.0, moved
        if here > highest:
            best, highest = x, here
        return first - here, np.nan_to_num((here - np.array(near)) / DIFFERENCE, posinf=0)

    options = {"maxfun": MOST_GRADIENTS, "maxcor": 25, "maxls": 6, "ftol": 1e-5, "gtol": SETTLED * problem.emphasis}
    scaled = (bounds - start[free, None]) / widths[:, None]
    minimize(cost, np.zeros(len(free)), jac=True, method="L-BFGS-B", bounds=scaled, options=options)
    return best


def _peak_widths(problem: Problem, x: Array, free: Array, ranges: Array) -> Array:
    """Along each coordinate, from the curvature. Where there is none, a share of the range."""
    steps = np.eye(len(x))[free] * 0.01 * ranges[:, None]
    ahead, behind = problem.log_posterior(np.vstack([x + steps, x - steps])).reshape(2, -1)
    drop = np.nan_to_num(2 * problem.log_posterior(x[None]) - ahead - behind, posinf=1)
    return 0.01 * ranges / np.sqrt(np.maximum(np.abs(drop), 0.01 * problem.emphasis))

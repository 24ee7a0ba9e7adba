"""Iterated linear least squares, by the generalised inverse of Wiggins (1972).

With the derivatives J = U L V', a step is -V inverse(L) U' r, over the singular values that are kept. The covariance is
s^2 V L^-2 V', the resolution V V', and the importances are the diagonal of U U'.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import least_squares

from bayesrc.arrays import Array

Residuals: TypeAlias = Callable[[Array], tuple[Array, Array]]
"""From a model to its weighted residuals, and their derivatives (datum, parameter)."""

FRACTIONS = np.array([0, 1 / 3, 2 / 3, 1])
TOLERANCE = 1e-4


class Step(NamedTuple):
    model: Array
    misfit: float
    kept: int
    """The singular values that the step to this model used."""


@dataclass(frozen=True)
class Linearisation:
    covariance: Array
    resolution: Array
    """In units of the parameters' scales."""
    importance: Array
    """Of each datum: diag(U U'), which sums to `kept`."""
    singular_values: Array
    kept: int
    standard_error: float


def summed_squares(residuals: Residuals, models: Array) -> Array:
    return np.array([(residuals(model)[0] ** 2).sum() for model in models])


def descend(
    residuals: Residuals,
    start: Array,
    scales: Array,
    bounds: Array,
    cutoff: float,
    iterations: int,
    misfits: Callable[[Array], Array] | None = None,
) -> tuple[list[Step], bool]:
    """The models from the start on, and whether they settled. `scales` are comparable steps of the parameters.

    `misfits` is a quicker way to the sums of the squared residuals of many models.
    """
    misfits = misfits or partial(summed_squares, residuals)
    history, reach = [Step(start, float(misfits(start[None])[0]), 0)], 1.5
    linearised_at = None
    for _ in range(iterations):
        model, current, _ = best = history[-1]
        if model is not linearised_at:
            (errors, jacobian), linearised_at = residuals(model), model
        downhill = -errors @ jacobian
        held = ((model <= bounds[:, 0]) & (downhill < 0)) | ((model >= bounds[:, 1]) & (downhill > 0))
        left, singular, right = _decomposed(np.where(held, 0, jacobian * scales), cutoff)
        # The linear problem is blind to the misfit's curvature, so lower cutoffs, with shorter steps, are tried too.
        steps = -np.cumsum(right * (left.T @ errors / singular)[:, None], axis=0)
        steps *= scales * np.minimum(2.0, reach / (np.linalg.norm(steps, axis=1, keepdims=True) + 1e-300))
        best = min([best, *_along(misfits, model, steps, current, bounds)], key=lambda trial: trial.misfit)
        if best.misfit > (1 - TOLERANCE) * current:
            if (reach := reach / 5) < 0.005:
                return history, True
        else:
            reach = float(np.clip(3 * np.linalg.norm((best.model - model) / scales), 0.05, 1.5))
        if best.misfit < current:
            history.append(best)
    return history, False


def _along(misfits: Callable[[Array], Array], model: Array, steps: Array, current: float, bounds: Array) -> list[Step]:
    """Four fractions of each step are tried, and then the minimum of the cubic through their misfits.

    The first step keeps one singular value, and each later one keeps one more.
    """

    def tried(places: list[tuple[int, float]]) -> list[Step]:
        moved = [np.clip(model + fraction * steps[k], *bounds.T) for k, fraction in places]
        found = misfits(np.array(moved)).tolist() if places else []
        return [Step(x, misfit, k + 1) for x, misfit, (k, _) in zip(moved, found, places, strict=True)]

    order, turns = range(len(steps))[::-1], []
    firsts = tried([(k, fraction) for k in order for fraction in FRACTIONS[1:]])
    for k in order:
        heights = [current, *(trial.misfit for trial in firsts if trial.kept == k + 1)]
        _, slope, bend, twist = np.linalg.solve(np.vander(FRACTIONS, increasing=True), heights)
        if (square := bend**2 - 3 * slope * twist) > 0 and (divisor := bend + np.sqrt(square)):
            turns += [(k, -slope / divisor)] if 0 < -slope / divisor < 1 else []
    return firsts + tried(turns)


def _decomposed(matrix: Array, cutoff: float) -> tuple[Array, Array, Array]:
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    kept = singular > cutoff * singular[0]
    return left[:, kept], singular[kept], right[kept]


def linearise(
    residuals: Residuals, model: Array, scales: Array, cutoff: float, standard_error: float | None = None
) -> Linearisation:
    """The linearised errors at a solution. With no `standard_error` of the data, it is estimated from the fit."""
    errors, jacobian = residuals(model)
    left, singular, right = _decomposed(jacobian * scales, cutoff)
    if standard_error is None:
        standard_error = float(np.sqrt(errors @ errors / max(len(errors) - len(singular), 1)))
    spread = scales[:, None] * right.T / singular
    every = np.linalg.svd(jacobian * scales, compute_uv=False)
    return Linearisation(
        standard_error**2 * spread @ spread.T, right.T @ right, (left**2).sum(1), every, len(singular), standard_error
    )


class Solution(NamedTuple):
    x: Array
    misfit: float
    errors: Linearisation
    converged: bool


def minimise(
    residuals: Callable[[Array], Array],
    start: Array,
    bounds: Array,
    least_error: float = 0.0,
    cutoff: float = 1e-5,
    step: float = 1e-5,
) -> Solution:
    """For a problem without analytic derivatives. `residuals` takes a batch of models, and gives (model, datum).

    The data's standard error is estimated from the fit, and is at least `least_error`. The `step` of the numerical
    derivatives is a share of each range.
    """
    scales = np.ptp(bounds, axis=1)

    def with_jacobian(x: Array) -> tuple[Array, Array]:
        steps = step * scales * np.where(x > bounds.mean(1), -1, 1)
        found = residuals(np.vstack([x, x + np.diag(steps)]))
        return found[0], (found[1:] - found[0]).T / steps

    inside = np.clip(start, bounds[:, 0] + 1e-4 * scales, bounds[:, 1] - 1e-4 * scales)
    options = {"bounds": bounds.T, "x_scale": scales, "ftol": 1e-6, "max_nfev": 100}
    found = least_squares(lambda x: residuals(x[None])[0], inside, lambda x: with_jacobian(x)[1], **options)
    error = max(np.sqrt(2 * found.cost / max(len(found.fun) - len(start), 1)), least_error)
    errors = linearise(with_jacobian, found.x, scales, cutoff, float(error))
    return Solution(found.x, 2 * float(found.cost), errors, found.status > 0)

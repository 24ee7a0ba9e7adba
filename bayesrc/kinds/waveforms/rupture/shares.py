"""The moment rate, integrated out.

The records are linear in the knots' shares of the moment, so their posterior is a Gaussian that is cut off at zero.
Expectation propagation (Cunningham, Hennig and Lacoste-Julien, 2011) gives its integral, mean and covariance.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import compiled, inlined

SWEEPS = 4
CLEAR = 5.0
"""A share this many standard deviations above zero is not affected by that bound."""


class Shares(NamedTuple):
    """For a batch of models."""

    log_integral: Array
    """Of exp(-misfit / 2), over the shares' prior."""
    offset: Array
    """(model, knot): the posterior's mean, less the envelope."""
    covariance: Array


def integrate_shares(grams: Array, envelope: Array, scatter: Array) -> Shares:
    """`grams` (model, knot + 1, knot + 1) holds the products of each knot's whitened synthetic and, last, of the
    residual that the envelope leaves."""
    knots = envelope.shape[1]
    products, pulls, unfitted = grams[:, :knots, :knots], grams[:, knots, :knots], grams[:, knots, knots]
    scales = scatter[:, :, None] * scatter[:, None, :]
    covariances = products * scales + np.eye(knots)
    logs, means = _integrate(covariances, pulls * scatter, unfitted.copy(), -envelope / scatter, scatter)
    with np.errstate(invalid="ignore", over="ignore"):  # only a model that misses by many orders of magnitude
        shares = np.maximum(envelope + means * scatter, 1e-12)
        offsets = shares / shares.sum(1, keepdims=True) - envelope
        # By Jensen's inequality the integral is below the integrand at the mean. That bounds absurd models' errors.
        misfits = unfitted + (offsets * ((products @ offsets[..., None])[..., 0] - 2 * pulls)).sum(1)
        logs = np.minimum(logs, -misfits / 2)
        return Shares(np.where(np.isfinite(logs), logs, -np.inf), offsets, covariances * scales)


@inlined
def _tail(z: float) -> tuple[float, float, float]:
    """The logarithm of the mass, the mean and the variance of a standard normal above -z."""
    if z < -10:
        q = 1 / (z * z)
        mean = -z * (1 + q * (1 - q * (2 - 10 * q)))
        return -z * z / 2 - math.log(mean * math.sqrt(2 * math.pi)), mean, q * (1 - q * (6 - 50 * q))
    mass = math.erfc(-z / math.sqrt(2)) / 2
    mean = math.exp(-z * z / 2) / (mass * math.sqrt(2 * math.pi))
    return math.log(mass), mean, 1 - mean * (mean + z)


@inlined
def _log_expectation(mean: float, variance: float, precision: float, pull: float) -> float:
    """Of exp(pull x - precision x^2 / 2), for a normal x."""
    grown = 1 + precision * variance
    return ((2 * mean + pull * variance) * pull - precision * mean * mean) / (2 * grown) - math.log(grown) / 2


@inlined
def _take_outer(matrix: Array, column: Array, share: float) -> None:
    """Subtracts a share of the column's outer product with itself."""
    for i in range(len(column)):
        factor = column[i] * share
        for j in range(len(column)):
            matrix[i, j] -= factor * column[j]


@inlined
def _update(mean: Array, covariance: Array, column: Array, move: float, shrink: float) -> None:
    for i in range(len(mean)):
        mean[i] += column[i] * move
    _take_outer(covariance, column, shrink)


@inlined
def _constrain(means: Array, covariance: Array, lowest: Array, scatter: Array) -> float:
    """Hold a Gaussian to offsets that add up to zero and lie above the lowest. Returns the log of what is left."""
    column, precisions, pulls = covariance @ scatter, np.zeros(len(means)), np.zeros(len(means))
    excess, variance = means @ scatter, column @ scatter
    log_mass = -(excess * excess / variance + math.log(variance)) / 2
    _update(means, covariance, column, -excess / variance, 1 / variance)
    for sweep in range(SWEEPS + 1):
        for j in range(len(means)):
            mean, own, old_precision, old_pull = means[j], max(covariance[j, j], 1e-30), precisions[j], pulls[j]
            others = 1 / max(1 / own - old_precision, 1e-9 / own)
            centre, sd = others * (mean / own - old_pull), math.sqrt(others)
            if centre - lowest[j] > CLEAR * sd and old_precision == 0:
                continue
            log_kept, moved, narrowed = _tail((centre - lowest[j]) / sd)
            if sweep == SWEEPS:
                log_mass += log_kept - _log_expectation(centre, others, old_precision, old_pull)
                continue
            narrowed = max(narrowed, 1e-4) * others
            precisions[j], pulls[j] = 1 / narrowed - 1 / others, (centre + sd * moved) / narrowed - centre / others
            precision, pull = precisions[j] - old_precision, pulls[j] - old_pull
            log_mass += _log_expectation(mean, own, precision, pull)
            grown = 1 + precision * own
            for i in range(len(means)):
                column[i] = covariance[j, i]
            _update(means, covariance, column, (pull - precision * mean) / grown, precision / grown)
    return log_mass


@inlined
def _invert(matrix: Array) -> float:
    """In place, by sweeping, for the identity plus a Gram matrix. Returns the logarithm of its determinant."""
    log_determinant = 0.0
    for k in range(len(matrix)):
        pivot, column = max(matrix[k, k], 1.0), matrix[k].copy()
        log_determinant += math.log(pivot)
        _take_outer(matrix, column, 1 / pivot)
        for j in range(len(matrix)):
            matrix[k, j] = matrix[j, k] = column[j] / pivot
        matrix[k, k] = -1 / pivot
    matrix *= -1
    return log_determinant


@compiled(fastmath={"contract"})
def _integrate(matrices: Array, pulls: Array, unfitted: Array, lowest: Array, scatter: Array) -> tuple[Array, Array]:
    """The log integrals and the means, with each offset over its prior's standard deviation.

    `matrices` are the posterior's precisions before any bound, and become its covariances.
    """
    logs, means, knots = np.empty(len(pulls)), np.empty(pulls.shape), pulls.shape[1]
    for model in range(len(logs)):
        covariance, bounds = matrices[model], (lowest[model], scatter[model])
        logs[model] = -_constrain(np.zeros(knots), np.eye(knots), *bounds) - _invert(covariance) / 2
        np.dot(covariance, pulls[model], means[model])
        logs[model] -= max(unfitted[model] - means[model] @ pulls[model], 0.0) / 2
        logs[model] += _constrain(means[model], covariance, *bounds)
    return logs, means

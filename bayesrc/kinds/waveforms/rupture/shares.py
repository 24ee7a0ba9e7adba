"""The moment rate, integrated out.

The records are linear in the knots' shares of the moment, so their posterior is a Gaussian that is cut off at zero.
Expectation propagation (Cunningham, Hennig and Lacoste-Julien, 2011) gives its integral, mean and covariance.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.caches import compiled

SWEEPS = 4
CLEAR = 5.0
"""A share this many standard deviations above zero is not affected by that bound."""

# With fast math these round differently when freshly compiled and when cached, and one seed gives two results.
_compiled = compiled()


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
    logs, offsets, covariances = _integrate(*(np.ascontiguousarray(x, float) for x in (grams, envelope, scatter)))
    # Only a model that misses by many orders of magnitude overflows.
    return Shares(np.where(np.isfinite(logs + offsets.sum(1)), logs, -np.inf), offsets, covariances)


@_compiled
def _tail(z: float) -> tuple[float, float, float]:
    """The logarithm of the mass, the mean and the variance of a standard normal above -z."""
    if z < -10:
        q = 1 / (z * z)
        mean = -z * (1 + q * (1 - q * (2 - 10 * q)))
        return -z * z / 2 - math.log(mean * math.sqrt(2 * math.pi)), mean, q * (1 - q * (6 - 50 * q))
    mass = math.erfc(-z / math.sqrt(2)) / 2
    mean = math.exp(-z * z / 2) / (mass * math.sqrt(2 * math.pi))
    return math.log(mass), mean, 1 - mean * (mean + z)


@_compiled
def _log_expectation(mean: float, variance: float, precision: float, pull: float) -> float:
    """Of exp(pull x - precision x^2 / 2), for a normal x."""
    grown = 1 + precision * variance
    return ((2 * mean + pull * variance) * pull - precision * mean * mean) / (2 * grown) - math.log(grown) / 2


@_compiled
def _update(mean: Array, covariance: Array, column: Array, move: float, shrink: float) -> None:
    for i in range(len(mean)):
        mean[i] += move * column[i]
        factor = shrink * column[i]
        for j in range(len(mean)):
            covariance[i, j] -= factor * column[j]


@_compiled
def _constrain(mean: Array, covariance: Array, scatter: Array, lowest: Array) -> float:
    """Hold a Gaussian to offsets that add up to zero and lie above `lowest`. Returns the logarithm of what is left."""
    size = len(mean)
    column, precisions, pulls = covariance @ scatter, np.zeros(size), np.zeros(size)
    total, variance = mean @ scatter, column @ scatter
    log_mass = -(total * total / variance + math.log(variance)) / 2
    _update(mean, covariance, column, -total / variance, 1 / variance)
    for sweep in range(SWEEPS + 1):
        for j in range(size):
            own = max(covariance[j, j], 1e-30)
            others = 1 / max(1 / own - precisions[j], 1e-9 / own)
            centre, sd = others * (mean[j] / own - pulls[j]), math.sqrt(others)
            if centre - lowest[j] > CLEAR * sd and precisions[j] == 0:
                continue
            log_kept, moved, narrowed = _tail((centre - lowest[j]) / sd)
            if sweep == SWEEPS:
                log_mass += log_kept - _log_expectation(centre, others, precisions[j], pulls[j])
                continue
            narrowed = max(narrowed, 1e-4) * others
            precision = 1 / narrowed - 1 / others - precisions[j]
            pull = (centre + sd * moved) / narrowed - centre / others - pulls[j]
            log_mass += _log_expectation(mean[j], own, precision, pull)
            precisions[j], pulls[j], grown = precisions[j] + precision, pulls[j] + pull, 1 + precision * own
            for i in range(size):
                column[i] = covariance[j, i]
            _update(mean, covariance, column, (pull - precision * mean[j]) / grown, precision / grown)
    return log_mass


@_compiled
def _invert(matrix: Array) -> float:
    """In place, by sweeping, for the identity plus a Gram matrix. Returns the logarithm of its determinant."""
    size, log_determinant, row = len(matrix), 0.0, np.empty(len(matrix))
    for k in range(size):
        pivot = max(matrix[k, k], 1.0)
        log_determinant += math.log(pivot)
        for j in range(size):
            row[j] = matrix[k, j] / pivot
        for i in range(size):
            factor = row[i] * pivot
            for j in range(size):
                matrix[i, j] -= factor * row[j]
        for j in range(size):
            matrix[k, j] = matrix[j, k] = row[j]
        matrix[k, k] = -1 / pivot
    matrix *= -1
    return log_determinant


@_compiled
def _integrate(grams: Array, envelope: Array, scatter: Array) -> tuple[Array, Array, Array]:
    """It works with each offset over its prior's standard deviation."""
    count, size = envelope.shape
    logs, offsets, covariances = np.empty(count), np.empty((count, size)), np.empty((count, size, size))
    for model in range(count):
        gram, sd, covariance = grams[model], scatter[model], covariances[model]
        for i in range(size):
            for j in range(size):
                covariance[i, j] = gram[i, j] * sd[i] * sd[j]
            covariance[i, i] += 1
        log_determinant, pull, lowest = _invert(covariance), gram[size, :size] * sd, -envelope[model] / sd
        mean = covariance @ pull
        logs[model] = -(max(gram[size, size] - mean @ pull, 0.0) + log_determinant) / 2
        logs[model] += _constrain(mean, covariance, sd, lowest) - _constrain(np.zeros(size), np.eye(size), sd, lowest)
        shares = np.maximum(envelope[model] + mean * sd, 1e-12)
        offset = offsets[model]
        offset[:] = shares / shares.sum() - envelope[model]
        # By Jensen's inequality the integral is below the integrand at the mean. That bounds absurd models' errors.
        misfit = gram[size, size]
        for i in range(size):
            misfit += offset[i] * (gram[i, :size] @ offset - 2 * gram[size, i])
        logs[model] = min(logs[model], -misfit / 2)
        for i in range(size):
            for j in range(size):
                covariance[i, j] *= sd[i] * sd[j]
    return logs, offsets, covariances

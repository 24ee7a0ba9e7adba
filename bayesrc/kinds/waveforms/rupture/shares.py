"""The moment rate, integrated out.

The records are linear in the knots' shares of the moment, so their posterior is a Gaussian that is cut off at zero.
Expectation propagation (Cunningham, Hennig and Lacoste-Julien, 2011) gives its integral, mean and covariance.

Here the lanes hold the knots, and the last is zero.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.caches import compiled, inlined
from bayesrc.kinds.waveforms.rupture.kernel import ROWS, WIDE
from bayesrc.lanes.layout import wide_array
from bayesrc.lanes.vectors import Lanes, load, maximum, spread, store, total
from bayesrc.source.moment_rate import KNOTS

SWEEPS = 4
CLEAR = 5.0
"""A share this many standard deviations above zero is not affected by that bound."""

MEAN, COLUMN, PRECISIONS, PULLS, LOWEST = range(5)
"""The rows of the work array."""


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
    count, knots = envelope.shape
    means, sds, offsets = wide_array(3, count, ROWS)
    means[:, :knots], sds[:, :knots] = envelope, scatter
    logs, covariances = np.empty(count), wide_array(count, ROWS, ROWS)
    work = wide_array(1, ROWS, ROWS), wide_array(5, ROWS)
    _integrate(np.ascontiguousarray(grams, float), means, sds, *work, logs, offsets, covariances)
    offsets, covariances = offsets[:, :knots], covariances[:, :knots, :knots]
    # Only a model that misses by many orders of magnitude overflows.
    return Shares(np.where(np.isfinite(logs + offsets.sum(1)), logs, -np.inf), offsets, covariances)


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
def _update(work: Array, covariance: Array, model: int, move: float, shrink: float) -> None:
    column = load(work, COLUMN, WIDE)
    store(work, MEAN, load(work, MEAN, WIDE) + column * move)
    for i in range(KNOTS):
        taken = spread(work, (COLUMN, i)) * (column * shrink)
        store(covariance, (model, i), load(covariance, (model, i), WIDE) - taken)


@inlined
def _multiply(matrices: Array, model: int, vector: Lanes, work: Array, row: int) -> None:
    for i in range(KNOTS):
        work[row, i] = total(load(matrices, (model, i), WIDE) * vector)


@inlined
def _constrain(work: Array, covariance: Array, model: int, scatter: Lanes) -> float:
    """Hold a Gaussian to offsets that add up to zero and lie above the lowest. Returns the log of what is left."""
    _multiply(covariance, model, scatter, work, COLUMN)
    store(work, PRECISIONS, scatter * 0)
    store(work, PULLS, scatter * 0)
    excess, variance = total(load(work, MEAN, WIDE) * scatter), total(load(work, COLUMN, WIDE) * scatter)
    log_mass = -(excess * excess / variance + math.log(variance)) / 2
    _update(work, covariance, model, -excess / variance, 1 / variance)
    for sweep in range(SWEEPS + 1):
        for j in range(KNOTS):
            mean, old_precision, old_pull = work[MEAN, j], work[PRECISIONS, j], work[PULLS, j]
            own = _larger(covariance[model, j, j], 1e-30)
            others = 1 / _larger(1 / own - old_precision, 1e-9 / own)
            centre, sd = others * (mean / own - old_pull), math.sqrt(others)
            if centre - work[LOWEST, j] > CLEAR * sd and old_precision == 0:
                continue
            log_kept, moved, narrowed = _tail((centre - work[LOWEST, j]) / sd)
            if sweep == SWEEPS:
                log_mass += log_kept - _log_expectation(centre, others, old_precision, old_pull)
                continue
            narrowed = _larger(narrowed, 1e-4) * others
            work[PRECISIONS, j], work[PULLS, j] = (
                1 / narrowed - 1 / others,
                (centre + sd * moved) / narrowed - centre / others,
            )
            precision, pull = work[PRECISIONS, j] - old_precision, work[PULLS, j] - old_pull
            log_mass += _log_expectation(mean, own, precision, pull)
            grown = 1 + precision * own
            store(work, COLUMN, load(covariance, (model, j), WIDE))
            _update(work, covariance, model, (pull - precision * mean) / grown, precision / grown)
    return log_mass


@inlined
def _larger(a: float, b: float) -> float:
    return b if b > a else a


@inlined
def _invert(matrices: Array, model: int, work: Array) -> float:
    """In place, by sweeping, for the identity plus a Gram matrix. Returns the logarithm of its determinant."""
    log_determinant = 0.0
    for k in range(KNOTS):
        pivot = _larger(matrices[model, k, k], 1.0)
        log_determinant += math.log(pivot)
        store(work, COLUMN, load(matrices, (model, k), WIDE))
        _update(work, matrices, model, 0.0, 1 / pivot)
        for j in range(KNOTS):
            matrices[model, k, j] = matrices[model, j, k] = work[COLUMN, j] * (1 / pivot)
        matrices[model, k, k] = -1 / pivot
    for k in range(KNOTS):
        store(matrices, (model, k), load(matrices, (model, k), WIDE) * -1)
    return log_determinant


@compiled()
def _integrate(
    grams: Array,
    envelope: Array,
    scatter: Array,
    prior: Array,
    work: Array,
    logs: Array,
    offsets: Array,
    covariances: Array,
) -> None:
    """It works with each offset over its prior's standard deviation."""
    for model in range(len(logs)):
        sd, shares = load(scatter, model, WIDE), load(envelope, model, WIDE)
        store(work, MEAN, sd * 0)
        for i in range(KNOTS):
            work[LOWEST, i] = -envelope[model, i] / scatter[model, i]
            store(prior, (0, i), sd * 0)
            store(covariances, (model, i), load(grams, (model, i), WIDE) * sd * scatter[model, i])
            prior[0, i, i], covariances[model, i, i] = 1, covariances[model, i, i] + 1
        log_integral = -_constrain(work, prior, 0, sd) - _invert(covariances, model, work) / 2
        pull, unfitted = load(grams, (model, KNOTS), WIDE), grams[model, KNOTS, KNOTS]
        _multiply(covariances, model, pull * sd, work, MEAN)
        log_integral -= _larger(unfitted - total(load(work, MEAN, WIDE) * pull * sd), 0.0) / 2
        log_integral += _constrain(work, covariances, model, sd)
        found = maximum(shares + load(work, MEAN, WIDE) * sd, 1e-12)
        store(offsets, model, found * (1 / total(found)) - shares)
        offsets[model, KNOTS] = 0
        # By Jensen's inequality the integral is below the integrand at the mean. That bounds absurd models' errors.
        offset = load(offsets, model, WIDE)
        _multiply(grams, model, offset, work, COLUMN)
        logs[model] = -_larger(-log_integral, (unfitted + total(offset * (load(work, COLUMN, WIDE) - 2 * pull))) / 2)
        for i in range(KNOTS):
            store(covariances, (model, i), load(covariances, (model, i), WIDE) * sd * scatter[model, i])

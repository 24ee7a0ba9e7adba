"""The density of a whitened record, with its shift, its gain and the level of its errors integrated out.

p(d) = sum over shifts of w t(d across) sum over gains of g N(d along; mean |s|, level + sd^2 |s|^2), for the record d
and the shifted synthetic s. Across s, d is a multivariate Student t: a normal under an inverse-gamma variance (Gelman
and others, 2013, chapter 17). Along s, it is the gain times the length of s, plus an error of the level found across.

The tests hold the same density in SciPy's distributions, for both kinds of waveform.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import compiled, inlined

NEGLIGIBLE = 1e-12
"""Shifts whose Student t is less than this share of the best one's are not summed."""

_ONE, _HALF, _LOG_2, _LEAST_EXPONENT = map(np.float32, (1, 0.5, math.log(2), -60))
_EXP_SERIES = tuple(np.float32(1 / math.factorial(power)) for power in range(5, -1, -1))
_LOG_SERIES = tuple(np.float32(2 / power) for power in (9, 7, 5, 3, 1))
_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127


class Records(NamedTuple):
    """One entry for each trace."""

    energy: Array
    """The whitened record's squared length."""
    samples: Array
    calibrated: Array
    """Where false, the gain counts from the record's own length, so that amplitude says nothing."""
    gains: Array
    """(trace, row, 3): the rows of `gain_mixture`."""
    level_dof: float


@inlined
def _series(coefficients: tuple[np.float32, ...], x: np.float32) -> np.float32:
    total = np.float32(0)
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@inlined
def _exp(x: np.float32) -> np.float32:
    """For x from -60 to 0, within 4e-6. A loop that calls the C library's exp or log is not vectorised."""
    x = max(x, _LEAST_EXPONENT)
    whole = np.int32(x / _LOG_2 - _HALF)
    power_of_two = np.int32((whole + _EXPONENT_BIAS) << _MANTISSA_BITS).view(np.float32)
    return _series(_EXP_SERIES, x - np.float32(whole) * _LOG_2) * power_of_two


@inlined
def _log(x: np.float32) -> np.float32:
    """For x from 1 up, within 2e-6."""
    exponent = np.int32(np.float32(x).view(np.int32) >> _MANTISSA_BITS)
    below = np.int32(exponent << _MANTISSA_BITS).view(np.float32)
    ratio = (x - below) / (x + below)
    return np.float32(np.int32(exponent - _EXPONENT_BIAS)) * _LOG_2 + ratio * _series(_LOG_SERIES, ratio * ratio)


@compiled(fastmath=True)
def log_densities(records: Records, along: Array, norm: Array, prior: Array) -> Array:
    """(model, trace), less `log_normaliser` and the whitening's determinant.

    `along` is the record's product with the synthetic, `norm` the synthetic's squared length, and `prior` the shift's
    probability. Each is (model, trace, shift), in single precision.
    """
    (models, traces, shifts), level_dof = along.shape, np.float32(records.level_dof)
    out, misfits, ends = np.empty((models, traces)), np.empty(shifts, np.float32), np.zeros(models + 1, np.int64)
    terms = np.empty((6, models * shifts), np.float32)
    seen, length, level, worse, weight, density = terms[0], terms[1], terms[2], terms[3], terms[4], terms[5]
    for trace in range(traces):
        energy, dof = np.float32(records.energy[trace]), np.float32(level_dof + records.samples[trace] - 1)
        count, most_worse = 0, np.float32(NEGLIGIBLE ** (-2 / dof))
        for model in range(models):
            best = level_dof + energy
            for shift in range(shifts):
                product = along[model, trace, shift]
                misfits[shift] = level_dof + max(
                    energy - product * (product / norm[model, trace, shift]), np.float32(0)
                )
                best = min(best, misfits[shift])
            for shift in range(shifts):
                if misfits[shift] <= most_worse * best:
                    seen[count], length[count] = along[model, trace, shift], norm[model, trace, shift]
                    level[count], worse[count], weight[count] = misfits[shift], best, prior[model, trace, shift]
                    count += 1
            out[model, trace], ends[model + 1] = -dof / 2 * math.log(best / level_dof), count

        calibrated = records.calibrated[trace]
        for k in range(count):
            weight[k] *= _exp(-_HALF * dof * _log(level[k] / worse[k]))
            level[k], density[k] = level[k] / dof, 0
        for k in range(count):
            seen[k], length[k] = seen[k] / np.sqrt(length[k]), np.sqrt(length[k] if calibrated else energy)
        for share, mean, sd in records.gains[trace]:
            for k in range(count):
                inverse_sd = _ONE / np.sqrt(level[k] + (sd * length[k]) ** 2)
                miss = (seen[k] - mean * length[k]) * inverse_sd
                density[k] += share * inverse_sd * _exp(-_HALF * miss * miss)
        for model in range(models):
            total = 1e-37
            for k in range(ends[model], ends[model + 1]):
                total += weight[k] * density[k]
            out[model, trace] += math.log(total)
    return out

"""The priors on what each trace has to itself: its noise level, time shift and gain."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from bayesrc.arrays import Array

LEVEL_DOF = 5.0
"""Each trace's error variance is inverse-gamma about its covariance's, with these degrees of freedom."""

USUAL_GAIN_SCALE = 0.3

JITTER_STEPS = 0.35
"""Errors along the synthetic's slope, in steps of the grid of shifts, fill the spaces in that grid. Rounding to it has
0.29, which leaves the likelihood rippled. With 0.5, neighbouring shifts fit a source that is too sharp."""

REVERSED = 5
"""The row of the gain mixture for a sensor with the wrong sign."""


def gain_mixture(scale: float) -> Array:
    """Rows of weight, mean and standard deviation: normals, so that the gain integrates out in closed form.

    The first five follow a Student t of this scale in the gain's logarithm. The rest are faults: a reversed sensor,
    a dead or crosswise one, and two widths of wrong gain.
    """
    # A normal gain's logarithm lies below that of its mean. The second term puts the mixture's centre back at one.
    means = np.exp(scale * np.array([-2.8, -1.2, 0, 1.2, 2.8]) + 0.18 * scale**2)
    sds = means * scale * np.array([1.3, 0.7, 0.65, 0.7, 1.3])
    sound = np.column_stack([[0.04, 0.215, 0.44, 0.215, 0.04], means, sds])
    return np.vstack([sound, [[0.02, -1.05, 0.4], [0.015, 0, 0.15], [0.012, 0, 3], [0.003, 0, 30]]])


def shift_weights(shifts_s: Array, scale_s: float | Array) -> Array:
    """A Student t with four degrees of freedom, on the grid of shifts along the last axis."""
    inverse = 4 / (4 + (shifts_s / scale_s) ** 2)
    weights = inverse**2 * np.sqrt(inverse)
    return weights / weights.sum(-1, keepdims=True)


def shrunk_scale(samples: Array, usual: float) -> float:
    """The robust scatter of the samples, drawn toward its usual value by as much as eight more samples would."""
    count = max(len(samples) - 1, 0)
    scatter = 1.4826 * np.median(np.abs(samples - np.median(samples))) if count else 0.0
    return float(np.sqrt((count * scatter**2 + 8 * usual**2) / (count + 8)))


def most_probable_terms(
    along: Array, length: Array, data: Array, shift_prior: Array, gain_scale: float, calibrated: bool = True
) -> list[Array]:
    """For each model: the best shift's index, the gain, the gain and its sd with no prior, the level of the errors, and
    the probability of a reversed sensor.

    `data` is whitened. `length` is that of the whitened synthetic and `along` the data's part along it: (model, shift).
    """
    (share, mean, sd), each, dof = gain_mixture(gain_scale).T, np.arange(len(along)), LEVEL_DOF + len(data) - 1
    along, length = along[..., None], length[..., None]
    level = (LEVEL_DOF + np.maximum(data @ data - along**2, 0)) / dof
    unit = length if calibrated else np.linalg.norm(data)
    variance, miss = level + (sd * unit) ** 2, along - mean * unit
    score = np.log(shift_prior[..., None] * share) - (dof * np.log(level) + np.log(variance) + miss**2 / variance) / 2
    shift, row = np.divmod(score.reshape(len(each), -1).argmax(1), len(share))
    gain = ((mean + sd**2 * unit * miss / variance) * unit / length)[each, shift, row]
    weights = np.exp(score - score.max((1, 2), keepdims=True))
    reverse = weights[..., REVERSED].sum(1) / weights.sum((1, 2))
    level, length = np.sqrt(level[each, shift, 0]), length[each, shift, 0]
    return [shift, gain, along[each, shift, 0] / length, level / length, level, reverse]


def drawn_record(synthetic: Array, normal: Array, gain_scale: float, rng: np.random.Generator) -> Array:
    """A whitened synthetic with a random gain, and with errors of a random level from standard `normal` numbers."""
    share, mean, sd = gain_mixture(gain_scale).T
    row, unit = rng.choice(len(share), p=share), synthetic / np.linalg.norm(synthetic)
    across = normal * np.sqrt(LEVEL_DOF / rng.chisquare(LEVEL_DOF))
    across -= unit * (unit @ across)
    level = np.sqrt((LEVEL_DOF + across @ across) / (LEVEL_DOF + len(unit) - 1))
    return rng.normal(mean[row], sd[row]) * synthetic + rng.normal(0, level) * unit + across


def log_normaliser(samples: Array) -> Array:
    """Of the density of this many whitened samples: a Student t across the synthetic, and a normal along it."""
    across = gammaln((LEVEL_DOF + samples - 1) / 2) - gammaln(LEVEL_DOF / 2)
    return across - (samples - 1) / 2 * np.log(LEVEL_DOF * np.pi) - np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class Alignment:
    """The most probable shift and gain of each trace, for one model."""

    shift_s: Array
    gain: Array
    free_gain: Array
    """From the record alone, with no prior."""
    gain_sd: Array
    """Likewise."""
    level: Array
    """The errors' size, relative to the covariance."""
    reversed_probability: Array

"""The priors on what each trace has to itself: its noise level, time shift and gain."""

import numpy as np

from bayesrc.arrays import Array

LEVEL_DOF = 5.0
"""Each trace's error variance is inverse-gamma about its covariance's, with these degrees of freedom."""

USUAL_GAIN_SCALE = 0.3
USUAL_SHIFT_S = {"P": 1.0, "SH": 2.5}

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


def shift_weights(shifts_s: Array, scale_s: float) -> Array:
    """A Student t with four degrees of freedom, on the grid of shifts."""
    weights = (1 + (shifts_s / scale_s) ** 2 / 4) ** -2.5
    return weights / weights.sum()


def shrunk_scale(samples: Array, usual: float) -> float:
    """The robust scatter of the samples, drawn toward its usual value by as much as eight more samples would."""
    count = max(len(samples) - 1, 0)
    scatter = 1.4826 * np.median(np.abs(samples - np.median(samples))) if count else 0.0
    return float(np.sqrt((count * scatter**2 + 8 * usual**2) / (count + 8)))

"""The triangular moment-rate function, of unit area and starting at time zero."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array

SHORTEST_S = 1e-3
"""A rise or fall time of zero is taken as this, which no teleseismic band can tell from zero."""


def triangle(time_s: ArrayLike, rise_s: ArrayLike, fall_s: ArrayLike) -> Array:
    time, rise, fall = np.asarray(time_s), np.maximum(rise_s, SHORTEST_S), np.maximum(fall_s, SHORTEST_S)
    return 2 / (rise + fall) * np.maximum(0, np.minimum(time / rise, (rise + fall - time) / fall))


def triangle_spectrum(omega: ArrayLike, rise_s: ArrayLike, fall_s: ArrayLike) -> Array:
    """The Fourier transform, with the kernel exp(-i w t), at angular frequencies above zero."""
    w, rise, fall = np.asarray(omega), np.maximum(rise_s, SHORTEST_S), np.maximum(fall_s, SHORTEST_S)
    peak, end = np.exp(-1j * w * rise), np.exp(-1j * w * (rise + fall))
    return -2 / ((rise + fall) * w**2) * ((1 - peak) / rise - (peak - end) / fall)


def triangle_derivatives(omega: Array, rise_s: float, fall_s: float) -> Array:
    """(2, frequency): the spectrum's derivatives with the rise time and with the fall time."""
    rise, fall = max(rise_s, SHORTEST_S), max(fall_s, SHORTEST_S)
    peak, end = np.exp(-1j * omega * rise), np.exp(-1j * omega * (rise + fall))
    by_rise = 1j * omega * (peak / rise + (peak - end) / fall) - (1 - peak) / rise**2
    by_fall = (peak - end) / fall**2 - 1j * omega * end / fall
    return -(2 / omega**2 * np.array([by_rise, by_fall]) + triangle_spectrum(omega, rise, fall)) / (rise + fall)

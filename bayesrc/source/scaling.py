"""Moment, magnitude and the duration that usually goes with them."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array


def moment_nm(mw: ArrayLike) -> Array:
    return 10.0 ** (1.5 * np.asarray(mw, float) + 9.1)


def moment_magnitude(moment: ArrayLike) -> Array:
    return (np.log10(moment) - 9.1) / 1.5


def usual_duration_s(mw: float) -> float:
    """Twice Global CMT's half duration, 1.05e-8 M0^(1/3) with M0 in dyn cm."""
    return float(2 * 1.05e-8 * np.cbrt(moment_nm(mw) * 1e7))


def usual_corner_hz(mw: float) -> float:
    """The corner of the Brune pulse that is as wide, in rms, as a triangle of the usual duration."""
    return 1.1 / usual_duration_s(mw)

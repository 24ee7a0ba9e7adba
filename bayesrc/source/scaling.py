"""Moment, magnitude and the duration that usually goes with them."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array


def moment_nm(mw: ArrayLike) -> Array:
    """M0 = 10^(1.5 Mw + 9.1) N m: Hanks and Kanamori (1979), in IASPEI's standard form."""
    return 10.0 ** (1.5 * np.asarray(mw, float) + 9.1)


def moment_magnitude(moment: ArrayLike) -> Array:
    """Mw = (log10 M0 - 9.1) / 1.5, for M0 in N m."""
    return (np.log10(moment) - 9.1) / 1.5


def usual_durations_s(mw: ArrayLike) -> Array:
    """Twice Global CMT's half duration, 1.05e-8 M0^(1/3) with M0 in dyn cm.

    After Ekstrom, Nettles and Dziewonski (2012).
    """
    return 2 * 1.05e-8 * np.cbrt(moment_nm(mw) * 1e7)


def usual_duration_s(mw: float) -> float:
    return float(usual_durations_s(mw))


def usual_corner_hz(mw: float) -> float:
    """The corner of the Brune pulse that is as wide, in rms, as a triangle of the usual duration."""
    return 1.1 / usual_duration_s(mw)


POINT_RADIUS_KM = 20.0
"""Up to about this size, Mw 7.1, a rupture's depths lie within a wavelength of teleseismic P."""


def believable_mw(found: float, catalogue: float) -> float:
    """An Mw far above the catalogue's is a mistake in the records' units, and no great earthquake."""
    return found if found < catalogue + 1.5 else catalogue


def usual_radii_km(mw: ArrayLike) -> Array:
    """Of a circular crack with a stress drop of 3 MPa.

    r = (7 M0 / (16 stress drop))^(1/3) (Eshelby, 1957).
    """
    return np.cbrt(7 / 16 * moment_nm(mw) / 3e6) / 1e3


def usual_radius_km(mw: float) -> float:
    return float(usual_radii_km(mw))

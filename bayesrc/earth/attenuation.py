"""Anelastic attenuation along a teleseismic path."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust

T_STAR_S = {"P": 1.0, "SH": 4.0}
REFERENCE_OMEGA = 2 * np.pi
"""Travel-time tables hold at 1 Hz; longer periods arrive later."""


def attenuation_exponent(omega: ArrayLike) -> Array:
    """The logarithm of Futterman's (1962) causal operator for t* = 1 s, at angular frequencies above zero.

    The operator is exp(t* (-w / 2 + i (w / pi) ln(w / w0))), with w0 at 1 Hz.
    """
    w = np.asarray(omega)
    return -w / 2 + 1j * w / np.pi * np.log(w / REFERENCE_OMEGA)


def quality_factors(crust: Crust) -> tuple[tuple[float, ...], ...]:
    """Qp and Qs of each solid layer: as given, or else Qs = 100 vs in km/s and Qp = 2 Qs."""
    return crust.quality or tuple((200 * layer.vs_km_s, 100 * layer.vs_km_s) for layer in crust.solid)

"""Single-precision exp, log and phase factors in plain arithmetic, which LLVM can vectorise, unlike the C library's."""

from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

F = np.float32


@intrinsic
def _as_float(context: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float32))

    return types.float32(types.int32), emit


@intrinsic
def _as_bits(context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.int32))

    return types.int32(types.float32), emit


@njit(fastmath=True, error_model="numpy", forceinline=True)
def exp32(x: Any) -> Any:
    """exp(x) for x up to 0, to a few parts in a million, and never below exp(-60)."""
    y = (x if x > F(-60) else F(-60)) * F(1.442695041)
    whole = np.floor(y + F(0.5))
    r = (y - whole) * F(0.6931471806)
    series = F(1) + r * (F(1) + r * (F(1 / 2) + r * (F(1 / 6) + r * (F(1 / 24) + r * F(1 / 120)))))
    return series * _as_float(np.int32((np.int32(whole) + 127) << 23))


@njit(fastmath=True, error_model="numpy", forceinline=True)
def log32(x: Any) -> Any:
    """log(x) for a positive, normal x."""
    bits = _as_bits(x)
    power = np.int32(np.int32(bits - 0x3F3504F3) >> 23)  # leaves a mantissa between sqrt(1/2) and sqrt(2)
    mantissa = _as_float(np.int32(bits - (power << 23)))
    r = (mantissa - F(1)) / (mantissa + F(1))
    q = r * r
    return F(power) * F(0.6931471806) + r * (F(2) + q * (F(2 / 3) + q * (F(2 / 5) + q * F(2 / 7))))


@njit(fastmath=True, error_model="numpy", forceinline=True)
def phasor32(angle: Any) -> Any:
    """exp(i angle), to a few parts in a million: the series of half the angle, squared."""
    turns = angle * F(1 / (2 * np.pi))
    half = (turns - np.floor(turns + F(0.5))) * F(np.pi)
    q = half * half
    sine = half * (
        F(1) + q * (F(-1 / 6) + q * (F(1 / 120) + q * (F(-1 / 5040) + q * (F(1 / 362880) - q * F(2.47e-8)))))
    )
    cosine = F(1) + q * (F(-1 / 2) + q * (F(1 / 24) + q * (F(-1 / 720) + q * (F(1 / 40320) - q * F(2.705e-7)))))
    return complex(cosine * cosine - sine * sine, F(2) * sine * cosine)

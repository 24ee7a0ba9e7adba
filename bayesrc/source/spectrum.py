"""The shapes of a source's displacement spectrum, with a plateau of one, and the energy under them."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array, Values

ENERGY_REACH = 1000.0
"""Energy is counted to this many times the corner: a fall-off of 1.5 or less has no finite total."""


def log_shape(
    shape: str, frequency_hz: ArrayLike, corner_hz: ArrayLike, falloff: ArrayLike = 2.0, spread: ArrayLike = 1.0
) -> Array:
    """The natural logarithm of the spectrum. In every shape the plateau meets the high asymptote at `corner_hz`.

    "brune" and "free" are 1 / (1 + x^falloff), with x the frequency over the corner (Brune, 1970). "boatwright" is
    1 / sqrt(1 + x^(2 falloff)) (Boatwright, 1980). "two-corner" falls half as fast between two corners, the upper of
    which is `spread` times the lower.
    """
    x, power = np.log(frequency_hz) - np.log(corner_hz), np.asarray(falloff)
    if shape == "two-corner":
        return -power / 4 * (np.logaddexp(0, 2 * x + np.log(spread)) + np.logaddexp(0, 2 * x - np.log(spread)))
    sharpness = 2 if shape == "boatwright" else 1
    return -np.logaddexp(0, sharpness * power * x) / sharpness


def energy_integral(shape: str, corner_hz: Array, falloff: ArrayLike = 2.0, spread: ArrayLike = 1.0) -> Array:
    """The time integral of the squared moment acceleration, for a unit moment, in 1/s^3."""
    x, step = np.linspace(-np.log(ENERGY_REACH), np.log(ENERGY_REACH), 57, retstep=True)
    logs = log_shape(shape, np.exp(x), 1.0, np.asarray(falloff)[..., None], np.asarray(spread)[..., None])
    return 8 * np.pi**2 * corner_hz**3 * np.exp(3 * x + 2 * logs).sum(-1) * step


def minimum_phase(log_amplitude: Array) -> Array:
    """The causal spectrum with these amplitudes, which are given from zero frequency to the Nyquist frequency.

    By folding the real cepstrum (Oppenheim and Schafer, 1975).
    """
    cepstrum = np.fft.irfft(log_amplitude)
    half = cepstrum.shape[-1] // 2
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return np.exp(np.fft.rfft(cepstrum))


def causal_pulse(shape: str, frequency_hz: Array, source: Values, p_beside_s: bool) -> Array:
    """The spectrum of a pulse of unit area that has one source's shape. Beside S, P has a corner of its own."""
    corner = source["corner_frequency"] * (source["corner_ratio"] if p_beside_s else 1)
    return minimum_phase(log_shape(shape, frequency_hz, corner, source["falloff"], source.get("corner_spread", 1.0)))

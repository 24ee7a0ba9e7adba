"""The filter that records and synthetics both pass through, and the way back to the time domain."""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array

ROLL_OFF = 0.25
OVERSAMPLING = 4
"""Figures and time shifts use steps this many times finer than the independent samples."""


@dataclass(frozen=True)
class Band:
    """A causal fourth-order high-pass, and a zero-phase low-pass that ends at 1.25 times its corner.

    The high-pass is two Butterworth sections, steep enough to tame a deconvolved velocity sensor. The low-pass is a
    root raised cosine, so that white noise sampled at twice the corner stays white.
    """

    low_hz: float
    high_hz: float

    @property
    def step_s(self) -> float:
        return 0.5 / self.high_hz

    @property
    def stop_hz(self) -> float:
        return self.high_hz * (1 + ROLL_OFF)

    def high_pass(self, omega: Array) -> Array:
        s = 1j * (omega / (2 * np.pi)) / self.low_hz
        return (s**2 / (s**2 + np.sqrt(2) * s + 1)) ** 2

    def response(self, omega: Array) -> Array:
        edge = np.clip((self.stop_hz - omega / (2 * np.pi)) / (2 * ROLL_OFF * self.high_hz), 0, 1)
        return self.high_pass(omega) * np.sin(np.pi / 2 * edge)

    def harmonics(self, period_s: float) -> Array:
        """The angular frequencies, above zero and inside the band, of a signal with this period."""
        return 2 * np.pi / period_s * np.arange(1, np.ceil(self.stop_hz * period_s))


def to_time(spectra: Array, omega: Array, times_s: Array) -> Array:
    """Signals at any times, from their Fourier transforms at the harmonics `omega` (the last axis)."""
    return (spectra @ np.exp(1j * np.outer(omega, times_s))).real * omega[0] / np.pi


def harmonic_phasors(omega: Array, times_s: Array) -> Array:
    """exp(i omega t), with the harmonics on a new last axis. Each is a power of the first, which is quick."""
    return np.exp(1j * omega[0] * times_s)[..., None].repeat(len(omega), -1).cumprod(-1)


def real_basis(omega: Array, times_s: Array, response: Array | float = 1.0) -> Array:
    """(2 x frequency, time), for a spectrum's real and imaginary parts in turn. It may apply a filter's `response`."""
    return (np.exp(-1j * np.outer(times_s, omega)) * np.conj(response) * omega[0] / np.pi).view(float).T.copy()


def single_exp(exponents: Array) -> Array:
    """The complex exponential in single precision. NumPy vectorises the real functions, and not the complex one."""
    out, angles = np.empty(exponents.shape, np.complex64), exponents.imag.astype(np.float32)
    size = np.exp(exponents.real.astype(np.float32))
    out.real, out.imag = size * np.cos(angles), size * np.sin(angles)
    return out

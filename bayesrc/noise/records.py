"""A window of any wave as the model of errors takes it, and the filters that whiten it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular, toeplitz

from bayesrc.arrays import Array
from bayesrc.constants import CONSTANTS
from bayesrc.noise.ambient import noise_covariance
from bayesrc.noise.kernel import PHASES

FREQUENCIES = (np.arange(600) + 0.5) / 600
"""At which a record's `spectrum_m` is given, in units of its band's upper corner."""
REACH = 3.7
"""Shifts are tried to this many usual ones, within `REACH_SAMPLES`."""
REACH_SAMPLES = (2, 10)
LOUDEST = 5.0
"""The most by which a sound record usually exceeds the median."""
TOO_QUIET = 1 / 50
"""Of the median. Even near a node of the radiation, a sound record has more."""
LEAST_POWER = 1e-3
"""Of a spectrum, over its mean."""
FLAT_BELOW = 0.08
"""The share of the upper corner below which errors no longer shrink beside the signal."""


@dataclass(frozen=True)
class Record:
    site: str
    start_s: float
    step_s: float
    """Half of the band's shortest period."""
    data_m: Array
    noise_m: Array
    """Samples from before the onset. There may be none."""
    spectrum_m: Array
    """The amplitudes that its errors are in proportion to, at FREQUENCIES. Their squares add up to its usual rms's."""
    usual_shift_s: float
    calibrated: bool = True
    paper_m2: Array | None = None
    """The covariance of a tracing's own errors."""

    @property
    def times_s(self) -> Array:
        return self.start_s + self.step_s * np.arange(len(self.data_m))

    @property
    def reach(self) -> int:
        """The most samples by which it may be shifted."""
        return int(np.clip(np.ceil(REACH * self.usual_shift_s / self.step_s), *REACH_SAMPLES))

    @property
    def fine_times_s(self) -> Array:
        """Those at which its synthetic is needed, for every shift."""
        return self.start_s + self.step_s * (
            np.arange((len(self.data_m) + 2 * self.reach) * PHASES) / PHASES - self.reach
        )

    @cached_property
    def whitening(self) -> tuple[Array, Array]:
        """A causal filter (sample, sample), and the share of each whitened sample's variance that is noise.

        It is the inverse Cholesky factor of the noise's covariance plus that of a stationary error, whose spectrum
        grows beside the signal's.
        """
        count = len(self.data_m)
        noise = noise_covariance(self.noise_m, count) + (0 if self.paper_m2 is None else self.paper_m2)
        growth = (FREQUENCIES + FLAT_BELOW) ** CONSTANTS["error_growth"]
        growth /= np.exp(np.log(growth).mean())
        amplitudes_m = self.spectrum_m * growth * CONSTANTS["whitening_error"]
        lags = amplitudes_m**2 @ np.cos(np.pi * np.outer(FREQUENCIES, np.arange(count)))
        factor = np.linalg.cholesky(noise + toeplitz(lags) + 1e-7 * lags[0] * np.eye(count))
        matrix = solve_triangular(factor, np.eye(count), lower=True)
        return matrix, np.clip(((matrix @ noise) * matrix).sum(1), 0, 0.999)

    @property
    def long_whitening(self) -> Array:
        """The same filter over `reach` more samples at each end. A synthetic is filtered by it, and then shifted."""
        matrix, reach, count = self.whitening[0], self.reach, len(self.data_m)
        long = np.eye(count + 2 * reach) * matrix[0, 0]
        long[reach:-reach, reach:-reach] = matrix
        for row in range(count + reach, len(long)):
            long[row, row + 1 - count : row + 1] = matrix[-1]
        return long


def usual_spectrum(records_m: Sequence[Array]) -> Array:
    """The mean spectrum of one wave's records, at FREQUENCIES and of unit length. Scattered waves have it too.

    It is the transform of their mean autocorrelation, under a Gaussian lag window (Blackman and Tukey, 1958).
    """
    lags = np.arange(int(5 * CONSTANTS["spectrum_lags"]))
    each = np.array([np.correlate(np.pad(x, (0, lags[-1])), x) / (x @ x + 1e-300) for x in records_m])
    windowed = each.mean(0) * np.exp(-((lags / CONSTANTS["spectrum_lags"]) ** 2) / 2) * np.where(lags, 2, 1)
    power = np.cos(np.pi * np.outer(FREQUENCIES, lags)) @ windowed + LEAST_POWER
    return np.sqrt(power / power.sum())


def median_rms_m(own_m: Array, spreading: Array) -> Array:
    """For records of one wave, from each one's rms: their median at its distance, by the `spreading`."""
    return np.median(own_m / spreading) * spreading


def usual_rms_m(own_m: Array, median_m: Array) -> Array:
    """The two with equal weight in power. A nodal record is small, but its errors are not.

    A record that is far too large is mostly so by its gain. It keeps a share only to stay within single precision.
    """
    return np.hypot(np.minimum(own_m, np.hypot(LOUDEST * median_m, own_m / 1000)), median_m) / np.sqrt(2)

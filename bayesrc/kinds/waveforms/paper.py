"""The errors that a record traced from paper has besides the Earth's: a wrong skew or baseline, and the hand's."""

import numpy as np

from bayesrc.arrays import Array
from bayesrc.constants import CONSTANTS
from bayesrc.forward.band import OVERSAMPLING, to_time
from bayesrc.io.seismograms.windows import Window


def paper_covariance(window: Window) -> Array | None:
    """In square metres, over the window's samples. It is None for a record that was not traced.

    A pen that leans by k draws x(t - k x), which is x - k x x' to first order. A baseline's level and tilt start with
    the tracing. A hand that slips in time errs by the slope, anew at each point.
    """
    if window.traced_from_s is None:
        return None
    band, since_s, peak_m = window.band, window.times_s - window.traced_from_s, window.peak_m
    slope = np.gradient(window.fine_m)[::OVERSAMPLING] * OVERSAMPLING
    slow = band.harmonics(max(since_s[-1], 0) + np.ptp(since_s) + 3 / band.low_hz)
    step = CONSTANTS["paper_baseline"] * peak_m * band.response(slow) / (1j * slow)
    baseline = to_time(np.array([step, step / (1j * slow * np.ptp(since_s))]), slow, since_s)
    patterns = np.vstack([baseline, CONSTANTS["paper_skew"] * _leaning(window) / peak_m])
    return patterns.T @ patterns + np.diag((CONSTANTS["paper_hand"] * slope) ** 2)


def _leaning(window: Window) -> Array:
    """x x' for each sample, in the band. The pen drew x before the high-pass had turned its phase."""
    band, length = window.band, 4 * len(window.fine_m)
    omega = 2 * np.pi * np.fft.rfftfreq(length, band.step_s / OVERSAMPLING)
    drawn = np.fft.irfft(np.fft.rfft(window.fine_m, length) * np.exp(-1j * np.angle(band.high_pass(omega))))
    spectrum = np.fft.rfft(drawn**2 / 2) * 1j * omega * band.step_s * band.response(omega)
    return np.fft.irfft(spectrum)[: len(window.fine_m) : OVERSAMPLING]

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
    patterns = np.vstack([baseline, CONSTANTS["paper_skew"] * slope * window.data_m / peak_m])
    return patterns.T @ patterns + np.diag((CONSTANTS["paper_hand"] * slope) ** 2)

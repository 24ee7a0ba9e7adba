"""Faults that show in one channel's raw samples."""

import numpy as np

from bayesrc.arrays import Array
from bayesrc.text.reasons import Reason

LONGEST_FLAT_S = 6.0


def raw_fault(samples: Array, step_s: float) -> Reason | None:
    """What is wrong with the samples of a window, if anything."""
    if np.ptp(samples) == 0:
        return Reason("dead", "dead channel: every sample is the same")
    if _is_clipped(samples):
        return Reason("clipped", "clipped")
    changes = np.flatnonzero(np.diff(samples))
    if len(changes) > 1 and np.diff(changes).max() > max(8, LONGEST_FLAT_S / step_s):
        return Reason("gap", "a gap in the window, filled with a constant")
    return None


def _is_clipped(samples: Array) -> bool:
    """Of the samples in a peak's top tenth, a third lie in its top hundredth if it is round, and most if flat."""
    centre = np.median(samples)
    steps = np.abs(np.diff(samples))
    for excursion in (samples - centre, centre - samples):
        peak = excursion.max()
        coarse = np.array_equal(samples, np.round(samples)) and peak < 200 * steps[steps > 0].min() and peak < 2000
        if coarse or peak < 0.2 * np.ptp(samples):
            continue
        top = np.count_nonzero(excursion >= 0.99 * peak)
        flat = np.count_nonzero(excursion == peak)
        if (top >= 6 or flat >= 3) and top > 0.7 * np.count_nonzero(excursion >= 0.9 * peak):
            return True
    return False

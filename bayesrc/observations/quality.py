"""Quality control that compares a window with the rest of the network."""

from collections.abc import Sequence

import numpy as np

from bayesrc.observations.windows import Window

TOO_LOUD = 15.0
TOO_QUIET = 1 / 50
"""Wider than TOO_LOUD, since a trace near a node of the radiation is rightly quiet."""


def rejections(windows: Sequence[Window], min_snr: float) -> dict[str, str]:
    """The reason against each window of one phase that should not be used, by its id."""
    reasons: dict[str, str] = {}
    for window in windows:
        if not window.calibrated and window.peak_m < min_snr * window.noise_rms_m:
            reasons[window.id] = _noise(window)
    gauged = [window for window in windows if window.calibrated]
    clear = [window for window in gauged if window.peak_m >= min_snr * window.noise_rms_m]
    # Teleseismic amplitudes fall roughly as the square root of distance.
    typical = float(np.median([window.peak_m * np.sqrt(window.distance_deg) for window in clear or gauged] or 1))
    for window in gauged:
        expected = typical / np.sqrt(window.distance_deg)
        ratio, noise = window.peak_m / expected, window.noise_rms_m
        # A quiet trace at a quiet site is kept: that the source sent it little is worth knowing.
        signal = max(window.peak_m, expected / 2) if clear else window.peak_m
        if len(clear) >= 3 and ratio < TOO_QUIET:
            reasons[window.id] = f"amplitude far below its neighbours ({ratio:.1g} of theirs): wrong gain, or dead"
        elif signal < min_snr * noise:
            reasons[window.id] = _noise(window)
        elif len(clear) >= 3 and ratio > TOO_LOUD:
            reasons[window.id] = f"amplitude far above its neighbours ({ratio:.0f} times theirs): wrong gain"

    chosen: dict[str, Window] = {}
    for window in sorted(windows, key=lambda window: round(window.noise_rms_m / window.peak_m, 3)):
        if window.id not in reasons and (best := chosen.setdefault(window.site, window)) is not window:
            reasons[window.id] = f"another sensor at this site, {best.id}, is at least as clear"
    return reasons


def _noise(window: Window) -> str:
    return f"noise: its peak is only {window.peak_m / window.noise_rms_m:.1f} times the noise before it"

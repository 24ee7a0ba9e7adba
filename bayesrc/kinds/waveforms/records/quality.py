"""Quality control that compares a window with the rest of the network."""

from collections.abc import Sequence

import numpy as np

from bayesrc.io.seismograms.windows import Window
from bayesrc.noise.ambient import peak_over_noise
from bayesrc.noise.records import TOO_QUIET
from bayesrc.text.reasons import Reason, second_sensor, too_quiet

TOO_LOUD = 15.0


def rejections(windows: Sequence[Window], min_snr: float) -> dict[str, Reason]:
    """The reason against each window of one phase, instrument and band that should not be used, by its id."""
    snr = {window.id: signal_to_noise(window) for window in windows}
    text = "noise: its peak is only {:.1f} times the noise, under {:g} in [waveforms] min_snr"
    noisy = {name: Reason("noise", text.format(x, min_snr)) for name, x in snr.items() if x < min_snr}
    reasons = {window.id: noisy[window.id] for window in windows if not window.calibrated and window.id in noisy}
    gauged = [window for window in windows if window.calibrated]
    clear = [window for window in gauged if window.id not in noisy]
    # Teleseismic amplitudes fall roughly as the square root of distance.
    typical = float(np.median([window.peak_m * np.sqrt(window.distance_deg) for window in clear or gauged] or 1))
    for window in gauged:
        expected = typical / np.sqrt(window.distance_deg)
        ratio = window.peak_m / expected
        # A quiet trace at a quiet site is kept: that the source sent it little is worth knowing.
        quiet_site = bool(clear) and expected / 2 >= min_snr * window.noise_rms_m
        if len(clear) >= 3 and ratio < TOO_QUIET:
            reasons[window.id] = too_quiet(ratio)
        elif window.id in noisy and not quiet_site:
            reasons[window.id] = noisy[window.id]
        elif len(clear) >= 3 and ratio > TOO_LOUD:
            text = f"amplitude far above its neighbours ({ratio:.0f} times theirs): wrong gain"
            reasons[window.id] = Reason("too_loud", text)

    chosen: dict[str, Window] = {}
    for window in sorted(windows, key=lambda window: round(window.noise_rms_m / window.peak_m, 3)):
        if window.id not in reasons and (best := chosen.setdefault(window.site, window)) is not window:
            reasons[window.id] = second_sensor(best.id)
    return reasons


def signal_to_noise(window: Window) -> float:
    """Its peak over the noise's rms, whitened or not. The peak may lie between the samples."""
    plain = window.peak_m / window.noise_rms_m if window.noise_rms_m else np.inf
    return max(peak_over_noise(window.noise_m, window.data_m), plain)

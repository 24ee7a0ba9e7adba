"""How the posterior's synthetics lie against each record."""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.waveforms.likelihood import Teleseisms
from bayesrc.noise.likelihood import WaveformLikelihood

MISTIMED = 4.0
"""A shift this many times the stations' scatter is more than their paths explain."""


@dataclass(frozen=True)
class TraceFit:
    window: Window
    synthetic_m: Array
    """The median over the posterior, with this trace's gain and shift, at the window's fine times."""
    predictive_sd_m: Array
    """From the source's uncertainty and the errors together."""
    correlation: float
    shift_s: float
    """The delay of the source's onset behind the picked or predicted arrival: the shared and its own part."""
    gain: float
    gain_sd: float
    reversed_probability: float
    weight: float
    shift_over_scatter: float = 0.0
    """How far its shift is from the other stations', in units of their scatter."""


def trace_fits(likelihood: WaveformLikelihood, draws: Values) -> list[TraceFit]:
    assert isinstance(likelihood.forward, Teleseisms)
    fits, windows = [], likelihood.forward.windows
    for window, fit in zip(windows, likelihood.fits(draws, [window.fine_times_s for window in windows]), strict=True):
        drawn = fit.gain * fit.synthetics_m
        median, spread = np.median(drawn, axis=0), np.hypot(drawn.std(0), fit.error_sd_m)
        correlation = median @ window.fine_m / (np.linalg.norm(median) * np.linalg.norm(window.fine_m) + 1e-300)
        doubts = fit.gain_sd, fit.reversed_probability, fit.independent_share, fit.shift_over_scatter
        fits.append(TraceFit(window, median, spread, float(correlation), fit.onset_s, fit.gain, *doubts))
    return fits


def suspected_fault(fit: TraceFit) -> tuple[str, str] | None:
    """The kind of fault that a trace's gain shows, and the same in words."""
    if fit.gain < -2 * fit.gain_sd and (fit.reversed_probability > 0.5 or fit.correlation > 0.8):
        return "reversed", "its sign looks reversed"
    # A record of full size that is unlike the synthetic has a small gain too, and a nodal one is mostly scattering.
    recorded, predicted = abs(fit.gain) * np.linalg.norm(fit.window.fine_m), np.linalg.norm(fit.synthetic_m)
    is_faint, is_nodal = recorded < predicted / 2, fit.window.calibrated and predicted < recorded / 2
    is_too_small, is_too_large = abs(fit.gain) + 2 * fit.gain_sd < 1 / 3, abs(fit.gain) - 2 * fit.gain_sd > 3
    if fit.window.calibrated and (is_too_large or (is_too_small and is_faint)):
        return "gain", f"wrong gain or orientation: it has {abs(fit.gain):.2g} times the expected amplitude"
    is_clear = fit.window.peak_m > 5 * fit.window.noise_rms_m and not is_nodal
    if is_clear and abs(fit.correlation) < 0.2:
        return "misfit", "its signal is unlike the synthetic, so it may be misoriented or mistimed"
    if is_clear and abs(fit.shift_over_scatter) > MISTIMED:
        return "misfit", f"it fits only when shifted by {fit.shift_s:+.0f} s, so it may be misoriented or mistimed"
    return None

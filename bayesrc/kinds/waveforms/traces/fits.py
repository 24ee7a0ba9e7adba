"""How the posterior's synthetics lie against each record."""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.forward.band import to_time
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.waveforms.traces.alignment import StationTerms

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


def trace_fits(density: StationTerms, draws: Values, aligner: StationTerms | None = None) -> list[TraceFit]:
    """`aligner` has other records, to which the draws' mean synthetic is aligned, and not each one's own.

    That is for draws that differ much. What they do not share would count against them, and shrink every gain.
    """
    gather, omega = density.gather, density.gather.omega
    spectra = gather.spectra(draws)
    aligned = aligner.align(spectra.mean(0, keepdims=True)) if aligner else density.align(spectra)
    spectra *= aligned.gain[..., None] * np.exp(-1j * omega * aligned.shift_s[..., None])
    synthetics = to_time(spectra, omega, gather.longest.fine_times_s)
    shifts = aligned.shift_s + gather.path(draws, "shift")[:, None]
    # A gain beyond every part of its prior is told by the record alone.
    beyond = np.abs(aligned.free_gain - aligned.gain) > 5 * aligned.gain_sd
    gains = np.where(beyond, aligned.free_gain, aligned.gain) * np.exp(gather.path(draws, "log_gain"))[:, None]
    apart = (shifts.mean(0) - np.median(shifts.mean(0))) / density.errors.shift_scale_s
    fits = []
    for k, window in enumerate(gather.windows):
        drawn = synthetics[:, k, : len(window.fine_m)]
        median = np.median(drawn, axis=0)
        error = np.interp(window.fine_times_s, window.times_s, density.errors.band_sd_m[k])
        spread = np.hypot(drawn.std(0), error * np.median(aligned.level[:, k]))
        correlation = median @ window.fine_m / (np.linalg.norm(median) * np.linalg.norm(window.fine_m) + 1e-300)
        own = shifts[:, k].mean(), np.median(gains[:, k]), np.median(aligned.gain_sd[:, k])
        doubts = aligned.reversed_probability[:, k].mean(), density.errors.weights[k], apart[k]
        fits.append(TraceFit(window, median, spread, *map(float, (correlation, *own, *doubts))))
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

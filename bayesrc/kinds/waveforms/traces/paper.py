"""The errors that a record traced from paper has besides the Earth's: a wrong skew or baseline, and the hand's."""

import numpy as np
from scipy import fft

from bayesrc.arrays import Array
from bayesrc.forward.band import to_time
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.kinds.waveforms.traces.gather import Traces


def paper_errors(gather: Traces, spectra: Array) -> list[dict[str, Array]]:
    """Each trace's covariances of unit size, about its synthetic in `spectra` (trace, frequency).

    A pen that leans by k draws x(t - k x), which is x - k x x' to first order. Unit skew moves the median trace's peak
    by one sample. A baseline's level and tilt start with the tracing, and unit size is that peak, over a window.
    A hand that slips in time errs by the slope, anew at each point. Unit size is one sample in each sample.
    """
    omega, band, times = gather.omega, gather.band, gather.longest.times_s
    drawn = spectra / band.high_pass(omega)  # the pen drew the long periods that the band takes out
    length = fft.next_fast_len(4 * len(omega), real=True)
    period_s = 2 * np.pi / omega[0]
    paper = fft.irfft(np.pad(drawn, ((0, 0), (1, 0))), length) * length / period_s
    peak_m = float(np.median(np.abs(paper).max(1)))
    squares = fft.rfft(paper**2)[:, 1 : len(omega) + 1] * period_s / length
    leaning = to_time(squares * 0.5j * omega * band.response(omega), omega, times) * band.step_s / peak_m

    near_s = np.arange(times[0] - 2 * band.step_s, times[-1] + 2 * band.step_s, band.step_s / OVERSAMPLING)
    slopes = to_time(drawn * 1j * omega, omega, near_s) * band.step_s**2 / np.sqrt(OVERSAMPLING)
    filtered = to_time(band.response(omega) * np.exp(-1j * np.outer(near_s, omega)), omega, times)

    errors = []
    for window, skew, slope in zip(gather.windows, leaning, slopes, strict=True):
        count = len(window.data_m)
        if window.traced_from_s is None:
            errors.append(dict.fromkeys(("skew", "baseline", "hand"), np.zeros((count, count))))
            continue
        since_s = window.times_s - window.traced_from_s
        slow = band.harmonics(max(since_s[-1], 0) + np.ptp(times) + 3 / band.low_hz)
        step = peak_m * band.response(slow) / (1j * slow)
        baseline = to_time(np.array([step, step / (1j * slow * np.ptp(times))]), slow, since_s)
        slips = slope[:, None] * filtered[:, :count]
        errors.append(
            {"skew": np.outer(skew[:count], skew[:count]), "baseline": baseline.T @ baseline, "hand": slips.T @ slips}
        )
    return errors

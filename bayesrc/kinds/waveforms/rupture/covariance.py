"""The error terms in the records of a rough rupture, each as a covariance matrix of unit size."""

import numpy as np
from scipy.linalg import toeplitz

from bayesrc.arrays import Array, Values, models
from bayesrc.earth.attenuation import T_STAR_S, attenuation_exponent
from bayesrc.forward.band import to_time
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.kinds.common.error_sizes import ErrorTerm
from bayesrc.kinds.common.noise import noise_covariance
from bayesrc.kinds.waveforms.rupture.gather import RuptureGather
from bayesrc.kinds.waveforms.traces import covariance as point
from bayesrc.kinds.waveforms.traces.covariance import SPREAD_SAMPLES, TraceParts, decaying, echoes, scattered_waves
from bayesrc.source.mechanism import DEVIATORIC_BASIS

ERROR_TERMS = {name: term for name, term in point.ERROR_TERMS.items() if name not in ("core", "stray")} | {
    "later_waves": ErrorTerm(0.1, 0.3),  # PcP, ScS and PP, whose size and time are less sure than the direct wave's
    "long_periods": ErrorTerm(0.01, 0.1),  # the near field, further multiples and a drifting baseline
    "short_periods": ErrorTerm(0.01, 0.1),  # the rupture's detail, which grows toward the band's upper corner
    "cut": ErrorTerm(0.02, 0.1),  # what the low-pass brings in from beyond the end of the window or the record
}

CODA_S = 25.0
SCATTERING_HZ = 0.05
"""Coda fades over this time, and below this frequency, where the waves are longer than the crust is thick."""
COMMON_CODA = (0.5, 0.25)
"""Scattering near the source reaches every station: this share of the coda, up to this share of the signal."""

BLIND_ERROR = 0.2
BLIND_CORNER_HZ = 0.04
"""Before any fit, errors are taken to grow with frequency above this, or above two cycles in the rupture."""


def initial_covariances(gather: RuptureGather, duration_s: float) -> list[Array]:
    """Errors for the first search, from the records alone. They leave the long periods to decide."""
    count, step = len(gather.longest.data_m), gather.band.step_s
    spectra = np.abs([np.fft.rfft(window.data_m, 4 * count) for window in gather.windows]) ** 2
    power = (spectra / spectra.sum(1, keepdims=True)).mean(0)
    frequency = np.fft.rfftfreq(4 * count, step)
    corner = max(min(BLIND_CORNER_HZ, 2 / duration_s), 2 * gather.band.low_hz)
    power = (power + 0.01 * power.max()) / np.fft.irfft(power)[0]
    shape = toeplitz(np.fft.irfft(power * BLIND_ERROR**2 * (1 + (frequency / corner) ** 2))[:count])
    levels = np.array([np.mean(window.data_m**2) for window in gather.windows])
    return [
        noise_covariance(window.noise_m, size := len(window.data_m))
        + (0.75 * level + 0.25 * np.median(levels)) * shape[:size, :size]
        for window, level in zip(gather.windows, levels, strict=True)
    ]


def _scattering(omega: Array) -> Array:
    s = 1j * omega / (2 * np.pi * SCATTERING_HZ)
    return s / (1 + s)


def common_coda(gather: RuptureGather, spectra: Array, coda: float) -> tuple[Array, ...]:
    """For each trace, (lag, sample): the same echo of its own synthetic as every other trace has."""
    times = gather.longest.times_s
    series, lags = to_time(spectra * _scattering(gather.omega), gather.omega, times), np.arange(1, len(times))
    size = min(COMMON_CODA[0] * coda, COMMON_CODA[1])
    sds = size * np.sqrt(2 * decaying(lags, CODA_S / gather.band.step_s + 1))
    index = np.arange(len(times)) - lags[:, None]
    echoed = np.where(index >= 0, series[:, np.maximum(index, 0)], 0) * sds[:, None]
    return tuple(own[:, : len(window.data_m)] for own, window in zip(echoed, gather.windows, strict=True))


def error_parts(gather: RuptureGather, pilot: Values, shifts_s: Array, gains: Array) -> list[TraceParts]:
    """Each trace's error terms, around one model with its `shares`, and with these shifts and gains."""
    omega, times, step = gather.omega, gather.longest.times_s, gather.band.step_s
    rates = gather.moment_rates(pilot)[0] * np.exp(-1j * np.outer(shifts_s, omega)) * gains[:, None]
    spectra = gather.responses(pilot)[0] * rates
    t_star = max(gather.path(pilot, "t_star")[0], T_STAR_S[gather.phase] / 2)
    synthetic, scattering = (to_time(spectra * x, omega, gather.longest.fine_times_s) for x in (1, _scattering(omega)))
    slope, attenuated = (to_time(spectra * x, omega, times) for x in (1j * omega, t_star * attenuation_exponent(omega)))
    tensors = DEVIATORIC_BASIS * gather.moments_nm(pilot)[0] / np.sqrt(5)
    elementary = to_time(gather.responses(models(pilot, [0] * 5), tensors_nm=tensors) * rates, omega, times)
    # A later wave's time is unsure too, which its derivative stands for.
    later_waves = [
        to_time(gather.responses(pilot, branches=[branch])[0] * rates * order, omega, times)
        for branch in gather.network.branches[1:]
        for order in (1, 1j * omega * max(step / 2, 2.0))
    ]
    path = np.exp(t_star * attenuation_exponent(omega) - 1j * omega * gather.path(pilot, "shift")[0])
    from_the_onset = {
        "scattered": scattered_waves(gather, float(pilot["rise_time"][0] + pilot["fall_time"][0]), path),
        "long_periods": scattered_waves(gather, 1 / gather.band.low_hz, path),
        "short_periods": scattered_waves(gather, 0.0, path * omega**2 * np.exp(-1j * omega * step)),
    }
    lags = np.arange(2 * len(times)) / 2

    parts = []
    for k, window in enumerate(gather.windows):
        count, fine = len(window.data_m), synthetic[k, : len(window.fine_m)]
        basis, later = elementary[:, k, :count], np.reshape([wave[k, :count] for wave in later_waves], (-1, count))
        energy = (basis**2).sum()
        terms = {name: energy * shape[:count, :count] for name, shape in from_the_onset.items()} | {
            "noise": noise_covariance(window.noise_m, count),
            "t_star": np.outer(attenuated[k, :count], attenuated[k, :count]),
            "multipath": echoes(fine, decaying(lags, 1.5)),
            "coda": echoes(scattering[k, : len(fine)], decaying(lags, CODA_S / step + 1)),
            "radiation": basis.T @ basis,
            "white": energy / SPREAD_SAMPLES * np.eye(count),
            "later_waves": later.T @ later,
            "cut": np.diag(window.peak_m**2 / np.arange(count, 0, -1) ** 4),
        }
        parts.append(
            TraceParts(fine[::OVERSAMPLING], slope[k, :count], np.array([terms[name] for name in ERROR_TERMS]))
        )
    return parts

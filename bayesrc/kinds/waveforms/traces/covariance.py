"""The error terms in a trace, each as a covariance matrix of unit size.

Most are the Earth's unmodelled structure acting on the signal, so they are built from a fitted synthetic: they
start with the arrival, and have its spectrum.
"""

from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.earth.attenuation import T_STAR_S, attenuation_exponent
from bayesrc.earth.rays import CORE_REFLECTION, DIRECT, trace_ray
from bayesrc.forward.band import to_time
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.kinds.common.error_sizes import ErrorTerm
from bayesrc.kinds.common.noise import noise_covariance
from bayesrc.kinds.waveforms.traces.gather import Gather, Traces
from bayesrc.kinds.waveforms.traces.paper import paper_errors
from bayesrc.source.mechanism import DEVIATORIC_BASIS
from bayesrc.source.time_function import Pulses

ERROR_TERMS = {
    "noise": ErrorTerm(0.7, 1.0),  # as measured before the arrival
    "t_star": ErrorTerm(0.2, 0.25),  # this path's t*, relative to the shared one
    "multipath": ErrorTerm(0.05, 0.15),  # the signal again, within a period
    "coda": ErrorTerm(0.05, 0.2),  # the signal again, over several periods
    "radiation": ErrorTerm(0.04, 0.1),  # a ray that left the source in another direction; it guards nodal traces
    "scattered": ErrorTerm(0.03, 0.1),  # energy from all directions, from the arrival onward
    "stray": ErrorTerm(0.02, 0.1),  # the same, but fading within a few periods, as that from near the source does
    "core": ErrorTerm(0.02, 0.1),  # PcP or ScS
    "white": ErrorTerm(0.01, 0.03),  # anything else, at any time and frequency
}

PAPER_TERMS = {
    "skew": ErrorTerm(0.01, 0.05),  # the pen's lean, as far as the table has it wrong
    "baseline": ErrorTerm(0.003, 0.03),  # the level and tilt of the line that the tracing was measured from
    "hand": ErrorTerm(0.003, 0.03),  # slips in time, which tell on steep strokes
}

SPREAD_SAMPLES = 16
"""An error with no end in time has unit size when this many samples of it hold the signal's energy."""


def error_terms(gather: Traces) -> dict[str, ErrorTerm]:
    return ERROR_TERMS | (PAPER_TERMS if gather.has_tracings else {})


def echoes(fine: Array, envelope: Array) -> Array:
    """The covariance of a signal convolved with white noise, whose variance at each half sample of lag is given."""
    index = np.arange(0, len(fine), OVERSAMPLING)[:, None] - OVERSAMPLING // 2 * np.arange(len(envelope))
    delayed = np.where(index >= 0, fine[np.maximum(index, 0)], 0)
    return (delayed * envelope) @ delayed.T


def decaying(lags: Array, scale: float) -> Array:
    return np.exp(-lags / scale) * -np.expm1(-0.5 / scale)


def scattered_waves(gather: Traces, duration_s: float, path: Array, fading: float | None = None) -> Array:
    """Echoes of a smooth pulse with unit energy, from the arrival to the window's end, or fading over some samples."""
    omega, lags = gather.omega, np.arange(2 * len(gather.longest.data_m)) / 2
    spectrum = path * gather.longest.filter(omega) / (1 + 1j * omega * duration_s / 7) ** 2
    pulse = to_time(spectrum, omega, gather.longest.fine_times_s)
    pulse /= np.linalg.norm(pulse[::OVERSAMPLING])
    return echoes(pulse, decaying(lags, fading) if fading else np.full(len(lags), 0.5 / SPREAD_SAMPLES))


def initial_covariances(gather: Gather, duration_s: float) -> list[Array]:
    """Generous errors for the first search, from the records alone."""
    omega = gather.green.omega
    path = np.exp(T_STAR_S[gather.phase] * attenuation_exponent(omega) + 1j * omega * 2 * gather.band.step_s)
    shape = 0.3**2 * scattered_waves(gather, duration_s, path)
    shape += 0.15**2 / SPREAD_SAMPLES * np.eye(len(shape))
    energies = np.array([window.data_m @ window.data_m for window in gather.windows])
    covariances = []
    for window, energy in zip(gather.windows, energies, strict=True):
        count = len(window.data_m)
        signal = 0.75 * energy + 0.25 * np.median(energies)
        covariances.append(noise_covariance(window.noise_m, count) + signal * shape[:count, :count])
    return covariances


class TraceParts(NamedTuple):
    synthetic: Array
    slope: Array
    """The synthetic's derivative with time."""
    terms: Array
    """(term, sample, sample), in the order of `error_terms`."""


def error_parts(gather: Gather, pilot: Values, shifts_s: Array, gains: Array) -> list[TraceParts]:
    """Each trace's error terms, around one model with these shifts and gains."""
    omega, times, step = gather.green.omega, gather.longest.fine_times_s, gather.band.step_s
    depth, t_star = float(pilot["depth"][0]), max(gather.path(pilot, "t_star")[0], T_STAR_S[gather.phase] / 2)
    delay = np.exp(-1j * np.outer(shifts_s, omega))
    spectra = gather.spectra(pilot)[0] * delay * gains[:, None]
    any_mechanism = DEVIATORIC_BASIS @ gather.green.elementary(depth) * gather.pulses(pilot)[0] * delay[:, None]
    # Only a plainly wrong gain scales these. If every gain did, the weaker traces would weigh more, and Mw would sink.
    wrong = np.where(np.abs(np.log(np.abs(gains) + 1e-9)) > 1.2, np.maximum(np.abs(gains), 0.03), 1.0)
    wrong = np.where([window.calibrated for window in gather.windows], wrong, np.abs(gains))
    any_mechanism *= gather.moments_nm(pilot)[0] * wrong[:, None, None] / np.sqrt(5)

    synthetic = to_time(spectra, omega, times)
    slope = to_time(spectra * 1j * omega, omega, times)[:, ::OVERSAMPLING]
    attenuated = to_time(spectra * t_star * attenuation_exponent(omega), omega, times)[:, ::OVERSAMPLING]
    elementary = to_time(any_mechanism, omega, times[::OVERSAMPLING])
    width_s, path = Pulses.of(pilot).width_s[0], gather.path_spectra(pilot)[0]
    scattered, stray = scattered_waves(gather, width_s, path), scattered_waves(gather, width_s, path, 4.0)
    distances = [window.distance_deg for window in gather.windows]
    core, direct = (trace_ray(name[gather.phase], distances, depth).time_s for name in (CORE_REFLECTION, DIRECT))
    lags = np.arange(2 * slope.shape[1]) / 2

    paper = paper_errors(gather, spectra) if gather.has_tracings else [{}] * len(spectra)
    parts = []
    for k, window in enumerate(gather.windows):
        count, fine = len(window.data_m), synthetic[k, : len(window.fine_m)]
        basis = elementary[k, :, :count]
        energy = (basis**2).sum()
        terms = {
            "noise": noise_covariance(window.noise_m, count),
            "t_star": np.outer(attenuated[k, :count], attenuated[k, :count]),
            "multipath": echoes(fine, decaying(lags, 1.5)),
            "coda": echoes(fine, decaying(lags, 10.0)),
            "radiation": basis.T @ basis,
            "scattered": energy * scattered[:count, :count],
            "stray": energy * stray[:count, :count],
            "core": echoes(fine, np.exp(-2 * (lags - (core[k] - direct[k]) / step) ** 2) / np.sqrt(2 * np.pi)),
            "white": energy / SPREAD_SAMPLES * np.eye(count),
        }
        # What these do to the signal's size and time is the trace's gain and shift, which have priors of their own.
        fitted = np.linalg.qr(np.column_stack([fine[::OVERSAMPLING], slope[k, :count]]))[0]
        rest = np.eye(count) - fitted @ fitted.T
        terms |= {name: rest @ terms[name] @ rest for name in ("t_star", "multipath", "coda", "core")}
        terms |= {name: rest @ term @ rest for name, term in paper[k].items()}
        parts.append(
            TraceParts(fine[::OVERSAMPLING], slope[k, :count], np.array([terms[name] for name in error_terms(gather)]))
        )
    return parts

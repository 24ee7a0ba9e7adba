"""The spectrum of one phase at one sensor, and of the noise before it, from raw records."""

from collections.abc import Callable

import numpy as np
import scipy

from bayesrc.arrays import Array, Datum
from bayesrc.config import Config
from bayesrc.earth.ranges import MAX_DEPTH_KM
from bayesrc.earth.rays import depth_phase_delay_s
from bayesrc.forward.spectral_estimate import FREQUENCIES_HZ, LEAD, TIME_BANDWIDTH, Estimator, pass_band
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.seismograms.channels import ground_response
from bayesrc.io.seismograms.correction import NYQUIST_SHARE, ground_velocity
from bayesrc.io.seismograms.paths import RayPath
from bayesrc.io.seismograms.records import Channel
from bayesrc.io.seismograms.rotation import combination
from bayesrc.kinds.spectra.config import SpectraConfig
from bayesrc.source.scaling import usual_corner_hz, usual_duration_s
from bayesrc.text.reasons import Unusable

TELESEISMIC_TOP_HZ = {"P": 1.0, "S": 0.25}
"""Above these, t* itself falls with frequency, and scattered waves take over."""
NOISE_WINDOWS = 3
GUIDED_S_KM, SCATTERED_S_KM = 0.1, 0.03
"""How long energy trails the first arrival, for each km. Lg comes that late, but only from a source in the crust."""
DEEPEST_MOHO_KM = 70.0


def measure_spectrum(
    phase: str, channels: list[Channel], path: RayPath, quiet_until_s: float, origin: Hypocentre, config: Config
) -> tuple[Datum, list[Channel]]:
    """A row of the table of spectra, and the channels in it. `quiet_until_s` counts from the origin."""
    settings = SpectraConfig.of(config)
    length_s = _after_s(phase, path, origin, settings) / (1 - LEAD)
    start_s = -LEAD * length_s - path.time_error_s / 2
    quiet_s = min(quiet_until_s - path.arrival_s, start_s)
    wave = "P" if phase == "P" else "S"
    regional_top = max(20, 40 * usual_corner_hz(origin.magnitude))
    top = TELESEISMIC_TOP_HZ[wave] if settings.regime == "teleseismic" else regional_top
    rates = [piece.stats.sampling_rate for channel in channels for piece in channel.pieces]
    band = pass_band(
        length_s, min(settings.band_hz[1] if settings.band_hz else top, NYQUIST_SHARE * min(rates or [1]) / 2)
    )
    if rates and band.high_hz < 8 * band.low_hz:
        raise Unusable(
            "too_short", f"its window of {length_s:.2g} s is too short for a spectrum up to {band.high_hz:.2g} Hz"
        )
    window_s, span_s = (start_s, start_s + length_s), (quiet_s - NOISE_WINDOWS * length_s, start_s + length_s)

    def velocity(channel: Channel) -> tuple[Array, Array]:
        arrival = origin.time + path.arrival_s
        return ground_velocity(channel, ground_response(channel, config.data), arrival, band, window_s, span_s)

    used, motions = _motions(phase, channels, path, velocity)
    peak = float(np.clip((usual_duration_s(origin.magnitude) / 2 - start_s) / length_s, LEAD, 0.5))
    signal, noise = np.zeros((2, len(FREQUENCIES_HZ)))
    for times, motion in motions:
        step_s = float(times[1] - times[0])
        cut = motion[times >= start_s][: round(length_s / step_s)]
        estimator = Estimator(settings.taper, len(cut), step_s, band, peak)
        signal += estimator.power(cut)
        noise += _noise_power(motion[times < quiet_s], estimator, cut)
    share = 2 / len(motions) if phase == "S" else 1.0
    measured = estimator.measured & (signal > 0) & ((settings.band_hz or (0,))[0] <= FREQUENCIES_HZ)
    amplitude, noise = (np.where(measured, np.sqrt(share * power), np.nan) for power in (signal, noise))
    row = {"amplitude": amplitude, "noise": noise, "length": length_s, "peak": peak, "top": band.high_hz}
    return row | {"resolution": TIME_BANDWIDTH / length_s, "components": len(motions)}, used


def _after_s(phase: str, path: RayPath, origin: Hypocentre, settings: SpectraConfig) -> float:
    """Long enough for the plateau and for what the path adds: the depth phases, or scattered waves and Lg."""
    duration_s, given = usual_duration_s(origin.magnitude), settings.p_window_s if phase == "P" else settings.s_window_s
    if settings.regime == "teleseismic":
        echoes_s = depth_phase_delay_s("P" if phase == "P" else "SH", min(origin.depth_km + 25, MAX_DEPTH_KM))
        usual = max(echoes_s + 3 * duration_s, 7 * duration_s) + (20 if phase == "P" else 50)
    else:
        path_km = np.hypot(path.distance_km, origin.depth_km)
        trailing_s = path_km * (GUIDED_S_KM if origin.depth_km < DEEPEST_MOHO_KM else SCATTERED_S_KM)
        usual = 6 * duration_s + min(2.0, 0.5 * path_km) + trailing_s + 2 * path.time_error_s
    return float(min(given or usual, 0.95 * path.clear_s))


def _motions(
    phase: str, channels: list[Channel], path: RayPath, velocity: Callable[[Channel], tuple[Array, Array]]
) -> tuple[list[Channel], list[tuple[Array, Array]]]:
    """The motions whose powers add. Two horizontals need no orientation, and one alone stands for both."""
    if phase == "S":
        found, faults = {}, []
        for index, channel in enumerate(channels):
            try:
                found[index] = velocity(channel)
            except Unusable as fault:
                faults.append(fault)
        clipped = [fault for fault in faults if fault.reason.code == "clipped"]
        if clipped or not found:
            raise (clipped or faults)[0]
        return [channels[index] for index in found][:2], list(found.values())[:2]
    parts = combination(phase, channels, path.back_azimuth_deg)
    motions = [velocity(channel) for channel, _ in parts]
    times = motions[0][0][motions[0][0] >= max(own[0] for own, _ in motions)]
    turned = sum(weight * _resampled(times, *motion) for (_, weight), motion in zip(parts, motions, strict=True))
    return [channel for channel, _ in parts], [(times, np.asarray(turned))]


def _resampled(times: Array, own_times: Array, motion: Array) -> Array:
    """Channels of one sensor may be sampled a fraction of a step apart; a straight line between samples would
    damp the top of the band."""
    return np.nan_to_num(scipy.interpolate.make_interp_spline(own_times, motion, k=5)(times, extrapolate=False))


def _noise_power(before: Array, estimator: Estimator, signal: Array) -> Array:
    """The noise that a window of the signal's length holds. With none before the event, the coda bounds it."""
    count = estimator.samples
    if len(before) < max(count // 8, 16):
        before = signal[-max(count // 8, 4) :]
    if len(before) >= count:
        return estimator.power(before[len(before) % count :].reshape(-1, count)).mean(0)
    short = Estimator(estimator.taper, len(before), estimator.step_s, estimator.band, estimator.peak)
    power = short.power(before) * count / len(before)
    # Below what the shorter window resolves, noise is taken to be flat in acceleration.
    first = int(np.argmax(short.measured)) if short.measured.any() else int(np.flatnonzero(estimator.measured)[-1])
    return np.where(np.arange(len(power)) < first, power[first] * (FREQUENCIES_HZ[first] / FREQUENCIES_HZ) ** 4, power)

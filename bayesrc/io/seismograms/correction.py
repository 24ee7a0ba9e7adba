"""From one channel's raw samples to band-limited ground motion."""

from dataclasses import dataclass

import numpy as np
from obspy import UTCDateTime
from scipy import fft

from bayesrc.arrays import Array
from bayesrc.forward.band import Band
from bayesrc.io.seismograms.faults import raw_fault
from bayesrc.io.seismograms.records import Channel
from bayesrc.io.stations.responses import Response
from bayesrc.text.reasons import NOT_COVERED, TOO_SHORT, Unusable, faulty_response

NYQUIST_SHARE = 0.72
"""Above this share of the Nyquist frequency, a recorder's anti-alias filter sets in."""
LEAST_LEAD_S = 1.0
BASELINE_S = 15.0
"""A shorter lead cannot tell an offset from the microseism."""
LEAST_SAMPLES = 4
"""Independent ones after the arrival. A record that has these, or half of its window, is used as far as it goes."""


@dataclass(frozen=True)
class Motion:
    """Displacement in metres, finely sampled, with times counted from the arrival."""

    times_s: Array
    displacement_m: Array
    valid_s: tuple[float, float]
    """Between these times no taper touches it."""

    def at(self, times_s: Array) -> Array:
        return np.interp(times_s, self.times_s, self.displacement_m, left=0, right=0)


def ground_motion(
    channel: Channel,
    response: Response,
    arrival: UTCDateTime,
    band: Band,
    window_s: tuple[float, float],
    noise_s: float,
) -> Motion:
    """The channel around one arrival, with up to `noise_s` before the window. Raises Unusable."""
    before, after = window_s[0] - noise_s - 1 / band.low_hz, window_s[1] + 12 * band.step_s
    samples, times, step = _stretch(channel, arrival, window_s, before, after)
    if times[0] > -LEAST_LEAD_S or times[-1] < min(window_s[1] / 2, LEAST_SAMPLES * band.step_s):
        raise Unusable(*TOO_SHORT)
    if 0.5 / step < band.stop_hz:
        raise Unusable("sampling", f"sampled at {1 / step:g} Hz, too slowly for a band up to {band.high_hz:g} Hz")
    if fault := raw_fault(samples[(times >= window_s[0]) & (times <= window_s[1])], step):
        raise Unusable(*fault)

    quiet_until = window_s[0] if times[0] < 2 * window_s[0] else times[0] / 2
    baseline = samples[times <= quiet_until].mean()
    # With a short lead, a level far below the signal's is noise on a record whose offset was already taken out.
    if times[0] < -BASELINE_S or abs(baseline) > 0.1 * np.abs(samples - baseline).max():
        samples = samples - baseline
    head_s = max(0.2 * (quiet_until - times[0]), step)
    tail_s = max(0.5 * (times[-1] - window_s[1]), band.step_s)
    samples *= (
        np.sin(np.pi / 2 * np.clip(np.minimum((times - times[0]) / head_s, (times[-1] - times) / tail_s), 0, 1)) ** 2
    )

    # Keeping only the harmonics inside the band decimates the record before its response is ever evaluated.
    length = fft.next_fast_len(len(samples) + int(3 / band.low_hz / step), real=True)
    omega = band.harmonics(length * step)
    with np.errstate(all="ignore"):
        spectrum = fft.rfft(samples, length)[1 : len(omega) + 1] * band.response(omega) / response(omega)
    if not np.isfinite(spectrum).all():
        raise faulty_response("it is zero or not a number inside the band")
    fine = fft.next_fast_len(64 * len(omega), real=True)
    displacement = fft.irfft(np.concatenate([[0], spectrum]), fine) * fine / length
    # The low-pass rings before the record's start too, and the transform puts that at its far end.
    early = int(min(max(times[0] - window_s[0], 0) / (length * step), 0.25) * fine) + 1
    fine_times = times[0] + (np.arange(fine) - early) * length * step / fine
    return Motion(fine_times, np.roll(displacement, early), (times[0] + head_s, times[-1] - tail_s))


def ground_velocity(
    channel: Channel,
    response: Response,
    arrival: UTCDateTime,
    band: Band,
    window_s: tuple[float, float],
    span_s: tuple[float, float],
) -> tuple[Array, Array]:
    """Times from the arrival and velocity in m/s, over as much of `span_s` as is there. Raises Unusable.

    The window must be whole. The step is the channel's own, or a longer one that the band allows.
    """
    margin = 1 / band.low_hz
    samples, times, step = _stretch(channel, arrival, window_s, span_s[0] - margin, span_s[1] + margin)
    if times[0] > window_s[0] + step or times[-1] < window_s[1] - step:
        raise Unusable(*TOO_SHORT)
    if fault := raw_fault(samples[(times >= window_s[0]) & (times <= window_s[1])], step):
        raise Unusable(*fault)
    head_s = np.clip(0.1 * (window_s[0] - times[0]), step, margin)
    tail_s = np.clip(times[-1] - window_s[1], step, margin)
    edges = np.clip(np.minimum((times - times[0]) / head_s, (times[-1] - times) / tail_s), 0, 1)
    samples = (samples - samples[times <= max(window_s[0], times[1])].mean()) * np.sin(np.pi / 2 * edges) ** 2
    skip = max(1, int(0.5 / (step * band.stop_hz)))
    length = fft.next_fast_len(int((len(samples) + 2 * margin / step) / skip) + 1, real=True)
    omega = band.harmonics(length * skip * step)[: length // 2]
    with np.errstate(all="ignore"):
        spectrum = fft.rfft(samples, length * skip)[1 : len(omega) + 1] * band.response(omega) / response(omega)
    if not np.isfinite(spectrum).all():
        raise faulty_response("it is zero or not a number inside the band")
    times = times[::skip]
    velocity = fft.irfft(np.concatenate([[0], 1j * omega * spectrum]), length)[: len(times)] / skip
    clear = times >= times[0] + head_s
    return times[clear], velocity[clear]


def _stretch(
    channel: Channel, arrival: UTCDateTime, window_s: tuple[float, float], before_s: float, after_s: float
) -> tuple[Array, Array, float]:
    """The gapless samples around the arrival, their times and their step."""
    spans = [(piece.stats.starttime - arrival, piece.stats.endtime - arrival) for piece in channel.pieces]
    touching = [k for k, (start, end) in enumerate(spans) if start < window_s[1] and end > window_s[0]]
    if not touching:
        around = spans and min(spans)[0] < window_s[0] < max(spans)[1]
        raise Unusable("gap", "a gap over the whole window") if around else Unusable(*NOT_COVERED)
    best = max(touching, key=lambda k: min(spans[k][1], window_s[1]) - max(spans[k][0], window_s[0]))
    start, end = spans[best]
    gap_before = start > window_s[0] and min(spans)[0] < start
    gap_after = end < window_s[1] and max(spans, key=lambda span: span[1])[1] > end
    if gap_before or gap_after:
        raise Unusable("gap", "a gap in the window")
    if end <= 0:
        raise Unusable(*TOO_SHORT)
    piece = channel.pieces[best]
    step = piece.stats.delta
    first, last = max(0, int((before_s - start) / step)), min(len(piece), int((after_s - start) / step) + 2)
    return np.asarray(piece.data[first:last], float), start + np.arange(first, last) * step, step

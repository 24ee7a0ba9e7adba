"""When P arrives, and how long its short periods last, from the raw vertical records."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from obspy import Trace, UTCDateTime
from scipy.signal import butter, sosfilt

from bayesrc.arrays import Array
from bayesrc.config.data import DataConfig
from bayesrc.io.seismograms.channels import is_named, names_of, recording
from bayesrc.io.seismograms.records import Channel, Sensor
from bayesrc.io.seismograms.rotation import channels_for

BINS_A_SIGNAL = 8
NOISE_SIGNALS = (1, 6)
"""The least and the most noise that is compared with the signal, in lengths of the signal."""
FAINTEST = 0.01
"""Amplitudes below this share of the peak count as noise, so that a filter's precursor is no onset."""
CLEAR = 9.0
"""The least ratio of the power after an onset to that before it."""
FIRST = 0.02
"""The onset is the first whose ratio is this share of the largest: a later wave can stand out more."""
AGREEING = 0.2
"""The least share of the records whose onsets must agree."""
CATALOGUE_S = 5.0
"""Of two crowds of onsets, one that is this far from the predicted time counts for 0.7 of one that is on time."""


class Envelope(NamedTuple):
    """The power of a record's short periods, in bins that start at these times after the expected arrival."""

    times_s: Array
    power: Array

    @classmethod
    def of(cls, channel: Channel, arrival: UTCDateTime, span_s: tuple[float, float], signal_s: float) -> "Envelope":
        """From a causal band-pass whose longest period is `signal_s`. It is empty if the record misses the span."""
        bin_s, first_s = signal_s / BINS_A_SIGNAL, span_s[0] - (NOISE_SIGNALS[1] + 2) * signal_s
        pieces = [piece.slice(arrival + first_s, arrival + span_s[1] + signal_s) for piece in channel.pieces]
        piece = max(pieces, key=len, default=Trace())
        if len(piece) < 2 or np.ptp(piece.data) == 0:
            return cls(np.zeros(0), np.zeros(0))
        nyquist_hz = piece.stats.sampling_rate / 2
        band_hz = min(1 / signal_s, 0.4 * nyquist_hz), min(4 / signal_s, 0.9 * nyquist_hz)
        steps = np.diff(np.asarray(piece.data, float), prepend=float(piece.data[0]))
        energy = np.cumsum(sosfilt(butter(2, band_hz, "bandpass", fs=2 * nyquist_hz, output="sos"), steps) ** 2)
        times_s = piece.times() + (piece.stats.starttime - arrival)
        edges_s = np.arange(np.ceil(times_s[0] / bin_s), np.floor(times_s[-1] / bin_s) + 1) * bin_s
        return cls(edges_s[:-1], np.diff(np.interp(edges_s, times_s, energy)))

    def onset_s(self, span_s: tuple[float, float]) -> float:
        """Where the power that follows most exceeds that before (Allen, 1978). It is not a number if none is clear."""
        at = np.arange(NOISE_SIGNALS[0] * BINS_A_SIGNAL, len(self.power) - BINS_A_SIGNAL)
        if not len(at := at[(self.times_s[at] >= span_s[0]) & (self.times_s[at] <= span_s[1])]):
            return np.nan
        energy, first = np.append(0, self.power.cumsum()), np.maximum(at - NOISE_SIGNALS[1] * BINS_A_SIGNAL, 0)
        after = (energy[at + BINS_A_SIGNAL] - energy[at]) / BINS_A_SIGNAL
        floor = max(FAINTEST**2 * after.max(), np.quantile(after, 0.05), 1e-300)  # a record may start with a taper
        ratio = after / np.maximum((energy[at] - energy[first]) / (at - first), floor)
        if ratio.max() < CLEAR:
            return np.nan
        start = int(np.argmax(ratio >= max(CLEAR, FIRST * ratio.max())))
        return float(self.times_s[at[start + ratio[start : start + BINS_A_SIGNAL + 1].argmax()]])


class Onsets(NamedTuple):
    """Times after the predicted arrivals."""

    common_s: float
    """It is zero if no onsets agree."""
    each_s: dict[str, float]
    """By sensor: those that agree."""

    @classmethod
    def of(
        cls,
        channels: Mapping[str, Channel],
        arrivals: Mapping[str, UTCDateTime],
        span_s: tuple[float, float],
        signal_s: float,
    ) -> "Onsets":
        """Those within twice `signal_s`, and a little more, of where they crowd most."""
        each = {
            name: Envelope.of(own, arrivals[name], span_s, signal_s).onset_s(span_s) for name, own in channels.items()
        }
        if not len(found := np.array([x for x in each.values() if np.isfinite(x)])):
            return cls(0.0, {})
        crowds = (1 / (1 + ((found[:, None] - found) / signal_s) ** 2)).sum(1) / np.hypot(1, found / CATALOGUE_S)
        agreeing = {name: x for name, x in each.items() if abs(x - found[crowds.argmax()]) <= 2 * signal_s + 1}
        if len(agreeing) < max(AGREEING * len(channels), min(2, len(channels))):
            return cls(0.0, {})
        return cls(float(np.mean(np.quantile(list(agreeing.values()), [0.3, 0.4, 0.5]))), agreeing)


def verticals(sensors: Sequence[Sensor], data: DataConfig) -> dict[str, Channel]:
    """By sensor: the channels that onsets are read on. A seismograph's paper starts at its onset, and has none."""
    found = {sensor.id: own[0] for sensor in sensors if (own := channels_for("P", sensor))}
    return {
        name: channel
        for name, channel in found.items()
        if not (is_named(names_of(channel), data.exclude) or recording(channel, data).instrument)
        and not channel.header.stats.get("untimed")
    }

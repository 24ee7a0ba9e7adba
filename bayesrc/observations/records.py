"""Waveform files, gathered into channels and sensors."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import obspy
from obspy import UTCDateTime

from bayesrc.errors import InputError
from bayesrc.limits import MOST_SAMPLES
from bayesrc.observations.files import Ledger, read_with
from bayesrc.observations.metadata import ChannelInfo, Metadata
from bayesrc.text import check_station_count


@dataclass(frozen=True)
class Channel:
    id: str
    info: ChannelInfo
    pieces: tuple[obspy.Trace, ...]
    """The stretches with no gap, near the event."""
    header: obspy.Trace
    """The first trace as it came, without its samples."""

    @property
    def letter(self) -> str:
        return self.header.stats.channel[-1:].upper()


@dataclass(frozen=True)
class Sensor:
    """The channels of one instrument."""

    stem: str
    """Their common id, less the component's letter."""
    network: str
    station: str
    channels: tuple[Channel, ...]

    @property
    def site(self) -> str:
        return f"{self.network}.{self.station}"

    @property
    def position(self) -> tuple[float, float] | None:
        for channel in self.channels:
            latitude, longitude = channel.info.latitude, channel.info.longitude
            if latitude is not None and longitude is not None and abs(latitude) <= 90 and abs(longitude) <= 360:
                return latitude, longitude
        return None


def read_traces(paths: Sequence[Path], ledger: Ledger) -> Iterator[obspy.Trace]:
    """One file at a time, so that whole records need never be in memory together."""
    for path in paths:
        try:
            stream = read_with(obspy.read, path)
            ledger.record(path)
        except Exception as error:
            ledger.skipped(path, "waveform", error)
        else:
            yield from stream


def gather_sensors(
    traces: Iterable[obspy.Trace], metadata: Metadata, start: UTCDateTime, end: UTCDateTime
) -> list[Sensor]:
    """Sensors in the order of their ids, holding copies of the samples from `start` to `end`."""
    pieces: dict[str, list[obspy.Trace]] = defaultdict(list)
    headers: dict[str, obspy.Trace] = {}
    sites, samples = set[tuple[str, str]](), 0
    for trace in traces:
        sites.add((trace.stats.network, trace.stats.station))
        check_station_count(len(sites), "[data] waveforms")
        headers.setdefault(trace.id, obspy.Trace(header=trace.stats.copy()))
        if trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "iuf" and (part := trace.slice(start, end)):
            if (samples := samples + len(part)) > MOST_SAMPLES:
                cause = f"the records hold over the limit of {MOST_SAMPLES:.0e} samples near the event"
                raise InputError("[data] waveforms", cause, "Decimate them, or cut them shorter.")
            header = {"starttime": part.stats.starttime, "sampling_rate": part.stats.sampling_rate}
            pieces[trace.id].append(obspy.Trace(part.data.copy(), header))
    channels: dict[tuple[str, str, str], list[Channel]] = defaultdict(list)
    for seed_id, header in sorted(headers.items()):
        stats = header.stats
        channel = Channel(seed_id, metadata.describe(header), _joined(pieces.pop(seed_id, [])), header)
        channels[seed_id[:-1] if stats.channel else seed_id, stats.network, stats.station].append(channel)
    return [Sensor(*key, tuple(group)) for key, group in channels.items()]


def _joined(pieces: list[obspy.Trace]) -> tuple[obspy.Trace, ...]:
    """Split and overlapping traces merged; masked and non-finite samples become gaps."""
    joined: list[obspy.Trace] = []
    for rate in sorted({piece.stats.sampling_rate for piece in pieces}):
        stream = obspy.Stream([piece for piece in pieces if piece.stats.sampling_rate == rate])
        if len(stream) > 1 or np.ma.is_masked(stream[0].data) or not np.isfinite(stream[0].data).all():
            for piece in stream:
                piece.data = np.ma.masked_invalid(piece.data.astype(float))
            stream = stream.split().merge(method=1).split()
        joined += stream
    return tuple(joined)

"""Waveform files, gathered into channels and sensors."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import obspy
from obspy import UTCDateTime

from bayesrc.errors import InputError
from bayesrc.io.files import InputLog, read_with
from bayesrc.io.stations.channel_names import code_in, split_code
from bayesrc.io.stations.metadata import ChannelInfo, Metadata
from bayesrc.io.stations.orientation import SAC, SEED, Stated, directions, other_convention
from bayesrc.text import check_station_count
from bayesrc.text.reasons import Reason, contradiction

MOST_SAMPLES = 1_000_000_000
"""Of all records together, in the hours around the event."""


@dataclass(frozen=True)
class Channel:
    id: str
    info: ChannelInfo
    pieces: tuple[obspy.Trace, ...]
    """The stretches with no gap, near the event."""
    header: obspy.Trace
    """The first trace as it came, without its samples."""
    letter: str = ""
    """The component's, such as Z or 1."""
    fault: Reason | None = None
    """Why it cannot be used, whatever the kind of observation."""


@dataclass(frozen=True)
class Sensor:
    """The channels of one instrument."""

    id: str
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

    @property
    def elevation_km(self) -> float:
        return self.channels[0].info.elevation_km


def read_traces(paths: Sequence[Path], log: InputLog) -> Iterator[obspy.Trace]:
    """One file at a time, so that whole records need never be in memory together."""
    for path in paths:
        try:
            stream = read_with(obspy.read, path)
            log.record(path)
        except Exception as error:
            log.skipped(path, "waveform", error)
        else:
            for trace in stream:
                if not trace.stats.channel and len(stream) == 1:
                    trace.stats.channel = code_in(path.name)
                yield trace


def gather_sensors(
    traces: Iterable[obspy.Trace], metadata: Metadata, start: UTCDateTime, end: UTCDateTime, log: InputLog
) -> list[Sensor]:
    """Sensors in the order of their ids, holding copies of the samples from `start` to `end`."""
    pieces: dict[str, list[obspy.Trace]] = defaultdict(list)
    headers: dict[str, obspy.Trace] = {}
    sites, samples = set[tuple[str, str]](), 0
    for trace in traces:
        sites.add((trace.stats.network, trace.stats.station))
        check_station_count(len(sites), "[data] waveforms")
        # Only their directions tell channels with no code apart.
        sac = trace.stats.get("sac", {})
        key = trace.id if trace.stats.channel else f"{trace.id} {sac.get('cmpinc')} {sac.get('cmpaz')}"
        if key not in pieces:
            headers[key] = obspy.Trace(header=trace.stats.copy())
        if trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "iuf" and (part := trace.slice(start, end)):
            if (samples := samples + len(part)) > MOST_SAMPLES:
                cause = (
                    f"the records hold {samples:,} or more, over the limit of {MOST_SAMPLES:,} samples near the event"
                )
                raise InputError("[data] waveforms", cause, "Decimate them, or cut them shorter.")
            header = {"starttime": part.stats.starttime, "sampling_rate": part.stats.sampling_rate}
            pieces[key].append(obspy.Trace(part.data.copy(), header))
    channels = []
    for key, header in sorted(headers.items()):
        own, letter = pieces.pop(key, []), split_code(header.stats.channel)[1]
        fault = contradiction(f"two records of {header.id} differ over the same time") if _disagree(own) else None
        channels.append(Channel(header.id, metadata.describe(header, log), _joined(own), header, letter, fault))
    groups = _by_sensor(channels)
    conventions = Counter(other_convention([_stated(channel) for channel in group]) for group in groups.values())
    usual = next((convention for convention, _ in conventions.most_common() if convention is not None), None)
    return [Sensor(*key, _oriented(key[0], groups[key], usual, log)) for key in sorted(groups)]


def _by_sensor(channels: list[Channel]) -> dict[tuple[str, str, str], list[Channel]]:
    """A channel that has a letter alone, or not even that, joins the site's one sensor if that lacks it."""
    places: dict[tuple[str, str, str], dict[str, list[Channel]]] = defaultdict(lambda: defaultdict(list))
    for channel in channels:
        stats = channel.header.stats
        places[stats.network, stats.station, stats.location][split_code(stats.channel)[0]].append(channel)
    groups = {}
    for (network, station, location), sensors in places.items():
        letters = [channel.letter for group in sensors.values() for channel in group]
        named = [letter for letter in letters if letter]
        if "" in sensors and len(sensors) == 2 and len(letters) <= 3 and len(set(named)) == len(named):
            sensors[max(sensors)] += sensors.pop("")
        for prefix, group in sensors.items():
            groups[f"{network}.{station}.{location}.{prefix}", network, station] = group
    return groups


def _stated(channel: Channel) -> Stated:
    info, code = channel.info, channel.header.stats.channel
    if info.dip_deg is None and info.inclination_deg is not None:
        return Stated(code, channel.letter, info.azimuth_deg, info.inclination_deg, SAC)
    return Stated(code, channel.letter, info.azimuth_deg, info.dip_deg, SEED)


def _oriented(sensor_id: str, channels: list[Channel], usual: float | None, log: InputLog) -> tuple[Channel, ...]:
    found = []
    for number, (channel, way) in enumerate(zip(channels, directions([*map(_stated, channels)], usual), strict=True)):
        if way.remark:
            log.note_of(channel.header.stats.station, way.remark)
        info = replace(channel.info, azimuth_deg=way.azimuth_deg, dip_deg=way.dip_deg)
        if not channel.letter:
            letter = "Z" if abs(way.dip_deg or 0) > 85 else str(number + 1)
            channel = replace(channel, id=sensor_id + letter, letter=letter)
        found.append(replace(channel, info=info, fault=channel.fault or way.fault))
    return tuple(found)


def _disagree(pieces: list[obspy.Trace]) -> bool:
    """Whether two pieces cover much the same time with other samples, as a raw and a filtered copy do."""
    ordered = sorted(pieces, key=lambda piece: piece.stats.starttime)
    for one, other in pairwise(ordered):
        late = round((other.stats.starttime - one.stats.starttime) * one.stats.sampling_rate)
        count = min(len(one) - late, len(other))
        if one.stats.sampling_rate == other.stats.sampling_rate and count > max(min(len(one), len(other)) / 2, 100):
            first, second = (np.ma.masked_invalid(x[:count].astype(float)) for x in (one.data[late:], other.data))
            if (first - second).std() > 0.1 * min(first.std(), second.std()):
                return True
    return False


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

"""Records with no absolute time, moved so that their arrival falls at its predicted time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import obspy

from bayesrc.earth.geodesy import distance_azimuth
from bayesrc.earth.ranges import TELESEISMIC_DEG
from bayesrc.earth.rays import trace_ray
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.files import InputLog
from bayesrc.io.picks.picks import Picks, is_at
from bayesrc.io.picks.sac import sac_picks
from bayesrc.io.stations.channel_names import split_code
from bayesrc.io.stations.metadata import Metadata


def retimed(
    traces: Iterable[obspy.Trace], everything: bool, picks: Picks, metadata: Metadata, origin: Hypocentre, log: InputLog
) -> Iterator[obspy.Trace]:
    """Timed traces pass through. Of the others, a vertical is taken to show P and a horizontal S."""
    groups: dict[tuple[str, str], list[obspy.Trace]] = defaultdict(list)
    for trace in traces:
        if len(trace) and trace.stats.get("untimed", everything):
            prefix, letter = split_code(trace.stats.channel)
            upright = letter == "Z" if letter else trace.stats.get("sac", {}).get("cmpinc") in (0, 180, -90)
            groups[trace.id.removesuffix(trace.stats.channel) + prefix, "P" if upright else "S"].append(trace)
        else:
            yield trace
    unpicked = []
    for (_, wave), group in groups.items():
        stats, info = group[0].stats, metadata.describe(group[0])
        own = [pick for pick in picks if is_at(pick, stats.network, stats.station)]
        marks = [stats.get("arrival"), _picked(own, wave), _picked(sac_picks(group, InputLog()), wave)]
        if (arrival := next((mark for mark in marks if mark is not None), None)) is None:
            arrival = _onset(max(group, key=lambda trace: np.ptp(trace.data)))
            unpicked.append(f"{stats.station} {wave}")
        place = info.latitude or 0.0, info.longitude or 0.0
        distance = np.clip(distance_azimuth(origin.latitude, origin.longitude, *place)[0], *TELESEISMIC_DEG)
        predicted = origin.time + float(trace_ray(wave, distance, origin.depth_km).time_s)
        for trace in group:
            moved = trace.copy()
            moved.stats.starttime += predicted - arrival
            moved.stats.untimed = True
            yield moved
    if unpicked:
        log.notes.append(f"With no time and no pick, the onset was found from the record: {', '.join(unpicked)}.")


def _picked(picks: Picks, wave: str) -> obspy.UTCDateTime | None:
    """None unless the best picks of the wave agree to a second."""
    own = [pick for pick in picks if pick.wave == wave and pick.time is not None]
    times = sorted(obspy.UTCDateTime(pick.time) for pick in own if pick.rank == min(other.rank for other in own))
    return times[0] if times and times[-1] - times[0] < 1 else None


def _onset(trace: obspy.Trace) -> obspy.UTCDateTime:
    """The best split into a quiet and a loud part (Maeda, 1985), up to where the record first nears its peak.

    The noise swells and fades, which could pass for an onset. So that place must stand clear of it, and its power is
    added to both parts.
    """
    data = np.nan_to_num(np.ma.filled(trace.data.astype(float), np.nan), nan=float(np.nanmedian(trace.data)))
    data = data - np.median(first := data[: max(5, len(data) // 10)])
    peak = np.abs(data).max()
    # A record with a short lead has signal in its first tenth, which the quietest quarter of that has not.
    noise = min(first.std(), 2 * min(part.std() for part in np.array_split(first, 4)))
    data = data[: np.argmax(np.abs(data) >= np.clip(5 * noise, 0.6 * peak, peak)) + 1]
    if len(data) < 4:
        return trace.stats.starttime
    power = np.cumsum(data**2 + (0.02 * np.abs(data).max()) ** 2 + noise**2)
    before = np.arange(1, len(data))
    after = len(data) - before
    score = before * np.log(power[:-1] / before) + after * np.log((power[-1] - power[:-1]) / after)
    return trace.stats.starttime + int(score.argmin()) * trace.stats.delta

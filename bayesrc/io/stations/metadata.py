"""Where each channel stood, which way it pointed and how it responded, at the time of the event."""

from collections import defaultdict
from dataclasses import dataclass, fields, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from obspy import UTCDateTime

from bayesrc.earth.geodesy import destination
from bayesrc.errors import InputError
from bayesrc.io.files import InputLog, read_with
from bayesrc.io.stations.pole_zero import PoleZeroBlock, is_pole_zero, read_pole_zeros
from bayesrc.io.stations.responses import Faulty, Response, StagedResponse
from bayesrc.io.stations.station_list import read_station_list
from bayesrc.io.stations.station_table import ListedStation
from bayesrc.text import is_table_of
from bayesrc.text.reasons import Unusable

_PROBES = 2 * np.pi * np.array([0.02, 0.2, 2.0])
"""Angular frequencies at which two responses are compared."""


@dataclass(frozen=True)
class ChannelInfo:
    latitude: float | None = None
    longitude: float | None = None
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    """Down from the horizontal, as in SEED: -90 points up."""
    response: Response | None = None
    listed: ListedStation | None = None
    elevation_m: float | None = None
    """Of the sensor itself, above sea level."""
    burial_m: float | None = None
    inclination_deg: float | None = None
    """From straight up, as SAC's headers and pole-zero comments should have it."""

    @property
    def elevation_km(self) -> float:
        return (self.elevation_m or 0.0) / 1000

    def filled_from(self, other: "ChannelInfo") -> "ChannelInfo":
        pairs = {f.name: (getattr(self, f.name), getattr(other, f.name)) for f in fields(self)}
        return ChannelInfo(**{name: theirs if mine is None else mine for name, (mine, theirs) in pairs.items()})


class Metadata:
    """The station table comes first, then station files, then SAC headers."""

    def __init__(self, time: UTCDateTime) -> None:
        self._time = time
        self._channels: dict[str, dict[str, list[tuple[float, ChannelInfo]]]] = defaultdict(dict)
        """By site and "LOC.CHA": each epoch that holds the event, with its start."""
        self._listed: dict[str, ChannelInfo] = {}
        self._sites: dict[str, ChannelInfo] = {}
        self._pole_zeros: dict[str, list[PoleZeroBlock]] = defaultdict(list)

    def add_file(self, path: Path, log: InputLog) -> None:
        try:
            if is_pole_zero(path):
                for block in (block for block in read_pole_zeros(path) if block.covers(self._time)):
                    for name in block.stations:
                        self._pole_zeros[name].append(block)
            else:
                self._add_inventory_or_list(path, log)
            log.record(path)
        except InputError:
            raise
        except Exception as error:
            log.skipped(path, "station", error)

    def _add_inventory_or_list(self, path: Path, log: InputLog) -> None:
        try:
            self.add_inventory(read_with(obspy.read_inventory, path))
        except TypeError:
            if not is_table_of(path, ("station", "latitude")):
                raise
            for site, (latitude, longitude, ground_m, burial_m) in read_station_list(path, log).items():
                self._sites.setdefault(site, _buried(latitude, longitude, ground_m, burial_m))

    def add_inventory(self, inventory: obspy.Inventory) -> None:
        for network in inventory:
            for station in network:
                site = f"{network.code}.{station.code}"
                if station.is_active(time=self._time):
                    self._sites[site] = self._sites.get(site, ChannelInfo()).filled_from(_position(station))
                for channel in (channel for channel in station if channel.is_active(time=self._time)):
                    response = StagedResponse(channel.response) if channel.response else None
                    info = ChannelInfo(None, None, _number(channel.azimuth), _number(channel.dip), response)
                    epochs = self._channels[site].setdefault(f"{channel.location_code.strip(' -')}.{channel.code}", [])
                    start = channel.start_date.timestamp if channel.start_date else -np.inf
                    epochs.append((start, info.filled_from(_sensor_position(channel, station))))

    def add_station_table(self, stations: list[ListedStation], latitude: float, longitude: float) -> None:
        """Stations placed around an epicentre."""
        for station in stations:
            place = destination(latitude, longitude, station.distance_deg, station.azimuth_deg)
            self._listed[station.code] = ChannelInfo(*place, listed=station, elevation_m=station.elevation_m)

    def note_conflicts(self, log: InputLog) -> None:
        """Of epochs that began together, in one file or in several."""
        for site, channels in self._channels.items():
            for epochs in channels.values():
                first, *others = (info for start, info in epochs if start == max(start for start, _ in epochs))
                if any(_differences(first, other) or _is_turned_over(first, other) for other in others):
                    log.note_of(site, "the station files differ on a place or a direction, and the first was followed")

    @property
    def sites(self) -> set[str]:
        return {*self._sites, *self._channels}

    def listed(self, code: str) -> ChannelInfo | None:
        return self._listed.get(code)

    def station(self, site: str) -> ChannelInfo:
        """The ground at "NET.STA"."""
        return self._sites.get(site) or self._sites.get(f".{site.split('.')[-1]}", ChannelInfo())

    def channels_at(self, site: str) -> dict[str, ChannelInfo]:
        """By "LOC.CHA". Where epochs overlap, the one that began last is the correction."""
        epochs = self._channels.get(site, {})
        return {key: _first_known(*(info for _, info in sorted(x, key=lambda e: -e[0]))) for key, x in epochs.items()}

    def describe(self, trace: obspy.Trace, log: InputLog | None = None) -> ChannelInfo:
        """All that the files say, before the channel's name is weighed against it."""
        stats, log = trace.stats, log or InputLog()
        site = ".".join(code.replace(".", "_") for code in (stats.network, stats.station))
        key = f"{stats.location.strip(' -.')}.{stats.channel.replace('.', '_')}"
        epochs = self._channels.get(site, {}).get(key, [])
        described = self.channels_at(site).get(key, ChannelInfo())
        if responses := [(start, info.response) for start, info in epochs if info.response]:
            described = replace(described, response=_agreed(responses))
        listed = self._listed.get(stats.station, ChannelInfo())
        in_files = _first_known(listed, described, self._from_pole_zeros(f"{site}.{key}", log), self.station(site))
        attached, in_header = stats.get("coordinates", {}), _from_sac(stats.get("sac", {}))
        if in_header.burial_m and in_files.burial_m is None and in_files.elevation_m is not None:
            in_files = replace(in_files, elevation_m=in_files.elevation_m - in_header.burial_m)
        if in_header.inclination_deg is not None:  # pole-zero files are the less careful with it
            in_files = replace(in_files, inclination_deg=None)
        if not in_files.listed and (differing := _differences(in_files, in_header)):
            log.note_of(site, f"the SAC header's {differing} is not the station file's, which was followed")
        latitude, longitude, elevation_m = (
            _number(attached.get(key)) for key in ("latitude", "longitude", "elevation")
        )
        response = StagedResponse(stats.response) if "response" in stats else None
        on_trace = ChannelInfo(latitude, longitude, elevation_m=elevation_m, response=response)
        return _first_known(in_files, in_header, on_trace)

    def _from_pole_zeros(self, seed_id: str, log: InputLog) -> ChannelInfo:
        _, station, location, _ = seed_id.split(".")
        best = max((block.match(seed_id) for block in self._pole_zeros.get(station, ())), default=0)
        if not (blocks := [b for b in self._pole_zeros.get(station, ()) if best and b.match(seed_id) == best]):
            return ChannelInfo()
        alike = len({block.location for block in blocks}) == 1
        starts = [block.start.timestamp if block.start and alike else -np.inf for block in blocks]
        block = blocks[int(np.argmax(starts))]
        if alike and block.location and not location:
            log.note_of(station, "the record has no location code, and took the poles and zeros of the only one")
        place = _buried(*map(block.number, ("LATITUDE", "LONGITUDE", "ELEVATION", "DEPTH")))
        azimuth, dip, inclination = map(block.number, ("AZIMUTH", "SEED_DIP", "DIP"))
        response = _agreed([(start, block.response) for start, block in zip(starts, blocks, strict=True)])
        place = place if place.latitude or place.longitude else ChannelInfo()
        return replace(place, azimuth_deg=azimuth, dip_deg=dip, inclination_deg=inclination, response=response)


def _first_known(*infos: ChannelInfo) -> ChannelInfo:
    found = ChannelInfo()
    for info in infos:
        found = found.filled_from(info)
    return found


def _agreed(epochs: list[tuple[float, Response]]) -> Response:
    """The response that began last. Two that began together must be the same."""
    latest = [response for start, response in epochs if start == max(start for start, _ in epochs)]
    usable = []
    for response in latest if len(latest) > 1 else ():
        try:
            usable.append((response(_PROBES), response))
        except Unusable:
            continue
    for values, _ in usable[1:]:
        if not np.allclose(values, usable[0][0], rtol=0.05, atol=0):
            sizes = sorted(abs(x[1]) for x in (values, usable[0][0]))
            return Faulty(f"the station files give it two, of {sizes[0]:.3g} and {sizes[1]:.3g} counts/m at 0.2 Hz")
    return usable[0][1] if usable else latest[0]


def _number(value: Any) -> float | None:
    return None if value is None or not np.isfinite(value) else float(value)


def _buried(latitude: float | None, longitude: float | None, ground_m: float | None, depth_m: Any) -> ChannelInfo:
    elevation_m = None if ground_m is None and not depth_m else (ground_m or 0.0) - (depth_m or 0.0)
    return ChannelInfo(latitude, longitude, elevation_m=elevation_m, burial_m=depth_m)


def _position(node: Any) -> ChannelInfo:
    """RESP files hold no coordinates, for which ObsPy puts zeros, or an elevation of 123456 m."""
    if not node.latitude and not node.longitude:
        return ChannelInfo()
    elevation_m = _number(node.elevation)
    known = elevation_m is not None and abs(elevation_m) < 12e3
    return ChannelInfo(float(node.latitude), float(node.longitude), elevation_m=elevation_m if known else None)


def _sensor_position(channel: Any, station: Any) -> ChannelInfo:
    """A channel's elevation should be the sensor's. Where it only repeats the ground's, the depth is still to come."""
    own, ground, depth_m = _position(channel), _position(station), _number(channel.depth) or 0.0
    if (own := own.filled_from(ground)).elevation_m is None or not 0 <= depth_m < 12e3:
        return own
    repeats = ground.elevation_m is not None and abs(own.elevation_m - ground.elevation_m) < depth_m / 2
    return replace(own, elevation_m=own.elevation_m - (depth_m if repeats else 0), burial_m=depth_m)


def _from_sac(header: Any) -> ChannelInfo:
    latitude, longitude, ground_m, depth_m = (_number(header.get(key)) for key in ("stla", "stlo", "stel", "stdp"))
    # Zeros for both stand for an unknown place, unless the event is near there too.
    if latitude == longitude == 0 and np.hypot(header.get("evla", 90), header.get("evlo", 90)) > 10:
        latitude = longitude = None
    place = _buried(latitude, longitude, ground_m, depth_m)
    return replace(place, azimuth_deg=_number(header.get("cmpaz")), inclination_deg=_number(header.get("cmpinc")))


def _is_turned_over(one: ChannelInfo, other: ChannelInfo) -> bool:
    return (one.dip_deg or 0) * (other.dip_deg or 0) < -(45**2)


def _differences(one: ChannelInfo, other: ChannelInfo) -> str:
    def apart(name: str) -> float:
        first, second = getattr(one, name), getattr(other, name)
        return 0.0 if first is None or second is None else abs((first - second + 180) % 360 - 180)

    upright = abs(one.dip_deg or 0) > 85
    turned = not upright and apart("azimuth_deg") > 5
    flipped = upright and other.inclination_deg == (180 if (one.dip_deg or 0) < 0 else 0)
    moved = max(apart("latitude"), apart("longitude")) > 0.01
    return " and ".join(compress(("place", "cmpaz", "cmpinc"), (moved, turned, flipped)))

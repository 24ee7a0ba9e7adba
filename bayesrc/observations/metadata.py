"""Where each channel stood, which way it pointed and how it responded, at the time of the event."""

from collections import defaultdict
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import obspy
from obspy import UTCDateTime

from bayesrc.earth.geodesy import destination
from bayesrc.observations.files import Ledger, read_with
from bayesrc.observations.pole_zero import PoleZeroBlock, is_pole_zero, read_pole_zeros
from bayesrc.observations.responses import Response, StagedResponse
from bayesrc.observations.station_table import ListedStation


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

    def filled_from(self, other: "ChannelInfo") -> "ChannelInfo":
        pairs = {f.name: (getattr(self, f.name), getattr(other, f.name)) for f in fields(self)}
        return ChannelInfo(**{name: theirs if mine is None else mine for name, (mine, theirs) in pairs.items()})


_BY_LETTER = {
    "Z": ChannelInfo(azimuth_deg=0.0, dip_deg=-90.0),
    "N": ChannelInfo(azimuth_deg=0.0, dip_deg=0.0),
    "E": ChannelInfo(azimuth_deg=90.0, dip_deg=0.0),
}


class Metadata:
    """Station files come first, then SAC headers, then what the channel's last letter implies."""

    def __init__(self, time: UTCDateTime) -> None:
        self._time = time
        self._channels: dict[str, list[ChannelInfo]] = defaultdict(list)
        self._listed: dict[str, ChannelInfo] = {}
        self._sites: dict[str, ChannelInfo] = {}
        self._pole_zeros: dict[str, list[PoleZeroBlock]] = defaultdict(list)

    def add_file(self, path: Path, ledger: Ledger) -> None:
        try:
            if is_pole_zero(path):
                for block in read_pole_zeros(path):
                    if block.covers(self._time):
                        for name in {block.header["STATION"]} if "STATION" in block.header else set(block.name_parts):
                            self._pole_zeros[name].append(block)
            else:
                self.add_inventory(read_with(obspy.read_inventory, path))
            ledger.record(path)
        except Exception as error:
            ledger.skipped(path, "station", error)

    def add_inventory(self, inventory: obspy.Inventory) -> None:
        for network in inventory:
            for station in network:
                site = f"{network.code}.{station.code}"
                if station.is_active(time=self._time):
                    self._sites[site] = self._sites.get(site, ChannelInfo()).filled_from(_position(station))
                active = [channel for channel in station if channel.is_active(time=self._time)]
                # Where epochs overlap, the one that began last is the correction.
                for channel in sorted(active, key=lambda c: -c.start_date.timestamp if c.start_date else 0):
                    response = StagedResponse(channel.response) if channel.response else None
                    info = ChannelInfo(None, None, _number(channel.azimuth), _number(channel.dip), response)
                    seed_id = f"{site}.{channel.location_code.strip(' -')}.{channel.code}"
                    self._channels[seed_id].append(info.filled_from(_position(channel)))

    def add_station_table(self, stations: list[ListedStation], latitude: float, longitude: float) -> None:
        """Stations placed around an epicentre. What the table says comes before everything else."""
        for station in stations:
            place = destination(latitude, longitude, station.distance_deg, station.azimuth_deg)
            self._listed[station.code] = ChannelInfo(*place, listed=station)

    def station(self, site: str) -> ChannelInfo:
        """The place of "NET.STA", or of the first station called "STA"."""
        code = site.split(".")[-1]
        known = [info for name, info in self._sites.items() if name == site or (name.split(".")[-1] == code == site)]
        known += [info for name, infos in self._channels.items() for info in infos if name.startswith(f"{site}.")]
        return next(
            (info for info in [self._listed.get(code), *known] if info and info.latitude is not None), ChannelInfo()
        )

    def describe(self, trace: obspy.Trace) -> ChannelInfo:
        stats = trace.stats
        seed_id = ".".join(code.replace(".", "_") for code in (stats.network, stats.station))
        seed_id += f".{stats.location.strip(' -.')}.{stats.channel.replace('.', '_')}"
        sources = [self._listed.get(stats.station, ChannelInfo()), *self._channels.get(seed_id, ())]
        blocks = [block for block in self._pole_zeros.get(stats.station, ()) if block.match(seed_id)]
        if blocks:
            block = max(blocks, key=lambda block: block.match(seed_id))
            # Writers disagree on what DIP counts from, so only the position is taken from the comments.
            place = block.number("LATITUDE"), block.number("LONGITUDE")
            sources.append(ChannelInfo(*place, block.number("AZIMUTH"), None, block.response))
        sac, attached = stats.get("sac", {}), stats.get("coordinates", {})
        dip = float(sac["cmpinc"]) - 90 if "cmpinc" in sac else None
        sources += [
            self._sites.get(f"{stats.network}.{stats.station}", ChannelInfo()),
            ChannelInfo(_number(sac.get("stla")), _number(sac.get("stlo")), _number(sac.get("cmpaz")), dip),
            ChannelInfo(elevation_m=_number(sac.get("stel"))),
            ChannelInfo(_number(attached.get("latitude")), _number(attached.get("longitude"))),
            ChannelInfo(response=StagedResponse(stats.response) if "response" in stats else None),
            _BY_LETTER.get(stats.channel[-1:].upper(), ChannelInfo(dip_deg=0.0)),
        ]
        info = ChannelInfo()
        for source in sources:
            info = info.filled_from(source)
        return info


def _number(value: Any) -> float | None:
    return None if value is None else float(value)


def _position(node: Any) -> ChannelInfo:
    """RESP files hold no coordinates, for which ObsPy puts zeros."""
    if not node.latitude and not node.longitude:
        return ChannelInfo()
    return ChannelInfo(float(node.latitude), float(node.longitude), elevation_m=_number(node.elevation))

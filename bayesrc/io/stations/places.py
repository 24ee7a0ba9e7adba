"""Where a station stands, by the name that a pick or a table gives it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth
from bayesrc.io.files import InputLog
from bayesrc.io.seismograms.records import Sensor
from bayesrc.io.stations.metadata import ChannelInfo, Metadata
from bayesrc.text.reasons import Unusable, contradiction

SAME_PLACE_KM = 0.2
SAME_HEIGHT_M = 50.0


class Places:
    """From the station table, the station files or, failing those, the records' headers."""

    def __init__(self, metadata: Metadata, sensors: Sequence[Sensor] = ()) -> None:
        self._metadata = metadata
        self._recorded: dict[str, dict[str, ChannelInfo]] = defaultdict(dict)
        for sensor in sensors:
            self._recorded[sensor.site] |= {c.id.split(".", 2)[2]: c.info for c in sensor.channels}
        self._networks: dict[str, set[str]] = defaultdict(set)
        for site in (*metadata.sites, *self._recorded):
            self._networks[site.split(".")[-1]].add(site)

    @property
    def recorded(self) -> list[str]:
        """The "NET.STA" that have records."""
        return list(self._recorded)

    def of(self, site: str, channel: str = "", log: InputLog | None = None) -> ChannelInfo:
        """`site` is "NET.STA" or "STA", and `channel` is as in a Pick. Raises Unusable if two stations are so named."""
        code = site.split(".")[-1]
        if listed := self._metadata.listed(code):
            return listed
        names = sorted(self._networks.get(code, ()))
        if site.strip(".") != code:
            names = [site] if site in names else [name for name in names if name == f".{code}"]
        names = [name for name in names if name in self._recorded] or names
        infos = {name: info for name in names if (info := self._sensor(name, channel, log)).latitude is not None}
        if (apart_km := _apart_km(infos.values())) > SAME_PLACE_KM:
            cause = f"{' and '.join(infos)} are {apart_km:.3g} km apart, and it names no network"
            raise Unusable(*contradiction(cause))
        return next(iter(infos.values()), ChannelInfo())

    def channels(self, site: str, channel: str) -> list[ChannelInfo]:
        """What is known of the one channel that a pick was read on."""
        names = [name for name in self._networks.get(site.split(".")[-1], ()) if site in (name, name.split(".")[-1])]
        return [info for name in names for key, info in self._channels(name).items() if _is_called(key, channel, "")]

    def _channels(self, site: str) -> dict[str, ChannelInfo]:
        return self._metadata.channels_at(site) | self._recorded.get(site, {})

    def _sensor(self, site: str, channel: str, log: InputLog | None) -> ChannelInfo:
        """The named channel; else one that has records; else a seismometer before an accelerometer, the deepest."""
        infos = {key: info for key, info in self._channels(site).items() if info.latitude is not None}
        for wanted in (
            lambda key: channel and _is_called(key, channel, "*"),
            lambda key: key in self._recorded.get(site, ()),
            lambda key: key[-2:-1] in ("H", "L", "P"),
        ):
            infos = {key: info for key, info in infos.items() if wanted(key)} or infos
        if not infos:
            return self._metadata.station(site)
        ordered = sorted(infos, key=lambda key: (infos[key].elevation_km, key))
        low, high = (1000 * infos[key].elevation_km for key in (ordered[0], ordered[-1]))
        if log and high - low > SAME_HEIGHT_M:
            cause = f"{site} has sensors at {low:.0f} m and {high:.0f} m, and its readings name no channel"
            log.note(f"{cause}. The lower was taken.")
        return infos[ordered[0]]


def _is_called(key: str, channel: str, tail: str) -> bool:
    return fnmatchcase(key if "." in channel else key.split(".")[-1], channel + tail)


def _apart_km(infos: Iterable[ChannelInfo]) -> float:
    if len(places := np.array([(info.latitude, info.longitude) for info in infos], float)) < 2:
        return 0.0
    return float(KM_A_DEGREE * distance_azimuth(places[0, 0], places[0, 1], places[:, 0], places[:, 1])[0].max())

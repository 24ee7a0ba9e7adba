"""An earthquake's records, from a data centre to a folder that is ready to run."""

import json
import os
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from bayesrc.config import Config, parse_config
from bayesrc.earth.crust import BUILT_IN
from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth, separations
from bayesrc.earth.rays import nearest_deg
from bayesrc.errors import InputError
from bayesrc.inference.sampling import Progress
from bayesrc.io.events.event import Hypocentre, described, hypocentre, read_event, with_event
from bayesrc.io.fdsn import CLOSED, NOT_FOUND, Refused, Service, Unreachable
from bayesrc.io.files import InputLog
from bayesrc.kinds.load import record_span
from bayesrc.prepare.fetch_event import looked_up
from bayesrc.prepare.init import Draft, init, named_crust
from bayesrc.results.folder import check_writable, staged
from bayesrc.text import MOST_STATIONS

STATE, EVENT = "fetch.json", "event.xml"
TELESEISMIC_FROM_MW = 5.5
REGIONAL_DEG, LARGE_REGIONAL_DEG = 3.0, 9.0
GLOBAL_NETWORKS = {"II", "IU", "IC", "G", "GE", "GT", "CU", "MN"}
"""Permanent, quiet and well described, so they are preferred to their neighbours."""
FAILURES_IN_A_ROW, MOST_FAILURES = 3, 15
"""After the first, the data centre is asked whether it is up. After the second, it counts as down whatever it says."""
SLOWEST_KM_S, AFTER_SURFACE_WAVES_S = 2.5, 600.0
_FLAGS = {"depth_km": "--depth", "magnitude": "--magnitude"}
_AGAIN = "Check the connection, and run the same command again: it goes on where it stopped."


@dataclass
class Fetched:
    config: Path
    stations: list[str] = field(default_factory=list)
    passed_over: dict[str, str] = field(default_factory=dict)
    """Each station that was tried in vain, and why."""
    draft: Draft | None = None
    """What `init` found, unless the folder already had a config."""


def fetch(
    event_id: str | None = None,
    *,
    out: str | os.PathLike[str],
    time: datetime | str | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    depth_km: float | None = None,
    magnitude: float | None = None,
    stations: int = 30,
    networks: str = "*",
    regional: bool = False,
    provider: str = "EARTHSCOPE",
    catalogue: str | None = None,
    crust: str | None = None,
    crust_folder: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Fetched:
    """Download the records and responses of well-spread stations, and write a config for them.

    Parameters
    ----------
    event_id : str, optional
        The catalogue's id.
    out : path
        A new folder, or that of the same request, which then goes on.
    time : datetime or str, optional
        With `latitude` and `longitude`, in place of an id. In UTC unless it says otherwise.
    latitude, longitude : float, optional
        Degrees north and east.
    depth_km, magnitude : float, optional
        They override the catalogue's. With both, and a time and place, none is asked. From magnitude 5.5 the
        stations are teleseismic.
    stations : int
        How many.
    networks : str
        Such as "II,IU".
    regional : bool
        Whether to take near stations whatever the magnitude: to 3 degrees, or from magnitude 5.5 to 9.
    provider : str
        An FDSN data centre's name or URL.
    catalogue : str, optional
        The same, for the event. Default: USGS, unless the `provider` is a URL that keeps one.
    crust : str, optional
        A source crust, whose layers are written into the config. "local" is CRUST1.0 at the epicentre.
    crust_folder : path, optional
        Where CRUST1.0 is unpacked. Default: it is downloaded.
    progress : callable, optional
        Is told what is being done, and the finished share from 0 to 1.

    Returns
    -------
    Fetched
        The `config`'s path, the `stations`, and those `passed_over` with their reasons.

    Raises
    ------
    InputError
        If the event is not found, or the data centre does not answer.

    Examples
    --------
    >>> place = {"latitude": -22.2, "longitude": -68.3}
    >>> fetched = bayesrc.fetch(time="2010-03-04T22:39:26", **place, out="chile")  # doctest: +SKIP
    """
    folder, tell = Path(out), progress or (lambda *_: None)
    given = {"time": time, "latitude": latitude, "longitude": longitude, "depth_km": depth_km, "magnitude": magnitude}
    config = parse_config({"event": {key: x for key, x in given.items() if x is not None}}, origin="fetch")
    if (None in (time, latitude, longitude)) == (event_id is None):
        raise InputError("fetch", "it needs one event", "Give its id, or --time, --latitude and --longitude.")
    if not 1 <= stations <= MOST_STATIONS:
        raise InputError("--stations", f"{stations} is out of range", f"Give 1 to {MOST_STATIONS}.")
    service = Service(provider)
    named_crust(crust, crust_folder)
    check_writable(folder)
    request = config.event.model_dump(mode="json") | {"id": event_id, "provider": provider, "networks": networks}
    request |= {"regional": True} if regional else {}
    state = _state(folder, request)
    tell("Looking for the event", 0.0)
    if not (folder / EVENT).exists():
        event = looked_up(event_id, config.event, catalogue, provider)
        _save(folder, state)
        with staged(folder) as scratch:
            obspy.Catalog([event]).write(str(scratch / EVENT), format="QUAKEML")
    event = read_event(folder / EVENT, config.event, InputLog())
    if missing := [key for key in _FLAGS if described(event)[key] is None and given[key] is None]:
        flags = " and ".join(_FLAGS[key] for key in missing)
        cause = f"the catalogue has no {' or '.join(missing)} for it"
        raise InputError("fetch", cause, f"Give {flags}, and a new --out.")
    config = with_event(config, event)
    query, origin = _query(config, regional), hypocentre(config)
    if "candidates" not in state:
        tell("Looking for stations", 0.02)
        state["candidates"] = _candidates(service, origin, regional, query | {"network": networks})
        _save(folder, state)
    fetched = _download(service, config, folder, state, stations, tell)
    if not fetched.config.exists():
        own = {key: given[key] for key in _FLAGS if given[key] not in (None, described(event)[key])}
        fetched.draft = init(folder, crust=crust, crust_folder=crust_folder, event=own)
    return fetched


def _state(folder: Path, request: dict[str, Any]) -> dict[str, Any]:
    if not folder.is_dir() or not any(folder.glob("[!.]*")):
        return {"request": request}
    try:
        state = json.loads((folder / STATE).read_text(encoding="utf-8"))
        if state["request"] == request:
            return state
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise InputError(folder, "it holds other files, or another request's", "Name a new folder with --out.")


def _save(folder: Path, state: dict[str, Any]) -> None:
    with staged(folder) as scratch:
        (scratch / STATE).write_text(json.dumps(state) + "\n", encoding="utf-8")


def _query(config: Config, regional: bool, distance_deg: float = 0.0) -> dict[str, Any]:
    """From the noise before the body waves until the surface waves have passed that distance."""
    origin = hypocentre(config)
    last = origin.time + distance_deg * KM_A_DEGREE / SLOWEST_KM_S + AFTER_SURFACE_WAVES_S
    if regional or origin.magnitude < TELESEISMIC_FROM_MW:
        return {"channel": "HH?,BH?,EH?", "starttime": origin.time - 300, "endtime": last}
    start, end = record_span(config, origin, BUILT_IN["ak135"])
    return {"channel": "BH?", "starttime": start - 60, "endtime": max(end + 60, last)}


def _candidates(service: Service, origin: Hypocentre, regional: bool, query: dict[str, Any]) -> dict[str, list[float]]:
    """The distance and azimuth of each station that was running. The core is felt beyond 85 degrees."""
    near, far = (0, LARGE_REGIONAL_DEG) if regional else (nearest_deg(origin.depth_km) + 1, 87)
    near, far = (0, REGIONAL_DEG) if origin.magnitude < TELESEISMIC_FROM_MW else (near, far)
    place = {"latitude": origin.latitude, "longitude": origin.longitude, "minradius": near, "maxradius": far}
    try:
        inventory = service.stations(level="station", **place, **query) or ()
    except Refused as refusal:
        if refusal.status == NOT_FOUND:
            cause, remedy = "it has no station service (HTTP 404)", "Give --provider the address before /fdsnws."
        else:
            cause = f"its stations could not be listed: {refusal}"
            remedy = ("bayesrc does not log in. " if refusal.status in CLOSED else "") + "Try another --provider."
        raise InputError(service.name, cause, remedy) from None
    except Unreachable as error:
        raise InputError(service.name, f"its stations could not be listed ({error})", _AGAIN) from None
    found = {
        site: list(map(float, distance_azimuth(origin.latitude, origin.longitude, station.latitude, station.longitude)))
        for network in inventory
        for station in network
        if re.fullmatch(r"[\w-]+\.[\w-]+", site := f"{network.code}.{station.code}", re.ASCII)
        and station.restricted_status != "closed"
        and (network.code != "SY" or query["network"] == "SY")
    }
    if not found:
        cause = f"it has no open station from {near:g} to {far:g} degrees"
        raise InputError(service.name, cause, "Try another --provider.")
    return dict(sorted(found.items()))


def _download(
    service: Service, config: Config, folder: Path, state: dict[str, Any], wanted: int, tell: Progress
) -> Fetched:
    """Each station is the one farthest from all that have given records, so a silent one leaves no hole.

    What a station lacked is not remembered, since it may have come by the next time. One that failed is tried last.
    """
    sites, fetched, failures = list(state["candidates"]), Fetched(folder / "run.toml"), 0
    apart = separations(*np.array(list(state["candidates"].values())).T)
    merit = np.array([2.0 if site.split(".")[0] in GLOBAL_NETWORKS else 1.0 for site in sites])
    merit *= np.where(np.isin(sites, failed := state.setdefault("failed", [])), 1e-12, 1)
    fetched.stations = [site for site in sites if (folder / "waveforms" / f"{site}.mseed").exists()]
    while len(fetched.stations) < wanted and len(fetched.stations) + len(fetched.passed_over) < len(sites):
        room = merit * (1e-6 + apart[np.isin(sites, fetched.stations)].min(0, initial=180))
        site = sites[np.where(np.isin(sites, [*fetched.stations, *fetched.passed_over]), -1, room).argmax()]
        tell(f"Station {len(fetched.stations) + 1} of {wanted}: {site}", len(fetched.stations) / wanted)
        query = _query(config, "regional" in state["request"], state["candidates"][site][0])
        try:
            lack, failures = _station(service, site, query, folder), 0
        except Unreachable as error:
            lack, failures = f"the download failed ({error})", failures + 1
            if site not in failed:
                failed.append(site)
            _save(folder, state)
            if failures == MOST_FAILURES or (failures % FAILURES_IN_A_ROW == 0 and not _answers(service, site, query)):
                raise InputError(service.name, f"it has stopped answering ({error})", _AGAIN) from None
        if lack:
            fetched.passed_over[site] = lack
        else:
            fetched.stations.append(site)
    if len(fetched.stations) < wanted:  # the next time, it may list more
        _save(folder, {key: value for key, value in state.items() if key != "candidates"})
    if not fetched.stations:
        tally = "; ".join(f"{lack} ({count})" for lack, count in Counter(fetched.passed_over.values()).most_common(3))
        cause = f"none of {len(sites)} stations gave records: {tally}"
        raise InputError(service.name, cause, "bayesrc does not log in. Try later, or another --provider.")
    return fetched


def _answers(service: Service, site: str, query: dict[str, Any]) -> bool:
    """Whether the data centre is up, and only some of its stations are broken."""
    try:
        service.stations(level="station", network=site.split(".")[0], **query)
    except Refused:
        return True
    except Unreachable:
        return False
    return True


def _station(service: Service, site: str, query: dict[str, Any], folder: Path) -> str:
    """Save the first of a station's sensors that has records. Returns what it lacks, if it has none."""
    query = query | dict(zip(("network", "station"), site.split("."), strict=True))
    try:
        if (inventory := service.stations(level="response", **query)) is None:
            return "no response"
    except Refused as refusal:
        return f"no response: {refusal}"
    channels = [channel for network in inventory for station in network for channel in station]
    sensors = [(channel.code[:2], channel.location_code.strip(" -")) for channel in channels]
    lack = "no records for that time"
    for band, location in sorted(
        set(sensors), key=lambda s: (-min(sensors.count(s), 3), query["channel"].find(s[0]), s[1])
    )[:3]:
        try:
            records = service.records(**query | {"channel": f"{band}?", "location": location or "--"})
        except Refused as refusal:
            records, lack = None, f"no records: {refusal}"
        if records:
            with staged(folder) as scratch:
                (scratch / "stations").mkdir()
                (scratch / "waveforms").mkdir()
                inventory.write(str(scratch / "stations" / f"{site}.xml"), format="STATIONXML")
                (scratch / "waveforms" / f"{site}.mseed").write_bytes(records)
            return ""
    return lack

"""An earthquake's records, from a data centre to a folder that is ready to run."""

import json
import os
import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from obspy.core import event as quakeml

from bayesrc.config import Config, parse_config
from bayesrc.config.defaults import nearest_deg
from bayesrc.earth.crust import BUILT_IN
from bayesrc.earth.geodesy import distance_azimuth, separations
from bayesrc.errors import InputError
from bayesrc.inference.sampling import Progress
from bayesrc.limits import MOST_STATIONS
from bayesrc.observations.event import Hypocentre, described, hypocentre, read_event, with_event
from bayesrc.observations.fdsn import Service, Unreachable
from bayesrc.observations.files import Ledger
from bayesrc.observations.load import record_span
from bayesrc.results.folder import check_writable, staged
from bayesrc.workflows.init import Draft, init, named_crust

STATE, EVENT = "fetch.json", "event.xml"
TELESEISMIC_FROM_MW = 5.5
REGIONAL_DEG = 3.0
GLOBAL_NETWORKS = {"II", "IU", "IC", "G", "GE", "GT", "CU", "MN"}
"""Permanent, quiet and well described, so they are preferred to their neighbours."""
FAILURES_IN_A_ROW = 3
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
    provider: str = "EARTHSCOPE",
    catalogue: str | None = None,
    crust: str | None = None,
    crust_folder: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Fetched:
    """Download the records and responses of well-spread stations, and write a config for them.

    The event is a catalogue's id, or a time and place; with its depth and magnitude too, no catalogue is asked. The
    `catalogue` is USGS, or the `provider` if that is a URL. From magnitude 5.5 the stations are teleseismic.
    `crust` and `crust_folder` are as for `init`.
    """
    folder, tell = Path(out), progress or (lambda *_: None)
    given = {"time": time, "latitude": latitude, "longitude": longitude, "depth_km": depth_km, "magnitude": magnitude}
    config = parse_config({"event": {key: x for key, x in given.items() if x is not None}}, origin="fetch")
    if (None in (time, latitude, longitude)) == (event_id is None):
        raise InputError("fetch", "it needs one event", "Give its id, or --time, --latitude and --longitude.")
    if not 1 <= stations <= MOST_STATIONS:
        raise InputError("--stations", f"{stations} is out of range", f"Give 1 to {MOST_STATIONS}.")
    service, events = Service(provider), Service(catalogue or (provider if "://" in provider else "USGS"))
    named_crust(crust, crust_folder)
    check_writable(folder)
    state = _state(
        folder, {"id": event_id, **config.event.model_dump(mode="json"), "provider": provider, "networks": networks}
    )
    tell("Looking for the event", 0.0)
    if not (folder / EVENT).exists():
        event = _event(event_id, config, events)
        _save(folder, state)
        with staged(folder) as scratch:
            obspy.Catalog([event]).write(str(scratch / EVENT), format="QUAKEML")
    config = with_event(config, read_event(folder / EVENT, config, Ledger()))
    query = _query(config, origin := hypocentre(config))
    if "candidates" not in state:
        tell("Looking for stations", 0.02)
        state["candidates"] = _candidates(service, origin, query | {"network": networks})
        _save(folder, state)
    fetched = _download(service, query, folder, state, stations, tell)
    if not fetched.config.exists():
        fetched.draft = init(folder, crust=crust, crust_folder=crust_folder)
    return fetched


def _state(folder: Path, request: dict[str, Any]) -> dict[str, Any]:
    if not folder.is_dir() or not any(folder.glob("[!.]*")):
        return {"request": request, "empty": {}}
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


def _event(event_id: str | None, config: Config, service: Service) -> quakeml.Event:
    given, query = config.event, {"eventid": event_id}
    if event_id is None:
        time, place = (
            obspy.UTCDateTime(given.time),
            {"latitude": given.latitude, "longitude": hypocentre(config).longitude},
        )
        if given.depth_km is not None and given.magnitude is not None:
            origin = quakeml.Origin(time=time, depth=1000 * given.depth_km, **place)
            return quakeml.Event(origins=[origin], magnitudes=[quakeml.Magnitude(mag=given.magnitude)])
        query = {"starttime": time - 90, "endtime": time + 90, "maxradius": 2, **place}  # type: ignore[dict-item]
    try:
        events = [event for event in service.events(**query) or () if event.origins]
    except Unreachable as error:
        raise InputError(
            service.name, f"the event could not be looked up ({error})", f"Check its id. {_AGAIN}"
        ) from None
    if not events:
        cause = f"it has no event {event_id!r}" if event_id else "it has no event within 90 s and 2 degrees of that"
        raise InputError(service.name, cause, "Check it, or give the time and place with --depth and --magnitude.")
    return max(events, key=lambda event: described(event)["magnitude"] or -9)


def _query(config: Config, origin: Hypocentre) -> dict[str, Any]:
    if origin.magnitude < TELESEISMIC_FROM_MW:
        return {"channel": "HH?,BH?,EH?", "starttime": origin.time - 120, "endtime": origin.time + 300}
    start, end = record_span(config, origin, BUILT_IN["ak135"])
    return {"channel": "BH?", "starttime": start - 60, "endtime": end + 60}


def _candidates(service: Service, origin: Hypocentre, query: dict[str, Any]) -> dict[str, list[float]]:
    """The distance and azimuth of each station that was running. The core is felt beyond 85 degrees."""
    near, far = (0, REGIONAL_DEG) if origin.magnitude < TELESEISMIC_FROM_MW else (nearest_deg(origin.depth_km) + 1, 87)
    place = {"latitude": origin.latitude, "longitude": origin.longitude, "minradius": near, "maxradius": far}
    try:
        inventory = service.stations(level="station", **place, **query) or ()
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
        raise InputError(
            service.name, f"it has no open station from {near:g} to {far:g} degrees", "Try another --provider."
        )
    return dict(sorted(found.items()))


def _download(
    service: Service, query: dict[str, Any], folder: Path, state: dict[str, Any], wanted: int, tell: Progress
) -> Fetched:
    """Each station is the one farthest from all that have given records, so a silent one leaves no hole."""
    sites, fetched, failures = list(state["candidates"]), Fetched(folder / "run.toml", [], dict(state["empty"])), 0
    apart = separations(*np.array(list(state["candidates"].values())).T)
    merit = np.array([2.0 if site.split(".")[0] in GLOBAL_NETWORKS else 1.0 for site in sites])
    fetched.stations = [site for site in sites if (folder / "waveforms" / f"{site}.mseed").exists()]
    while len(fetched.stations) < wanted and len(fetched.stations) + len(fetched.passed_over) < len(sites):
        room = merit * (1e-6 + apart[np.isin(sites, fetched.stations)].min(0, initial=180))
        site = sites[np.where(np.isin(sites, [*fetched.stations, *fetched.passed_over]), -1, room).argmax()]
        tell(f"Station {len(fetched.stations) + 1} of {wanted}: {site}", len(fetched.stations) / wanted)
        try:
            lack, failures = _station(service, site, query, folder), 0
        except Unreachable as error:
            fetched.passed_over[site], failures = f"the download failed ({error})", failures + 1
            if failures == FAILURES_IN_A_ROW:
                raise InputError(service.name, f"it has stopped answering ({error})", _AGAIN) from None
            continue
        if lack:
            fetched.passed_over[site] = state["empty"][site] = lack
            _save(folder, state)
        else:
            fetched.stations.append(site)
    if not fetched.stations:
        raise InputError(
            service.name, f"none of {len(sites)} stations gave records", "Try later, or another --provider."
        )
    return fetched


def _station(service: Service, site: str, query: dict[str, Any], folder: Path) -> str:
    """Save the first of a station's sensors that has records. Returns what it lacks, if it has none."""
    query = query | dict(zip(("network", "station"), site.split("."), strict=True))
    if (inventory := service.stations(level="response", **query)) is None:
        return "no response"
    channels = [channel for network in inventory for station in network for channel in station]
    sensors = [(channel.code[:2], channel.location_code.strip(" -")) for channel in channels]
    for band, location in sorted(
        set(sensors), key=lambda s: (-min(sensors.count(s), 3), query["channel"].find(s[0]), s[1])
    )[:3]:
        if records := service.records(**query | {"channel": f"{band}?", "location": location or "--"}):
            with staged(folder) as scratch:
                (scratch / "stations").mkdir()
                (scratch / "waveforms").mkdir()
                inventory.write(str(scratch / "stations" / f"{site}.xml"), format="STATIONXML")
                (scratch / "waveforms" / f"{site}.mseed").write_bytes(records)
            return ""
    return "no open records"

"""The event's rough origin: from the config, an event file or SAC headers, in that order of trust."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from obspy import UTCDateTime
from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime
from pydantic import ValidationError

from bayesrc.config.schema import Config, EventConfig
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth
from bayesrc.earth.local_rays import first_arrival
from bayesrc.earth.rays import trace_ray
from bayesrc.errors import InputError
from bayesrc.observations.event_files import read_events
from bayesrc.observations.files import Ledger
from bayesrc.source.mechanism import best_frame, fault_angles, from_up_south_east, vectors_of
from bayesrc.source.tensor import lune_of

ORIGIN_IS_REFERENCE = 11
"""SAC's IO, as a value of iztype."""
KEYS = ("time", "latitude", "longitude", "depth_km", "magnitude")


@dataclass(frozen=True)
class Hypocentre:
    time: UTCDateTime
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float


def read_event_file(config: Config, ledger: Ledger) -> obspy.core.event.Event | None:
    return read_event(Path(config.event.file), config, ledger) if config.event.file else None


def read_event(path: Path, config: Config, ledger: Ledger) -> obspy.core.event.Event:
    """Among several events, the config's origin time chooses."""
    try:
        events = [event for event in read_events(path) if event.origins]
    except Exception as error:
        cause = f"not a readable event file ({error})" if path.is_file() else "no such file"
        raise InputError(path, cause, "Give a QuakeML, NDK or CMTSOLUTION file.") from None
    ledger.record(path)
    count = len(events)
    if count > 1 and config.event.time:
        time = UTCDateTime(config.event.time)
        events = sorted(events, key=lambda event: abs(_origin(event).time - time))[:1]
        events = [event for event in events if abs(_origin(event).time - time) < 120]
    if len(events) != 1:
        remedy = "Keep one, or choose it by setting [event] time to its origin time."
        raise InputError(path, f"it holds {count} events with an origin", remedy)
    return events[0]


def with_event(
    config: Config,
    event: obspy.core.event.Event | None,
    fallback: Callable[[], dict[str, Any]] = dict,
    required: Sequence[str] = KEYS,
) -> Config:
    """The config with what is `required` in its [event] table. `fallback` is asked only if something is missing."""
    known = described(event) if event and event.origins else {}
    known = _present(known) | _present(dict(config.event))
    if set(KEYS) - set(known):
        known = _present(fallback()) | known
    if missing := [key for key in required if key not in known]:
        remedy = "Set it in [event], or give an event file or SAC headers that hold it."
        raise InputError(config.origin, f"[event] has no {' or '.join(missing)}", remedy)
    try:
        return config.model_copy(update={"event": EventConfig(**known)})
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"the event file or SAC headers give {first['loc'][0]} = {first['input']}"
        raise InputError(config.origin, cause, "Set the right value in [event].") from None


def hypocentre(config: Config) -> Hypocentre:
    """The origin in a config that has been through `with_event`. A number that was not required may be NaN."""
    latitude, longitude, depth, magnitude = (np.nan if (x := getattr(config.event, k)) is None else x for k in KEYS[1:])
    time = UTCDateTime(config.event.time or 0)
    return Hypocentre(time, latitude, longitude - 360 * (longitude > 180), max(depth, 0.0), magnitude)


def catalogue_solution(event: obspy.core.event.Event | None) -> dict[str, float] | None:
    """The event's own mechanism, depth and magnitude: for comparison, never for a prior."""
    if not event or not event.focal_mechanisms:
        return None
    mechanism = event.preferred_focal_mechanism() or event.focal_mechanisms[0]
    tensor = mechanism.moment_tensor and mechanism.moment_tensor.tensor
    components = [tensor and tensor[f"m_{axes}"] for axes in ("rr", "tt", "pp", "rt", "rp", "tp")]
    plane = mechanism.nodal_planes and mechanism.nodal_planes.nodal_plane_1
    angles: Any = [plane.strike, plane.dip, plane.rake] if plane else [None]
    if None in angles and tensor and None not in components:
        angles = fault_angles(*vectors_of(best_frame(from_up_south_east(np.array(components)))))
    if None in angles:
        return None
    origin = event.preferred_origin() or next(iter(event.origins), None)
    depth = origin.depth / 1000 if origin and origin.depth is not None else None
    found = dict(zip(("strike", "dip", "rake"), angles, strict=True)) | {"depth": depth, "mw": _magnitude(event)}
    if tensor and None not in components:
        found |= lune_of(from_up_south_east(np.array(components)))
    return {name: float(value) for name, value in _present(found).items()}


def sac_time(trace: obspy.Trace, key: str) -> UTCDateTime | None:
    """A SAC time marker, such as the origin `o`, as an absolute time."""
    header = trace.stats.get("sac", {})
    if key == "o" and key not in header and header.get("iztype") == ORIGIN_IS_REFERENCE:
        header = {**header, "o": 0.0}
    if key not in header:
        return None
    try:
        reference = get_sac_reftime(header)
    except SacHeaderTimeError:
        reference = trace.stats.starttime - float(header.get("b", 0))
    return reference + float(header[key])


def _present(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _origin(event: obspy.core.event.Event) -> obspy.core.event.Origin:
    """Arrivals are timed from the hypocentre, although a moment tensor catalogue prefers its centroid."""
    origins = [event.preferred_origin() or event.origins[0], *event.origins]
    return next((origin for origin in origins if origin.origin_type != "centroid"), origins[0])


def _magnitude(event: obspy.core.event.Event) -> float | None:
    magnitudes = [m for m in (event.preferred_magnitude(), *event.magnitudes) if m and m.mag is not None]
    magnitudes.sort(key=lambda m: not (m.magnitude_type or "").lower().startswith("mw"))
    return magnitudes[0].mag if magnitudes else None


def described(event: obspy.core.event.Event) -> dict[str, Any]:
    """An event as the keys of [event]. What it lacks is None."""
    origin = _origin(event)
    return {
        "name": event.event_descriptions[0].text if event.event_descriptions else None,
        "time": origin.time and origin.time.datetime.replace(tzinfo=UTC),
        "latitude": origin.latitude,
        "longitude": origin.longitude,
        "depth_km": None if origin.depth is None else origin.depth / 1000,
        "magnitude": _magnitude(event),
    }


def from_sac(traces: Iterable[obspy.Trace], crust: Crust, ledger: Ledger) -> dict[str, Any]:
    """The event in SAC headers. Where they hold no origin time that they agree on, the P picks give one."""
    headers = [obspy.Trace(header=trace.stats) for trace in traces if "evla" in trace.stats.get("sac", {})]
    if not headers:
        return {}
    header = headers[0].stats.sac
    found: dict[str, Any] = {
        name: round(float(header[key]), 5)
        for name, key in (("latitude", "evla"), ("longitude", "evlo"), ("depth_km", "evdp"), ("magnitude", "mag"))
        if key in header
    }
    if found.get("depth_km", 0) > 750:  # older SAC files keep the depth in metres
        found["depth_km"] /= 1000
    origins = [time.timestamp for trace in headers if (time := sac_time(trace, "o")) is not None]
    marked = all("o" in trace.stats.sac for trace in headers)
    implied = [] if marked else _origins_from_picks(headers, found, crust)
    # A reference time that is only labelled as the origin is often just the start of the record.
    if implied and (not origins or abs(np.median(origins) - np.median(implied)) > 10 or np.ptp(origins) > 1):
        origins = implied
        ledger.notes.append("The SAC headers hold no origin time, so it was worked back from their P picks.")
    return found | {"time": UTCDateTime(np.median(origins)).datetime.replace(tzinfo=UTC) if origins else None}


def _origins_from_picks(headers: list[obspy.Trace], event: dict[str, Any], crust: Crust) -> list[float]:
    origins, depth = [], max(event.get("depth_km", 10.0), 0)
    for trace in headers:
        if (pick := sac_time(trace, "a")) is not None and {"stla", "stlo", "evlo"} <= set(sac := trace.stats.sac):
            far = float(distance_azimuth(event["latitude"], event["longitude"], sac.stla, sac.stlo)[0])
            ray = trace_ray("P", far, depth) if far > 20 else first_arrival("P", far * KM_A_DEGREE, depth, crust)
            origins.append(pick.timestamp - float(ray.time_s))
    return origins

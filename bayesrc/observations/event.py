"""The event's rough origin: from the config, an event file or SAC headers, in that order of trust."""

from collections.abc import Callable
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
from bayesrc.errors import InputError
from bayesrc.observations.files import Ledger, read_with
from bayesrc.source.mechanism import best_frame, fault_angles, from_up_south_east, vectors_of

ORIGIN_IS_REFERENCE = 11
"""SAC's IO, as a value of iztype."""
REQUIRED = ("time", "latitude", "longitude", "depth_km", "magnitude")


@dataclass(frozen=True)
class Hypocentre:
    time: UTCDateTime
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float


def read_event_file(config: Config, ledger: Ledger) -> obspy.core.event.Event | None:
    """The event in the config's file. Among several, the config's origin time chooses."""
    if config.event.file is None:
        return None
    path = Path(config.event.file)
    try:
        events = [event for event in read_with(obspy.read_events, path) if event.origins]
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


def with_event(config: Config, event: obspy.core.event.Event | None, sac_trace: Callable[[], Any]) -> Config:
    """The config with its [event] table complete. `sac_trace` is asked for a trace only if something is missing."""
    known = _from_obspy(event) if event and event.origins else {}
    known = _present(known) | _present(dict(config.event))
    if set(REQUIRED) - set(known):
        known = _present(_from_sac(sac_trace())) | known
    if missing := [key for key in REQUIRED if key not in known]:
        remedy = "Set it in [event], or give an event file or SAC headers that hold it."
        raise InputError(config.origin, f"[event] has no {' or '.join(missing)}", remedy)
    try:
        return config.model_copy(update={"event": EventConfig(**known)})
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"the event file or SAC headers give {first['loc'][0]} = {first['input']}"
        raise InputError(config.origin, cause, "Set the right value in [event].") from None


def hypocentre(config: Config) -> Hypocentre:
    """The origin in a config that has been through `with_event`."""
    event = dict(config.event)
    longitude = event["longitude"] - 360 * (event["longitude"] > 180)
    depth = max(event["depth_km"], 0.0)
    return Hypocentre(UTCDateTime(event["time"]), event["latitude"], longitude, depth, event["magnitude"])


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


def _from_obspy(event: obspy.core.event.Event) -> dict[str, Any]:
    origin = _origin(event)
    return {
        "name": event.event_descriptions[0].text if event.event_descriptions else None,
        "time": origin.time and origin.time.datetime.replace(tzinfo=UTC),
        "latitude": origin.latitude,
        "longitude": origin.longitude,
        "depth_km": None if origin.depth is None else origin.depth / 1000,
        "magnitude": _magnitude(event),
    }


def _from_sac(trace: obspy.Trace | None) -> dict[str, Any]:
    if trace is None:
        return {}
    header = trace.stats.sac
    found: dict[str, Any] = {
        name: round(float(header[key]), 5)
        for name, key in (("latitude", "evla"), ("longitude", "evlo"), ("depth_km", "evdp"), ("magnitude", "mag"))
        if key in header
    }
    if found.get("depth_km", 0) > 750:  # older SAC files keep the depth in metres
        found["depth_km"] /= 1000
    time = sac_time(trace, "o")
    return found | {"time": time and time.datetime.replace(tzinfo=UTC)}

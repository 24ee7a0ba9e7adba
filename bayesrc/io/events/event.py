"""The event's rough origin: from the config, an event file or SAC headers, in that order of trust."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from obspy import UTCDateTime
from pydantic import ValidationError

from bayesrc.config.kinds import EVENT_KEYS
from bayesrc.config.schema import Config, EventConfig
from bayesrc.errors import InputError
from bayesrc.io.events.event_files import hypocentral_origin, read_events
from bayesrc.io.files import InputLog
from bayesrc.io.tables import NEAR_S
from bayesrc.source.mechanism import best_frame, fault_angles, from_up_south_east, vectors_of
from bayesrc.source.tensor import lune_of


@dataclass(frozen=True)
class Hypocentre:
    time: UTCDateTime
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float


def read_event_file(given: EventConfig, log: InputLog) -> obspy.core.event.Event | None:
    return read_event(Path(given.file), given, log) if given.file else None


def read_event(path: Path, given: EventConfig, log: InputLog) -> obspy.core.event.Event:
    """Among several events, the config's id or origin time chooses."""
    try:
        events = [event for event in read_events(path) if event.origins]
    except Exception as error:
        cause = f"not a readable event file ({error})" if path.is_file() else "no such file"
        raise InputError(path, cause, "Give a QuakeML, NDK or CMTSOLUTION file.") from None
    log.record(path)
    count = len(events)
    if named := [event for event in events if re.split(r"[/=#]", event.resource_id.id)[-1] == given.id]:
        events = named
    if len(events) > 1 and given.time:
        apart_s = [abs(hypocentral_origin(event).time - UTCDateTime(given.time)) for event in events]
        near_s = 2 * min(apart_s)
        events = [event for event, s in zip(events, apart_s, strict=True) if s <= near_s < 2 * NEAR_S]
    if len(events) != 1:
        remedy = "Keep one, or choose it by setting [event] time to its origin time, or [event] id."
        raise InputError(path, f"it holds {count} events with an origin", remedy)
    return events[0]


def with_event(
    config: Config,
    event: obspy.core.event.Event | None,
    fallback: Callable[[dict[str, Any]], dict[str, Any]] = dict,
    required: Sequence[str] = EVENT_KEYS,
) -> Config:
    """The config with what is `required` in its [event] table. `fallback` is told what is known, if that is not all."""
    known = described(event) if event and event.origins else {}
    known = _present(known) | _present(dict(config.event))
    if set(EVENT_KEYS) - set(known):
        known = _present(fallback(known)) | known
    if missing := [key for key in required if key not in known]:
        remedy = "Set it in [event], or give an event file or SAC headers that hold it."
        raise InputError(config.origin, f"[event] has no {' or '.join(missing)}", remedy)
    try:
        return config.with_tables(event=EventConfig(**known))
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"the event file or SAC headers give {first['loc'][0]} = {first['input']}"
        raise InputError(config.origin, cause, "Set the right value in [event].") from None


def hypocentre(config: Config) -> Hypocentre:
    """The origin in a config that has been through `with_event`. A number that was not required may be NaN."""
    latitude, longitude, depth, magnitude = (
        np.nan if (x := getattr(config.event, k)) is None else x for k in EVENT_KEYS[1:]
    )
    time = UTCDateTime(config.event.time or 0)
    depth = depth if config.may_be_above_sea_level else max(depth, 0.0)
    return Hypocentre(time, latitude, longitude, depth, magnitude)


def catalogue_solution(event: obspy.core.event.Event | None) -> dict[str, float] | None:
    """The event's own mechanism, depth and magnitude: for comparison, never for a prior."""
    if not event or not event.focal_mechanisms:
        return None
    mechanism = event.preferred_focal_mechanism() or event.focal_mechanisms[0]
    tensor = mechanism.moment_tensor and mechanism.moment_tensor.tensor
    components = [tensor and tensor[f"m_{axes}"] for axes in ("rr", "tt", "pp", "rt", "rp", "tp")]
    plane = mechanism.nodal_planes and (mechanism.nodal_planes.nodal_plane_1 or mechanism.nodal_planes.nodal_plane_2)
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


def _present(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _magnitude(event: obspy.core.event.Event) -> float | None:
    magnitudes = [m for m in (event.preferred_magnitude(), *event.magnitudes) if m and m.mag is not None]
    magnitudes = [m for m in magnitudes if m.evaluation_status != "rejected"]
    magnitudes.sort(key=lambda m: not (m.magnitude_type or "").lower().startswith("mw"))
    return magnitudes[0].mag if magnitudes else None


def described(event: obspy.core.event.Event) -> dict[str, Any]:
    """An event as the keys of [event]. What it lacks is None."""
    origin = hypocentral_origin(event)
    return {
        "name": event.event_descriptions[0].text if event.event_descriptions else None,
        "time": origin.time and origin.time.datetime.replace(tzinfo=UTC),
        "latitude": origin.latitude,
        "longitude": origin.longitude,
        "depth_km": None if origin.depth is None else origin.depth / 1000,
        "magnitude": _magnitude(event),
    }

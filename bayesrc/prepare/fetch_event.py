"""An earthquake, with its picks, from a catalogue."""

import re
from contextlib import suppress
from typing import Any

import obspy
from obspy.core import event as quakeml

from bayesrc.config.schema import EventConfig
from bayesrc.errors import InputError
from bayesrc.io.events.event import described
from bayesrc.io.fdsn import CLOSED, NOT_FOUND, Refused, Service, Unreachable

USUAL_CATALOGUE = "USGS"
WITHIN_S, WITHIN_DEG = 90, 2
SAME_TIME_S = 5.0
"""An event this near the given time is the one that is meant, even if a larger one follows it."""
_ELSEWHERE = "Name another with --catalogue, or give the time and place with --depth and --magnitude."


def looked_up(event_id: str | None, given: EventConfig, catalogue: str | None, provider: str) -> quakeml.Event:
    """With no `catalogue`, a `provider` that is a URL is asked first, in case it keeps one."""
    if event_id is None and given.depth_km is not None and given.magnitude is not None:
        place = {"latitude": given.latitude, "longitude": given.longitude, "depth": 1000 * given.depth_km}
        origin = quakeml.Origin(time=obspy.UTCDateTime(given.time), **place)
        return quakeml.Event(origins=[origin], magnitudes=[quakeml.Magnitude(mag=given.magnitude)])
    names = [catalogue] if catalogue else [*([provider] if "://" in provider else []), USUAL_CATALOGUE]
    before = ""
    for name in names:
        try:
            if event := _event(Service(name), event_id, given):
                return event
            what = f"{event_id!r}" if event_id else f"within {WITHIN_S} s and {WITHIN_DEG} degrees of that"
            raise InputError(name, f"{before}it has no event {what}", f"Check it. {_ELSEWHERE}")
        except Refused as refusal:
            cause = f"the catalogue refuses the request: {refusal}"
            if refusal.status == NOT_FOUND:
                cause = f"it has no event service{f', or no event {event_id!r}' if event_id else ''} (HTTP 404)"
            remedy = ("bayesrc does not log in. " if refusal.status in CLOSED else "") + _ELSEWHERE
        except Unreachable as error:
            cause, remedy = f"the event could not be looked up ({error})", f"Check the connection. {_ELSEWHERE}"
        failure, before = InputError(name, before + cause, remedy), f"{name} gave no event, as {cause}; and here "
    raise failure


def _event(service: Service, event_id: str | None, given: EventConfig) -> quakeml.Event | None:
    if event_id is not None:
        return _largest(_with_picks(service, eventid=event_id))
    time = obspy.UTCDateTime(given.time)
    place = {"latitude": given.latitude, "longitude": given.longitude, "maxradius": WITHIN_DEG}
    events = _with_picks(service, starttime=time - WITHIN_S, endtime=time + WITHIN_S, **place)
    on_time = [event for event in events if abs(obspy.UTCDateTime(described(event)["time"]) - time) < SAME_TIME_S]
    if (event := _largest(on_time or events)) is None or event.picks:
        return event
    # Many catalogues give picks only with an event that is asked for by its id.
    address = event.resource_id.id
    own_id = found[1] if (found := re.search(r"eventid=([^&]+)", address, re.I)) else re.split(r"[/=]", address)[-1]
    with suppress(Refused, Unreachable):
        return next((fuller for fuller in _with_picks(service, eventid=own_id) if fuller.picks), event)
    return event


def _with_picks(service: Service, **query: Any) -> list[quakeml.Event]:
    """The standard leaves includearrivals optional, so a catalogue may refuse it."""
    try:
        events = service.events(includearrivals=True, **query)
    except Refused as refusal:
        if refusal.status == NOT_FOUND:
            raise
        events = service.events(**query)
    return [event for event in events or () if event.origins]


def _largest(events: list[quakeml.Event]) -> quakeml.Event | None:
    return max(events, key=lambda event: described(event)["magnitude"] or -9, default=None)

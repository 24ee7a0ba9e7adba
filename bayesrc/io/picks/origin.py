"""A first guess at an origin, from the picks alone."""

from datetime import UTC
from typing import Any

from obspy import UTCDateTime

from bayesrc.io.picks.picks import Picks
from bayesrc.io.stations.places import Places
from bayesrc.text.reasons import Unusable

USUAL_DEPTH_KM = 10.0


def first_pick(picks: Picks) -> UTCDateTime:
    """The earliest pick that is near the rest, since a wrong one may be hours off."""
    times = sorted(UTCDateTime(pick.time) for pick in picks)
    return min(time for time in times if times[len(times) // 2] - time < 120)


def rough_origin(picks: Picks, places: Places) -> dict[str, Any]:
    """Where nothing else is known of an event: under the station that saw it first."""
    start = first_pick(picks)
    for pick in sorted(picks, key=lambda pick: (UTCDateTime(pick.time), pick.site)):
        try:
            info = places.of(pick.site)
        except Unusable:
            continue
        if (time := UTCDateTime(pick.time)) >= start and info.latitude is not None:
            place = {"latitude": info.latitude, "longitude": info.longitude, "depth_km": USUAL_DEPTH_KM}
            return place | {"time": time.datetime.replace(tzinfo=UTC)}
    return {}

"""Picked P and S times, with their stations' places."""

from datetime import UTC
from typing import Any

import numpy as np
from obspy import UTCDateTime

from bayesrc.config.defaults import with_location_priors
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import moho_index
from bayesrc.errors import InputError
from bayesrc.observations.channels import NO_COORDINATES, too_far
from bayesrc.observations.inputs import Inputs, Reading
from bayesrc.observations.picks import Pick, Picks
from bayesrc.observations.places import Places
from bayesrc.observations.readings import accounted, ground_under, placed
from bayesrc.observations.responses import Unusable

USUAL_DEPTH_KM = 10.0
UNITS = {"distance": "degrees", "azimuth": "degrees", "time": "s", "pick_error": "s"}


def read_arrivals(inputs: Inputs) -> Reading:
    config, origin = inputs.config, inputs.origin
    if not inputs.picks:
        remedy = " ".join(["Give a table of station, phase and time in [data] picks.", *inputs.ledger.notes[:3]])
        raise InputError(config.origin, "[arrivals] has no picks", remedy)
    rows = []
    for pick in inputs.picks:
        row = placed(pick.site, inputs, pick.channel)
        row |= {"phase": pick.phase, "time": UTCDateTime(pick.time) - origin.time, "pick_error": pick.error_s}
        rows.append(row | {"fault": row["fault"] or _fault(pick, row["distance"] * KM_A_DEGREE, inputs)})
    table, accounts = accounted(rows, "arrivals", UNITS, inputs)
    reach_km = float(table["distance"].max()) * KM_A_DEGREE
    if abs(late_s := float(np.median(table["time"]))) > 60 + (reach_km + origin.depth_km) / 2:
        cause = f"the picks lie {late_s:+.0f} s from [event] time"
        raise InputError(config.origin, cause, "Correct that time, or leave it out.")
    config = with_location_priors(config, origin.depth_km, reach_km, late_s, ground_under(table, inputs))
    return Reading(config, table, accounts)


def _fault(pick: Pick, distance_km: float, inputs: Inputs) -> str:
    assert inputs.config.arrivals is not None
    if np.isnan(distance_km):
        return NO_COORDINATES
    if not pick.locates:
        inputs.ledger.note_of(pick.site, "a pick has no weight in its file, and was left out of the location")
        return "its file gives it no weight"
    if pick.phase[1:] == "n" and moho_index(inputs.crust) is None:
        inputs.ledger.note_of(pick.site, "Pn or Sn was left out, since [crust] has no layer as fast as the mantle")
        return f"the crust has no mantle for {pick.phase}"
    return too_far(distance_km, inputs.config.arrivals.max_distance_km, "[arrivals] max_distance_km")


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

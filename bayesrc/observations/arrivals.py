"""Picked P and S times, with their stations' places."""

from datetime import UTC
from typing import Any

import numpy as np
from obspy import UTCDateTime

from bayesrc.config.defaults import with_location_priors
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.errors import InputError
from bayesrc.observations.inputs import Inputs, Reading
from bayesrc.observations.metadata import Metadata
from bayesrc.observations.picks import Picks
from bayesrc.observations.readings import accounted, placed, station_info

USUAL_DEPTH_KM = 10.0
UNITS = {"distance": "degrees", "azimuth": "degrees", "elevation": "km", "time": "s"}


def read_arrivals(inputs: Inputs) -> Reading:
    config, origin, settings = inputs.config, inputs.origin, inputs.config.arrivals
    assert settings is not None
    if not inputs.picks:
        raise InputError(
            config.origin, "[arrivals] has no picks", "Give a table of station, phase and time in [data] picks."
        )
    rows = []
    for (site, wave), time in inputs.picks.items():
        row: dict[str, Any] = placed(site, inputs) | {"phase": wave, "time": time - origin.time, "fault": ""}
        row["elevation"] = (station_info(site, inputs).elevation_m or 0.0) / 1000
        if np.isnan(row["distance"]):
            row["fault"] = "no coordinates for the station"
        elif (km := row["distance"] * KM_A_DEGREE) > settings.max_distance_km:
            row["fault"] = f"distance: {km:.0f} km is beyond {settings.max_distance_km:g}"
        rows.append(row)
    table, accounts = accounted(rows, "arrivals", UNITS, inputs)
    reach_km = float(table["distance"].max()) * KM_A_DEGREE
    if abs(late_s := float(np.median(table["time"]))) > 60 + (reach_km + origin.depth_km) / 2:
        cause = f"the picks lie {late_s:+.0f} s from [event] time"
        raise InputError(config.origin, cause, "Correct that time, or leave it out.")
    return Reading(with_location_priors(config, origin.depth_km, reach_km, late_s, inputs.crust), table, accounts)


def first_pick(picks: Picks) -> UTCDateTime:
    """The earliest pick that is near the rest, since a wrong one may be hours off."""
    middle = sorted(picks.values())[len(picks) // 2]
    return min(time for time in picks.values() if middle - time < 120)


def rough_origin(picks: Picks, metadata: Metadata) -> dict[str, Any]:
    """Where nothing else is known of an event: under the station that saw it first."""
    start = first_pick(picks)
    for (site, _), time in sorted(picks.items(), key=lambda pick: pick[1]):
        if time >= start and (info := metadata.station(site)).latitude is not None:
            place = {"latitude": info.latitude, "longitude": info.longitude, "depth_km": USUAL_DEPTH_KM}
            return place | {"time": time.datetime.replace(tzinfo=UTC)}
    return {}

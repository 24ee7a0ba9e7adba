"""Picked P and S times, with their stations' places."""

import numpy as np
from obspy import UTCDateTime

from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import moho_index
from bayesrc.errors import InputError
from bayesrc.io.picks.picks import Pick
from bayesrc.io.seismograms.channels import too_far
from bayesrc.kinds.arrivals.config import ArrivalsConfig
from bayesrc.kinds.common.priors import DEPTH_MARGIN_KM, depth_range, with_priors
from bayesrc.kinds.common.readings import ground_under, placed, usable_table
from bayesrc.kinds.observations import Inputs, Reading
from bayesrc.text.reasons import NO_COORDINATES, Reason

UNITS = {"distance": "degrees", "azimuth": "degrees", "time": "s", "pick_error": "s"}


def read_arrivals(inputs: Inputs) -> Reading:
    config, origin = inputs.config, inputs.origin
    if not inputs.picks:
        remedy = " ".join(["Give a table of station, phase and time in [data] picks.", *inputs.log.notes[:3]])
        raise InputError(config.origin, "[arrivals] has no picks", remedy)
    rows = []
    for pick in inputs.picks:
        row = placed(pick.site, inputs, pick.channel)
        row |= {"phase": pick.phase, "time": UTCDateTime(pick.time) - origin.time, "pick_error": pick.error_s}
        rows.append(row | {"fault": row["fault"] or _fault(pick, row["distance"] * KM_A_DEGREE, inputs)})
    table, statuses = usable_table(rows, "arrivals", UNITS, inputs, "{phase} time")
    reach_km = float(table["distance"].max()) * KM_A_DEGREE
    if abs(late_s := float(np.median(table["time"]))) > 60 + (reach_km + origin.depth_km) / 2:
        cause = f"the picks lie {late_s:+.0f} s from [event] time"
        raise InputError(config.origin, cause, "Correct that time, or leave it out.")
    config = with_location_priors(config, origin.depth_km, reach_km, late_s, ground_under(table, inputs))
    return Reading(config, table, statuses)


def _fault(pick: Pick, distance_km: float, inputs: Inputs) -> Reason | None:
    if np.isnan(distance_km):
        return NO_COORDINATES
    if not pick.locates:
        inputs.log.note_of(pick.site, "a pick has no weight in its file, and was left out of the location")
        return Reason("no_weight", "its file gives it no weight")
    if pick.phase[1:] == "n" and moho_index(inputs.crust) is None:
        inputs.log.note_of(pick.site, "Pn or Sn was left out, since [crust] has no layer as fast as the mantle")
        return Reason("no_mantle", f"the crust has no mantle for {pick.phase}")
    return too_far(distance_km, ArrivalsConfig.of(inputs.config).max_distance_km, "[arrivals] max_distance_km")


def with_location_priors(config: Config, depth_km: float, reach_km: float, late_s: float, ground_km: float) -> Config:
    """`reach_km` is the farthest station's distance, and `late_s` the median pick's time."""
    side = float(np.ceil(max(50, 1.5 * reach_km)))
    wait_s = float(np.ceil(abs(late_s) + (side + depth_km + DEPTH_MARGIN_KM) / 4))
    square, depth = PriorSpec(low=-side, high=side), depth_range(depth_km, ground_km)
    speeds = {"log_speed": PriorSpec(mean=0, sd=0.04), "log_vp_vs": PriorSpec(mean=0, sd=0.025)}
    return with_priors(
        config, north=square, east=square, depth=depth, origin_shift=PriorSpec(low=-wait_s, high=wait_s), **speeds
    )

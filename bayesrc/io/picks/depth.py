"""A check of the catalogue's depth, which may be a default, against the picks of nearby stations."""

import numpy as np
import obspy

from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.picks.choice import path_to
from bayesrc.io.picks.picks import Picks
from bayesrc.io.stations.places import Places

DEPTHS_KM = np.concatenate([np.arange(1.0, 40), np.arange(40.0, 301, 5)])
FARTHEST_KM, LEAST_PICKS = 300.0, 4
LEAST_MISFIT_S, BETTER = 0.5, 3.0
"""A depth is contradicted if it misfits by more than a wrong crust would, and another fits this many times better."""


def depth_by_picks_km(picks: Picks, origin: Hypocentre, crust: Crust, places: Places) -> float | None:
    """The depth that fits the picks best, if they contradict the origin's. Its time may be wrong too."""
    depths_km, residuals_s = np.append(DEPTHS_KM, origin.depth_km), []
    for pick in picks:
        if (path := path_to(pick.site, origin, places)) is None:
            continue
        distance_deg, elevation_km = path
        if (distance_km := distance_deg * KM_A_DEGREE) <= FARTHEST_KM:
            travel_s = first_arrival(pick.phase, distance_km, depths_km, crust, elevation_km).time_s
            residuals_s.append(obspy.UTCDateTime(pick.time) - origin.time - travel_s)
    if len(residuals_s) < LEAST_PICKS:
        return None
    misfits_s = np.quantile(np.abs(residuals_s - np.median(residuals_s, axis=0)), 0.75, axis=0)
    is_contradicted = misfits_s[-1] > max(LEAST_MISFIT_S, BETTER * misfits_s.min())
    return float(depths_km[misfits_s.argmin()]) if is_contradicted else None

"""The names that other programs give to the columns of our tables."""

import re
from collections.abc import Sequence

_OTHER_NAMES = {
    "station": "sta stat stn station_code sta_code stacode station_name station_id seed_id trace_id",
    "network": "net network_code net_code",
    "location": "loc location_code",
    "channel": "cha chan channel_code",
    "component": "comp",
    "event_id": "event evid eventid ev_id event_index event_idx event_name event_no event_number cuspid",
    "phase": "phase_type phase_hint phase_name phase_label pha wave type",
    "time": "phase_time pick_time arrival_time peak_time timestamp datetime time_utc",
    "error_s": "time_error time_error_s time_uncertainty uncertainty uncertainty_s pick_error",
    "status": "evaluation_status",
    "polarity": "p_polarity phase_polarity first_motion pol",
    "takeoff": "take_off takeoff_angle take_off_angle toa",
    "takeoff_deg": "take_off_deg takeoff_angle_deg take_off_angle_deg",
    "azimuth_deg": "azimuth azim azi azm az az_deg",
    "distance_km": "dist_km sr_dist_km epi_dist_km epicentral_distance_km",
    "distance_deg": "dist_deg gcarc",
    "latitude": "lat stla latitude_deg",
    "longitude": "lon long stlo longitude_deg",
    "elevation": "elev",
    "elevation_m": "elev_m stel",
    "elevation_km": "elev_km",
    "depth_m": "stdp",
    "ratio": "sp_ratio",
    "frequency_hz": "frequency freq freq_hz",
    "period_s": "period",
    "top_km": "top_depth_km depth_top_km",
    "vp_km_s": "vp",
    "vs_km_s": "vs",
    "density_g_cm3": "density rho",
    "thickness_km": "thickness",
}
_OUR_NAME = {other: ours for ours, others in _OTHER_NAMES.items() for other in others.split()}


def column_names(header: Sequence[str], wanted: Sequence[str] = ()) -> list[str]:
    """Our name for each cell of a header, as `azimuth_deg` for "Az (deg)". Of two names for one column, ours counts."""
    plain = [re.sub(r"[\W_]+", "_", cell.lower().replace("°", "deg")).strip("_") for cell in header]
    plain = [re.sub(r"_degrees?$", "_deg", name) for name in plain]
    ours = [name if name in wanted else _OUR_NAME.get(name, name) for name in plain]
    return [name if our in plain else our for name, our in zip(plain, ours, strict=True)]

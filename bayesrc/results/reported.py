"""From the values that are sampled to the parameters that are reported."""

from collections.abc import Callable

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config import Config
from bayesrc.config.priors import PriorsConfig
from bayesrc.earth.ranges import MAX_DEPTH_KM
from bayesrc.inference.problem import Space
from bayesrc.results.parameters import PARAMETERS, in_roles
from bayesrc.source.mechanism import best_frame, central_frame, continuous_angles, fault_angles, reported_plane, wrap
from bayesrc.source.orientation import own_frames
from bayesrc.source.parameters import ANGLES
from bayesrc.source.rupture import fault_of, is_one_triangle, own_depths_km, velocity_km_s
from bayesrc.source.tensor import LUNE, has_separate_mechanisms, source_type, unit_tensors
from bayesrc.source.time_function import Pulses, has_time_function, shares


def named_draws(values: Values, priors: PriorsConfig, strike_near: float | None = None) -> dict[str, Array]:
    """Draws under their public names, with each orientation as the angles of one nodal plane."""
    draws = dict(values)
    if has_separate_mechanisms(values):
        draws |= _angles(best_frame(unit_tensors(values)), strike_near)
        for k in range(1, shares(values, "share").shape[1] + 1):
            draws |= {f"{name}_{k}": x for name, x in _angles(own_frames(values, k), strike_near).items()}
    elif "frame" in values:
        draws |= _angles(values["frame"], strike_near)
    for name, low in (("strike", 0), ("rake", -180)):
        if name in draws and np.ptp(draws[name]):
            draws[name] = draws[name] - 360 * ((np.median(draws[name]) - low) // 360)
    if set(LUNE) & set(values):
        draws |= source_type(values)
    if not is_one_triangle(values):
        draws |= _history(values, priors)
    elif has_time_function(values):
        draws["duration"] = draws["rise_time"] + draws["fall_time"]
    return {name: draws[name] for name in PARAMETERS if name in draws}


def _angles(frames: Array, strike_near: float | None) -> dict[str, Array]:
    return dict(zip(ANGLES, continuous_angles(frames, reported_plane(central_frame(frames), strike_near)), strict=True))


def _history(values: Values, priors: PriorsConfig) -> dict[str, Array]:
    pulses = Pulses.of(values)
    found = {"duration": pulses.duration_s, "centroid_time": pulses.centroid_s}
    if "part_2" in values:
        found["part_1"] = shares(values, "part")[:, 0]
    if "delay_2" in values:
        depths = own_depths_km(values, priors["depth"].support if priors.of("depth") else (0, MAX_DEPTH_KM))
        found |= {"share_1": shares(values, "share")[:, 0]} | {f"depth_{k}": z for k, z in enumerate(depths.T, 1)}
    if "rupture_velocity" in values:
        north, east, down = velocity_km_s({**values, "rupture_velocity": np.ones(len(values["depth"]))}).T
        heading = np.degrees(np.arctan2(east.mean(), north.mean())) % 360
        found["rupture_azimuth"] = heading + wrap(np.degrees(np.arctan2(east, north)) - heading)
        found["rupture_plunge"] = np.degrees(np.arctan2(down, np.hypot(north, east)))
        found["fault_strike"], found["fault_dip"], _ = fault_angles(*fault_of(values))
    return found


def convergence_monitor(config: Config, space: Space) -> Callable[[Values], Values]:
    """What must converge: the free source parameters or, if there are none, whatever else is free."""

    def monitored(values: Values) -> Values:
        draws = named_draws(values, config.priors, config.report.strike_near)
        names = in_roles(draws, "source") + [n for n in config.source.history if n.startswith(("duration", "part"))]
        names = [name for name in names if np.ptp(draws[name])] or list(space.blocks)
        return {name: x for name, x in draws.items() if name in names}

    return monitored

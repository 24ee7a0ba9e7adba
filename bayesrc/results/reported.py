"""From the values that are sampled to the parameters that are reported."""

from collections.abc import Callable

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config import Config
from bayesrc.inference.problem import Space
from bayesrc.results.parameters import PARAMETERS, in_roles
from bayesrc.source.families import has_time_function, source_with
from bayesrc.source.mechanism import best_frame, central_frame, continuous_angles, reported_plane
from bayesrc.source.orientation import own_frames
from bayesrc.source.parameters import ANGLES
from bayesrc.source.tensor import LUNE, has_separate_mechanisms, shares, source_type, unit_tensors


def named_draws(values: Values, strike_near: float | None = None) -> dict[str, Array]:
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
    if has_time_function(values):
        draws |= source_with(values).reported(values)
    return {name: draws[name] for name in PARAMETERS if name in draws}


def _angles(frames: Array, strike_near: float | None) -> dict[str, Array]:
    return dict(zip(ANGLES, continuous_angles(frames, reported_plane(central_frame(frames), strike_near)), strict=True))


def convergence_monitor(config: Config, space: Space) -> Callable[[Values], Values]:
    """What must converge: the free source parameters or, if there are none, whatever else is free."""

    def monitored(values: Values) -> Values:
        draws = named_draws(values, config.report.strike_near)
        names = in_roles(draws, "source") + [n for n in config.source.history if n.startswith(("duration", "part"))]
        names = [name for name in names if np.ptp(draws[name])] or list(space.blocks)
        return {name: x for name, x in draws.items() if name in names}

    return monitored

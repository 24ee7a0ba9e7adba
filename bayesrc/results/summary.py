"""Draws boiled down to the numbers of summary.json."""

import numpy as np

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.earth.geodesy import wrapped_longitude
from bayesrc.results.modes import DRAWS, find_modes
from bayesrc.results.parameters import PARAMETERS, in_roles
from bayesrc.results.planes import frames_of, has_mechanism, on_plane, plane_of
from bayesrc.results.schema import Entry, Posterior
from bayesrc.source.mechanism import (
    central_frame,
    continuous_angles,
    frame_of,
    kagan_angle,
    nodal_planes,
    reported_plane,
)
from bayesrc.source.parameters import ANGLES
from bayesrc.source.scaling import moment_nm


def interval(draws: Array, value: float, unit: str) -> Entry:
    low, high = np.quantile(draws, [0.025, 0.975]).tolist()
    sd = float(draws.std()) if np.ptp(draws) else 0.0
    return {"value": float(value), "sd": sd, "low": low, "high": high, "unit": unit}


def summarise(draws: Values) -> Posterior:
    """Values are medians of the heaviest mode, so that modes are never averaged; intervals span all the draws."""
    count = count_of(draws)
    modes = find_modes(frames_of(draws) if has_mechanism(draws) else None, draws.get("depth", np.zeros(count)))
    main = modes[0] if len(modes) > 1 else slice(None)
    parameters = {name: interval(x, np.median(x[main]), PARAMETERS[name].unit) for name, x in draws.items()}
    described = [{"weight": len(mode) / min(DRAWS, count)} | _centre(models(draws, mode)) for mode in modes]
    if len(modes) > 1 and has_mechanism(draws):
        centre = on_plane(described[0], plane_of(parameters))
        for name in ANGLES:
            parameters[name]["value"] = float(centre[name])
    return {**describe(draws, parameters), "modes": described}


def _centre(mode: Values) -> dict[str, float]:
    """The medians on the mode's own steeper plane: on another mode's, its angles may be cut in two."""
    spread = {}
    if has_mechanism(mode):
        centre = central_frame(frames_of(mode))
        spread["kagan_68_deg"] = float(np.percentile(kagan_angle(frames_of(mode), centre), 68))
        mode = on_plane(mode, reported_plane(centre, None))
    return {name: float(np.median(mode[name])) for name in in_roles(mode, "source")} | spread


def describe(draws: Values, parameters: dict[str, Entry]) -> Posterior:
    """The parameters' entries, and what follows from them and the draws."""
    found: Posterior = {"parameters": parameters, "nodal_planes": []}
    if entry := parameters.get("longitude"):
        for key in ("value", "low", "high"):
            entry[key] = wrapped_longitude(entry[key])
    if has_mechanism(draws):
        frames, planes = frames_of(draws), nodal_planes(*plane_of(parameters))
        spread = kagan_angle(frames, frame_of(*planes[0]))
        other = zip(ANGLES, continuous_angles(frames, planes[1]), planes[1], strict=True)
        found["nodal_planes"] = planes
        found["auxiliary_plane"] = {name: interval(x, value, "degrees") for name, x, value in other}
        found["kagan_cone_deg"] = {str(level): float(np.percentile(spread, level)) for level in (50, 68, 90, 95)}
    if "mw" in draws:
        found["moment"] = interval(moment_nm(draws["mw"]), float(moment_nm(parameters["mw"]["value"])), "N m")
    return found

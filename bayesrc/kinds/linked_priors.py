"""The default priors that depend on other parameters: a rupture's size on its moment, and its room on its depth."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from bayesrc.arrays import Array, Values, with_exponential_tails
from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.constants import CONSTANTS
from bayesrc.earth.structure import COVER
from bayesrc.inference.priors import Normal, Normals, Uniform
from bayesrc.inference.problem import Block
from bayesrc.source.parameters import CHANGE, RATES
from bayesrc.source.rupture import KNOTS
from bayesrc.source.scaling import usual_durations_s, usual_radii_km
from bayesrc.source.time_function import SHORTEST_S

MOST_COVER = 0.9
"""The sea and the sediments take at most this share of the centroid's depth."""
HELD = ("extent_share", "scatter", "change")
RELEASED = frozenset({"change", "extent_share", "hypocentre_level", "water_depth"})
"""The blocks that a search holds; and those that it then frees, as they move or turn over the depth phases."""
_SCATTERS = tuple(f"scatter_of_{name}" for name in RATES)
_CHANGES = tuple(f"score_of_{name}" for name in CHANGE)
LOG_DURATIONS = (-2.0, 1.8)


class Linked(NamedTuple):
    blocks: dict[str, Block]
    replaced: set[str]
    """The parameters that they stand for."""
    links: tuple[Callable[[Values], Values], ...]


def linked_priors(config: Config, priors: Mapping[str, PriorSpec | None]) -> Linked:
    """For those of the sampled parameters that have no prior of their own."""
    unset, blocks, links = {name for name, prior in priors.items() if prior is None}, dict[str, Block](), []
    if "rise_time" in unset:
        blocks["log_duration"] = Normal("log_duration", 0, CONSTANTS["duration_log_sd"], *LOG_DURATIONS)
        blocks["log_rise"] = Normal("log_rise", 0, CONSTANTS["rise_logit_sd"], -5, 5)
        links.append(rise_and_fall)
    if RATES[0] in unset:
        blocks["scatter"] = Normals(_SCATTERS)
        links.append(_rough_rates)
    if "depth_extent" in unset:
        blocks["extent_share"] = Uniform("extent_share", 0, 1)
    if CHANGE[0] in unset:
        blocks["change"] = Normals(_CHANGES, reach=5)
        blocks["hypocentre_level"] = Uniform("hypocentre_level", -1, 1)
        links.append(_change)
    if {"depth_extent", *COVER} & set(priors):
        layers = config.crust and config.crust.layers
        sea_km = (config.crust and config.crust.water_km) or (layers[0][3] if layers and not layers[0][1] else 0.0)
        links.append(partial(_below_ground, sea_km))
    replaced = unset & {"rise_time", "fall_time", "depth_extent", "hypocentre_level", *CHANGE, *RATES}
    return Linked(blocks, replaced, tuple(links))


def rise_and_fall(values: Values) -> Values:
    """`log_duration` is of the duration over the usual one for the moment, or over what short periods show if that is
    longer. And `log_rise` of the rise over the fall."""
    usual_s = CONSTANTS["duration_ratio"] * usual_durations_s(values["mw"])
    duration_s = np.maximum(usual_s, values.get("shown_duration", 0)) * np.exp(values["log_duration"])
    rising = expit(values["log_rise"])
    return {"rise_time": duration_s * rising, "fall_time": duration_s * (1 - rising)}


def envelope(values: Values) -> Array:
    """(model, knot): the logarithm of a smooth pulse, over the roughness. It is like a triangle of unit height, and
    ends on a low level, so that later moment needs evidence."""
    sides = rise_and_fall(values) if "log_duration" in values else values
    rise_s, fall_s = (np.maximum(sides[name], SHORTEST_S)[:, None] for name in ("rise_time", "fall_time"))
    since_s = np.outer(values["longest_duration"], KNOTS[1:-1]) - rise_s
    logs = -2 * (since_s / np.where(since_s < 0, rise_s, fall_s)) ** 2
    return np.logaddexp(logs, np.log(CONSTANTS["late_rate"])) / values["roughness"][:, None]


def _rough_rates(values: Values) -> Values:
    """They are log-normal about the envelope."""
    logs = values["roughness"][:, None] * (envelope(values) + np.column_stack([values[name] for name in _SCATTERS]))
    return dict(zip(RATES, np.exp(logs).T, strict=True))


def _change(values: Values) -> Values:
    """A fault's orientation wanders along it as in a random walk, and a rupture may jump to another fault."""
    scale_deg = CONSTANTS["change_deg"] * np.sqrt(usual_radii_km(values["mw"]) / CONSTANTS["large_radius_km"])
    scores = with_exponential_tails(np.column_stack([values[name] for name in _CHANGES]))
    return dict(zip(CHANGE, scale_deg * scores.T, strict=True))


def _below_ground(sea_km: float, values: Values) -> Values:
    """The sea and then the sediments are thinned to lie above the centroid, and the rupture narrows to lie below them.

    Its extent is `extent_share` of a usual rupture's diameter, or of the seismogenic zone or the room if that is less.
    """
    found, ground_km = {}, np.full_like(values["depth"], 0.0 if COVER[0] in values else sea_km)
    for name in (name for name in COVER if name in values):
        found[name] = np.minimum(values[name], np.maximum(MOST_COVER * values["depth"] - ground_km, 0))
        ground_km = ground_km + np.maximum(found[name], 0)
    room_km = 2 * np.maximum(values["depth"] - ground_km, 0)
    if "extent_share" in values:
        widest_km = np.minimum(2 * usual_radii_km(values["mw"]), CONSTANTS["widest_extent_km"])
        found["depth_extent"] = values["extent_share"] * np.minimum(widest_km, room_km)
    elif "depth_extent" in values:
        found["depth_extent"] = np.minimum(values["depth_extent"], room_km)
    return found

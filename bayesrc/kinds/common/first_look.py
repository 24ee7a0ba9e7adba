"""A rough fit of a few long-period records at every depth, so that the catalogue need only be a hint."""

from dataclasses import replace

import numpy as np

from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.config.source import SourceConfig
from bayesrc.constants import CONSTANTS
from bayesrc.earth.geodesy import distance_azimuth
from bayesrc.errors import InputError
from bayesrc.inference.search import search
from bayesrc.io.crusts import written_out
from bayesrc.kinds.common.priors import DEPTH_MARGIN_KM, centroid_depth_prior, magnitude_prior
from bayesrc.kinds.load import observations_from
from bayesrc.kinds.observations import Inputs
from bayesrc.kinds.problem import build_problem
from bayesrc.source.scaling import usual_radius_km

STATIONS = 16
RIVAL = 12.0
"""A depth is kept if its best model's log posterior is within this of the highest."""
MARGIN_KM = 25.0
"""Half of the rupture's radius is added, since a point stands in for it."""
ROUGH_MW = 0.3
"""How well the look finds the magnitude. It may fall twice as far short, as one pulse misses part of a long rupture."""
WRONG_UNITS_MW = 1.3
"""A magnitude that is further than this from the catalogue's is no better hint."""


def after_first_look(
    inputs: Inputs, trial: Config, depths_km: tuple[float, float], distances_deg: tuple[float, float]
) -> Inputs:
    """With priors of the depth and Mw that hold what the records allow. A depth that they contradict is replaced.

    `trial` has the one kind's table, with a band that suits. Where it gives no usable records, nothing changes.
    """
    config, origin = inputs.config, inputs.origin
    if config.priors.of("depth"):
        return inputs
    source = SourceConfig(tensor=config.source.tensor, time_function="triangle")
    trial = trial.with_tables(source=source, crust=written_out(inputs.crust))
    trial = trial.changed("priors", depth=centroid_depth_prior(origin, *depths_km), rise_time=None, fall_time=None)
    try:
        problem = build_problem(observations_from(replace(inputs, config=trial, sensors=_some(inputs, distances_deg))))
    except InputError:
        return inputs
    peaks = np.array([x[0] for x in search(problem, np.random.default_rng(0))])
    heights, values = problem.log_posterior(peaks), problem.space.values(peaks)
    found_km, mw = values["depth"][heights > heights.max() - RIVAL], float(values["mw"][heights.argmax()])
    margin_km = MARGIN_KM + min(usual_radius_km(origin.magnitude), CONSTANTS["widest_extent_km"]) / 2
    low_km, high_km = 0.9 * found_km.min() - margin_km, 1.1 * found_km.max() + margin_km
    if not low_km <= origin.depth_km <= high_km:
        origin = replace(origin, depth_km=round(float(values["depth"][heights.argmax()])))
    else:
        low_km, high_km = (
            min(low_km, origin.depth_km - DEPTH_MARGIN_KM),
            max(high_km, origin.depth_km + DEPTH_MARGIN_KM),
        )
    support = np.clip([10 * np.floor(low_km / 10), 10 * np.ceil(high_km / 10)], *depths_km).tolist()
    priors: dict[str, PriorSpec] = {"depth": centroid_depth_prior(origin, *support)}
    if not config.priors.of("mw") and abs(mw - origin.magnitude) < WRONG_UNITS_MW:
        priors["mw"] = magnitude_prior(float(np.clip(origin.magnitude, mw - ROUGH_MW, mw + 2 * ROUGH_MW)))
    return replace(inputs, config=config.changed("priors", **priors))


def _some(inputs: Inputs, distances_deg: tuple[float, float]) -> list:
    """Sensors at these distances, spread evenly over the order of their azimuths."""
    here = inputs.origin.latitude, inputs.origin.longitude
    places = [(distance_azimuth(*here, *sensor.position), sensor) for sensor in inputs.sensors if sensor.position]
    places = sorted((x for x in places if distances_deg[0] <= x[0][0] <= distances_deg[1]), key=lambda x: x[0][1])
    return [
        places[k][1] for k in np.unique(np.linspace(0, len(places), STATIONS, endpoint=False).astype(int)) if places
    ]

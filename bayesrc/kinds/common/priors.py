"""The default priors that several kinds have."""

import math

from bayesrc.config.priors import PriorSpec
from bayesrc.config.schema import MOST_DRAWS, Config
from bayesrc.constants import CONSTANTS
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.crust import Crust
from bayesrc.earth.ranges import HIGHEST_KM, MAX_DEPTH_KM
from bayesrc.errors import InputError
from bayesrc.io.events.event import Hypocentre
from bayesrc.source.scaling import usual_radius_km

LONG_BUDGET = 10_000
DEPTH_MARGIN_KM = 40.0
T_STAR_LOG_SD = 0.25
FARTHEST_KM, LATEST_S = 100.0, 100.0
"""The most by which a catalogue's epicentre and time are taken to be off."""


def with_long_budget(config: Config) -> Config:
    """For a curved posterior, unless the user has set the number of steps."""
    if "max_steps" in config.sampler.model_fields_set:
        return config
    allowed = MOST_DRAWS // (config.sampler.ensembles * config.sampler.walkers)
    return config.changed("sampler", max_steps=min(LONG_BUDGET, allowed))


def magnitude_prior(*guesses: float) -> PriorSpec:
    """Uniform, from a unit below the smallest guess to a unit above the largest."""
    return PriorSpec(low=round(max(min(guesses) - 1, -15), 2), high=round(min(max(guesses) + 1, 25), 2))


def with_priors(config: Config, **defaults: PriorSpec) -> Config:
    """A config with default priors, wherever its user gave none.

    Parameters
    ----------
    config : Config
    **defaults : PriorSpec
        By the parameters' names.

    Returns
    -------
    Config

    Examples
    --------
    >>> config = with_priors(inputs.config, mw=PriorSpec(low=5, high=8))
    """
    return config.changed("priors", **{name: config.priors.of(name) or p for name, p in defaults.items()})


def ground_km(config: Config, depth_km: float, crust: Crust, highest_km: float) -> float:
    """The least depth of a source: the sea floor; or on land the highest station, or a km above an event over that."""
    if crust.water_km or not config.may_be_above_sea_level:
        return crust.water_km
    top = min(-highest_km, 0.0)
    return round(max(top if depth_km >= top else depth_km - 1, -HIGHEST_KM), 3) + 0.0


def depth_range(depth_km: float, ground_km: float) -> PriorSpec:
    centre = min(max(depth_km, ground_km), MAX_DEPTH_KM)
    return PriorSpec(low=max(ground_km, centre - DEPTH_MARGIN_KM), high=min(MAX_DEPTH_KM, centre + DEPTH_MARGIN_KM))


def heavy_tailed(centre: float, scale: float, low: float, high: float) -> PriorSpec:
    """For what a catalogue says: it is mostly near the truth, and now and then far off."""
    return PriorSpec(mean=centre, sd=round(scale, 2), dof=CONSTANTS["catalogue_dof"], low=low, high=high)


def centroid_depth_prior(origin: Hypocentre, low_km: float, high_km: float) -> PriorSpec:
    """A large rupture's centroid lies further from its hypocentre."""
    scale_km = math.hypot(
        CONSTANTS["depth_km"], min(usual_radius_km(origin.magnitude), CONSTANTS["widest_extent_km"]) / 6
    )
    return heavy_tailed(origin.depth_km, scale_km, low_km, high_km)


def hypocentre_priors(origin: Hypocentre, ground_km: float, epicentre_km: float) -> dict[str, PriorSpec]:
    """Of a source of waveforms, before any first look."""
    place = heavy_tailed(0, epicentre_km, -FARTHEST_KM, FARTHEST_KM)
    return {
        "north": place,
        "east": place,
        "origin_shift": heavy_tailed(0, CONSTANTS["origin_time_s"], -LATEST_S, LATEST_S),
        "depth": centroid_depth_prior(origin, *depth_range(origin.depth_km, ground_km).support),
        "mw": magnitude_prior(origin.magnitude),
    }


def with_depth_prior(config: Config, depth_km: float, ground_km: float) -> Config:
    """For readings that depend on the depth but can hardly find it: the scale is a local network's error."""
    centre = min(max(depth_km, ground_km), MAX_DEPTH_KM)
    return with_priors(
        config,
        depth=heavy_tailed(centre, 2 + 0.1 * max(centre, 0), ground_km, depth_range(centre, ground_km).support[1]),
    )


def below_the_surface(config: Config, crust: Crust) -> Config:
    """With the depth's prior cut off at the sea floor, or at depth zero."""
    (low, high), floor = config.priors["depth"].support, crust.water_km
    if high < floor or (high == floor and low < floor):
        if not floor:
            cause = "[priors] depth lies above sea level, where teleseismic and surface waves are not modelled"
            raise InputError(config.origin, cause, "For them, count the depth from the ground.")
        cause = f"[priors] depth lies in the water, which is {floor:g} km deep"
        raise InputError(config.origin, cause, "Depths count from the sea surface: give a deeper one.")
    cut = config.priors["depth"].model_copy(update={"low": floor})
    return config.changed("priors", depth=cut) if low < floor else config


def t_star_prior(phase: str) -> PriorSpec:
    return PriorSpec(median=T_STAR_S[phase], log_sd=T_STAR_LOG_SD)

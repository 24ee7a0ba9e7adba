"""The default priors of a regional run."""

from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.earth.crust import Crust
from bayesrc.earth.ranges import SHALLOWEST_KM
from bayesrc.errors import InputError
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.common.priors import below_the_surface, depth_range, magnitude_prior, with_long_budget, with_priors
from bayesrc.kinds.regional.config import DEEPEST_KM
from bayesrc.source.scaling import usual_duration_s

VISIBLE_CYCLES = 0.5
"""A triangle that lasts this share of the shortest period takes a fifth off it."""
LONGEST_SIDE = 1.5
"""In usual durations."""


def with_regional_priors(config: Config, origin: Hypocentre, crust: Crust) -> Config:
    usual = {"shift_regional": 1.5, "path_slowness": 0.03, "love_slowness": 0.02, "log_gain_regional": 0.1}
    usual |= {"apparent_clvd": 6.0, "apparent_volume": 8.0}
    priors = {name: PriorSpec(mean=0, sd=sd) for name, sd in usual.items()}
    priors |= {
        "depth": depth_range(origin.depth_km, crust.water_km + SHALLOWEST_KM),
        "mw": magnitude_prior(origin.magnitude),
    }
    config = below_the_surface(with_priors(config, **priors), crust)
    if (deepest_km := config.priors["depth"].support[1]) > DEEPEST_KM:
        cause = f"the depth may reach {deepest_km:g} km, but [regional] has flat layers to {DEEPEST_KM:g} km"
        raise InputError(config.origin, cause, "Limit [priors] depth, or use teleseismic [waveforms].")
    return with_long_budget(config) if config.source.lune else config


def with_duration(config: Config, origin: Hypocentre, highest_hz: float) -> Config:
    """With priors of the rise and fall times if the band can see them, or the user has given one."""
    usual_s, sides = usual_duration_s(origin.magnitude), ("rise_time", "fall_time")
    if config.sees_time_function or not (usual_s * highest_hz >= VISIBLE_CYCLES or any(map(config.priors.of, sides))):
        return config
    return with_priors(config, **dict.fromkeys(sides, PriorSpec(low=0, high=round(LONGEST_SIDE * usual_s, 2))))


def has_duration(config: Config) -> bool:
    return bool(config.priors.of("rise_time")) and config.source.time_function != "free"

"""The default priors of a regional run."""

import numpy as np

from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.constants import CONSTANTS
from bayesrc.earth.crust import Crust
from bayesrc.earth.ranges import SHALLOWEST_KM
from bayesrc.errors import InputError
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.common.priors import below_the_surface, hypocentre_priors, with_long_budget, with_priors
from bayesrc.kinds.regional.config import DEEPEST_KM
from bayesrc.source.parameters import SIDES
from bayesrc.source.scaling import usual_duration_s


def with_regional_priors(config: Config, origin: Hypocentre, crust: Crust) -> Config:
    """The paths' slownesses are as unsure as the crust's speeds, and as vp/vs for Love waves beside Rayleigh's."""
    priors = hypocentre_priors(origin, crust.water_km + SHALLOWEST_KM, CONSTANTS["epicentre_km_regional"])
    priors["log_gain_regional"] = PriorSpec(value=0)
    if any(map(config.priors.of, SIDES)):
        priors |= dict.fromkeys(SIDES, PriorSpec(low=0, high=round(1.5 * usual_duration_s(origin.magnitude), 2)))
    uncertain = config.crust_uncertainties
    shift_s = CONSTANTS["common_shift_s_regional"]
    sds = (np.max(uncertain.velocity), np.max(uncertain.vp_vs), shift_s) if uncertain else (0, 0, 0)
    for name, sd in zip(("path_slowness", "love_slowness", "shift_regional"), sds, strict=True):
        priors[name] = PriorSpec(mean=0, sd=float(sd)) if sd else PriorSpec(value=0)
    config = below_the_surface(with_priors(config, **priors), crust)
    if (deepest_km := config.priors["depth"].support[1]) > DEEPEST_KM:
        cause = f"the depth may reach {deepest_km:g} km, but [regional] has flat layers to {DEEPEST_KM:g} km"
        raise InputError(config.origin, cause, "Limit [priors] depth, or use teleseismic [waveforms].")
    return with_long_budget(config)

"""The priors of a spectrum, from rough magnitudes and travel times."""

import numpy as np

from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.kinds.common.priors import magnitude_prior, t_star_prior, with_priors
from bayesrc.kinds.spectra.config import SpectraConfig
from bayesrc.source.scaling import usual_corner_hz

USUAL_KAPPA_S = 0.025
USUAL_Q = 300.0
CORNER_LOG_SD = 1.0
"""A factor of 20 in stress drop: about twice the scatter of real earthquakes, in the logarithm."""


def with_spectral_priors(config: Config, magnitudes: tuple[float, ...], travel_time_s: float) -> Config:
    """`magnitudes` are guesses at Mw, and `travel_time_s` is the median station's."""
    settings = SpectraConfig.of(config)
    low, high = (
        float(f"{x:.2g}") for x in (usual_corner_hz(max(magnitudes)) / 30, 30 * usual_corner_hz(min(magnitudes)))
    )
    spread = round(float(np.hypot(CORNER_LOG_SD, 0.6 * np.ptp(magnitudes))), 2)
    priors = {
        "mw": magnitude_prior(min(magnitudes) - 0.5, max(magnitudes) + 0.5),
        "corner_frequency": PriorSpec(median=float(f"{np.sqrt(low * high):.2g}"), log_sd=spread, low=low, high=high),
    }
    config = with_shape_priors(config)
    if settings.both_waves:
        priors["corner_ratio"] = PriorSpec(median=1.4, log_sd=0.35)
    if settings.regime == "teleseismic":
        phases = {"P" if phase == "P" else "SH" for phase in settings.phases or ()}
        return with_priors(config, **priors, **{f"t_star_{phase.lower()}": t_star_prior(phase) for phase in phases})
    if settings.both_waves:
        priors["attenuation_ratio"] = PriorSpec(median=0.7, log_sd=0.5)
    if settings.attenuation == "t_star":
        priors["t_star"] = PriorSpec(median=round(USUAL_KAPPA_S + travel_time_s / (2 * USUAL_Q), 3), log_sd=0.7)
    else:
        priors["kappa"] = PriorSpec(median=USUAL_KAPPA_S, log_sd=0.7)
        priors |= {"q0": PriorSpec(median=USUAL_Q, log_sd=1), "q_exponent": PriorSpec(low=0, high=0.8)}
    return with_priors(config, **priors)


def with_shape_priors(config: Config) -> Config:
    shape = SpectraConfig.of(config).shape
    priors = {"falloff": PriorSpec(low=1.2, high=5) if shape == "free" else PriorSpec(value=2)}
    return with_priors(
        config, **priors | ({"corner_spread": PriorSpec(low=2, high=50)} if shape == "two-corner" else {})
    )

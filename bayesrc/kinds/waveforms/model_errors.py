"""Errors of the source model that no residual shows, added to the draws after sampling.

A great rupture is no point, so a point's depth is spread. A rough rupture's draws are spread for the patches of its
fault and, if it lies deep, for the layers under its depth phases' bounce points.
"""

import numpy as np

from bayesrc.arrays import Array, flattened
from bayesrc.inference.displacement import reflected
from bayesrc.inference.sampling import Sample
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import is_rough
from bayesrc.kinds.waveforms.rough import rupture_in
from bayesrc.source.parameters import ANGLES
from bayesrc.source.scaling import believable_mw, depth_error_km, patch_errors

FAR_BOUNCES_KM = (35.0, 100.0)
"""Between these depths, the depth phases come to bounce so far apart that the fitted layers are those of none."""
PRIOR_CRUSTS = 1000


def with_finite_source_error(observations: Observations, sample: Sample, x: Array, exact_crust: bool) -> Array:
    if is_rough(sample.problem):
        return _over_patches(observations, sample, x, 0.0 if exact_crust else _bounce_error_km(sample))
    space, config = sample.problem.space, observations.config
    mw = believable_mw(float(np.median(space.values(x[0, -1])["mw"])), observations.origin.magnitude)
    if "depth" not in space.blocks or not (error_km := depth_error_km(mw)):
        return x
    x, is_depth, rng = x.copy(), space.columns({"depth"}), np.random.default_rng([config.sampler.seed, 5])
    x[..., is_depth] = reflected(rng.normal(x[..., is_depth], error_km), np.array([config.priors["depth"].support]))
    return x


def _bounce_error_km(sample: Sample) -> float:
    """What the prior of the layers leaves unsure of a deep rupture's depth, whatever the records seem to say."""
    space, rupture = sample.problem.space, rupture_in(sample.problem)
    depth_km = float(np.median(sample.values["depth"]))
    layers = rupture.structure.layers(space.values(space.draw(PRIOR_CRUSTS, np.random.default_rng(0))))
    return float(np.interp(depth_km, FAR_BOUNCES_KM, (0, 1))) * layers.depth_spread_km(depth_km)


def _over_patches(observations: Observations, sample: Sample, draws: Array, bounce_km: float) -> Array:
    """Each draw with a random error of depth and orientation. One that the priors rule out is turned about."""
    space, x, rupture = sample.problem.space, flattened(draws), rupture_in(sample.problem)
    values = space.values(x)
    depth_km, angle_deg = patch_errors(believable_mw(float(np.median(values["mw"])), observations.origin.magnitude))
    sds = np.hypot(depth_km, bounce_km) * space.columns({"depth"}) + angle_deg * space.columns(set(ANGLES))
    sds += np.tan(np.radians(angle_deg) / 2) * space.columns({"orientation"})
    error = sds * np.random.default_rng([observations.config.sampler.seed, 5]).normal(size=x.shape)
    shallowest_km, moved = np.minimum(rupture.structure.layers(values).basement_km, values["depth"]), x
    for tried in (x - error, x + error):
        allowed = np.isfinite(space.log_prior(tried)) & (space.values(tried)["depth"] >= shallowest_km)
        moved = np.where(allowed[:, None], tried, moved)
    return moved.reshape(draws.shape)

"""A point source's posterior in one crust, widened for an uncertain crust and for a great rupture.

The crust is integrated over its prior, and the records do not update it: under a point source they would pick a wrong
one with false confidence. A rough rupture samples its layers. It is widened for the patches of its fault and,
if it lies deep, for the layers under its depth phases' bounce points.
"""

from dataclasses import replace

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust
from bayesrc.earth.structure import COVER, ROCK
from bayesrc.earth.uncertainty import matching_depth_km
from bayesrc.inference.displacement import Cloud, reflected
from bayesrc.inference.parallel import in_parallel
from bayesrc.inference.sampling import Sample
from bayesrc.observations.load import Observations
from bayesrc.results.modes import find_modes
from bayesrc.results.parameters import ANGLES
from bayesrc.source.orientation import frames, is_oriented
from bayesrc.source.scaling import believable_mw, depth_doubt_km, patch_errors
from bayesrc.workflows.rough import rupture_in
from bayesrc.workflows.waveform_fits import waveform_likelihood

FAR_BOUNCES_KM = (35.0, 100.0)
"""Between these depths, the depth phases come to bounce so far apart that the fitted layers are those of none."""
PRIOR_CRUSTS = 1000


def main_cloud(sample: Sample, rng: np.random.Generator) -> Cloud:
    """The heaviest mode's draws."""
    x, values = sample.x.reshape(-1, sample.x.shape[-1]), sample.values
    mode = find_modes(frames(values) if is_oriented(values) else None, values.get("depth", np.zeros(len(x))))[0]
    return Cloud.of(sample.problem, x, mode, rng)


def widened(observations: Observations, sample: Sample, crust: bool = True) -> Array:
    """The sample's coordinates, with what an uncertain crust and a great rupture's extent add to their spread."""
    if rupture_in(sample.problem):
        if not crust:
            return _over_patches(observations, sample, _at_the_mean_layers(sample), 0.0)
        return _over_patches(observations, sample, sample.x, _bounce_error_km(sample))
    x, space = over_crusts(observations, sample) if crust else sample.x, sample.problem.space
    if "waveforms" not in observations.config.kinds or "depth" not in space.blocks:
        return x
    mw = believable_mw(float(np.median(space.values(x[0, -1])["mw"])), observations.origin.magnitude)
    if not (doubt_km := depth_doubt_km(mw)):
        return x
    assert observations.config.priors.depth is not None
    x, is_depth, rng = x.copy(), space.columns({"depth"}), np.random.default_rng([observations.config.sampler.seed, 5])
    x[..., is_depth] = reflected(
        rng.normal(x[..., is_depth], doubt_km), np.array([observations.config.priors.depth.support])
    )
    return x


def _bounce_error_km(sample: Sample) -> float:
    """What the prior of the layers leaves unsure of a deep rupture's depth, whatever the records seem to say."""
    space, rupture = sample.problem.space, rupture_in(sample.problem)
    assert rupture is not None
    depth_km = float(np.median(sample.values["depth"]))
    layers = rupture.structure.layers(space.values(space.draw(PRIOR_CRUSTS, np.random.default_rng(0))))
    return float(np.interp(depth_km, FAR_BOUNCES_KM, (0, 1))) * layers.depth_spread_km(depth_km)


def _over_patches(observations: Observations, sample: Sample, draws: Array, bounce_km: float) -> Array:
    """Each draw with a random error of depth and orientation. One that the priors rule out is turned about."""
    space, x, rupture = sample.problem.space, draws.reshape(-1, draws.shape[-1]), rupture_in(sample.problem)
    assert rupture is not None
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


def _at_the_mean_layers(sample: Sample) -> Array:
    """A rough rupture's draws, less the part of each that follows its own layers."""
    space, x = sample.problem.space, sample.x.reshape(-1, sample.x.shape[-1])
    layers = (x - x.mean(0))[:, space.columns({*COVER, *ROCK})]
    held = x - layers @ np.linalg.lstsq(layers, x - x.mean(0), rcond=None)[0]
    return np.clip(held, x.min(0), x.max(0)).reshape(sample.x.shape)


def over_crusts(observations: Observations, sample: Sample) -> Array:
    """The sample's coordinates, each moved as a crust drawn from the prior would move it; unmoved if it is exact."""
    if (prior := observations.crust_prior) is None:
        return sample.x
    rng = np.random.default_rng([observations.config.sampler.seed, 1])
    problem, cloud, floor = sample.problem, main_cloud(sample, rng), prior.crust.water_km
    is_depth, likelihood = problem.space.columns({"depth"}), waveform_likelihood(problem)
    depth = float(problem.space.values(cloud.x)["depth"].mean())

    def shift_for(crust: Crust) -> Array:
        changed = replace(
            problem, likelihoods=(likelihood.in_crust(crust, observations.receiver_crust), *problem.likelihoods[1:])
        )
        return cloud.displacement(changed, is_depth * (matching_depth_km(depth, prior.crust, crust) - depth))

    shifts = np.array(in_parallel(shift_for, prior.nodes(rng)))
    # Random blends of the nodes' shifts have their mean and covariance, without their lumps.
    blends = rng.normal(size=(*sample.x.shape[:-1], len(shifts))) / np.sqrt(len(shifts))
    drawn = shifts.mean(0) + blends @ (shifts - shifts.mean(0))
    # The shift in depth grows with depth, which matters to a second mode far from the first.
    drawn[..., is_depth] *= np.maximum((sample.x[..., is_depth] - floor + 2) / (depth - floor + 2), 0.5)
    return reflected(sample.x + drawn, cloud.bounds)

"""A posterior's draws, with the errors added that were not sampled: an uncertain crust's, and each kind's own.

For a point source the crust is integrated over its prior, and the records do not update it: they would pick a wrong one
with false confidence. A rough rupture samples its layers.
"""

from dataclasses import replace

import numpy as np

from bayesrc.arrays import Array, flattened
from bayesrc.compute.threads import in_parallel
from bayesrc.earth.structure import COVER, ROCK
from bayesrc.earth.uncertainty import matching_depth_km
from bayesrc.inference.displacement import ModeDraws, reflected
from bayesrc.inference.sampling import Sample
from bayesrc.kinds.base import kinds_of
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import is_rough
from bayesrc.results.modes import find_modes
from bayesrc.source.orientation import frames, is_oriented

DEPTH_UNDERSTATED = 1.35
"""In simulations, a wrong crust's echoes move a teleseismic depth this many times as far as the shifts say."""


def main_mode(sample: Sample, rng: np.random.Generator) -> ModeDraws:
    """The heaviest mode's draws."""
    x, values = flattened(sample.x), sample.values
    mode = find_modes(frames(values) if is_oriented(values) else None, values.get("depth", np.zeros(len(x))))[0]
    return ModeDraws.of(sample.problem, x, mode, rng)


def with_model_errors(observations: Observations, sample: Sample, exact_crust: bool = False) -> Array:
    """The sample's coordinates. With `exact_crust`, they lack the crust's part of their spread."""
    if is_rough(sample.problem):
        x = _at_the_mean_layers(sample) if exact_crust else sample.x
    else:
        x = sample.x if exact_crust else over_crusts(observations, sample)
    for kind in kinds_of(observations.config):
        x = kind.with_model_error(observations, sample, x, exact_crust)
    return x


def _at_the_mean_layers(sample: Sample) -> Array:
    """A rough rupture's draws, less the part of each that follows its own layers."""
    space, x = sample.problem.space, flattened(sample.x)
    layers = (x - x.mean(0))[:, space.columns({*COVER, *ROCK})]
    held = x - layers @ np.linalg.lstsq(layers, x - x.mean(0), rcond=None)[0]
    return np.clip(held, x.min(0), x.max(0)).reshape(sample.x.shape)


def over_crusts(observations: Observations, sample: Sample) -> Array:
    """The sample's coordinates, each moved as a crust drawn from the prior would move it; unmoved if it is exact."""
    if (prior := observations.crust_prior) is None:
        return sample.x
    rng = np.random.default_rng([observations.config.sampler.seed, 1])
    problem, mode_draws, floor = sample.problem, main_mode(sample, rng), prior.crust.water_km
    is_depth, kinds = problem.space.columns({"depth"}), kinds_of(observations.config)
    depth = float(np.mean(problem.space.values(mode_draws.x).get("depth", floor)))

    values, pairs = problem.space.values(mode_draws.x), zip(kinds, problem.likelihoods, strict=True)
    tried = replace(problem, likelihoods=tuple(kind.for_other_crusts(one, values, rng) for kind, one in pairs))
    mode_draws = mode_draws.moved_to(tried)

    crusts = prior.nodes(rng)
    matching = np.outer([matching_depth_km(depth, prior.crust, crust) - depth for crust in crusts], is_depth)

    def shift_for(k: int) -> Array:
        pairs = zip(kinds, tried.likelihoods, strict=True)
        own = (kind.in_crust(observations, one, crusts[k]) if kind.table.changes_crust else one for kind, one in pairs)
        return mode_draws.displacement(replace(problem, likelihoods=tuple(own)), matching[k])

    shifts = np.array(in_parallel(shift_for, range(len(crusts))))
    # Random blends of the nodes' shifts have their spread, without their lumps. Their mean is what any wrong crust
    # does, such as blurring the source. The central crust is wrong too, so that is taken off, and is itself unsure.
    blends = rng.normal(size=(*sample.x.shape[:-1], len(shifts))) / np.sqrt(len(shifts))
    understated = np.where(is_depth & observations.config.fits_teleseisms, DEPTH_UNDERSTATED, 1)
    drawn = blends @ (matching + understated * (shifts - matching)) - shifts.mean(0)
    # The shift in depth grows with depth, which matters to a second mode far from the first.
    drawn[..., is_depth] *= np.maximum((sample.x[..., is_depth] - floor + 2) / (depth - floor + 2), 0.5)
    return reflected(sample.x + drawn, mode_draws.bounds)

"""A run of a rough rupture: its likelihood, the layers that it solves for, and what it adds to a result."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.earth.structure import COVER, ROCK, Structure
from bayesrc.inference.problem import Problem
from bayesrc.io.seismograms.windows import Window, alike
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.waveforms.rupture.gather import RuptureGather
from bayesrc.kinds.waveforms.rupture.likelihood import RuptureLikelihood
from bayesrc.kinds.waveforms.traces.neighbours import stations_apart_deg
from bayesrc.results.schema import Entry
from bayesrc.results.summary import interval
from bayesrc.source.moment_rate import rough_pulses
from bayesrc.source.scaling import moment_nm

SEARCHED_TRACES = 14
RATES_A_MODEL = 8
BULK = (0.05, 0.95)
"""The shares of the moment between which the bulk of it is timed."""


def rupture_in(problem: Problem) -> RuptureLikelihood:
    return next(one for one in problem.likelihoods if isinstance(one, RuptureLikelihood))


def structure_of(observations: Observations) -> Structure:
    priors = observations.config.priors
    reach_km = priors["depth_extent"].support[1] / 2 if priors.of("depth_extent") else 0
    return Structure.of(observations.crust, observations.crust_prior, priors.deepest_km + reach_km)


def structure_parameters(observations: Observations) -> list[str]:
    cover = [name for name in COVER if observations.config.priors.of(name)]
    return [*cover, *structure_of(observations).rock_parameters]


def layer_draws(observations: Observations, draws: Values) -> dict[str, Array]:
    """The sea and the sediments, which are zero where there are none, and the depth of the half-space's top."""
    if not {*COVER, *ROCK} & set(draws):
        return {}
    structure = structure_of(observations)
    cover = {name: np.maximum(draws[name], 0) for name in COVER if name in draws}
    return cover | {"moho_depth": structure.layers(draws).top_km[:, structure.half_space]}


def rupture_likelihood(observations: Observations, windows: Sequence[Window]) -> RuptureLikelihood:
    priors, structure = observations.config.priors, structure_of(observations)
    longest_s = priors["rise_time"].support[1] + priors["fall_time"].support[1]
    earth = structure, observations.receiver_crust
    gathers = [RuptureGather.of(group, priors["depth"].support, longest_s, *earth) for group in alike(windows)]
    return RuptureLikelihood.of(gathers, longest_s / 2.5 + 1)


def spread_out(likelihood: RuptureLikelihood) -> list[Window]:
    """Some windows of each phase. The first is the clearest, and each next one is the farthest from those before."""
    windows = []
    for gather in (phase.gather for phase in likelihood.phases):
        apart = stations_apart_deg(gather)
        chosen = [int(np.argmin([window.noise_rms_m / window.peak_m for window in gather.windows]))]
        while len(chosen) < min(SEARCHED_TRACES, len(apart)):
            nearest = apart[chosen].min(0)
            nearest[chosen] = -1
            chosen.append(int(nearest.argmax()))
        windows += [gather.windows[k] for k in sorted(chosen)]
    return windows


def moment_rates(likelihood: RuptureLikelihood, draws: Values, seed: int) -> tuple[dict[str, Entry], xr.Dataset]:
    """Draws of the moment rate, and their summary. Times count from the median onset."""
    drawn = models(draws, np.repeat(np.arange(count_of(draws)), RATES_A_MODEL))
    drawn = likelihood.with_shares(drawn, np.random.default_rng(seed))
    onset_s = (shift := likelihood.phases[0].gather.path(drawn, "shift")) - np.median(shift)
    pulses = rough_pulses(drawn["rise_time"] + drawn["fall_time"], drawn["shares"])
    times, rates = pulses.times_s[:, 0] + onset_s[:, None], pulses.heights[:, 0]
    released = np.cumsum(rates, axis=1) - rates / 2
    bulk_s = np.array([np.ptp(np.interp(BULK, x / x[-1], t)) for x, t in zip(released, times, strict=True)])
    measures = {"centroid_time": pulses.centroid_s + onset_s, "bulk_duration": bulk_s}
    variables = {
        "time": (("rate_draw", "knot"), times, {"units": "s"}),
        "rate": (("rate_draw", "knot"), rates * moment_nm(drawn["mw"])[:, None], {"units": "N m/s"}),
    }
    return {name: interval(x, np.median(x), "s") for name, x in measures.items()}, xr.Dataset(variables)

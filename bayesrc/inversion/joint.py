"""Several kinds of observation at once: each alone, then all together, and whether they agree."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from bayesrc.arrays import Array, Values, models
from bayesrc.inference.sampling import Sample
from bayesrc.inversion.context import draws_dataset
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import reported_draws
from bayesrc.results.parameters import in_roles
from bayesrc.results.planes import on_plane, plane_of
from bayesrc.results.result import Result
from bayesrc.results.schema import Joint, Posterior
from bayesrc.results.summary import summarise

DISAGREEMENT_P = 0.01
DRAWS = 4000


def with_kinds_alone(result: Result, observations: Observations, together: Sample, alone: dict[str, Sample]) -> Result:
    data, plane, apart = result.data.copy(), plane_of(result.summary["parameters"]), dict[str, Posterior]()
    for kind, sample in alone.items():
        draws = reported_draws(observations.of_kinds([kind]), _thinned(sample))
        draws = on_plane({name: draws[name] for name in in_roles(draws, "source", "derived")}, plane)
        data[f"alone_{kind}"] = xr.DataTree(draws_dataset(draws, 1))
        apart[kind] = {**summarise(draws), "converged": sample.converged}
    (p_value, strain), warnings = _agreement(together, alone), list(result.summary["warnings"])
    if p_value < DISAGREEMENT_P:
        first, second = sorted(strain, key=lambda kind: -strain[kind])[:2]
        text = f"The kinds of observation disagree (p = {p_value:.1g}), the {first} and the {second} most."
        text += " The joint posterior is a compromise that may hold neither, so read each alone."
        warnings.insert(0 if result.converged else 1, {"kind": "disagreement", "text": text})
    joint = Joint(p_value=p_value, strain=strain, alone=apart)
    return replace(result, data=data, summary={**result.summary, "joint": joint, "warnings": warnings})


def _thinned(sample: Sample) -> Values:
    count = sample.log_posterior.size
    return models(sample.values, np.random.default_rng(0).permutation(count)[:DRAWS])


def _agreement(together: Sample, alone: dict[str, Sample]) -> tuple[float, dict[str, float]]:
    """The suspiciousness of Handley and Lemos (2019), which unlike a Bayes factor does not hang on the priors' width.

    Each kind's `strain` is the mean log likelihood that it gives up when it is joined to the others.

    d + 2 sum(strain) is taken as chi^2 with d degrees of freedom, the dimensions that the kinds share.
    """

    def logs(sample: Sample) -> Array:
        values = _thinned(sample)
        return np.array([likelihood.log_likelihood(values) for likelihood in sample.problem.likelihoods])

    joint, own = logs(together), [logs(sample)[0] for sample in alone.values()]
    strain = np.array([x.mean() for x in own]) - joint.mean(1)
    # The dimensions that the kinds share can be no more than those that any but the richest has.
    dimensions = np.array([2 * x.var() for x in own])
    shared = float(np.clip(dimensions.sum() - 2 * joint.sum(0).var(), 2, max(2, dimensions.sum() - dimensions.max())))
    return float(chdtrc(shared, max(shared + 2 * strain.sum(), 0))), dict(zip(alone, strain.tolist(), strict=True))

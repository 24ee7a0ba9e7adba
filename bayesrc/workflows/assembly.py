"""Observations and draws, put together as a Result."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from bayesrc.arrays import Values
from bayesrc.config import config_text
from bayesrc.inference.diagnostics import as_chains
from bayesrc.inference.sampling import Sample
from bayesrc.likelihoods.waveforms.fits import TraceFit, trace_fits
from bayesrc.observations.load import Observations
from bayesrc.results.caveats import caveats
from bayesrc.results.parameters import SOURCE
from bayesrc.results.result import FORMAT_VERSION, Result
from bayesrc.results.summary import interval, summarise
from bayesrc.workflows.crust_spread import widened
from bayesrc.workflows.model import build_likelihood, named_draws, waveform_likelihood
from bayesrc.workflows.records import as_tree, context, draws_dataset, fit_summary, fits_dataset

PREDICTIVE_DRAWS = 60
PRIOR_DRAWS = 4000


def assemble(observations: Observations, sample: Sample) -> Result:
    config, space, likelihood = observations.config, sample.problem.space, waveform_likelihood(sample.problem)
    chains, steps, walkers, size = sample.x.shape
    values = space.values(sample.x.swapaxes(1, 2).reshape(-1, size))
    spread = space.values(widened(observations, sample).swapaxes(1, 2).reshape(-1, size))
    draws = named_draws(spread, config.report.strike_near)
    rng = np.random.default_rng(config.sampler.seed)
    prior = named_draws(space.values(space.draw(PRIOR_DRAWS, rng)))
    some = rng.choice(len(draws["depth"]), PREDICTIVE_DRAWS)
    chosen = {name: value[some] for name, value in values.items()}
    fits = [fit for phase in likelihood.phases for fit in trace_fits(phase, chosen)]
    best = {name: value[[as_chains(sample.log_posterior).argmax()]] for name, value in values.items()}
    fits += _predicted(observations, best, chosen)

    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, "method": "bayes", "converged": sample.converged}
    summary |= summarise(draws) | context(observations) | fit_summary(observations, fits)
    for name, entry in summary["parameters"].items():
        entry |= asdict(sample.diagnostics[name]) if name in sample.diagnostics else {}
        entry |= {"fixed": True} if name in space.fixed else {}
        if name in SOURCE and name in space.blocks and getattr(config.priors, name):
            support, turns = np.array(getattr(config.priors, name).support), np.round(draws[name] - spread[name])
            entry["prior_range"] = (support + turns[0]).tolist()
    summary["errors"] = {phase.gather.phase: phase.errors.sizes for phase in likelihood.phases}
    summary["sampler"] = {"seed": config.sampler.seed, "ensembles": chains, "walkers": walkers, "steps": sample.steps}
    summary["warnings"] = caveats(summary, prior)

    groups = {
        "posterior": draws_dataset(draws, chains).assign_attrs(walkers=walkers, steps=steps),
        "sample_stats": draws_dataset({"lp": as_chains(sample.log_posterior).ravel()}, chains),
        "prior": draws_dataset(prior, 1),
        "waveforms": fits_dataset(fits, observations, summary["parameters"]["depth"]["value"]),
    }
    if observations.crust_prior:
        exact = named_draws(values, summary["parameters"]["strike"]["value"])
        groups["exact_crust"] = draws_dataset(exact, chains).assign_attrs(walkers=walkers, steps=steps)
        for name, entry in summary["parameters"].items():
            entry["exact_crust"] = interval(exact[name], np.median(exact[name]), entry["unit"])
            entry["crust_share"] = max(0, 1 - (entry["exact_crust"]["sd"] / entry["sd"]) ** 2) if entry["sd"] else 0
    return Result(as_tree(groups), summary, config_text(config))


def _predicted(observations: Observations, best: Values, draws: Values) -> list[TraceFit]:
    """The traces that were kept aside. A phase that was not inverted has its path terms at their priors' centres."""
    centres = {name: prior.centre for name, prior in observations.config.priors if prior}
    best, draws = ({name: np.full(len(v["depth"]), c) for name, c in centres.items()} | dict(v) for v in (best, draws))
    likelihood = build_likelihood(observations, observations.checks).adapted(best)
    return [replace(fit, weight=0.0) for phase in likelihood.phases for fit in trace_fits(phase, draws)]

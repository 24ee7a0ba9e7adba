"""Observations and draws, put together as a Result."""

from dataclasses import asdict
from typing import cast

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values, count_of, flattened, models
from bayesrc.config import config_text
from bayesrc.inference.sampling import Sample
from bayesrc.inference.with_arviz import as_chains
from bayesrc.inversion.context import as_tree, draws_dataset, run_context
from bayesrc.inversion.model_errors import with_model_errors
from bayesrc.inversion.source_odds import source_odds
from bayesrc.kinds.base import Part, kinds_of
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import as_inverted, reported_draws
from bayesrc.results.parameters import in_roles
from bayesrc.results.planes import plane_of
from bayesrc.results.result import FORMAT_VERSION, Result
from bayesrc.results.schema import Entry, Posterior, Summary
from bayesrc.results.summary import interval, summarise
from bayesrc.results.warnings import warnings_of

PREDICTIVE_DRAWS = 60
PRIOR_DRAWS = 4000


def assemble(observations: Observations, sample: Sample) -> Result:
    triangle_tried = observations.config.source.time_function == "auto"
    observations = as_inverted(observations, sample.problem)
    config, space = observations.config, sample.problem.space
    chains, steps, walkers, _ = sample.x.shape

    def by_walker(x: Array) -> Values:
        return space.values(flattened(x.swapaxes(1, 2)))

    values, spread = by_walker(sample.x), by_walker(with_model_errors(observations, sample))
    draws = reported_draws(observations, spread, config.report.strike_near)
    rng = np.random.default_rng(config.sampler.seed)
    prior = reported_draws(observations, space.values(space.draw(PRIOR_DRAWS, rng)))
    chosen = models(values, rng.choice(count_of(draws), PREDICTIVE_DRAWS))
    best = models(values, [as_chains(sample.log_posterior).argmax()])

    summary = new_summary("bayes", sample.converged, observations, summarise(draws))
    for name, entry in summary["parameters"].items():
        if name in sample.diagnostics:
            entry.update(cast(Entry, asdict(sample.diagnostics[name])))
        if name in space.fixed:
            entry["fixed"] = True
    free = {*space.blocks, *(("rise_time", "fall_time") if "envelope" in space.blocks else ())}
    for name in [*in_roles(free, "source"), *{"duration"} & free]:
        if given := config.priors.of(name):
            turns = np.round(draws[name][0] - spread[name][0])
            summary["parameters"][name]["prior_range"] = (np.array(given.support) + turns).tolist()
    summary["source"] |= source_odds(draws, space, summary["nodal_planes"])
    summary["source"] |= {"triangle_rejected": True} if triangle_tried and config.source.is_rough else {}
    summary["sampler"] = {"seed": config.sampler.seed, "ensembles": chains, "walkers": walkers, "steps": sample.steps}
    groups = {
        "posterior": draws_dataset(draws, chains).assign_attrs(walkers=walkers, steps=steps),
        "sample_stats": draws_dataset({"lp": as_chains(sample.log_posterior).ravel()}, chains),
        "prior": draws_dataset(prior, 1),
    }
    for kind, likelihood in zip(kinds_of(config), sample.problem.likelihoods, strict=True):
        add_part(kind.describe(observations, likelihood, chosen, best, summary), summary, groups)
    summary["warnings"] = warnings_of(summary, prior, (w for kind in kinds_of(config) for w in kind.warnings(summary)))

    if observations.crust_prior:
        exact = by_walker(with_model_errors(observations, sample, exact_crust=True))
        exact = reported_draws(observations, exact, *plane_of(summary["parameters"])[:1])
        groups["exact_crust"] = draws_dataset(exact, chains).assign_attrs(walkers=walkers, steps=steps)
        for name, entry in summary["parameters"].items():
            entry["exact_crust"] = interval(exact[name], np.median(exact[name]), entry["unit"])
            entry["crust_share"] = max(0, 1 - (entry["exact_crust"]["sd"] / entry["sd"]) ** 2) if entry["sd"] else 0
    return Result(as_tree(groups), summary, config_text(config))


def new_summary(method: str, converged: bool, observations: Observations, posterior: Posterior) -> Summary:
    head = {"format_version": FORMAT_VERSION, "method": method, "converged": converged}
    return cast(Summary, {**head, **posterior, **run_context(observations)})


def add_part(part: Part, summary: Summary, groups: dict[str, xr.Dataset]) -> None:
    summary.update(cast(Summary, part.summary))
    groups |= part.groups
    for name, side in part.bounds.items():
        summary["parameters"][name]["bound"] = side

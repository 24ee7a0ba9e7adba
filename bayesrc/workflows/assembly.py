"""Observations and draws, put together as a Result."""

from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bayesrc.arrays import count_of, models
from bayesrc.config import config_text
from bayesrc.inference.diagnostics import as_chains
from bayesrc.inference.sampling import Sample
from bayesrc.observations.load import Observations
from bayesrc.results.caveats import caveats
from bayesrc.results.parameters import in_roles
from bayesrc.results.result import FORMAT_VERSION, Result
from bayesrc.results.summary import interval, summarise
from bayesrc.workflows.kinds import kinds_of
from bayesrc.workflows.kinds.base import Part
from bayesrc.workflows.model import public_draws
from bayesrc.workflows.records import as_tree, context, draws_dataset
from bayesrc.workflows.rough import as_inverted
from bayesrc.workflows.source_odds import source_odds
from bayesrc.workflows.space import prior_of
from bayesrc.workflows.widening import widened

PREDICTIVE_DRAWS = 60
PRIOR_DRAWS = 4000


def assemble(observations: Observations, sample: Sample) -> Result:
    triangle_tried, observations = (
        observations.config.source.time_function == "auto",
        as_inverted(observations, sample.problem),
    )
    config, space = observations.config, sample.problem.space
    chains, steps, walkers, size = sample.x.shape
    values, spread = (
        space.values(x.swapaxes(1, 2).reshape(-1, size)) for x in (sample.x, widened(observations, sample))
    )
    draws = public_draws(observations, spread, config.report.strike_near)
    rng = np.random.default_rng(config.sampler.seed)
    prior = public_draws(observations, space.values(space.draw(PRIOR_DRAWS, rng)))
    chosen = models(values, rng.choice(count_of(draws), PREDICTIVE_DRAWS))
    best = models(values, [as_chains(sample.log_posterior).argmax()])

    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, "method": "bayes", "converged": sample.converged}
    summary |= summarise(draws) | context(observations)
    for name, entry in summary["parameters"].items():
        entry |= asdict(sample.diagnostics[name]) if name in sample.diagnostics else {}
        entry |= {"fixed": True} if name in space.fixed else {}
    free = {*space.blocks, *(("rise_time", "fall_time") if "envelope" in space.blocks else ())}
    for name in [*in_roles(free, "source"), *{"duration"} & free]:
        if given := prior_of(config, name):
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
    summary["warnings"] = caveats(summary, prior)

    if observations.crust_prior:
        exact = space.values(widened(observations, sample, crust=False).swapaxes(1, 2).reshape(-1, size))
        exact = public_draws(observations, exact, summary["parameters"]["strike"]["value"])
        groups["exact_crust"] = draws_dataset(exact, chains).assign_attrs(walkers=walkers, steps=steps)
        for name, entry in summary["parameters"].items():
            entry["exact_crust"] = interval(exact[name], np.median(exact[name]), entry["unit"])
            entry["crust_share"] = max(0, 1 - (entry["exact_crust"]["sd"] / entry["sd"]) ** 2) if entry["sd"] else 0
    return Result(as_tree(groups), summary, config_text(config))


def add_part(part: Part, summary: dict[str, Any], groups: dict[str, xr.Dataset]) -> None:
    summary |= part.summary
    groups |= part.groups
    for name, marks in part.marks.items():
        summary["parameters"][name] |= marks

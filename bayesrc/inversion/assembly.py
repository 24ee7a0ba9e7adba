"""Observations and draws, put together as a Result."""

from dataclasses import asdict
from typing import cast

import numpy as np
import xarray as xr

from bayesrc.arrays import Values, count_of, flattened, models
from bayesrc.config import config_text
from bayesrc.earth.structure import COVER, ROCK
from bayesrc.inference.sampling import Sample
from bayesrc.inference.with_arviz import as_chains
from bayesrc.inversion.context import as_tree, draws_dataset, run_context
from bayesrc.inversion.predictive import predictive_groups
from bayesrc.inversion.source_odds import source_odds
from bayesrc.kinds.base import Part, kinds_of
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import reported_draws
from bayesrc.results.parameters import in_roles
from bayesrc.results.result import FORMAT_VERSION, Result
from bayesrc.results.schema import Entry, Posterior, Summary
from bayesrc.results.summary import interval, summarise
from bayesrc.results.warnings import warnings_of
from bayesrc.source.mechanism import to_up_south_east
from bayesrc.source.orientation import is_oriented
from bayesrc.source.parameters import COMPONENTS
from bayesrc.source.scaling import moment_nm
from bayesrc.source.tensor import unit_tensors

PREDICTIVE_DRAWS = 60
PRIOR_DRAWS = 4000
_OF_PATHS = ("path_slowness", "love_slowness", "shift_regional")
OF_THE_CRUST = (*COVER, *ROCK, *_OF_PATHS, "apparent_depth_waveforms", "apparent_depth_regional")


def assemble(observations: Observations, sample: Sample) -> Result:
    config, space = observations.config, sample.problem.space
    chains, steps, walkers, _ = sample.x.shape
    values = space.values(flattened(sample.x.swapaxes(1, 2)))
    draws = reported_draws(observations, values, config.report.strike_near)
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
    for name in [*in_roles(space.blocks, "source"), *{"duration"} & set(space.blocks)]:
        if given := config.priors.of(name):
            turns = np.round(draws[name][0] - values[name][0])
            summary["parameters"][name]["prior_range"] = (np.array(given.support) + turns).tolist()
    summary["source"] |= source_odds(draws, space, summary["nodal_planes"])
    summary["sampler"] = {"seed": config.sampler.seed, "ensembles": chains, "walkers": walkers, "steps": sample.steps}
    groups = {
        "posterior": draws_dataset({**draws, **_components_nm(values)}, chains).assign_attrs(
            walkers=walkers, steps=steps
        ),
        "sample_stats": draws_dataset({"lp": as_chains(sample.log_posterior).ravel()}, chains),
        "prior": draws_dataset(prior, 1),
        **predictive_groups(observations, sample.problem, values, chains, rng),
    }
    for kind, likelihood in zip(kinds_of(config), sample.problem.likelihoods, strict=True):
        add_part(kind.describe(observations, likelihood, chosen, best, summary), summary, groups)
    summary["warnings"] = warnings_of(summary, prior, (w for kind in kinds_of(config) for w in kind.warnings(summary)))

    if observations.crust_prior and not set(OF_THE_CRUST) & set(draws):
        summary["notes"].append("No kind of observation samples the crust, so [crust] uncertainty was not used.")
    elif observations.crust_prior:
        exact = _at_the_mean_crust(draws)
        groups["exact_crust"] = draws_dataset(exact, chains).assign_attrs(walkers=walkers, steps=steps)
        for name, entry in summary["parameters"].items():
            entry["exact_crust"] = interval(exact[name], np.median(exact[name]), entry["unit"])
            entry["crust_share"] = max(0, 1 - (entry["exact_crust"]["sd"] / entry["sd"]) ** 2) if entry["sd"] else 0
    return Result(as_tree(groups), summary, config_text(config))


def _components_nm(values: Values) -> Values:
    """Of the summed moment tensor, with axes up, south and east."""
    if "mw" not in values or not is_oriented(values):
        return {}
    return dict(zip(COMPONENTS, to_up_south_east(unit_tensors(values)).T * moment_nm(values["mw"]), strict=True))


def _at_the_mean_crust(draws: Values) -> Values:
    """The draws, less their linear regression on the crust's parameters. That shows the crust's share of the spread."""
    x = np.column_stack(list(draws.values()))
    crust = (x - x.mean(0))[:, np.isin(list(draws), OF_THE_CRUST)]
    held = np.clip(x - crust @ np.linalg.lstsq(crust, x - x.mean(0), rcond=None)[0], x.min(0), x.max(0))
    return dict(zip(draws, held.T, strict=True))


def new_summary(method: str, converged: bool, observations: Observations, posterior: Posterior) -> Summary:
    head = {"format_version": FORMAT_VERSION, "method": method, "converged": converged}
    return cast(Summary, {**head, **posterior, **run_context(observations)})


def add_part(part: Part, summary: Summary, groups: dict[str, xr.Dataset]) -> None:
    summary.update(cast(Summary, part.summary))
    groups |= part.groups
    for name, side in part.bounds.items():
        summary["parameters"][name]["bound"] = side

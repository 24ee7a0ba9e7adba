"""The least-squares solutions of a run's kinds, put together as a Result, or into a Bayesian one.

The methods share no parameters: each kind is solved apart, and the first to give a parameter is reported.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, count_of, models
from bayesrc.config import config_text
from bayesrc.inversion.assembly import PREDICTIVE_DRAWS, add_part, new_summary
from bayesrc.inversion.context import as_tree, draws_dataset
from bayesrc.kinds.base import Estimate, Kind, Part, kinds_of
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import reported_draws, with_time_function
from bayesrc.kinds.space import at_prior_centres
from bayesrc.results.parameters import PARAMETERS, in_roles
from bayesrc.results.planes import on_plane
from bayesrc.results.result import Result
from bayesrc.results.schema import Entry, Summary
from bayesrc.results.summary import describe, interval
from bayesrc.results.warnings import warnings_of
from bayesrc.source.parameters import ANGLES


def least_squares_result(observations: Observations, plane: Sequence[float] = ()) -> Result:
    """On the nodal plane nearest to `plane`, if one is given. Raises InputError if a kind has no solution."""
    if observations.config.source.time_function in ("auto", "rough") and observations.config.sees_time_function:
        observations = with_time_function(observations, "triangle")
    kinds, groups, draws = kinds_of(observations.config), dict[str, xr.Dataset](), dict[str, Array]()
    summary = new_summary("least-squares", True, observations, {"parameters": {}, "nodal_planes": []})
    for kind in kinds:
        estimate = kind.estimate(alone := observations.of_kinds([kind.name]), list(plane))
        own, entries = _named(alone, estimate, plane)
        draws, summary["parameters"] = own | draws, entries | summary["parameters"]
        add_part(estimate.part or _described(kind, alone, estimate, entries, summary), summary, groups)
        summary["converged"] &= estimate.converged
    order = [name for name in PARAMETERS if name in draws]
    summary.update(cast(Summary, describe(draws, {name: summary["parameters"][name] for name in order})))
    summary["warnings"] = warnings_of(summary, {}, (w for kind in kinds for w in kind.warnings(summary)))
    groups["linearised"] = draws_dataset({name: draws[name] for name in order}, 1)
    return Result(as_tree(groups), summary, config_text(observations.config))


def _described(
    kind: Kind, alone: Observations, estimate: Estimate, entries: dict[str, Entry], summary: Summary
) -> Part:
    likelihood, some = kind.likelihood(alone).adapted(estimate.centre), models(estimate.draws, slice(PREDICTIVE_DRAWS))
    unsolved = [name for name in kind.parameters(alone) if name in PARAMETERS and PARAMETERS[name].normal]
    some, best = (
        at_prior_centres(alone.config.priors, unsolved, count_of(x)) | dict(x) for x in (some, estimate.centre)
    )
    part = kind.describe(alone, likelihood, some, best, summary)
    values = {name: entries[name]["value"] for name in in_roles(entries, "source")}
    solution = {**estimate.details, "converged": estimate.converged, "values": values}
    return replace(part, summary={**part.summary, kind.name: part.summary.get(kind.name, {}) | {"classic": solution}})


def _named(
    observations: Observations, estimate: Estimate, plane: Sequence[float]
) -> tuple[dict[str, Array], dict[str, Entry]]:
    if estimate.entries:
        return dict(estimate.draws), estimate.entries
    best = on_plane(reported_draws(observations, estimate.centre, observations.config.report.strike_near), plane)
    named = on_plane(reported_draws(observations, estimate.draws), [best[n][0] for n in ANGLES if n in best])
    return named, {n: interval(x, float(np.ravel(best[n])[0]), PARAMETERS[n].unit) for n, x in named.items()}


def with_least_squares(bayesian: Result, least_squares: Result) -> Result:
    data = bayesian.data.copy()
    data["linearised"] = least_squares.data["linearised"].copy()
    for kind in least_squares.kinds:
        data[f"least_squares_{kind}"] = least_squares.data[kind].copy()
    own = [warning for warning in least_squares.summary["warnings"] if warning["kind"].startswith("least_squares")]
    summary: Summary = {**bayesian.summary, "method": "both", "least_squares": least_squares.summary}
    return replace(bayesian, data=data, summary={**summary, "warnings": summary["warnings"] + own})

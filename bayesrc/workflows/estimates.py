"""The classic solutions of a run's kinds, put together as a Result, or into a Bayesian one.

The classic methods share no parameters: each kind is solved apart, and the first to give a parameter is reported.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values, models
from bayesrc.config import config_text
from bayesrc.observations.load import Observations
from bayesrc.results.caveats import caveats
from bayesrc.results.parameters import PARAMETERS, in_roles
from bayesrc.results.planes import on_plane
from bayesrc.results.result import FORMAT_VERSION, Result
from bayesrc.results.summary import describe, interval
from bayesrc.workflows.assembly import PREDICTIVE_DRAWS, add_part
from bayesrc.workflows.classic import fit_classic
from bayesrc.workflows.classic_assembly import assemble_classic
from bayesrc.workflows.classic_composite import fit_composite
from bayesrc.workflows.kinds import kinds_of
from bayesrc.workflows.kinds.base import TableKind
from bayesrc.workflows.model import public_draws
from bayesrc.workflows.records import as_tree, context, draws_dataset
from bayesrc.workflows.rough import with_time_function


def classic_result(observations: Observations, plane: list[float] | None = None) -> Result:
    """On the nodal plane nearest to `plane`, if one is given. Raises InputError if a kind has no classic solution."""
    if observations.config.source.time_function in ("auto", "rough") and "waveforms" in observations.config.kinds:
        observations = with_time_function(observations, "triangle")
    config = observations.config
    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, "method": "least-squares", "converged": True}
    summary |= {"parameters": {}} | context(observations)
    groups: dict[str, xr.Dataset] = {}
    draws: dict[str, Array] = {}
    if "waveforms" in config.kinds and config.source.is_plain:
        first = assemble_classic(observations, fit_classic(observations, plane or None))
        summary, groups = first.summary, {"waveforms": first.data["waveforms"].to_dataset()}
        draws = {name: first.draws(name) for name in summary["parameters"]}
    for kind in (kind for kind in kinds_of(config) if kind.name not in groups):
        alone = observations.of_kinds([kind.name])
        estimate = kind.estimate(alone) if isinstance(kind, TableKind) else fit_composite(alone)
        own, entries = _named(alone, estimate.centre, estimate.draws, plane or [])
        draws, summary["parameters"] = own | draws, entries | summary["parameters"]
        likelihood, some = (
            kind.likelihood(alone).adapted(estimate.centre),
            models(estimate.draws, slice(PREDICTIVE_DRAWS)),
        )
        add_part(kind.describe(alone, likelihood, some, estimate.centre, summary), summary, groups)
        values = {name: entries[name]["value"] for name in in_roles(entries, "source")}
        summary.setdefault(kind.name, {})["classic"] = estimate.details | {
            "converged": estimate.converged,
            "values": values,
        }
        summary["converged"] &= estimate.converged
    order = [name for name in PARAMETERS if name in draws]
    summary |= describe(draws, {name: summary["parameters"][name] for name in order})
    summary["warnings"] = caveats(summary, {})
    groups["linearised"] = draws_dataset({name: draws[name] for name in order}, 1)
    return Result(as_tree(groups), summary, config_text(config))


def _named(
    observations: Observations, centre: Values, draws: Values, plane: list[float]
) -> tuple[dict[str, Array], dict[str, Any]]:
    near = observations.config.report.strike_near
    best = on_plane(public_draws(observations, centre, near), plane)
    named = on_plane(public_draws(observations, draws), [best[n][0] for n in ("strike", "dip", "rake") if n in best])
    return named, {
        name: interval(x, float(np.ravel(best[name])[0]), PARAMETERS[name].unit) for name, x in named.items()
    }


def with_classic(bayesian: Result, classic: Result) -> Result:
    data = bayesian.data.copy()
    data["linearised"] = classic.data["linearised"].copy()
    if "waveforms" in classic.data:
        data["least_squares_waveforms"] = classic.data["waveforms"].copy()
    own = [warning for warning in classic.summary["warnings"] if warning["kind"].startswith("least_squares")]
    added = {"method": "both", "least_squares": classic.summary, "warnings": bayesian.summary["warnings"] + own}
    return replace(bayesian, data=data, summary=bayesian.summary | added)

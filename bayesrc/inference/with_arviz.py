"""Convergence and cross-validation by ArviZ, and whatever differs between its major versions."""

import warnings
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats
from scipy.special import logsumexp

from bayesrc.arrays import Array, flattened
from bayesrc.compute.kernels import with_a_cache

TAIL_INTERVAL = 0.89  # the tails are what lies outside it, as in ArviZ 1


def arviz() -> ModuleType:
    """Imported late, as it is slow, and without the notice that version 0 prints about version 1."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return with_a_cache(lambda: import_module("arviz"))


@dataclass(frozen=True)
class Diagnostic:
    """Rank-normalised split R-hat, and effective sample sizes (Vehtari and others, 2021)."""

    r_hat: float
    ess_bulk: float
    ess_tail: float


def as_chains(draws: Array) -> Array:
    """From (ensemble, step, walker) to (chain, draw).

    A chain is a whole ensemble, as its walkers are not independent. They follow one another along the draws, so that
    ArviZ sees each one's autocorrelation.
    """
    return draws.swapaxes(1, 2).reshape(len(draws), -1)


def diagnose(draws: Array) -> Diagnostic:
    """For one parameter's (ensemble, step, walker). R-hat is the worse of splitting by walker and by step."""
    by_walker, by_step = as_chains(draws), draws.reshape(len(draws), -1)
    with np.errstate(all="ignore"):
        r_hat = np.max([array_stats.rhat(by_walker), array_stats.rhat(by_step)])
        sizes = [
            array_stats.ess(by_walker, method="bulk"),
            array_stats.ess(by_walker, method="tail", prob=TAIL_INTERVAL),
        ]
    return Diagnostic(float(np.nan_to_num(r_hat, nan=99, posinf=99)), *np.nan_to_num(sizes).tolist())


def leave_one_out(log_likelihood: Array) -> tuple[Array, Array]:
    """ArviZ's Pareto-smoothed estimates for (chain, draw, unit): each unit's log predictive density, and Pareto k.

    Weights that lie within a factor of e have no tail to fit, and are used as they are.
    """
    az = arviz()
    dataset = xr.Dataset({"unit": (("chain", "draw", "index"), log_likelihood)})
    groups = {"posterior": dataset, "log_likelihood": dataset}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the caller reports Pareto k by name
        found = az.loo(for_arviz(xr.DataTree.from_dict(groups)), pointwise=True, reff=1.0)
    smoothed, draws = found.elpd_i if hasattr(found, "elpd_i") else found.loo_i, flattened(log_likelihood)
    is_even, plain = np.ptp(draws, axis=0) < 1, np.log(len(draws)) - logsumexp(-draws, axis=0)
    return np.where(is_even, plain, smoothed), np.where(is_even, 0.0, found.pareto_k)


def for_arviz(tree: xr.DataTree) -> Any:
    """What the installed ArviZ takes: InferenceData before version 1, a DataTree since."""
    az = arviz()
    if int(az.__version__.split(".")[0]) >= 1:
        return tree
    return az.InferenceData(**{name: group.to_dataset() for name, group in tree.children.items()})

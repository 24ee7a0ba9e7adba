"""From a search's populations to walkers in the posterior, for one ensemble.

Annealing follows prior x likelihood^beta, and resamples with the weights likelihood^(step in beta) (Del Moral, Doucet
and Jasra, 2006). While the likelihood is flattened, walkers pass between modes and find those that the search did not.
"""

import numpy as np
from scipy.optimize import brentq

from bayesrc.arrays import Array, flattened
from bayesrc.inference.climbing import higher_peaks
from bayesrc.inference.curvature import reshaped
from bayesrc.inference.moves import SLOPES, Chains, Tuning, advanced
from bayesrc.inference.problem import Problem
from bayesrc.inference.proposal import TEAMS, team_proposals

WALKERS = 128
FIRST_BETA, WARM_BETA = 0.012, 0.5
"""The likelihood's power at the start, and at a new start from peaks."""
FIRST_STAGES = 2
"""At that power, before any cooling."""
KEPT_SHARE = 0.5
"""Of the effective number of draws, by each step in beta."""
STEPS = 12
"""Of each stage."""
RETURNED = 8
"""Walkers that end in each of the search's populations, if that is as probable as the others."""
POOLED = 4
"""Those of them whose draws are resampled."""


def anneal(problem: Problem, populations: list[Array], walkers: int, rng: np.random.Generator) -> Chains:
    """The last steps of at least so many walkers."""
    x = _first_walkers(problem, populations, max(walkers, WALKERS), rng)
    chains = _annealed(problem, x, FIRST_BETA, np.diag(x.std(0) + 1e-9), rng)
    # A narrow mode has little weight on the way, and may have lost its walkers.
    for k, found in enumerate(x for x in populations if np.median(problem.log_posterior(x)) > np.median(chains.log_p)):
        own, members = slice(k * RETURNED, (k + 1) * RETURNED), rng.integers(len(found), size=(STEPS, RETURNED))
        chains.x[:, own], chains.log_p[:, own] = found[members], problem.log_posterior(found)[members]
    return chains


def anneal_anew(problem: Problem, populations: list[Array], chains: Chains, rng: np.random.Generator) -> Chains:
    """From the highest peaks that an ensemble reaches from its own walkers and its own search."""
    count, walkers = max(chains.x.shape[1], WALKERS), rng.permutation(chains.x[-1])
    others = _first_walkers(problem, populations, count, rng)
    axes = reshaped(problem, WARM_BETA, walkers[:SLOPES], chains.axes)
    peaks = higher_peaks(problem, WARM_BETA, walkers, others, axes, rng)
    x = peaks[_resample(problem.log_posterior(peaks, WARM_BETA), count, rng)]
    return _annealed(problem, _or_else(problem, x + 0.7 * rng.normal(size=x.shape) @ axes.T, x), WARM_BETA, axes, rng)


def _annealed(problem: Problem, x: Array, beta: float, axes: Array, rng: np.random.Generator) -> Chains:
    chains = Chains(x[None], problem.log_posterior(x, beta)[None], np.array(Tuning()), axes)
    for _ in range(FIRST_STAGES):
        chains = chains.with_curvature(problem, beta, rng)
        chains = advanced(problem, chains, beta, team_proposals(chains.x, chains.axes, rng), STEPS, rng)
    while beta < 1:
        chains, beta = _cooled(problem, chains, beta, rng)
    return chains


def _cooled(problem: Problem, chains: Chains, beta: float, rng: np.random.Generator) -> tuple[Chains, float]:
    """After one more stage, and its beta. The teams are picked anew, and each is resampled apart."""
    x, log_p, *_ = chains.at(np.linspace(STEPS // 4, STEPS - 1, POOLED).astype(int), rng.permutation(chains.x.shape[1]))
    log_prior = problem.space.log_prior(flattened(x)).reshape(log_p.shape)
    log_likelihood, kept = (log_p - log_prior) / beta, np.arange(log_p.size).reshape(log_p.shape)
    cooler = _next_beta(log_likelihood, beta)
    for own in (kept[:, team] for team in TEAMS):
        own[:] = own.take(_resample((cooler - beta) * log_likelihood.take(own), own.size, rng)).reshape(own.shape)
    chains = chains._replace(x=flattened(x)[kept], log_p=(log_prior + cooler * log_likelihood).take(kept))
    chains = chains.with_curvature(problem, cooler, rng)
    return advanced(
        problem, chains, cooler, team_proposals(chains.x, chains.axes, rng, kept % x.shape[1]), STEPS, rng
    ), cooler


def _first_walkers(problem: Problem, populations: list[Array], count: int, rng: np.random.Generator) -> Array:
    """Walkers scattered about the populations, with fewer for those that even a flattened likelihood rules out."""
    space, x = problem.space, np.concatenate(populations)
    x, prior = x[_resample(FIRST_BETA * problem.log_posterior(x), count, rng)], space.draw(count, rng)
    scattered = x + np.where(space.columns(space.held), 0.6, 0.05) * (prior - prior.mean(0))
    return _or_else(problem, scattered, x)


def _or_else(problem: Problem, x: Array, otherwise: Array) -> Array:
    return np.where(np.isfinite(problem.space.log_prior(x))[:, None], x, otherwise)


def _next_beta(log_likelihood: Array, beta: float) -> float:
    def surplus(cooler: float) -> float:
        weights = np.exp((cooler - beta) * (log_likelihood - log_likelihood.max()))
        return float(weights.mean() ** 2 / (weights**2).mean() - KEPT_SHARE)

    return 1.0 if surplus(1.0) >= 0 else min(1.0, max(brentq(surplus, beta, 1.0, xtol=1e-4), 1.1 * beta))


def _resample(log_weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Systematic resampling, in random order."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return rng.permutation(np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1]))

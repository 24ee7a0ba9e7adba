"""From a search's populations to walkers in the posterior.

Annealing follows prior x likelihood^beta, and resamples with the weights likelihood^(step in beta) (Del Moral, Doucet
and Jasra, 2006).
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayesrc.arrays import Array, flattened
from bayesrc.inference.moves import Walk, walk
from bayesrc.inference.problem import Problem, for_each
from bayesrc.inference.walkers import Chains, advanced, new_seed, proposals_for, teams

WALKERS = 256
MANY_DIMENSIONS = 16
FIRST_EMPHASIS = 0.04
"""The power of the posterior by which the search's models are drawn as first walkers."""
MOVED = 0.7
"""A stage's moves are repeated until this share of the walkers has leapt, or the schedule's rounds are used up."""
POOLED = 4
"""The last steps of a stage, whose draws are resampled."""


class Schedule(NamedTuple):
    first_beta: float = 0.08
    """How far the likelihood is flattened at the start."""
    first_steps: int = 12
    """Of local moves there."""
    most_rounds: int = 3
    last_beta: float = 1.0
    is_curved: bool = False

    def turns(self, problem: Problem) -> tuple[str, str]:
        """The moves at each temperature, and those of the sampling, as `walk` names them.

        In many dimensions, redrawing a few coordinates fills the tails. On a curved ridge it would step off.
        """
        return (
            ("LPLDPL", "LPLNLPLD")
            if problem.space.size > MANY_DIMENSIONS and not self.is_curved
            else ("LNLDL", "LLNLLDL")
        )


def anneal(
    problem: Problem, searches: list[list[Array]], walkers: int, rng: np.random.Generator, schedule: Schedule
) -> Chains:
    """The last steps of at least so many walkers from each ensemble's search.

    While the likelihood is flattened, walkers pass between modes and find those that the search did not.
    """
    count, beta = max(walkers, WALKERS), schedule.first_beta
    firsts = for_each(problem, _started, [(own, count, schedule, *rng.spawn(1)) for own in searches])
    chains = Chains(np.array([own.x for own in firsts]), np.array([own.log_p for own in firsts]))
    while beta < schedule.last_beta:
        chains, beta = _cooled(problem, chains, beta, schedule, 1, rng)
    return _cooled(problem, chains, beta, schedule, 2, rng)[0]


def _started(
    problem: Problem, populations: list[Array], count: int, schedule: Schedule, rng: np.random.Generator
) -> Walk:
    x, beta = _first_walkers(problem, populations, count, rng), schedule.first_beta
    return walk(problem, x, problem.log_posterior(x, beta), beta, None, "D", schedule.first_steps, new_seed(rng))


def _cooled(
    problem: Problem, chains: Chains, beta: float, schedule: Schedule, least_rounds: int, rng: np.random.Generator
) -> tuple[Chains, float]:
    """After one more stage, and its beta. Each team of each ensemble is resampled apart."""
    chains = chains.reordered(rng.permutation(chains.x.shape[2]))
    x, log_p = chains.at(np.linspace(chains.steps // 4, chains.steps - 1, POOLED).astype(int))
    log_prior = problem.space.log_prior(flattened(x)).reshape(log_p.shape)
    log_likelihood, places = (log_p - log_prior) / beta, np.arange(log_p.size).reshape(log_p.shape)
    cooler, kept = _next_beta(log_likelihood, beta), np.empty_like(places)
    for ensemble, team in product(range(len(x)), teams(x.shape[2])):
        own = places[ensemble, :, team]
        kept[ensemble, :, team] = own.take(
            _resample((cooler - beta) * log_likelihood.take(own), own.size, rng)
        ).reshape(own.shape)
    chains = Chains(flattened(x)[kept], (log_prior + cooler * log_likelihood).take(kept))
    proposals, stage = proposals_for(problem, chains.x, rng, kept % x.shape[2]), schedule.turns(problem)[0]
    steps = len(stage) + bool(problem.space.mirrors)
    chains, leapt = advanced(problem, chains, cooler, proposals, stage, steps, new_seed(rng))
    rounds = int(
        np.clip(np.ceil(np.log(1 - MOVED) / np.log(1 - np.clip(leapt, 0.01, 0.99))), least_rounds, schedule.most_rounds)
    )
    if rounds > 1:
        later, _ = advanced(problem, chains, cooler, proposals, stage, (rounds - 1) * steps, new_seed(rng))
        chains = Chains.joined([chains, later])
    return chains, cooler


def _first_walkers(problem: Problem, populations: list[Array], count: int, rng: np.random.Generator) -> Array:
    """Walkers scattered about the populations, with fewer for those that even a flattened likelihood rules out."""
    space = problem.space
    x = np.concatenate(populations)
    x = x[_resample(FIRST_EMPHASIS * problem.log_posterior(x), count, rng)]
    prior = space.draw(count, rng)
    scattered = np.where(space.columns(space.held), prior, x + 0.1 * prior.std(0) * rng.normal(size=x.shape))
    return np.where(np.isfinite(space.log_prior(scattered))[:, None], scattered, x)


def _next_beta(log_likelihood: Array, beta: float) -> float:
    """As cool as leaves every ensemble's reweighted walkers 60% of their effective number."""
    below = log_likelihood - log_likelihood.max((1, 2), keepdims=True)

    def surplus(cooler: float) -> float:
        weights = np.exp((cooler - beta) * below)
        return float((weights.mean((1, 2)) ** 2 / (weights**2).mean((1, 2))).min() - 0.6)

    return 1.0 if surplus(1.0) >= 0 else min(1.0, max(brentq(surplus, beta, 1.0, xtol=1e-4), 1.05 * beta))


def _resample(log_weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Systematic resampling, in random order."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return rng.permutation(np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1]))

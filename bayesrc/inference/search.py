"""The global search: differential evolution (Storn and Price, 1997), with no starting model.

A trial model is a + F (best - a) + F (b - c), for random members a, b and c of the population, and F from 0.4 to 0.9.
"""

from itertools import pairwise

import numpy as np
from scipy.optimize import differential_evolution

from bayesrc.arrays import Array
from bayesrc.inference.problem import Problem

_EVOLUTION = {"mutation": (0.4, 0.9), "recombination": 0.9, "tol": 0, "polish": False, "updating": "deferred"}
STRETCHES = 4
POPULATION = 48
GENERATIONS = 60
USUAL_SIZE = 9
"""A search in more dimensions than this is given more generations."""


def search(problem: Problem, rng: np.random.Generator, edges: Array | None = None) -> list[Array]:
    """The last population, best first, of a search in each stretch of the multimodal parameter, and of a last one.

    The stretches are equal, unless their `edges` are given as shares of its range.
    """
    space = problem.space
    multimodal = np.flatnonzero(space.columns({space.multimodal} if space.multimodal else set()))
    populations = []
    for shares in pairwise(np.linspace(0, 1, STRETCHES + 1) if edges is None else edges):
        bounds = space.search_bounds()
        start = np.clip(space.draw(8 * POPULATION, rng), *bounds.T)
        for column in multimodal:
            low, high = np.interp(shares, (0, 1), bounds[column])
            bounds[column], start[:, column] = (low, high), rng.uniform(low, high, len(start))
        start = _with_held_at_their_middles(problem, start)
        start = start[np.argsort(-problem.log_posterior(start))[:POPULATION]]
        found = _evolve(problem, start, bounds, "randtobest1bin", GENERATIONS, rng)
        populations.append(_or_opposites(problem, found))
    if (revisited := space.columns(space.revisited)).any():
        best = best_population(problem, populations)
        start = np.where(revisited, space.draw(20 * POPULATION, rng), np.tile(best, (20, 1)))
        start = start[np.argsort(-problem.log_posterior(start))[:POPULATION]]
        populations.append(_or_opposites(problem, polish(problem, start, rng, "randtobest1bin")))
    return populations


def evolved(problem: Problem, start: Array, rng: np.random.Generator) -> Array:
    """The last population, best first, of a search from the best of many models."""
    bounds = problem.space.search_bounds()
    start = np.clip(start[np.argsort(-problem.log_posterior(start))[:POPULATION]], *bounds.T)
    shaken = start + 0.003 * np.ptp(bounds, axis=1) * rng.normal(size=start.shape)
    return _evolve(problem, np.clip(shaken, *bounds.T), bounds, "randtobest1bin", GENERATIONS, rng)


def best_population(problem: Problem, populations: list[Array]) -> Array:
    return populations[int(problem.log_posterior(np.array([x[0] for x in populations])).argmax())]


def _or_opposites(problem: Problem, x: Array) -> Array:
    space = problem.space
    if space.opposite is None:
        return x
    both = np.array([x, space.coordinates(space.opposite(space.values(x)))])
    scores = np.array([problem.log_posterior(models) for models in both])
    return both[scores.argmax(0), np.arange(len(x))][np.argsort(-scores.max(0))]


def polish(problem: Problem, population: Array, rng: np.random.Generator, strategy: str = "best1bin") -> Array:
    """A population moved on to the mode that it is near, best first."""
    bounds = problem.space.search_bounds()
    shaken = population + 0.02 * np.ptp(bounds, axis=1) * rng.normal(size=population.shape)
    shaken[0] = population[0]
    return _evolve(problem, np.clip(shaken, *bounds.T), bounds, strategy, GENERATIONS // 2, rng)


def _with_held_at_their_middles(problem: Problem, x: Array) -> Array:
    space = problem.space
    return np.where(space.columns(space.held), space.search_bounds().mean(1), x)


def _evolve(
    problem: Problem, start: Array, bounds: Array, strategy: str, generations: int, rng: np.random.Generator
) -> Array:
    full = _with_held_at_their_middles(problem, start)
    free = ~problem.space.columns(problem.space.held)
    if not free.any():
        return full

    def cost(x: Array) -> Array:
        models = np.tile(full[0], (x.shape[1], 1))
        models[:, free] = x.T
        return np.minimum(-problem.log_posterior(models), 1e30)

    steps, settled = int(generations * max(1, free.sum() / USUAL_SIZE) ** 1.5), 0.5 * problem.emphasis
    options = {"strategy": strategy, "maxiter": steps, "atol": settled, **_EVOLUTION}
    found = differential_evolution(cost, bounds[free], init=start[:, free], vectorized=True, rng=rng, **options)
    full[:, free] = found.population[np.argsort(found.population_energies)]
    return full

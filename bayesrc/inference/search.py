"""The global search: differential evolution (Storn and Price, 1997), with no starting model.

A trial model is a + F (best - a) + F (b - c), for random members a, b and c of the population, and F from 0.4 to 0.9.

Several populations evolve in step, so that a generation is one large batch. SciPy's takes one population at a time.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bayesrc.arrays import Array, flattened
from bayesrc.inference.problem import Problem, Space

MUTATION, RECOMBINATION = (0.4, 0.9), 0.9
STRETCHES = 4
STRETCHES_A_DECADE, FIRST_STRETCH = 5, 10.0
POPULATION = 48
GENERATIONS = 60
SETTLED, HOPELESS = 0.5, 4.0
"""A population is left when its log posteriors scatter less than the first, or than its lag behind the best over the
second, times the share of the generations that have passed."""
USUAL_SIZE = 9
"""A search in more dimensions than this is given more generations."""


def search(problem: Problem, rng: np.random.Generator) -> list[Array]:
    """The last population, best first, of a search in each part of the space, and of those that go on from the best.

    The parts are stretches of the multimodal parameter: each whole, with the shortened ones' lower halves, and with
    their upper halves and the released ones free.
    """
    space = replace(problem.space, held=problem.space.held - problem.space.released)
    problem, (short, long), middles = replace(problem, space=space), _halves(space), space.search_bounds().mean(1)
    released = space.columns(space.released)
    still = {int(column): middles[[column, column]] for column in np.flatnonzero(released)}
    ways, stretches = [still], _stretches(space)
    if short:
        ways.append(still | short)
    if still:
        ways.append(long)
    parts = [stretch | way for way in ways for stretch in stretches]
    starts, bounds = map(np.array, zip(*(_first_population(problem, part, rng) for part in parts), strict=True))
    populations = [_or_opposites(problem, x) for x in _evolve(problem, starts, bounds, GENERATIONS, rng)]
    for redrawn in filter(np.any, (space.columns(space.revisited), released, released)):
        best = best_population(problem, populations)
        start = np.where(redrawn, space.draw(20 * POPULATION, rng), np.tile(best, (20, 1)))
        start = start[np.argsort(-problem.log_posterior(_with_held(problem, start)))[:POPULATION]]
        populations.append(_or_opposites(problem, polish(problem, start, rng, from_the_best=False)))
    return populations


def _stretches(space: Space) -> list[dict[int, Array]]:
    """For each search, the bounds of the multimodal coordinate. They grow with its size, as depths' modes do."""
    if space.multimodal is None:
        return [{}] * STRETCHES
    low, high = space.search_bounds()[column := space.first_column(space.multimodal)]
    logs = np.log(np.array([low, high]) - min(low, 0) + FIRST_STRETCH)
    count = max(STRETCHES, round(STRETCHES_A_DECADE * np.ptp(logs) / np.log(10)))
    edges = np.exp(np.linspace(logs[0], logs[1], count + 1)) + min(low, 0) - FIRST_STRETCH
    return [{column: np.array(stretch)} for stretch in pairwise(edges)]


def _halves(space: Space) -> list[dict[int, Array]]:
    """The lower and the upper, of the shortened coordinates."""
    (low, high), columns = space.search_bounds().T, np.flatnonzero(space.columns(space.shortened))
    edges = np.linspace(low, high, 3).T
    return [{int(column): edges[column, k : k + 2] for column in columns} for k in (0, 1)]


def _first_population(problem: Problem, part: Mapping[int, Array], rng: np.random.Generator) -> tuple[Array, Array]:
    """The best of some draws from the prior, and their bounds. They are uniform in the coordinates of `part`."""
    bounds = problem.space.search_bounds()
    start = problem.space.draw(8 * POPULATION, rng)
    start = np.where(
        (start < bounds[:, 0]) | (start > bounds[:, 1]), rng.uniform(bounds[:, 0], bounds[:, 1], start.shape), start
    )
    for column, (low, high) in part.items():
        bounds[column], start[:, column] = (low, high), rng.uniform(low, high, len(start))
    start = _with_held(problem, start)
    return start[np.argsort(-problem.log_posterior(start))[:POPULATION]], bounds


def best_population(problem: Problem, populations: list[Array]) -> Array:
    return populations[int(problem.log_posterior(np.array([x[0] for x in populations])).argmax())]


def _or_opposites(problem: Problem, x: Array) -> Array:
    space = problem.space
    if space.opposite is None:
        return x
    both = np.array([x, space.coordinates(space.opposite(space.values(x)))])
    scores = problem.log_posterior(np.concatenate(both)).reshape(2, -1)
    return both[scores.argmax(0), np.arange(len(x))][np.argsort(-scores.max(0))]


def polish(problem: Problem, population: Array, rng: np.random.Generator, from_the_best: bool = True) -> Array:
    """A population moved on to the mode that it is near, best first."""
    bounds = problem.space.search_bounds()
    shaken = population + 0.02 * np.ptp(bounds, axis=1) * rng.normal(size=population.shape)
    shaken[0] = population[0]
    return _evolve(problem, np.clip(shaken, *bounds.T)[None], bounds[None], GENERATIONS // 2, rng, from_the_best)[0]


def _with_held(problem: Problem, x: Array) -> Array:
    space = problem.space
    low, high = space.search_bounds().T
    return np.where(space.columns(space.held), np.where(space.columns(space.held_low), low, (low + high) / 2), x)


def _evolve(
    problem: Problem,
    starts: Array,
    bounds: Array,
    generations: int,
    rng: np.random.Generator,
    from_the_best: bool = False,
) -> Array:
    """Populations (population, member, coordinate), each within its own bounds, and in the end best first."""
    x, free = _with_held(problem, starts), ~problem.space.columns(problem.space.held)
    if not free.any():
        return x

    def heights_of(models: Array) -> Array:
        return np.maximum(problem.log_posterior(flattened(models)), -1e30).reshape(models.shape[:-1])

    heights, active = heights_of(x), np.arange(len(x))
    for passed in np.linspace(0, 1, int(generations * max(1, free.sum() / USUAL_SIZE) ** 1.5)):
        trials = x[active]
        trials[..., free] = _trials(trials[..., free], heights[active], bounds[active][:, free], rng, from_the_best)
        better = (tried := heights_of(trials)) >= heights[active]
        x[active], heights[active] = np.where(better[..., None], trials, x[active]), np.maximum(tried, heights[active])
        least = np.maximum(SETTLED, passed * (heights.max() - heights.max(1)) / HOPELESS)
        if not len(active := np.flatnonzero((heights.std(1) > least) | (heights.min(1) <= -1e30))):
            break
    return np.take_along_axis(x, np.argsort(-heights)[..., None], 1)


def _trials(x: Array, heights: Array, bounds: Array, rng: np.random.Generator, from_the_best: bool) -> Array:
    """A coordinate that leaves its bounds is drawn anew."""
    (count, members, size), own = x.shape, np.arange(len(x))[:, None]
    order, best, step = (
        rng.permutation(members),
        x[own, heights.argmax(1)[:, None]],
        rng.uniform(*MUTATION, (count, 1, 1)),
    )
    a, b, c = (x[:, np.roll(order, turn)] for turn in rng.choice(members, 3, replace=False))
    mutants = (best if from_the_best else a + step * (best - a)) + step * (b - c)
    crossed = (rng.random(x.shape) < RECOMBINATION) | (np.arange(size) == rng.integers(size, size=(count, members, 1)))
    trials, low, high = np.where(crossed, mutants, x), bounds[:, None, :, 0], bounds[:, None, :, 1]
    return np.where((trials < low) | (trials > high), low + (high - low) * rng.random(x.shape), trials)

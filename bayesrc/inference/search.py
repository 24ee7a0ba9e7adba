"""The global search: differential evolution (Storn and Price, 1997), with no starting model.

A trial model is a + F (best - a) + F (b - c), for random members a, b and c of the population, and F from 0.4 to 0.9.

Several populations evolve in step, so that a generation is one large batch. SciPy's takes one population at a time.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from bayesrc.arrays import Array, flattened
from bayesrc.inference.problem import Problem, Space

MUTATION, RECOMBINATION = (0.4, 0.9), 0.9
STRETCHES = 4
NARROW_STRETCHES = 2
POPULATION = 48
GENERATIONS = 60
SETTLED = 0.5
"""A population whose log posteriors scatter less than this is left."""
USUAL_SIZE = 9
"""A search in more dimensions than this is given more generations."""


def search(problem: Problem, rng: np.random.Generator, edges: Array | None = None) -> list[Array]:
    """The last population, best first, of a search in each part of the space, and of a last one.

    The parts are stretches of the multimodal parameter. They are equal, unless `edges` gives shares of its range.
    """
    space = problem.space
    parts = _parts(space, np.linspace(0, 1, STRETCHES + 1) if edges is None else edges)
    starts, bounds = map(np.array, zip(*(_first_population(problem, part, rng) for part in parts), strict=True))
    populations = [_or_opposites(problem, x) for x in _evolve(problem, starts, bounds, GENERATIONS, rng)]
    if (revisited := space.columns(space.revisited)).any():
        best = best_population(problem, populations)
        start = np.where(revisited, space.draw(20 * POPULATION, rng), np.tile(best, (20, 1)))
        start = start[np.argsort(-problem.log_posterior(start))[:POPULATION]]
        populations.append(_or_opposites(problem, polish(problem, start, rng, from_the_best=False)))
    return populations


def _parts(space: Space, edges: Array) -> list[dict[int, Array]]:
    """For each search, the bounds of the coordinates that it does not range over freely.

    A broad mode draws a whole population away from a narrow one that is far higher. So further parts are held to where
    no mode is broad.
    """
    bounds = space.search_bounds()

    def part(stretch: Sequence[float], below: Mapping[str, float]) -> dict[int, Array]:
        shares = {name: [0, share] for name, share in below.items() if name in space.blocks}
        shares |= {space.multimodal: list(stretch)} if space.multimodal else {}
        return {(k := space.first_column(name)): np.interp(own, (0, 1), bounds[k]) for name, own in shares.items()}

    narrow = pairwise(np.linspace(0, 1, NARROW_STRETCHES + 1)) if set(space.narrow_below) & set(space.blocks) else ()
    return [part(stretch, {}) for stretch in pairwise(edges)] + [part(own, space.narrow_below) for own in narrow]


def _first_population(problem: Problem, part: Mapping[int, Array], rng: np.random.Generator) -> tuple[Array, Array]:
    """The best of some draws from the prior, and their bounds. They are uniform in the coordinates of `part`."""
    bounds = problem.space.search_bounds()
    start = np.clip(problem.space.draw(8 * POPULATION, rng), *bounds.T)
    for column, (low, high) in part.items():
        bounds[column], start[:, column] = (low, high), rng.uniform(low, high, len(start))
    start = _with_held_at_their_middles(problem, start)
    return start[np.argsort(-problem.log_posterior(start))[:POPULATION]], bounds


def evolved(problem: Problem, start: Array, rng: np.random.Generator) -> Array:
    """The last population, best first, of a search from the best of many models."""
    bounds = problem.space.search_bounds()
    start = np.clip(start[np.argsort(-problem.log_posterior(start))[:POPULATION]], *bounds.T)
    shaken = start + 0.003 * np.ptp(bounds, axis=1) * rng.normal(size=start.shape)
    return _evolve(problem, np.clip(shaken, *bounds.T)[None], bounds[None], GENERATIONS, rng)[0]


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


def _with_held_at_their_middles(problem: Problem, x: Array) -> Array:
    space = problem.space
    return np.where(space.columns(space.held), space.search_bounds().mean(1), x)


def _evolve(
    problem: Problem,
    starts: Array,
    bounds: Array,
    generations: int,
    rng: np.random.Generator,
    from_the_best: bool = False,
) -> Array:
    """Populations (population, member, coordinate), each within its own bounds, and in the end best first."""
    x, free = _with_held_at_their_middles(problem, starts), ~problem.space.columns(problem.space.held)
    if not free.any():
        return x

    def heights_of(models: Array) -> Array:
        return np.maximum(problem.log_posterior(flattened(models)), -1e30).reshape(models.shape[:-1])

    heights, active = heights_of(x), np.arange(len(x))
    for _ in range(int(generations * max(1, free.sum() / USUAL_SIZE) ** 1.5)):
        trials = x[active]
        trials[..., free] = _trials(trials[..., free], heights[active], bounds[active][:, free], rng, from_the_best)
        better = (tried := heights_of(trials)) >= heights[active]
        x[active], heights[active] = np.where(better[..., None], trials, x[active]), np.maximum(tried, heights[active])
        if not len(active := np.flatnonzero((heights.std(1) > SETTLED * problem.emphasis) | (heights.min(1) <= -1e30))):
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

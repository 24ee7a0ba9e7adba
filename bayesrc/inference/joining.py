"""The search of several kinds of data together, from the draws that each has given alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.inference.annealing import Schedule
from bayesrc.inference.journal import step
from bayesrc.inference.problem import Problem, Space, for_each
from bayesrc.inference.sampling import Exploration, Sample, Settings
from bayesrc.inference.search import POPULATION, best_population, evolved

TRIED = 500


def explore_jointly(space: Space, alone: Sequence[Sample], settings: Settings, schedule: Schedule) -> Exploration:
    """The errors are those that each has learnt."""
    freed = {name for one in alone for name in one.problem.space.blocks if name not in one.problem.space.held}
    problem = Problem(replace(space, held=space.held - freed), tuple(one.problem.likelihoods[0] for one in alone))
    rngs, each = np.random.default_rng([settings.seed, 9]).spawn(settings.ensembles), [one.values for one in alone]
    jobs = [([_led_by(lead, each, space, rng) for lead in each], rng) for rng in rngs]
    searches = step(lambda: for_each(problem, _searched, jobs))
    best = best_population(problem, [x for own in searches for x in own])
    centred = problem.space.around(space.values(best[:1]))
    populations = [[centred.coordinates(space.values(x)) for x in own] for own in searches]
    return Exploration(replace(problem, space=centred), populations, schedule)


def _led_by(lead: Values, each: Sequence[Values], space: Space, rng: np.random.Generator) -> Array:
    """Models with the parameters of one kind's draws, and with the others' for those that it lacks."""
    values = space.values(space.draw(TRIED, rng))
    for draws in (*each, lead):
        values |= models(draws, rng.integers(count_of(draws), size=TRIED))
    return space.coordinates(values)


def _searched(problem: Problem, starts: list[Array], rng: np.random.Generator) -> list[Array]:
    ordered = [x[np.argsort(-problem.log_posterior(x))] for x in starts]
    return [*(x[:POPULATION] for x in ordered), *(evolved(problem, x[: 2 * POPULATION], rng) for x in ordered)]

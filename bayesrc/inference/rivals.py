"""A search for data that several unlike models may fit.

Errors that are learnt about one model favour it. So each rival learns its own, and those that stay in the race share
the mean of theirs.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.inference.journal import step
from bayesrc.inference.problem import PoolingLikelihood, Problem, for_each
from bayesrc.inference.sampling import Exploration, Progress, Settings
from bayesrc.inference.search import polish, search

MOST_RIVALS = 4
FIRST_LEAD, LEAD = 25.0, 15.0
"""The log posterior by which a rival may trail the best: under the first errors, and then under its own."""


def explore_among_rivals(
    problem: Problem, edges: Array, are_alike: Callable[[Values, Values], bool], settings: Settings, progress: Progress
) -> Exploration:
    """`edges` are those of `search`, and `are_alike` says whether two models are of one mode."""
    pilot_rng, *rngs = np.random.default_rng(settings.seed).spawn(settings.ensembles + 1)
    progress("Searching", 0.05)
    searches, space = step(lambda: for_each(problem, search, [(rng, edges) for rng in rngs])), problem.space

    def leading(scored: list[tuple[Problem, Array]], lead: float) -> list[tuple[Problem, Array]]:
        scores, kept = np.array([_as_weighted_in(problem, own, x[:1]) for own, x in scored]), list[int]()
        bests = [space.values(x[:1]) for _, x in scored]
        for k in np.argsort(-scores):
            if scores[k] >= scores.max() - lead and not any(are_alike(bests[k], bests[other]) for other in kept):
                kept.append(k)
        return [scored[k] for k in kept[:MOST_RIVALS]]

    def learnt(own: Problem, x: Array) -> Problem:
        return replace(own.adapted(space.values(x[:1])), space=space)

    progress("Learning the errors", 0.3)
    first = leading([(problem, x) for found in searches for x in found], FIRST_LEAD)
    rivals = [(own := learnt(*rival), polish(own, rival[1], pilot_rng)) for rival in first]
    rivals = leading(rivals, LEAD)
    each = list(zip(*(learnt(*rival).likelihoods for rival in rivals), strict=True))
    pooled = tuple(
        cast(PoolingLikelihood, own[0]).pooled_with(cast(Any, own)) if len(own) > 1 else own[0] for own in each
    )
    final = Problem(space.around(space.values(rivals[0][1][:1])), pooled)
    populations = [[*found, *(x for _, x in rivals)] for found in searches]
    return Exploration(final, [[final.space.coordinates(space.values(x)) for x in found] for found in populations])


def _as_weighted_in(first: Problem, own: Problem, x: Array) -> float:
    """A model's log posterior under its own errors. Densities compare only if each datum has the same weight in all."""
    values, pairs = own.space.values(x), cast(Any, zip(first.likelihoods, own.likelihoods, strict=True))
    return float(
        own.space.log_prior(x)[0] + sum(theirs.pointwise(values)[0] @ usual.weights for usual, theirs in pairs)
    )

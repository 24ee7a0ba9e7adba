"""The search of a problem with many dimensions: its main blocks by evolution, and then more of them by climbing.

None of it follows the run's seed. The errors that it learns, and so the likelihood, are a function of the data alone.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.threads import in_parallel
from bayesrc.inference.annealing import Schedule
from bayesrc.inference.climb import climb
from bayesrc.inference.journal import step
from bayesrc.inference.problem import PoolingLikelihood, Problem, for_each
from bayesrc.inference.sampling import Exploration, Progress, Settings
from bayesrc.inference.search import POPULATION, STRETCHES, search

PILOT_EMPHASIS = 8.0
"""A pilot that its priors hold back leaves signal in the residuals. That is learnt as error, which frees the next
pilot to fit worse still."""
PILOTS, RIVAL = 6, 20.0
"""Errors are learnt at this many peaks at most, within this much of the highest one's log posterior."""
SCHEDULE = Schedule(first_beta=0.2, most_rounds=2)
"""The climbs have found the modes, so annealing need only weigh them."""


def explore_in_stages(
    problem: Problem, quick: Problem, freed: frozenset[str], multimodal: str, settings: Settings, progress: Progress
) -> Exploration:
    """`quick` is the problem with fewer data, for the first stage. The second, once the errors are roughly known,
    also varies the held blocks that are `freed`, in each stretch of the `multimodal` one."""
    problem, quick = (replace(one, emphasis=PILOT_EMPHASIS) for one in (problem, quick))
    rngs = np.random.default_rng(0).spawn(settings.ensembles)
    progress("Searching", 0.05)
    firsts = step(lambda: for_each(quick, search, [[rng] for rng in rngs]))
    pilot = climb(problem, _best(problem, np.array([x[0] for found in firsts for x in found])))
    sharp = problem.adapted(problem.space.values(pilot[None]))
    sharp = replace(sharp, space=replace(sharp.space, held=sharp.space.held - freed))
    firsts = [[_carried(x, problem, sharp) for x in found] for found in firsts]

    progress("Searching again", 0.2)
    rngs = np.random.default_rng(1).spawn(settings.ensembles)
    peaks = step(
        lambda: for_each(sharp, _peaks, [(own, freed, multimodal, rng) for own, rng in zip(firsts, rngs, strict=True)])
    )

    progress("Learning the errors", 0.35)
    final = sharp.adapted(sharp.space.values(_best(sharp, np.concatenate(peaks))[None]))
    final = _learnt_at_all(final, sharp, np.concatenate(peaks))
    populations = [
        [_carried(x, sharp, final) for x in (*found, *(np.tile(peak, (POPULATION, 1)) for peak in own))]
        for found, own in zip(firsts, peaks, strict=True)
    ]
    space = replace(final.space, held=problem.space.held - {multimodal})
    return Exploration(Problem(space, final.likelihoods), populations, SCHEDULE)


def _learnt_at_all(problem: Problem, earlier: Problem, peaks: Array) -> Problem:
    """With the mean of the errors learnt at the highest peaks. Those of one alone would favour that one."""
    heights = earlier.log_posterior(peaks) / earlier.emphasis
    order = np.argsort(-heights)[:PILOTS]
    pilots = _carried(peaks[order[heights[order] > heights.max() - RIVAL]], earlier, problem)
    each = in_parallel(lambda x: problem.adapted(problem.space.values(x[None])), pilots)
    rivals = zip(*(cast(tuple[PoolingLikelihood, ...], one.likelihoods) for one in each), strict=True)
    return replace(each[0], likelihoods=tuple(own[0].pooled_with(own) for own in rivals))


def _peaks(
    problem: Problem, populations: list[Array], freed: frozenset[str], multimodal: str, rng: np.random.Generator
) -> list[Array]:
    space, x = problem.space, np.concatenate(populations * 3)
    x = np.where(space.columns(freed), space.draw(len(x), rng), x)
    along = x[:, space.columns({multimodal if multimodal in space.blocks else str(space.multimodal)})].sum(1)
    return [climb(problem, _best(problem, some)) for some in np.array_split(x[np.argsort(along)], STRETCHES)]


def _best(problem: Problem, x: Array) -> Array:
    return x[problem.log_posterior(x).argmax()]


def _carried(x: Array, old: Problem, new: Problem) -> Array:
    return new.space.coordinates(old.space.values(x))

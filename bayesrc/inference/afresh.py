"""A second search of some blocks, by annealing from their prior while the rest stays at the best model.

A time function's modes are many and narrow. Evolution ends in one of them, which need not be the heaviest.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.inference.annealing import WALKERS, Schedule, anneal
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.sampling import Exploration, Settings, learnt, stepped
from bayesrc.inference.search import POPULATION

FROM_THE_PRIOR = Schedule(first_beta=0.002, first_steps=10, most_rounds=2, last_beta=0.3, is_curved=True)
"""It ends while the lesser modes still have walkers."""
PATIENT = Schedule(first_beta=0.1, first_steps=40, most_rounds=4, is_curved=True)
"""For the annealing that follows, which must spread its walkers along curved ridges."""


@dataclass(frozen=True)
class Section:
    """Some of a space's coordinates as one block, with the others held at one model's."""

    space: Space
    model: Array
    free: Array

    @property
    def size(self) -> int:
        return int(self.free.sum())

    def whole(self, x: Array) -> Array:
        models = np.tile(self.model, (len(x), 1))
        models[:, self.free] = x
        return models

    def search_bounds(self) -> Array:
        return self.space.search_bounds()[self.free]

    def log_density(self, x: Array) -> Array:
        return self.space.log_prior(self.whole(x))

    def values(self, x: Array) -> dict[str, Array]:
        return self.space.values(self.whole(x))

    def coordinates(self, values: Values) -> Array:
        return self.space.coordinates(values)[:, self.free]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self.space.draw(count, rng)[:, self.free]

    def around(self, values: Values) -> "Section":
        return self


def explore_afresh(found: Exploration, kept: set[str], settings: Settings, attempt: int = 0) -> Exploration:
    """All blocks but those `kept`. The errors are then learnt anew, from the best model of either search."""
    pilot_rng, rng = np.random.default_rng([settings.seed, 8 + 100 * attempt]).spawn(2)
    problem, best = found.problem, found.best_population()[0]
    if not (section := Section(problem.space, best, ~problem.space.columns(kept))).size:
        return found
    within = Problem(Space({"section": section}, held=frozenset({"section"})), problem.likelihoods)
    starts = [[np.tile(best[section.free], (WALKERS, 1))] for _ in found.populations]
    ends, searches = stepped(lambda: anneal(within, starts, WALKERS, rng, FROM_THE_PRIOR)), []
    for x, log_p, searched in zip(*ends, found.populations, strict=True):
        walkers = section.whole(x[-1, np.argsort(-log_p[-1])])
        searches.append([*np.array_split(walkers, len(walkers) // POPULATION), *searched])
    return replace(learnt(problem, searches, pilot_rng), schedule=PATIENT)

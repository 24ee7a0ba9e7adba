"""From a problem to converged draws: search, learn the errors, anneal, and sample until the diagnostics pass.

The ensembles have the posterior in common, and nothing else: each has its own search, walkers and fitted densities.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from bayesrc.arrays import Array, Values, flattened, models
from bayesrc.compute.processes import side_by_side
from bayesrc.compute.threads import in_parallel
from bayesrc.inference.annealing import anneal, with_rivals
from bayesrc.inference.climbing import RUGGED_ROUNDS
from bayesrc.inference.journal import step
from bayesrc.inference.moves import Chains, advanced
from bayesrc.inference.problem import Problem
from bayesrc.inference.proposal import MANY_DIMENSIONS, team_proposals
from bayesrc.inference.search import best_population, polish, search
from bayesrc.inference.with_arviz import Diagnostic, diagnose

Progress: TypeAlias = Callable[[str, float], None]
"""Told what is being done, and the fraction of the whole that is finished."""

FIRST_STEPS, LONGEST_STRETCH = 32, 192
DRAWS_AN_ESS = 4
"""Steps are thinned, so that a chain keeps from half of this many draws to all of them for each one of `min_ess`."""
LEAST_KEPT_STEPS = 32
PATIENCE, APART_R_HAT = 120, 1.1
"""Ensembles that are still this far apart after so many steps lie in different modes. Each then looks for further
peaks by itself, which counts as that many steps more."""
WARM_UP = 0.2, 0.5
"""The share of the steps that is discarded: the second, if that gives the lower R-hat."""


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    ensembles: int = 2
    walkers: int = 64
    max_steps: int = 3000
    max_r_hat: float = 1.01
    min_ess: float = 1000


@dataclass(frozen=True)
class Sample:
    problem: Problem
    """With its errors learnt, as it was sampled."""
    x: Array
    """(ensemble, step, walker, coordinate)"""
    log_posterior: Array
    diagnostics: dict[str, Diagnostic]
    converged: bool
    steps: int
    """Of each ensemble after annealing, discarded ones included."""

    @property
    def values(self) -> Values:
        """Every draw, in the order of `x`."""
        return self.problem.space.values(flattened(self.x))

    @property
    def r_hat(self) -> float:
        return max(diagnostic.r_hat for diagnostic in self.diagnostics.values())


@dataclass(frozen=True)
class Exploration:
    problem: Problem
    """With its errors learnt."""
    populations: list[list[Array]]
    """What each ensemble's own search found."""

    def best_population(self) -> Array:
        """Of all that the searches found, the group with the most probable model."""
        return best_population(self.problem, [x for own in self.populations for x in own])


def sample(
    problem: Problem, settings: Settings, monitored: Callable[[Values], Values], progress: Progress = lambda *_: None
) -> Sample:
    """`monitored` turns draws into the quantities that must converge."""
    return sample_from(explore(problem, settings, progress), settings, monitored, progress)


def explore(
    problem: Problem, settings: Settings, progress: Progress = lambda *_: None, learns: bool = True
) -> Exploration:
    """Errors that are learnt, and the centre of the coordinates, are those of the best model that was found."""
    pilot_rng, *rngs = np.random.default_rng(settings.seed).spawn(settings.ensembles + 1)
    progress("Searching", 0.05)
    searches = step(lambda: _apart(problem)(partial(search, problem), rngs))
    best, final = best_population(problem, [population for found in searches for population in found]), problem
    for is_learnt in (False, True):
        values = final.space.values(polish(final, best, pilot_rng) if is_learnt else best)
        before, pilot = final, models(values, [0])
        final = final.adapted(pilot) if learns else replace(final, space=final.space.around(pilot))
        if all(map(operator.is_, before.likelihoods, final.likelihoods)):
            break
        best = final.space.coordinates(values)
    return Exploration(final, [[final.space.coordinates(problem.space.values(x)) for x in found] for found in searches])


def sample_from(
    found: Exploration, settings: Settings, monitored: Callable[[Values], Values], progress: Progress = lambda *_: None
) -> Sample:
    problem, size = found.problem, found.problem.space.size
    # emcee moves each half of the walkers along differences in the other, which must span the space.
    walkers = max(settings.walkers, 64 * -(-2 * size // 64) if size > MANY_DIMENSIONS else 2 * size)
    rng = np.random.default_rng([settings.seed, 4])

    def each(function: Callable[[Any, np.random.Generator], Chains], items: Sequence[Any]) -> list[Chains]:
        jobs = list(zip(items, rng.spawn(len(items)), strict=True))
        return list(map(Chains.of, step(lambda: _apart(problem)(lambda job: function(*job).arrays, jobs))))

    progress("Annealing", 0.3)
    ensembles = each(lambda populations, rng: anneal(problem, populations, walkers, rng), found.populations)
    progress("Sampling", 0.5)
    most = max(DRAWS_AN_ESS * settings.min_ess / walkers, LEAST_KEPT_STEPS)
    # Steps in all, since the last look for peaks, and up to the surrogate's last fit.
    total, run, fitted_at, thin_by = 0, 0, 0, 1
    while True:
        steps = min(max(FIRST_STEPS, run // 4), LONGEST_STRETCH, settings.max_steps - total)
        count = -(-steps // (2 * thin_by)) * 2
        fitted_at = run if (refits := run >= 2 * fitted_at) else fitted_at
        later = each(partial(_continued, problem, walkers, count, thin_by, refits), ensembles)
        ensembles = list(
            map(Chains.followed_by, ensembles, later) if run else map(Chains.remembering, later, ensembles)
        )
        total, run = total + count * thin_by, run + count * thin_by
        result = min(_diagnosed(problem, ensembles, settings, monitored, total), key=_rank)
        if result.converged or total >= settings.max_steps:
            return result
        ess = min(diagnostic.ess_bulk for diagnostic in result.diagnostics.values())
        progress(f"Sampling: R-hat {result.r_hat:.3f}, ESS {ess:.0f}", 0.5 + 0.39 * min(1, ess / settings.min_ess))
        if run >= PATIENCE and result.r_hat > APART_R_HAT and total + 2 * PATIENCE < settings.max_steps:
            jobs = list(zip(found.populations, ensembles, strict=True))
            ensembles = each(lambda job, rng: with_rivals(problem, job[0], job[1], rng, RUGGED_ROUNDS), jobs)
            total, run, fitted_at, thin_by = total + PATIENCE, 0, 0, 1
        elif (length := len(ensembles[0].x)) >= most:
            ensembles, thin_by = [own.at(slice(1 - length % 2, None, 2)) for own in ensembles], 2 * thin_by


def _apart(problem: Problem) -> Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]:
    """How the ensembles run. A small problem is over before a process has started."""
    return side_by_side if problem.space.size > MANY_DIMENSIONS else in_parallel


def _continued(
    problem: Problem, walkers: int, steps: int, thin_by: int, refits: bool, chains: Chains, rng: np.random.Generator
) -> Chains:
    """The next stretch alone. The proposals are fitted anew to the later draws.

    The surrogate is refitted only each time that the run has doubled. If it kept learning the places that walkers had
    just reached, they would leave the tails more easily than they entered them.
    """
    chains = chains.at(walkers=rng.permutation(chains.x.shape[1]))
    chains = chains.refitted(steps * thin_by * walkers, rng) if refits else chains
    proposals = team_proposals(chains.x[len(chains.x) // 4 :], chains.surrogate, rng)
    return advanced(problem, chains.at(walkers=slice(walkers)), 1.0, proposals, steps, rng, thin_by)


def _rank(sample: Sample) -> tuple[bool, float]:
    return not sample.converged, 0 if sample.converged else sample.r_hat


def _diagnosed(
    problem: Problem, ensembles: list[Chains], settings: Settings, monitored: Callable[[Values], Values], steps: int
) -> Iterator[Sample]:
    """For each share of WARM_UP."""
    first = int(min(WARM_UP) * (length := len(ensembles[0].x)))
    kept = [own.at(slice(first, None)) for own in ensembles]
    x, log_p = np.array([own.x for own in kept]), np.array([own.log_p for own in kept])
    quantities = monitored(problem.space.values(flattened(x)))
    for later in (np.s_[:, int(share * length) - first :] for share in WARM_UP):
        found = {name: diagnose(draws.reshape(log_p.shape)[later]) for name, draws in quantities.items()}
        converged = all(d.r_hat <= settings.max_r_hat and d.ess_bulk >= settings.min_ess for d in found.values())
        yield Sample(problem, x[later], log_p[later], found, converged, steps)

"""From a problem to converged draws: search, learn the errors, anneal, and sample until the diagnostics pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from bayesrc.arrays import Array, Values, flattened
from bayesrc.inference.diagnostics import Diagnostic, arviz, diagnose
from bayesrc.inference.ensemble import FIRST_BETA, Ensemble, new_seed, pooled_proposal
from bayesrc.inference.journal import step
from bayesrc.inference.parallel import in_parallel
from bayesrc.inference.problem import Likelihood, Problem
from bayesrc.inference.search import POPULATION, best_population, evolved, polish, search

Progress: TypeAlias = Callable[[str, float], None]
"""Told what is being done, and the fraction of the whole that is finished."""

FIRST_STEPS = 120
SETTLING_STEPS = 24
LONGEST_STRETCH = 200
MOST_DRAWS_A_CHAIN = 16_000
STILL_SETTLING = 1.08
"""An R-hat from which draws are taken as warm-up."""
DRIFT = 0.6
"""Draws have drifted if R-hat's excess over 1 falls to this share without the first third of them."""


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
    first_beta: float = FIRST_BETA
    """How far the likelihood is flattened when annealing starts."""


def sample(
    problem: Problem, settings: Settings, monitored: Callable[[Values], Values], progress: Progress = lambda *_: None
) -> Sample:
    """`monitored` turns draws into the quantities that must converge."""
    return sample_from(explore(problem, settings, progress), settings, monitored, progress)


def explore(problem: Problem, settings: Settings, progress: Progress = lambda *_: None) -> Exploration:
    pilot_rng, *rngs = np.random.default_rng(settings.seed).spawn(settings.ensembles + 1)
    progress("Searching", 0.05)
    searches = step(lambda: in_parallel(lambda rng: search(problem, rng), rngs))
    progress("Learning the errors", 0.3)
    return _learnt(problem, searches, pilot_rng)


def explore_from(
    problem: Problem, known: Sequence[Likelihood], starts: list[list[Array]], settings: Settings, progress: Progress
) -> Exploration:
    """A search from each ensemble's groups of starting models too, under errors `known` from a simpler problem."""
    pilot_rng, *rngs = np.random.default_rng([settings.seed, 7]).spawn(settings.ensembles + 1)
    sharp = Problem(problem.space, tuple(known))
    progress("Searching from the simpler source", 0.3)

    def searched(k: int) -> list[Array]:
        return search(problem, rngs[k]) + [evolved(one, x, rngs[k]) for x in starts[k] for one in (problem, sharp)]

    searches = step(lambda: in_parallel(searched, range(len(rngs))))
    return _learnt(sharp, searches, pilot_rng)


def learnt_after_annealing(found: Exploration, settings: Settings) -> Exploration:
    """Annealing may find a far better model than the search did. Its errors are then learnt from that one."""
    pilot_rng, *rngs = np.random.default_rng([settings.seed, 8]).spawn(settings.ensembles + 1)

    def annealed(k: int) -> list[Array]:
        ensemble = Ensemble.annealed(found.problem, found.populations[k], POPULATION, rngs[k])
        return [ensemble.walkers[np.argsort(-ensemble.log_posterior)], *found.populations[k]]

    return _learnt(found.problem, step(lambda: in_parallel(annealed, range(len(rngs)))), pilot_rng)


def _learnt(problem: Problem, searches: list[list[Array]], rng: np.random.Generator) -> Exploration:
    final = learn_errors(problem, [population for found in searches for population in found], rng)
    return Exploration(final, [[final.space.coordinates(problem.space.values(x)) for x in found] for found in searches])


def sample_from(
    found: Exploration, settings: Settings, monitored: Callable[[Values], Values], progress: Progress = lambda *_: None
) -> Sample:
    progress("Annealing", 0.4)
    # emcee moves each half of an ensemble along differences in the other, so each must span every coordinate.
    settings = replace(settings, walkers=max(settings.walkers, 2 * found.problem.space.size))
    rngs = np.random.default_rng([settings.seed, 4]).spawn(settings.ensembles)

    def annealed(k: int) -> list[Array]:
        return Ensemble.annealed(
            found.problem, found.populations[k], settings.walkers, rngs[k], found.first_beta
        ).packed()

    ensembles = [Ensemble.unpacked(found.problem, x) for x in step(lambda: in_parallel(annealed, range(len(rngs))))]
    return _until_converged(ensembles, settings, monitored, progress)


def learn_errors(problem: Problem, populations: list[Array], rng: np.random.Generator) -> Problem:
    """Adapt the problem to the best model found, move to the best model of that, and adapt it again."""
    best = best_population(problem, populations)
    for _ in range(2):
        values = problem.space.values(polish(problem, best, rng))
        problem = problem.adapted({name: value[:1] for name, value in values.items()})
        best = problem.space.coordinates(values)
    return problem


def _until_converged(
    ensembles: list[Ensemble], settings: Settings, monitored: Callable[[Values], Values], progress: Progress
) -> Sample:
    progress("Sampling", 0.7)
    bent = ensembles[0].proposal.is_bent
    total, kept, wanted = 0, 0, FIRST_STEPS // 2 if bent else FIRST_STEPS
    while True:
        wanted = min(wanted, settings.max_steps - total)
        for start in range(0, wanted, LONGEST_STRETCH):
            _advance(ensembles, min(LONGEST_STRETCH, wanted - start))
        total, kept = total + wanted, kept + wanted
        result = _collect(ensembles, settings, monitored, total)
        if bent and kept < total:
            result, kept = _without_drift(result, kept, ensembles, settings, monitored)
        if result.converged or total >= settings.max_steps:
            return result

        ess = min(diagnostic.ess_bulk for diagnostic in result.diagnostics.values())
        r_hat = result.r_hat
        progress(f"Sampling: R-hat {r_hat:.3f}, ESS {ess:.0f}", 0.7 + 0.25 * min(1, ess / settings.min_ess))
        shortfall = max(settings.min_ess / max(ess, 1), (r_hat - 1) / (settings.max_r_hat - 1))
        if bent and kept < total and r_hat < STILL_SETTLING:
            # The proposal improves with every draw, and each change is smaller than the last: none need be discarded.
            proposal, wanted = pooled_proposal(ensembles), int(kept * np.clip(0.9 * shortfall - 1, 0.15, 0.6))
            for ensemble in ensembles:
                ensemble.proposal = proposal
        elif shortfall > 3 and settings.max_steps - total > 3 * kept:
            proposal = pooled_proposal(ensembles)
            for ensemble in ensembles:
                ensemble.restart(proposal)
                ensemble.rescue(ensembles)
            if not bent:  # walkers in a mode of no weight can leave it only now, and their way out is no draw
                _advance(ensembles, settling := min(SETTLING_STEPS, kept))
                total += settling
                for ensemble in ensembles:
                    ensemble.restart(proposal)
            kept, wanted = 0, int(1.5 * FIRST_STEPS if bent else 1.5 * kept)
        else:
            wanted = int(kept * np.clip(1.15 * shortfall - 1, 0.3, 2))


def _without_drift(
    result: Sample, kept: int, ensembles: list[Ensemble], settings: Settings, monitored: Callable[[Values], Values]
) -> tuple[Sample, int]:
    """The first third of the `kept` steps become warm-up, if R-hat is too high because they drifted."""
    if result.r_hat <= settings.max_r_hat:
        return result, kept
    later = _collect(ensembles, settings, monitored, result.steps, first=kept // 3)
    if later.r_hat - 1 > DRIFT * (result.r_hat - 1):
        return result, kept
    for ensemble in ensembles:
        ensemble.discard(kept // 3)
    return later, kept - kept // 3


def _advance(ensembles: list[Ensemble], steps: int) -> None:
    seeded = [(ensemble, new_seed(ensemble.rng)) for ensemble in ensembles]
    stretches = step(lambda: in_parallel(lambda pair: pair[0].stretch(steps, pair[1]), seeded))
    for ensemble, stretch in zip(ensembles, stretches, strict=True):
        ensemble.extend(*stretch)


def _collect(
    ensembles: list[Ensemble], settings: Settings, monitored: Callable[[Values], Values], steps: int, first: int = 0
) -> Sample:
    problem = ensembles[0].problem
    x = np.array([np.concatenate(ensemble.draws)[first:] for ensemble in ensembles])
    log_p = np.array([np.concatenate(ensemble.log_posteriors)[first:] for ensemble in ensembles])
    thin = int(np.ceil(log_p[0].size / max(MOST_DRAWS_A_CHAIN, 2 * settings.min_ess, 50 * settings.walkers)))
    x, log_p = x[:, ::thin], log_p[:, ::thin]
    quantities = monitored(problem.space.values(flattened(x)))
    arviz()  # its import is not safe in two threads at once
    each = in_parallel(lambda draws: diagnose(draws.reshape(log_p.shape)), quantities.values())
    diagnostics = dict(zip(quantities, each, strict=True))
    converged = all(d.r_hat <= settings.max_r_hat and d.ess_bulk >= settings.min_ess for d in diagnostics.values())
    return Sample(problem, x, log_p, diagnostics, converged, steps)

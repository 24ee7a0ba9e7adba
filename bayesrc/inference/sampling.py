"""From a problem to converged draws: search, learn the errors, anneal, and sample until the diagnostics pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bayesrc.arrays import Array, Values, flattened
from bayesrc.inference.annealing import Schedule, anneal
from bayesrc.inference.journal import step
from bayesrc.inference.problem import Likelihood, Problem, for_each
from bayesrc.inference.proposal import Proposal
from bayesrc.inference.search import best_population, evolved, polish, search
from bayesrc.inference.walkers import Chains, advanced, new_seed, proposals_for, rescued
from bayesrc.inference.with_arviz import Diagnostic, diagnose

Progress: TypeAlias = Callable[[str, float], None]
"""Told what is being done, and the fraction of the whole that is finished."""

FIRST_STEPS = 84
SETTLING_STEPS = 12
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
    schedule: Schedule = Schedule()  # noqa: RUF009

    def best_population(self) -> Array:
        """Of all that the searches found, the group with the most probable model."""
        return best_population(self.problem, [x for own in self.populations for x in own])


def sample(
    problem: Problem, settings: Settings, monitored: Callable[[Values], Values], progress: Progress = lambda *_: None
) -> Sample:
    """`monitored` turns draws into the quantities that must converge."""
    return sample_from(explore(problem, settings, progress), settings, monitored, progress)


def explore(problem: Problem, settings: Settings, progress: Progress = lambda *_: None) -> Exploration:
    pilot_rng, *rngs = np.random.default_rng(settings.seed).spawn(settings.ensembles + 1)
    progress("Searching", 0.05)
    searches = step(lambda: for_each(problem, search, [[rng] for rng in rngs]))
    progress("Learning the errors", 0.3)
    return learnt(problem, searches, pilot_rng)


def explore_from(
    problem: Problem, known: Sequence[Likelihood], starts: list[list[Array]], settings: Settings, progress: Progress
) -> Exploration:
    """A search from each ensemble's groups of starting models too, under errors `known` from a simpler problem."""
    pilot_rng, *rngs = np.random.default_rng([settings.seed, 7]).spawn(settings.ensembles + 1)
    sharp = Problem(problem.space, tuple(known))
    progress("Searching from the simpler source", 0.3)

    jobs = [(sharp.likelihoods, own, rng) for own, rng in zip(starts, rngs, strict=True)]
    searches = step(lambda: for_each(problem, _searched_from, jobs))
    return learnt(sharp, searches, pilot_rng)


def _searched_from(
    problem: Problem, known: tuple[Likelihood, ...], starts: list[Array], rng: np.random.Generator
) -> list[Array]:
    return search(problem, rng) + [
        evolved(one, x, rng) for x in starts for one in (problem, Problem(problem.space, known))
    ]


def stepped(compute: Callable[[], Chains]) -> Chains:
    return Chains(*step(lambda: [list(compute())])[0])


def learnt(problem: Problem, searches: list[list[Array]], rng: np.random.Generator) -> Exploration:
    final = learn_errors(problem, [population for found in searches for population in found], rng)
    return Exploration(final, [[final.space.coordinates(problem.space.values(x)) for x in found] for found in searches])


def sample_from(
    found: Exploration, settings: Settings, monitored: Callable[[Values], Values], progress: Progress = lambda *_: None
) -> Sample:
    progress("Annealing", 0.4)
    # emcee moves each half of a team along differences in the other, so each must span every coordinate.
    problem, walkers = found.problem, max(settings.walkers, 2 * found.problem.space.size)
    annealing, rng = np.random.default_rng([settings.seed, 4]).spawn(2)
    x, log_p = stepped(lambda: anneal(problem, found.populations, walkers, annealing, found.schedule))
    start = Chains(x[:, -1:, :walkers], log_p[:, -1:, :walkers])
    return _until_converged(
        problem,
        start,
        proposals_for(problem, x, rng),
        found.schedule.turns(problem)[1],
        settings,
        monitored,
        progress,
        rng,
    )


def learn_errors(problem: Problem, populations: list[Array], rng: np.random.Generator) -> Problem:
    """Adapt the problem to the best model found, move to the best model of that, and adapt it again."""
    best = best_population(problem, populations)
    for _ in range(2):
        values = problem.space.values(polish(problem, best, rng))
        problem = problem.adapted({name: value[:1] for name, value in values.items()})
        best = problem.space.coordinates(values)
    return problem


def _until_converged(
    problem: Problem,
    start: Chains,
    proposals: list[Proposal],
    turns: str,
    settings: Settings,
    monitored: Callable[[Values], Values],
    progress: Progress,
    rng: np.random.Generator,
) -> Sample:
    def stretch(chains: Chains, steps: int, seed: int) -> Chains:
        return stepped(lambda: advanced(problem, chains, 1.0, proposals, turns, steps, seed)[0])

    def after(chains: Chains, steps: int) -> Chains:
        stretches = [chains.at(slice(-1, None))]
        for done in range(0, steps, LONGEST_STRETCH):
            stretches.append(stretch(stretches[-1], min(LONGEST_STRETCH, steps - done), new_seed(rng)))
        return Chains.joined(stretches[1:] or stretches)

    progress("Sampling", 0.7)
    total, wanted = 0, int(FIRST_STEPS * np.clip(settings.min_ess / Settings.min_ess, 0.5, 1))
    kept: Chains | None = None
    while True:
        if kept is None:  # walkers in a mode of no weight can leave it only now, and their way out is no draw
            settling = min(SETTLING_STEPS, (settings.max_steps - total) // 4)
            start, total = after(rescued(start, rng), settling), total + settling
        start = after(start, min(max(wanted, SETTLING_STEPS), settings.max_steps - total))
        total, drawn = total + start.steps, Chains.joined([kept, start]) if kept else start
        result, kept = _without_drift(problem, drawn, settings, monitored, total)
        if result.converged or total >= settings.max_steps:
            return result

        ess, r_hat = min(diagnostic.ess_bulk for diagnostic in result.diagnostics.values()), result.r_hat
        progress(f"Sampling: R-hat {r_hat:.3f}, ESS {ess:.0f}", 0.7 + 0.19 * min(1, ess / settings.min_ess))
        shortfall = max(settings.min_ess / max(ess, 1), (r_hat - 1) / (settings.max_r_hat - 1))
        # The proposals improve with every draw, and each change is smaller than the last: few need be discarded.
        start = kept = kept.reordered(order := rng.permutation(kept.x.shape[2]))
        proposals = proposals_for(problem, result.x[:, :, order], rng)
        if r_hat >= STILL_SETTLING and settings.max_steps - total > 3 * kept.steps:
            wanted, kept = int(1.5 * kept.steps), None
        else:
            wanted = int(kept.steps * np.clip(shortfall - 1, 0.25, 1))


def _without_drift(
    problem: Problem, kept: Chains, settings: Settings, monitored: Callable[[Values], Values], steps: int
) -> tuple[Sample, Chains]:
    """The first third of the steps become warm-up, if R-hat is too high because they drifted."""
    whole = _diagnosed(problem, kept, settings, monitored, steps)
    if whole.r_hat <= settings.max_r_hat:
        return whole, kept
    later = _diagnosed(problem, rest := kept.at(slice(kept.steps // 3, None)), settings, monitored, steps)
    return (later, rest) if later.r_hat - 1 <= DRIFT * (whole.r_hat - 1) else (whole, kept)


def _diagnosed(
    problem: Problem, kept: Chains, settings: Settings, monitored: Callable[[Values], Values], steps: int
) -> Sample:
    most = max(MOST_DRAWS_A_CHAIN, 2 * settings.min_ess, 50 * kept.x.shape[2])
    x, log_p = (own.copy() for own in kept.at(slice(None, None, int(np.ceil(kept.log_p[0].size / most)))))
    quantities = monitored(problem.space.values(flattened(x)))
    diagnostics = {name: diagnose(draws.reshape(log_p.shape)) for name, draws in quantities.items()}
    converged = all(d.r_hat <= settings.max_r_hat and d.ess_bulk >= settings.min_ess for d in diagnostics.values())
    return Sample(problem, x, log_p, diagnostics, converged, steps)

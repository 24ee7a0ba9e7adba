"""Moves for emcee that draw on densities fitted to earlier draws, and one seeded stretch of its sampler.

The even walkers move by a density that is fitted to the odd ones, and the odd by the even's. One that is fitted to a
walker's own past would let it leave thinly sampled places more easily than it enters, and so narrow the posterior.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from emcee import EnsembleSampler, State
from emcee.moves import DEMove, MHMove
from scipy.special import ndtri

from bayesrc.arrays import Array
from bayesrc.inference.curvature import reshaped
from bayesrc.inference.mixture import Mixture
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.proposal import MANY_DIMENSIONS, TEAMS, Proposal

WANTED_ACCEPTANCE = 0.23
LEADING_SHARE = 0.25
"""In many dimensions, the most that independence moves take of all. They move only the leading ones."""
SLOPES = 24
"""Draws at which the curvature is measured, each time."""


class Tuning(NamedTuple):
    step: float = 0.5
    """Of `CrankNicolsonMove`."""
    independent_acceptance: float = 0.1


class _TeamMove(MHMove):
    """Counts how often it is accepted."""

    def __init__(self, proposals: Sequence[Proposal]) -> None:
        super().__init__(self._of_both_teams)
        self.proposals, self.acceptances = proposals, list[float]()

    def _of_both_teams(self, x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        proposed, log_ratio = np.empty_like(x), np.empty(len(x))
        for team, proposal in zip(TEAMS, self.proposals, strict=True):
            proposed[team], log_ratio[team] = self.proposed(proposal, x[team], random)
        return proposed, log_ratio

    def proposed(self, proposal: Proposal, x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """New points, and the logarithm of the Hastings ratio."""
        raise NotImplementedError

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        state, accepted = super().propose(model, state)
        self.acceptances.append(accepted.mean())
        return state, accepted


class IndependenceMove(_TeamMove):
    """To a fresh draw from the density (Tierney, 1994). It crosses between modes, which gives them their weights."""

    def proposed(self, proposal: Proposal, x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        return proposal.redrawn(x, random)


class CrankNicolsonMove(_TeamMove):
    """Part of the way to a fresh draw (Cotter and others, 2013). It serves where no fit is close."""

    def __init__(self, proposals: Sequence[Proposal], step: float) -> None:
        super().__init__(proposals)
        self.step = step

    def proposed(self, proposal: Proposal, x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        steps = np.minimum(self.step * random.lognormal(0, 0.4, len(x)), 1)
        return proposal.moved(x, partial(Mixture.nudged, steps=steps, rng=random), random)


class MirrorMove(MHMove):
    """To one of the space's mirror images, which no local move would reach."""

    def __init__(self, space: Space) -> None:
        super().__init__(self._mirrored)
        self.space = space

    def _mirrored(self, x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        space, values = self.space, self.space.values(x)
        images = np.array([x, *(space.coordinates(image(values)) for image in space.mirrors)])
        proposed = images[random.randint(len(images), size=len(x)), np.arange(len(x))]
        # A mirror keeps the prior, so its Jacobian is the ratio of the prior's densities.
        return proposed, space.log_prior(x) - space.log_prior(proposed)


class Chains(NamedTuple):
    """The walkers of one ensemble."""

    x: Array
    """(step, walker, coordinate)"""
    log_p: Array
    tuning: Array
    """A `Tuning`, for the next stretch."""
    axes: Array
    """Of the posterior's curvature."""

    def at(self, steps: slice | Array = slice(None), walkers: slice | Array = slice(None)) -> "Chains":
        return self._replace(x=self.x[steps][:, walkers], log_p=self.log_p[steps][:, walkers])

    def followed_by(self, later: "Chains") -> "Chains":
        return later._replace(x=np.concatenate([self.x, later.x]), log_p=np.concatenate([self.log_p, later.log_p]))

    def with_curvature(self, problem: Problem, beta: float, rng: np.random.Generator) -> "Chains":
        """Measured at some of the draws, where there are many dimensions."""
        if len(self.axes) <= MANY_DIMENSIONS:
            return self
        walkers = rng.permutation(self.x.shape[1])[:SLOPES]
        return self._replace(
            axes=reshaped(problem, beta, self.x[rng.integers(len(self.x), size=len(walkers)), walkers], self.axes)
        )


def advanced(
    problem: Problem,
    chains: Chains,
    beta: float,
    proposals: Sequence[Proposal],
    steps: int,
    rng: np.random.Generator,
    thin_by: int = 1,
) -> Chains:
    """The next so many kept steps, with the likelihood to the power `beta`.

    Fresh draws are tried as often as they have lately been accepted. Differential evolution (ter Braak, 2006) needs no
    fitted density, so it frees walkers where that fits poorly.
    """
    (_, walkers, size), tuning = chains.x.shape, Tuning(*chains.tuning)
    fresh, near = IndependenceMove(proposals), CrankNicolsonMove(proposals, tuning.step)
    share = float(np.clip(4 * tuning.independent_acceptance, 0.12, 0.7 if size <= MANY_DIMENSIONS else LEADING_SHARE))
    local = (near, 0.9), (DEMove(gamma0=1.2 / np.sqrt(size), sigma=0.5), 0.1)
    moves = [(fresh, share), *((move, (1 - share) * weight) for move, weight in local)]
    moves += [(MirrorMove(problem.space), 0.2)] if problem.space.mirrors else []
    sampler = EnsembleSampler(walkers, size, problem.log_posterior, moves=moves, args=(beta,), vectorize=True)
    start = State(chains.x[-1], chains.log_p[-1], random_state=np.random.RandomState(rng.integers(2**31)).get_state())
    sampler.run_mcmc(start, steps, thin_by=thin_by, skip_initial_state_check=True)
    # A small step's acceptance is 2 Phi(-c step), for some c.
    accepted = np.clip(np.mean(near.acceptances or WANTED_ACCEPTANCE), 0.05, 0.7)
    step = min(tuning.step * ndtri(WANTED_ACCEPTANCE / 2) / ndtri(accepted / 2), 1.0)
    tuned = Tuning(step, float(np.mean(fresh.acceptances or tuning.independent_acceptance)))
    return Chains(sampler.get_chain(), sampler.get_log_prob(), np.array(tuned), chains.axes)

"""Our own emcee moves, and one seeded stretch of emcee's sampler that takes them in turn."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np
from emcee import EnsembleSampler, State
from emcee.moves import DEMove, MHMove, Move

from bayesrc.arrays import Array
from bayesrc.inference.mixture import Mixture
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.proposal import Proposal

NUDGES = 0.15, 0.8
"""The range of a nudge's size, as a share of a step that forgets the walker's place."""
REDRAWN = 4
MOST_REDRAWS = 20


class Walk(NamedTuple):
    x: Array
    """(step, walker, coordinate)"""
    log_p: Array
    leapt: float
    """The share of the walkers that took a leap."""


class Leap(Move):
    """To a fresh draw from the proposal (Tierney, 1994). It can cross to another mode, which gives modes their weights.

    The draws do not depend on the walkers, so all are made and evaluated beforehand, in large batches.
    """

    def __init__(self, proposal: Proposal, problem: Problem, beta: float, count: int, rng: np.random.Generator) -> None:
        self.proposal, self.draws = proposal, _inside_the_prior(proposal, problem.space, count, rng)
        self.log_p, self.log_q = problem.log_posterior(self.draws, beta), proposal.log_density(self.draws)
        self.used, self.left_at, self.own_log_q = 0, np.empty(0), np.empty(0)

        self.leapt = np.zeros(1, bool)

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        if not np.array_equal(state.coords, self.left_at):
            self.own_log_q = self.proposal.log_density(state.coords)
        new, self.used = slice(self.used, self.used + len(state.coords)), self.used + len(state.coords)
        gain = self.log_p[new] - self.log_q[new] - (state.log_prob - self.own_log_q)
        accepted = gain > -model.random.standard_exponential(len(gain))
        state = self.update(state, State(self.draws[new], self.log_p[new]), accepted)
        self.left_at, self.own_log_q = state.coords.copy(), np.where(accepted, self.log_q[new], self.own_log_q)
        self.leapt = self.leapt | accepted
        return state, accepted


def _inside_the_prior(proposal: Proposal, space: Space, count: int, rng: np.random.Generator) -> Array:
    """Drawing again scales the proposal's density by a constant, which the Hastings ratio does not see."""
    x, outside = proposal.draw(count, rng), np.arange(count)
    for _ in range(MOST_REDRAWS):
        outside = outside[~np.isfinite(space.log_prior(x[outside]))]
        if len(outside) <= count // 10:
            break
        x[outside] = proposal.draw(len(outside), rng)
    return x


def local(proposal: Proposal, move: Callable[[np.random.RandomState, Mixture, Array], Array]) -> MHMove:
    """A step in the shape of one part of the proposal. It frees walkers where that fits poorly."""

    def propose(current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        part = proposal.parts[random.choice(len(proposal.parts), p=proposal.weights)]
        return part.moved(current, partial(move, random))

    return MHMove(propose)


def _nudged(random: np.random.RandomState, mixture: Mixture, x: Array) -> Array:
    return mixture.nudged(x, np.exp(random.uniform(np.log(NUDGES[0]), np.log(NUDGES[1]), len(x))), random)


def _partly_redrawn(random: np.random.RandomState, mixture: Mixture, x: Array) -> Array:
    return mixture.partly_redrawn(x, random.permutation(x.shape[1]) < REDRAWN, random)


def mirror(space: Space) -> MHMove:
    """A jump to one of the space's mirror images, which no local move would reach."""

    def propose(current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        values = space.values(current)
        images = np.array([current, *(space.coordinates(image(values)) for image in space.mirrors)])
        proposed = images[random.randint(len(images), size=len(current)), np.arange(len(current))]
        # A mirror keeps the prior, so its Jacobian is the ratio of the prior's densities.
        return proposed, space.log_prior(current) - space.log_prior(proposed)

    return MHMove(propose)


class InTurn(Move):
    def __init__(self, moves: Sequence[Move]) -> None:
        self.moves = iter(moves)

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        return next(self.moves).propose(model, state)


def walk(
    problem: Problem, x: Array, log_p: Array, beta: float, proposal: Proposal | None, turns: str, steps: int, seed: int
) -> Walk:
    """Steps with the likelihood to the power `beta`.

    `turns` is repeated. Its letters are L for a leap, N for a nudge, P for a redraw of a few coordinates, and D for
    ter Braak's (2006) differential evolution, which needs no proposal. Where the space has mirrors, a jump by them
    comes first.
    """
    letters = list(islice(cycle("M" * bool(problem.space.mirrors) + turns), steps))
    moves = {"D": DEMove(gamma0=1.2 / np.sqrt(x.shape[1]), sigma=0.5), "M": mirror(problem.space)}
    if proposal and "L" in letters:
        moves["L"] = Leap(proposal, problem, beta, len(x) * letters.count("L"), np.random.default_rng(seed))
    if proposal:
        moves |= {"N": local(proposal, _nudged), "P": local(proposal, _partly_redrawn)}
    in_turn = InTurn([moves[letter] for letter in letters])
    sampler = EnsembleSampler(*x.shape, problem.log_posterior, moves=in_turn, args=(beta,), vectorize=True)
    seeded = np.random.RandomState(seed).get_state()
    sampler.run_mcmc(State(x, log_p, random_state=seeded), steps, skip_initial_state_check=True)
    return Walk(sampler.get_chain(), sampler.get_log_prob(), float(moves["L"].leapt.mean()) if "L" in moves else 0.0)

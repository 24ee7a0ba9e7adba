"""The walkers of all ensembles, which move in two teams.

A team is half of every ensemble, and moves by a proposal that is fitted to the other team's draws. One that is fitted
to its own would let walkers leave thinly sampled places more easily than they enter, and so narrow the posterior. Both
teams have every ensemble's modes, so a mode that one search missed is weighed by all. They are picked anew for each
proposal, or they could drift into different modes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array, flattened
from bayesrc.inference.moves import walk
from bayesrc.inference.problem import Problem, for_each
from bayesrc.inference.proposal import Proposal

STRANDED = 15.0
"""A walker this far below the best, and two more for each dimension, is in a mode of no weight."""


class Chains(NamedTuple):
    x: Array
    """(ensemble, step, walker, coordinate)"""
    log_p: Array

    @property
    def steps(self) -> int:
        return self.x.shape[1]

    def at(self, steps: slice | Array) -> "Chains":
        return Chains(self.x[:, steps], self.log_p[:, steps])

    @classmethod
    def joined(cls, stretches: Sequence["Chains"]) -> "Chains":
        return cls._make(np.concatenate(own, axis=1) for own in zip(*stretches, strict=True))

    def reordered(self, order: Array) -> "Chains":
        """With its walkers in another order, and so in other teams."""
        return Chains(self.x[:, :, order], self.log_p[:, :, order])


def teams(walkers: int) -> list[slice]:
    return [slice(first, walkers, 2) for first in (0, 1)]


def proposals_for(
    problem: Problem, x: Array, rng: np.random.Generator, ancestors: Array | None = None
) -> list[Proposal]:
    """Each team's, from draws (ensemble, step, walker, coordinate). `ancestors` are those of resampled ones."""
    (ensembles, steps, walkers, _), rngs = x.shape, rng.spawn(2)
    whose = np.tile(np.arange(walkers), (ensembles, steps, 1)) if ancestors is None else ancestors
    whose = whose + walkers * np.arange(ensembles)[:, None, None]
    jobs = [
        (flattened(x[:, :, other]), whose[..., other].ravel(), own)
        for other, own in zip(teams(walkers)[::-1], rngs, strict=True)
    ]
    return for_each(problem, _fitted, jobs)


def _fitted(_: Problem, draws: Array, walkers: Array, rng: np.random.Generator) -> Proposal:
    return Proposal.fit(draws, walkers, rng)


def advanced(
    problem: Problem, chains: Chains, beta: float, proposals: Sequence[Proposal], turns: str, steps: int, seed: int
) -> tuple[Chains, float]:
    """The next steps, and the share of the walkers that took a leap. The other arguments are those of `walk`."""
    (ensembles, _, walkers, size), both = chains.x.shape, teams(chains.x.shape[2])
    found = Chains(np.empty((ensembles, steps, walkers, size)), np.empty((ensembles, steps, walkers)))

    starts = [(flattened(chains.x[:, -1, team]), chains.log_p[:, -1, team].ravel()) for team in both]
    walks = for_each(problem, walk, [(*starts[k], beta, proposals[k], turns, steps, seed + k) for k in (0, 1)])
    for team, own in zip(both, walks, strict=True):
        found.x[:, :, team] = own.x.reshape(steps, ensembles, -1, size).swapaxes(0, 1)
        found.log_p[:, :, team] = own.log_p.reshape(steps, ensembles, -1).swapaxes(0, 1)
    return found, float(np.mean([own.leapt for own in walks]))


def rescued(chains: Chains, rng: np.random.Generator) -> Chains:
    """The last step, with walkers moved that are stranded far below the best. Only warm-up may do this."""
    x, log_p = flattened(chains.x[:, -1]), chains.log_p[:, -1].ravel()
    is_sound = log_p >= log_p.max() - STRANDED - 2 * x.shape[1]
    chosen = np.where(is_sound, np.arange(len(x)), rng.choice(np.flatnonzero(is_sound), len(x))).reshape(
        len(chains.x), 1, -1
    )
    return Chains(x[chosen], log_p[chosen])


def new_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))

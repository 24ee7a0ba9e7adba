"""One emcee ensemble: annealed from a search's populations, then advanced in stretches.

Annealing follows prior x likelihood^beta, and resamples with the weights likelihood^(step in beta) (Del Moral, Doucet
and Jasra, 2006). The local move is ter Braak's (2006) differential evolution.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

import emcee
import numpy as np
from scipy.optimize import brentq

from bayesrc.arrays import Array
from bayesrc.inference.mixture import FEW_DIMENSIONS, Mixture
from bayesrc.inference.moves import MirrorMove, MixtureMove
from bayesrc.inference.parallel import in_parallel
from bayesrc.inference.problem import Problem
from bayesrc.inference.proposal import Proposal

ANNEALING_WALKERS = 256
FIRST_BETA = 0.08
STEPS_A_STAGE = 6
COMPONENTS = 6
STRANDED = 15.0
"""A walker this far below the best, and two more for each dimension, is in a mode of no weight."""


@dataclass
class Ensemble:
    problem: Problem
    rng: np.random.Generator
    walkers: Array
    log_posterior: Array
    proposal: Proposal
    draws: list[Array] = field(default_factory=list)
    """Stretches of (step, walker, coordinate) since the proposal last changed."""
    log_posteriors: list[Array] = field(default_factory=list)

    @classmethod
    def annealed(
        cls,
        problem: Problem,
        populations: list[Array],
        walkers: int,
        rng: np.random.Generator,
        beta: float = FIRST_BETA,
    ) -> "Ensemble":
        """Cool the search's populations from a flattened likelihood to the true one, resampling on the way.

        While it is flat, walkers pass between modes and find those that the search did not.
        """
        x = _first_walkers(problem, populations, max(walkers, ANNEALING_WALKERS), rng)
        log_p = problem.log_posterior(x, beta)
        chain, log_ps = _run(problem, x, log_p, beta, None, 2 * STEPS_A_STAGE, new_seed(rng))
        while beta < 1:
            x, log_p = np.concatenate(chain[-4:]), np.concatenate(log_ps[-4:])
            log_prior = problem.space.log_prior(x)
            log_likelihood = (log_p - log_prior) / beta
            cooler = _next_beta(log_likelihood, beta)
            kept = _resample((cooler - beta) * log_likelihood, len(x), rng)
            beta, proposal = cooler, _fitted(x[kept], kept % chain.shape[1], COMPONENTS - 2, rng)
            kept = kept[: chain.shape[1]]
            log_p = log_prior[kept] + beta * log_likelihood[kept]
            chain, log_ps = _run(problem, x[kept], log_p, beta, proposal, STEPS_A_STAGE, new_seed(rng))
        proposal = _fitted_to(chain[-4:], COMPONENTS - 2, rng)
        chain, log_ps = _run(problem, chain[-1], log_ps[-1], 1.0, proposal, 2 * STEPS_A_STAGE, new_seed(rng))
        proposal = _fitted_to(chain, COMPONENTS, rng)
        return cls(problem, rng, chain[-1, :walkers], log_ps[-1, :walkers], proposal)

    def packed(self) -> list[Array]:
        """All of it but its problem and its draws."""
        mixture, state = self.proposal.mixture, np.array(json.dumps(self.rng.bit_generator.state))
        proposal = [self.proposal.quantiles, mixture.weights, mixture.means, mixture.factors]
        return [state, self.walkers, self.log_posterior, *proposal]

    @classmethod
    def unpacked(cls, problem: Problem, arrays: list[Array]) -> "Ensemble":
        rng = np.random.default_rng(0)
        rng.bit_generator.state = json.loads(str(arrays[0]))
        return cls(problem, rng, arrays[1], arrays[2], Proposal(arrays[3], Mixture(*arrays[4:])))

    def stretch(self, steps: int, seed: int) -> list[Array]:
        """The next draws and their log posteriors. Nothing changes until they are given to `extend`."""
        return list(_run(self.problem, self.walkers, self.log_posterior, 1.0, self.proposal, steps, seed))

    def extend(self, chain: Array, log_ps: Array) -> None:
        self.walkers, self.log_posterior = chain[-1], log_ps[-1]
        self.draws.append(chain)
        self.log_posteriors.append(log_ps)

    def discard(self, steps: int) -> None:
        """Take the first steps as warm-up."""
        self.draws, self.log_posteriors = ([np.concatenate(x)[steps:]] for x in (self.draws, self.log_posteriors))

    def restart(self, proposal: Proposal) -> None:
        """Take a new proposal. The draws so far were used to fit it, so they become warm-up."""
        self.proposal, self.draws, self.log_posteriors = proposal, [], []

    def rescue(self, others: Sequence["Ensemble"]) -> None:
        """Move walkers that are stranded far below the best of any ensemble. Only warm-up may do this."""
        walkers = np.concatenate([other.walkers for other in others])
        log_p = np.concatenate([other.log_posterior for other in others])
        lowest = log_p.max() - STRANDED - 2 * walkers.shape[1]
        stranded = self.log_posterior < lowest
        chosen = self.rng.choice(np.flatnonzero(log_p >= lowest), len(stranded))
        self.walkers = np.where(stranded[:, None], walkers[chosen], self.walkers)
        self.log_posterior = np.where(stranded, log_p[chosen], self.log_posterior)


def pooled_proposal(ensembles: Sequence[Ensemble]) -> Proposal:
    """From the draws of every ensemble, so that a mode which one missed can be weighed by all."""
    first = ensembles[0]
    count = (COMPONENTS + 2) * (1 + len(first.problem.space.mirrors))
    if first.proposal.is_bent:
        chains = np.stack([np.concatenate(ensemble.draws) for ensemble in ensembles], axis=2)
        return _fitted_to(chains.reshape(len(chains), -1, chains.shape[-1]), count, first.rng)
    return Proposal.blend(in_parallel(lambda one: _fitted_to(np.concatenate(one.draws), count, one.rng), ensembles))


def _fitted_to(chain: Array, components: int, rng: np.random.Generator) -> Proposal:
    """For draws (step, walker, coordinate)."""
    return _fitted(np.concatenate(chain), np.tile(np.arange(chain.shape[1]), len(chain)), components, rng)


def _fitted(x: Array, walkers: Array, components: int, rng: np.random.Generator) -> Proposal:
    in_order = x[np.argsort(walkers, kind="stable")] if x.shape[1] > FEW_DIMENSIONS else x
    return Proposal.fit(in_order, components, rng)


def new_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**32))


def _run(
    problem: Problem, x: Array, log_p: Array, beta: float, proposal: Proposal | None, steps: int, seed: int
) -> tuple[Array, Array]:
    local = emcee.moves.DEMove(gamma0=1.2 / np.sqrt(x.shape[1]), sigma=0.5)
    share = 0.05 if proposal and proposal.is_bent else 0.3
    moves = [(local, share), (MixtureMove(proposal), 1 - share)] if proposal else [(local, 1.0)]
    if problem.space.mirrors:
        moves.append((MirrorMove(problem.space), 0.2))
    sampler = emcee.EnsembleSampler(*x.shape, problem.log_posterior, moves=moves, args=(beta,), vectorize=True)
    seeded = np.random.RandomState(seed).get_state()
    sampler.run_mcmc(emcee.State(x, log_p, random_state=seeded), steps, skip_initial_state_check=True)
    return sampler.get_chain(), sampler.get_log_prob()


def _first_walkers(problem: Problem, populations: list[Array], count: int, rng: np.random.Generator) -> Array:
    """Walkers scattered about the populations, with fewer for those that even a flattened likelihood rules out."""
    space = problem.space
    x = np.concatenate(populations)
    x = x[_resample(FIRST_BETA / 2 * problem.log_posterior(x), count, rng)]
    prior = space.draw(count, rng)
    scattered = np.where(space.columns(space.held), prior, x + 0.1 * prior.std(0) * rng.normal(size=x.shape))
    return np.where(np.isfinite(space.log_prior(scattered))[:, None], scattered, x)


def _next_beta(log_likelihood: Array, beta: float) -> float:
    """As cool as leaves the reweighted walkers 60% of their effective number."""

    def surplus(cooler: float) -> float:
        weights = np.exp((cooler - beta) * (log_likelihood - log_likelihood.max()))
        return float(weights.mean() ** 2 / (weights**2).mean() - 0.6)

    return 1.0 if surplus(1.0) >= 0 else min(1.0, max(brentq(surplus, beta, 1.0), 1.05 * beta))


def _resample(log_weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Systematic resampling, in random order."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return rng.permutation(np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1]))

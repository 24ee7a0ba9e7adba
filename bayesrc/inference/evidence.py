"""The marginal likelihood, by the optimal bridge of Meng and Wong (1996).

Z = mean over q of (p h) / mean over the posterior of (q h), for the unnormalised posterior p and a fitted density q.
The bridge h = 1 / (n1 p + n2 Z q), for n1 and n2 draws of each, is iterated.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp

from bayesrc.arrays import Array
from bayesrc.inference.mixture import Mixture
from bayesrc.inference.sampling import Sample
from bayesrc.inference.with_arviz import diagnose

PROPOSED = 16_000
KERNEL_DRAWS = 8000
"""More draws than this are not independent, and do not narrow the kernel."""


class Evidence(NamedTuple):
    log: float
    error: float
    """The standard error of the logarithm, after Fruehwirth-Schnatter (2004)."""


def log_evidence(sample: Sample, rng: np.random.Generator) -> Evidence:
    """Half of each ensemble's walkers fit the bridge's far end, and the other half are its near end."""
    size, half = sample.x.shape[-1], sample.x.shape[2] // 2
    mixture = Mixture.fit(sample.x[:, :, :half].reshape(-1, size), 6, rng)
    kept = sample.log_posterior[:, :, half:]
    near = kept - mixture.log_density(sample.x[:, :, half:].reshape(-1, size)).reshape(kept.shape)
    proposed = mixture.draw(PROPOSED, rng)
    far = sample.problem.log_posterior(proposed) - mixture.log_density(proposed)

    independent = float(np.clip(diagnose(near).ess_bulk, 10, near.size))
    odds, estimate = np.log(independent / PROPOSED), float(np.median(near))
    for _ in range(50):
        toward, back = -np.logaddexp(0, estimate - odds - far), -np.logaddexp(0, near.ravel() + odds - estimate)
        estimate += float(logsumexp(toward) - np.log(PROPOSED) - logsumexp(back) + np.log(near.size) - odds)
    ends = (expit(far + odds - estimate), PROPOSED), (expit(estimate - odds - near), independent)
    return Evidence(estimate, float(np.sqrt(sum(x.var() / (x.mean() ** 2 * count) for x, count in ends))))


def savage_dickey(draws: Array, log_prior: float) -> float:
    """The log Bayes factor of a model over itself with some parameters at zero, from their draws (draw, parameter).

    It is their prior density at zero over their posterior's (Dickey, 1971), which a Gaussian kernel estimates.
    """
    count, size = draws.shape
    kernel = np.atleast_2d(np.cov(draws.T)) * min(count, KERNEL_DRAWS) ** (-2 / (size + 4))  # Scott's rule
    squares = (draws * np.linalg.solve(kernel, draws.T).T).sum(1)
    return log_prior - float(logsumexp(-squares / 2) - np.log(count) - np.linalg.slogdet(2 * np.pi * kernel)[1] / 2)

"""R-hat and effective sample size, on split and rank-normalised chains (Vehtari and others, 2021).

R-hat is sqrt(pooled variance / variance within chains). The numbers are those of ArviZ, which takes longer to import
than a run takes to sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import ndtri

from bayesrc.arrays import Array


@dataclass(frozen=True)
class Diagnostic:
    r_hat: float
    ess_bulk: float
    ess_tail: float


def as_chains(draws: Array) -> Array:
    """From (ensemble, step, walker) to (chain, draw).

    A chain is a whole ensemble, as its walkers are not independent. They follow one another along the draws, so that
    ArviZ sees each one's autocorrelation.
    """
    return draws.swapaxes(1, 2).reshape(len(draws), -1)


def diagnose(draws: Array) -> Diagnostic:
    """For one parameter's (ensemble, step, walker). R-hat is the worse of halving by walker and halving by step."""
    with np.errstate(all="ignore"):
        scores, folded = _normal_scores(draws), _normal_scores(np.abs(draws - np.median(draws)))
        r_hat = np.max(
            [_r_hat(_halved(own)) for z in (scores, folded) for own in (as_chains(z), z.reshape(len(z), -1))]
        )
        chains = as_chains(draws)
        tail = min(_effective_size(_halved(chains <= end).astype(float)) for end in np.quantile(chains, (0.05, 0.95)))
        bulk = _effective_size(_halved(as_chains(scores)))
    return Diagnostic(float(np.nan_to_num(r_hat, nan=99, posinf=99)), *(float(np.nan_to_num(n)) for n in (bulk, tail)))


def ranks(draws: Array) -> Array:
    """Counted from one. Equal draws share their mean rank."""
    _, which, counts = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts - 1) / 2)[which].reshape(draws.shape)


def _normal_scores(draws: Array) -> Array:
    return ndtri((ranks(draws) - 3 / 8) / (draws.size + 1 / 4))


def _halved(chains: Array) -> Array:
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])


def _r_hat(chains: Array) -> float:
    return np.sqrt(1 - 1 / chains.shape[1] + chains.mean(1).var(ddof=1) / chains.var(1, ddof=1).mean())


def _effective_size(chains: Array) -> float:
    """Autocorrelations are summed in pairs, while those are positive and falling (Geyer, 1992)."""
    if not np.ptp(chains):
        return chains.size
    count, length = chains.shape[1], fft.next_fast_len(2 * chains.shape[1], real=True)
    spectra = fft.rfft(chains - chains.mean(1, keepdims=True), length)
    covariance = fft.irfft((spectra.real**2 + spectra.imag**2).mean(0), length)[:count] / count
    correlation = 1 - (covariance[0] * count / (count - 1) - covariance) / (covariance[0] + chains.mean(1).var(ddof=1))
    correlation[0] = 1
    pairs = correlation[: (count - 1) // 2 * 2].reshape(-1, 2).sum(1)
    last = int(np.append(pairs[:-1] <= 0, True).argmax())
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + max(correlation[2 * last], 0)
    return chains.size / max(time, 1 / np.log10(chains.size))

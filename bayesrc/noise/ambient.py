"""The noise before an arrival, as an autoregressive process.

x(t) = sum of a(k) x(t - k) + white noise, of order up to 8, from the Yule-Walker equations (Box and Jenkins, 1970).
"""

import numpy as np
from scipy.linalg import solve_toeplitz, toeplitz

from bayesrc.arrays import Array


def _fit(noise: Array) -> tuple[Array, Array]:
    """The autocovariance at the first lags, and the filter that whitens it (Yule-Walker)."""
    order = min(8, len(noise) // 6)
    measured = np.correlate(noise, noise, "full")[len(noise) - 1 :][: order + 1] / len(noise)
    measured[0] *= 1.001
    return measured, np.concatenate([[1], -solve_toeplitz(measured[:-1], measured[1:])])


def noise_covariance(noise: Array, samples: int) -> Array:
    if len(noise) < 6 or not noise.any():
        return np.eye(samples) * (np.mean(noise**2) if len(noise) else 0.0)
    measured, whitening = _fit(noise)
    covariances = list(measured)
    while len(covariances) < samples:
        covariances.append(-whitening[:0:-1] @ covariances[1 - len(whitening) :])
    return toeplitz(covariances[:samples])


def peak_over_noise(noise: Array, signal: Array) -> float:
    """The signal's peak in units of the noise's rms: as they are, or both whitened, whichever is greater.

    Whitening finds a signal that the microseism hides, but that stands clear at other periods.
    """
    if not noise.any():
        return np.inf
    plain = np.abs(signal).max() / np.sqrt(np.mean(noise**2))
    if len(noise) < 30:
        return float(plain)
    whitening = _fit(noise)[1]
    white = np.convolve(np.concatenate([noise, signal]), whitening)[: len(noise) + len(signal)]
    before = white[len(whitening) : len(noise)]
    # The filter was fitted to this very noise, so it whitens it better than it would any other stretch.
    overfit = (len(before) + len(whitening)) / (len(before) - len(whitening))
    return float(max(plain, np.abs(white[len(noise) :]).max() / np.sqrt(overfit * np.mean(before**2))))

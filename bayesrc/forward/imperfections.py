"""What the Earth and the stations do to simulated records: coda and noise. Neither is the likelihood's own model."""

import numpy as np
import scipy

from bayesrc.arrays import Array

CODA_DECAY_S = 15.0


def with_coda(traces: Array, step_s: float, size: float, rng: np.random.Generator) -> Array:
    """Each trace plus random, fading echoes of itself and of the largest trace, `size` times as strong in rms.

    The second kind is energy scattered out of other directions, which even a nodal station receives.
    """
    lags = np.arange(traces.shape[1]) * step_s
    envelope = np.exp(-lags / CODA_DECAY_S) * -np.expm1(-lags)
    strength = np.linalg.norm(traces, axis=1)
    stray = traces[strength.argmax()] * np.median(strength) / strength.max()
    result = traces.copy()
    for signal, share in ((traces, 0.9), (stray[None], 0.44)):
        series = rng.normal(size=traces.shape) * envelope / np.linalg.norm(envelope)
        result += size * share * scipy.signal.fftconvolve(signal, series, axes=1)[:, : traces.shape[1]]
    return result


def ground_noise(shape: tuple[int, int], step_s: float, rng: np.random.Generator) -> Array:
    """Displacement noise of unit rms: a microseism peak near 6 s, on a spectrum that rises toward long periods."""
    frequency = np.fft.rfftfreq(shape[1], step_s)
    peak_hz = rng.uniform(0.13, 0.22, (shape[0], 1))
    spectrum = np.exp(-(((frequency - peak_hz) / 0.05) ** 2) / 2) + 0.8 / np.hypot(1, frequency / 0.03)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=shape)) * spectrum, shape[1])
    return noise / noise.std(1, keepdims=True)

"""Bands in which all stations' spectra leave the model together, as under a notch filter or mains hum."""

import numpy as np

from bayesrc.arrays import Array

LEAST_ROWS = 3
NOTABLE = 0.6
"""In log amplitude: over twice a site's usual ripple, which a median over stations has mostly averaged out."""
SHOULDER = 0.2
"""Beside such a band, a misfit of this size is part of it."""
AGREEING = 0.75
ITERATIONS = 15


def common_misfit(residuals: Array, clear: Array, directions: Array, model_error: Array) -> Array:
    """(frequency): the misfit that the stations share, and zero wherever it is not notable.

    `residuals` and `clear` are (row, frequency). Each row first loses what its `directions`, which are its level,
    attenuation and corner, can explain of most of its bands. `model_error` is as in SpectralModel.
    """
    left = np.full(residuals.shape, np.nan)
    for row, (misfit, bands, ways) in enumerate(zip(residuals, clear, directions, strict=True)):
        if bands.sum() > 2 * ways.shape[1]:
            left[row, bands] = _robust_residuals(ways[bands], misfit[bands])
    seen, shared = np.isfinite(left), np.zeros(residuals.shape[1])
    enough = seen.sum(0) >= max(LEAST_ROWS, len(left) / 2)
    shared[enough] = np.nanmedian(left[:, enough], axis=0)
    agreeing = (np.nan_to_num(left) * np.sign(shared) > np.abs(shared) / 2).sum(0) >= AGREEING * seen.sum(0)
    expected = np.median(np.linalg.norm(model_error - np.median(model_error, axis=1, keepdims=True), axis=-1), axis=0)
    marked = agreeing & (np.abs(shared) > np.hypot(NOTABLE, 3 * expected))
    beside = np.convolve(np.sign(shared) * marked, np.ones(3), "full")[1:-1] * shared > 0
    return np.where(marked | (beside & (np.abs(shared) > SHOULDER)), shared, 0)


def _robust_residuals(design: Array, data: Array) -> Array:
    """Reweighted least squares, with a loss that gives up on far points. It starts from the least absolute misfit."""
    weights, left = np.ones(len(data)), data
    for step in range(ITERATIONS):
        left = data - design @ np.linalg.lstsq(design * weights[:, None], data * weights, rcond=None)[0]
        weights = (1 + (left / SHOULDER) ** 2) ** (-0.25 if step < ITERATIONS / 2 else -0.5)
    return left

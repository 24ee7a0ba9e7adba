"""Filled contours, and the regions that hold given shares of two parameters' draws."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.path import Path

from bayesrc.arrays import Array

BINS, MARGIN = 36, 6
SMOOTHING = 1.7
"""The standard deviation, in bins, of the Gaussian that smooths the histogram."""


def span(x: Array) -> tuple[float, float]:
    """All but the farthest thousandth of the draws."""
    ordered, out = np.sort(x), len(x) // 2000
    return (ordered[out], ordered[-1 - out]) if ordered[out] < ordered[-1 - out] else (ordered[0], ordered[-1])


def credible_outlines(x: Array, y: Array, shares: Sequence[float]) -> list[Path]:
    """Of the densest parts of a smoothed histogram. Each level is set by the draws, so smoothing does not widen it."""
    size, cells, centres = BINS + 2 * MARGIN, [], []
    for draws, (low, high) in ((x, span(x)), (y, span(y))):
        cells.append(np.clip((draws - low) / (high - low) * BINS + MARGIN, 1, size - 2).astype(int))
        centres.append(low + (np.arange(size) + 0.5 - MARGIN) * (high - low) / BINS)
    counts = np.bincount(cells[1] * size + cells[0], minlength=size**2).reshape(size, size)
    kernel = np.exp(-((np.subtract.outer(range(size), range(size)) / SMOOTHING) ** 2) / 2)
    density = kernel @ counts @ kernel
    order = np.argsort(-density, axis=None)
    levels = density.take(order[np.searchsorted(counts.take(order).cumsum(), np.multiply(shares, len(x)))])
    return outlines(centres[0], centres[1], density, 0.999 * levels)


def outlines(x: Array, y: Array, heights: Array, levels: Iterable[float]) -> list[Path]:
    """Of the parts of a grid (y, x) that are above each level. They are drawn far sooner than an image is."""
    from contourpy import contour_generator

    regions = contour_generator(x, y, heights.astype(float), fill_type="ChunkCombinedCode")
    filled: list[Any] = [regions.filled(level, np.inf) for level in levels]
    return [Path(np.empty((0, 2)) if points is None else points, codes) for (points,), (codes,) in filled]

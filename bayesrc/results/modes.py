"""Distinct modes among posterior draws, by the persistence of density peaks (Chazal and others, 2013)."""

from collections.abc import Callable

import numpy as np

from bayesrc.arrays import Array
from bayesrc.source.mechanism import pairwise_kagan_angles

DRAWS = 1200
BLOCK = 32
"""The distances from so many draws stay in the processor's cache."""
LEAST_WEIGHT = 0.02
DEPTH_OF_VALLEY = 4.0
"""A peak is a mode if the density falls by this factor on every way to a higher one."""


def find_modes(frames: Array | None, depth_km: Array) -> list[Array]:
    """For each mode in orientation or depth, heaviest first, the indices of those of an even subset that lie in it."""
    index = np.unique(np.linspace(0, len(depth_km) - 1, DRAWS).astype(int))
    turns = 0 if frames is None else _clusters(*_nearest(frames[index], pairwise_kagan_angles, 20), dimensions=3)
    depths = _clusters(*_nearest(depth_km[index], lambda a, b: np.abs(a[:, None] - b), 40), dimensions=1)
    labels = turns * len(index) + depths
    groups = sorted((index[labels == label] for label in np.unique(labels)), key=len, reverse=True)
    return [group for group in groups if len(group) >= LEAST_WEIGHT * len(index)] or [index]


def _nearest(points: Array, apart: Callable[[Array, Array], Array], neighbours: int) -> tuple[Array, Array]:
    """Each point's neighbours from itself outward, and their distances. All are zero if the points coincide."""
    found, count = [], min(neighbours + 1, len(points))
    for start in range(0, len(points), BLOCK):
        distance = apart(points[start : start + BLOCK], points)
        nearest = np.argpartition(distance, count - 1, axis=1)[:, :count]
        distance = np.take_along_axis(distance, nearest, 1) * (distance.max() >= 1e-3)
        found.append((np.take_along_axis(nearest, distance.argsort(1), 1), np.sort(distance, axis=1)))
    return np.vstack([own[0] for own in found]), np.vstack([own[1] for own in found])


def _clusters(nearest: Array, distance: Array, dimensions: int) -> Array:
    count, neighbours = len(nearest), nearest.shape[1] - 1
    if count <= 2 * neighbours or not distance.any():
        return np.zeros(count, int)
    density = (distance[:, neighbours // 2 :].mean(1) + 1e-9) ** -dimensions
    peak = np.full(count, -1)
    for point in np.argsort(-density):
        around = peak[nearest[point]]
        around = around[around >= 0]
        peak[point] = around[0] if len(around) else point
        if len(around) and (around != around[0]).any():
            highest = around[density[around].argmax()]
            for other in np.unique(around):
                if density[other] < DEPTH_OF_VALLEY * density[point]:
                    peak[peak == other] = highest
    return peak

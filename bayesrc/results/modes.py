"""Distinct modes among posterior draws, by the persistence of density peaks (Chazal and others, 2013)."""

import numpy as np

from bayesrc.arrays import Array
from bayesrc.source.mechanism import pairwise_kagan_angles

DRAWS = 1200
LEAST_WEIGHT = 0.02
DEPTH_OF_VALLEY = 4.0
"""A peak is a mode if the density falls by this factor on every way to a higher one."""


def find_modes(frames: Array | None, depth_km: Array) -> list[Array]:
    """For each mode in orientation or depth, heaviest first, the indices of those of an even subset that lie in it."""
    index = np.unique(np.linspace(0, len(depth_km) - 1, DRAWS).astype(int))
    turns = 0 if frames is None else _clusters(pairwise_kagan_angles(frames[index]), dimensions=3, neighbours=20)
    depths = _clusters(np.abs(depth_km[index, None] - depth_km[index]), dimensions=1, neighbours=40)
    labels = turns * len(index) + depths
    groups = sorted((index[labels == label] for label in np.unique(labels)), key=len, reverse=True)
    return [group for group in groups if len(group) >= LEAST_WEIGHT * len(index)] or [index]


def _clusters(distance: Array, dimensions: int, neighbours: int) -> Array:
    count = len(distance)
    if count <= 2 * neighbours or distance.max() < 1e-3:
        return np.zeros(count, int)
    nearest = np.argsort(distance, axis=1)[:, : neighbours + 1]
    density = (np.take_along_axis(distance, nearest, 1)[:, neighbours // 2 :].mean(1) + 1e-9) ** -dimensions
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

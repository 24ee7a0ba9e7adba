"""Distinct modes among posterior draws, by the persistence of density peaks (Chazal and others, 2013)."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from bayesrc.arrays import Array, flattened
from bayesrc.source.mechanism import HALF_TURNS

DRAWS = 1200
LEAST_WEIGHT = 0.02
DEPTH_OF_VALLEY = 4.0
"""A peak is a mode if the density falls by this factor on every way to a higher one."""


def find_modes(frames: Array | None, depth_km: Array) -> list[Array]:
    """For each mode in orientation or depth, heaviest first, the indices of those of an even subset that lie in it."""
    index = np.unique(np.linspace(0, len(depth_km) - 1, DRAWS).astype(int))
    # A walker that stays put repeats its draw, which would pass for a peak.
    rows = np.column_stack([depth_km, *([] if frames is None else [frames.reshape(-1, 9)])])[index]
    _, first, again = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    turns = 0 if frames is None else _clusters(*_nearest_turns(frames[index[first]], 20), dimensions=3)
    depths = _clusters(*_nearest(depth_km[None, index[first], None], 40), dimensions=1)
    labels = (turns * len(index) + depths)[again.ravel()]
    groups = sorted((index[labels == label] for label in np.unique(labels)), key=len, reverse=True)
    return [group for group in groups if len(group) >= LEAST_WEIGHT * len(index)] or [index]


def _nearest(twins: Array, neighbours: int) -> tuple[Array, Array]:
    """Each point's neighbours from itself outward, and their distances. All are zero if the points coincide.

    `twins` is (twin, point, coordinate): all the places that stand for each point.
    """
    count = twins.shape[1]
    distance, nearest = KDTree(flattened(twins)).query(twins[0], range(1, min(neighbours + 1, count) + 1))
    return nearest % count, distance * (distance.max() >= 1e-6)


def _nearest_turns(frames: Array, neighbours: int) -> tuple[Array, Array]:
    """By the Kagan angle, in degrees. Eight unit quaternions stand for each double couple."""
    quaternions = np.array([Rotation.from_matrix(frames * signs).as_quat() for signs in HALF_TURNS])
    nearest, chords = _nearest(np.concatenate([quaternions, -quaternions]), neighbours)
    return nearest, np.degrees(4 * np.arcsin(chords / 2))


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

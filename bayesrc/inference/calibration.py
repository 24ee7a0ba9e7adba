"""Simulation-based calibration (Talts and others, 2018): where the truths fall among their posteriors' draws."""

import numpy as np
from numpy.typing import ArrayLike

LEVELS = (50, 90, 95)


def coverage(ranks: ArrayLike, one_sided: bool = False) -> dict[str, float]:
    """How often the central intervals held the truth. Each rank is the share of draws below its truth.

    For a distance from the centre, such as the Kagan angle, the intervals start at zero: they are `one_sided`.
    """
    depth = np.asarray(ranks, float) if one_sided else np.abs(2 * np.asarray(ranks, float) - 1)
    return {str(level): float(np.mean(depth < level / 100)) for level in LEVELS}


def scatter_ratio(means: ArrayLike, covariances: ArrayLike) -> float:
    """How widely independent estimates (set, dimension) scatter, over what they claim: near 1 if honest.

    It is sqrt(chi^2 / degrees of freedom) about their weighted mean: the ratio of Birge (1932).
    """
    centres, precisions = np.asarray(means), np.linalg.inv(np.asarray(covariances))
    offsets = centres - np.linalg.solve(precisions.sum(0), np.einsum("sij,sj->i", precisions, centres))
    return float(np.sqrt(np.einsum("si,sij,sj->", offsets, precisions, offsets) / (centres.size - centres.shape[1])))

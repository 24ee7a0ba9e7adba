"""What a posterior says of the kind of source: whether it needs more than a double couple, and which plane slipped."""

from typing import Any

import numpy as np
from scipy.special import expit

from bayesrc.arrays import Values
from bayesrc.inference.evidence import savage_dickey
from bayesrc.inference.problem import Space
from bayesrc.source.mechanism import fault_vectors
from bayesrc.source.tensor import LUNE


def source_odds(draws: Values, space: Space, nodal_planes: list[list[float]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if names := [name for name in LUNE if name in space.blocks]:
        log_prior = sum(float(space.blocks[name].log_density(np.zeros((1, 1)))[0]) for name in names)
        if np.isfinite(log_prior):
            odds = savage_dickey(np.column_stack([draws[name] for name in names]), log_prior)
            found["non_double_couple_probability"] = float(expit(odds))
    if "fault_dip" in draws:
        normals = fault_vectors(draws["fault_strike"], draws["fault_dip"], 0)[0]
        nearer = np.abs(normals @ fault_vectors(*np.transpose(nodal_planes))[0].T).argmax(1)
        found["plane_probabilities"] = (np.bincount(nearer, minlength=2) / len(nearer)).tolist()
    return found

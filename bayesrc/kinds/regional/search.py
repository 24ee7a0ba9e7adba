"""The search of a regional problem. With few stations, a mechanism at one depth can pass for another at another."""

import numpy as np

from bayesrc.arrays import Values
from bayesrc.inference.rivals import explore_among_rivals
from bayesrc.inference.sampling import Exploration, Progress, Settings
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import build_problem
from bayesrc.source.mechanism import as_matrix
from bayesrc.source.tensor import unit_tensors

STRETCHES = 5
SHALLOW_KM = 1.0
"""The waves change fastest near the surface, so the stretches of depth grow in proportion, from this far above it."""
ALIKE_COSINE, ALIKE_DEPTHS = 0.85, 1.5
"""Models are of one mode if their tensors are this near (about 16 degrees), and their depths within this factor."""


def search_of_regional(observations: Observations, progress: Progress) -> Exploration:
    config, above_km = observations.config, SHALLOW_KM - observations.crust.water_km
    top_km, bottom_km = config.priors["depth"].support
    edges = np.geomspace(top_km + above_km, bottom_km + above_km + 1e-6, STRETCHES + 1)

    def are_alike(one: Values, other: Values) -> bool:
        cosine = (as_matrix(unit_tensors(one)) * as_matrix(unit_tensors(other))).sum() / 2
        ratio = (one["depth"][0] + above_km) / (other["depth"][0] + above_km)
        return bool(cosine > ALIKE_COSINE and 1 / ALIKE_DEPTHS < ratio < ALIKE_DEPTHS)

    shares, settings = (edges - edges[0]) / np.ptp(edges), Settings(**dict(config.sampler))
    return explore_among_rivals(build_problem(observations), shares, are_alike, settings, progress)

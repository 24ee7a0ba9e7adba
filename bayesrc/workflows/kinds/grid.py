"""The classic grid search over orientations."""

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.observations.load import Observations
from bayesrc.workflows.space import at_prior_centres, build_space

ORIENTATIONS = 20_000
"""About one in every 4 degrees."""


def orientation_grid(observations: Observations, names: list[str]) -> dict[str, Array]:
    """Mechanisms spread evenly over their prior, with every other parameter at the centre of its own."""
    config, angles = observations.config, ["strike", "dip", "rake", *observations.config.source.lune]
    space = build_space(config, angles)
    others = at_prior_centres(config, [name for name in names if name not in angles], ORIENTATIONS)
    return others | space.values(space.draw(ORIENTATIONS, np.random.default_rng(0)))


def in_chunks(values: Values, size: int = 2000) -> list[dict[str, Array]]:
    return [{name: x[start : start + size] for name, x in values.items()} for start in range(0, ORIENTATIONS, size)]

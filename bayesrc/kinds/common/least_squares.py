"""The least-squares methods that several kinds use: a grid of orientations, and a search with a linearised end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.config import Config
from bayesrc.inference.least_squares import Solution, minimise
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.search import USUAL_SIZE, search
from bayesrc.kinds.base import Estimate
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.space import GAUSSIAN_DRAWS, at_prior_centres, build_space, gaussian_draws
from bayesrc.source.parameters import ANGLES

ORIENTATIONS = 20_000
"""About one in every 4 degrees."""


SEARCHES = 2
"""Twice as many in many dimensions, where more of them end in a side minimum."""
SHARPNESS = 500.0
"""Turns a misfit into a log likelihood that outweighs the priors, for the search."""


@dataclass(frozen=True)
class _SumOfSquares:
    residuals: Callable[[Values], Array]

    def log_likelihood(self, values: Values) -> Array:
        return -SHARPNESS * (self.residuals(values) ** 2).sum(1)

    def adapted(self, pilot: Values) -> Self:
        return self


def least_squares_estimate(
    config: Config,
    names: Sequence[str],
    residuals: Callable[[Values], Array],
    rng: np.random.Generator,
    step: float = 1e-5,
) -> Estimate:
    """A global search, a descent from each of its ends, and the linearised errors s^2 (J'J)^-1 of the best.

    J holds the residuals' derivatives, and s^2 is their sum of squares over the degrees of freedom (Menke, 2018).

    Parameters
    ----------
    config : Config
        Its priors bound the search, and fix parameters.
    names : sequence of str
        The parameters.
    residuals : callable
        From a batch of models to weighted residuals, (model, datum).
    rng : numpy.random.Generator
    step : float
        Of the numerical derivatives, as a share of each parameter's range.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> estimate = least_squares_estimate(config, names, likelihood.residuals, np.random.default_rng(0))
    """
    problem = Problem(build_space(config, names), (_SumOfSquares(residuals),))
    count = SEARCHES * (1 if problem.space.size <= USUAL_SIZE else 2)
    starts = [problem.space.values(x[:1]) for _ in range(count) for x in search(problem, rng)]
    return linearised_estimate(problem.space, residuals, starts, rng, step)


def linearised_estimate(
    space: Space,
    residuals: Callable[[Values], Array],
    starts: Sequence[Values],
    rng: np.random.Generator,
    step: float = 1e-5,
) -> Estimate:
    """The best end of a descent from each start, with its linearised errors."""

    def descended(start: Values) -> tuple[Space, Solution]:
        near = space.around(start)
        return near, minimise(
            lambda x: residuals(near.values(x)), near.coordinates(start)[0], near.search_bounds(), step=step
        )

    near, found = min(map(descended, starts), key=lambda pair: pair[1].misfit)
    draws = near.values(gaussian_draws(found.x, found.errors.covariance, near, rng))
    details = {"method": "a search and a linearised fit", "misfit": found.misfit, "kept": found.errors.kept}
    return Estimate(near.values(found.x[None]), draws, details, found.converged)


def orientation_grid(observations: Observations, names: list[str]) -> dict[str, Array]:
    """Mechanisms spread evenly over their prior, with every other parameter at the centre of its own."""
    config, angles = observations.config, [*ANGLES, *observations.config.source.lune]
    space = build_space(config, angles)
    others = at_prior_centres(config.priors, [name for name in names if name not in angles], ORIENTATIONS)
    return others | space.values(space.draw(ORIENTATIONS, np.random.default_rng(0)))


def in_chunks(values: Values, size: int = 2000) -> list[dict[str, Array]]:
    return [{name: x[start : start + size] for name, x in values.items()} for start in range(0, ORIENTATIONS, size)]


def resampled(accepted: Values) -> dict[str, Array]:
    """The nodes that a grid search accepts, as a fixed number of draws."""
    return models(accepted, np.random.default_rng(0).integers(count_of(accepted), size=GAUSSIAN_DRAWS))

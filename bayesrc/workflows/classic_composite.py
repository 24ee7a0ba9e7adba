"""Least squares on the waveforms, for any source but the plain one.

The misfit is still Langston's, at the best lag and with amplitude left out. But each sample is a datum, since one
number a trace cannot determine so many parameters, and the derivatives are numerical.
"""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array, Values, count_of
from bayesrc.errors import InputError
from bayesrc.inference.least_squares import Solution, minimise
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.search import search
from bayesrc.observations.load import Observations
from bayesrc.results.parameters import ANGLES
from bayesrc.workflows.classic import Traces
from bayesrc.workflows.classic_assembly import magnitude_of
from bayesrc.workflows.kinds.base import Estimate
from bayesrc.workflows.space import GAUSSIAN_DRAWS, PATH_PARAMETERS, at_prior_centres, build_space, gaussian_draws

SEARCHES = 2
SHARPNESS = 500.0
"""Turns the misfit into a log likelihood that outweighs the priors, for the search."""


@dataclass(frozen=True)
class _Misfit:
    observations: Observations
    traces: Traces

    def whole(self, values: Values) -> dict[str, Array]:
        """With the paths and the moment at their priors' centres."""
        held = at_prior_centres(self.observations.config, [*PATH_PARAMETERS, "mw"], count_of(values))
        return held | dict(values)

    def residuals(self, values: Values) -> Array:
        parts = [misfit.differences(self.whole(values))[0] for misfit in self.traces.misfits]
        return np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)

    def descended(self, space: Space, start: Values) -> tuple[Space, Solution]:
        x = space.coordinates(start)[0]
        return space, minimise(lambda x: self.residuals(space.values(x)), x, space.search_bounds())

    def log_likelihood(self, values: Values) -> Array:
        return -SHARPNESS * (self.residuals(values) ** 2).sum(1)

    def adapted(self, pilot: Values) -> "_Misfit":
        return self


def fit_composite(observations: Observations) -> Estimate:
    config, misfit = observations.config, _Misfit(observations, Traces.of(observations, observations.windows))
    space = build_space(config, [*ANGLES, "depth", *config.source.history, *config.source.lune])
    problem, rng = Problem(space, (misfit,)), np.random.default_rng(config.sampler.seed)
    if (count := sum(len(window.data_m) for window in observations.windows)) <= 2 * space.size:
        cause = f"least squares is singular: {count} samples cannot determine {space.size} parameters"
        raise InputError(config.origin, cause, "Add stations, simplify [source], or use --method bayes.")
    starts = [space.values(x[:1]) for _ in range(SEARCHES) for x in search(problem, rng)]
    space, found = min((misfit.descended(space.around(start), start) for start in starts), key=lambda x: x[1].misfit)
    centre = misfit.whole(space.values(found.x[None]))
    draws = misfit.whole(space.values(gaussian_draws(found.x, found.errors.covariance, space, rng)))
    if "plane" in centre:
        draws["plane"] = np.repeat(centre["plane"], GAUSSIAN_DRAWS)

    moments = np.concatenate([part.differences(centre)[1][0] for part in misfit.traces.misfits])
    mw, sd = magnitude_of(moments[[w.calibrated for w in misfit.traces.windows] & (moments > 0)].tolist(), observations)
    details = {"method": "least squares on the normalised traces", "misfit": found.misfit, "kept": found.errors.kept}
    return Estimate(
        centre | {"mw": np.array([mw])}, draws | {"mw": rng.normal(mw, sd, GAUSSIAN_DRAWS)}, details, found.converged
    )

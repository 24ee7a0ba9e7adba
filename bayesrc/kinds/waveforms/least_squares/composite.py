"""Least squares on the waveforms, for any source but the plain one.

The misfit is still Langston's, at the best lag and with amplitude left out. But each sample is a datum, since one
number a trace cannot determine so many parameters, and the derivatives are numerical.
"""

import numpy as np

from bayesrc.arrays import Array, Values, count_of
from bayesrc.errors import InputError
from bayesrc.kinds.base import Estimate
from bayesrc.kinds.common.least_squares import least_squares_estimate
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.space import GAUSSIAN_DRAWS, at_prior_centres, build_space
from bayesrc.kinds.waveforms.config import PATH_PARAMETERS
from bayesrc.kinds.waveforms.least_squares.langston import CorrelationMisfits
from bayesrc.kinds.waveforms.least_squares.solution import magnitude_of
from bayesrc.parameters import ANGLES


def fit_composite(observations: Observations) -> Estimate:
    config, traces = observations.config, CorrelationMisfits.of(observations, observations.windows)
    names = [*ANGLES, "depth", *config.source.history, *config.source.lune]
    count, size = sum(len(window.data_m) for window in observations.windows), build_space(config, names).size
    if count <= 2 * size:
        cause = f"least squares is singular: {count} samples cannot determine {size} parameters"
        raise InputError(config.origin, cause, "Add stations, simplify [source], or use --method bayes.")

    def whole(values: Values) -> dict[str, Array]:
        """With the paths and the moment at their priors' centres."""
        return at_prior_centres(config.priors, [*PATH_PARAMETERS, "mw"], count_of(values)) | dict(values)

    def residuals(values: Values) -> Array:
        parts = [misfit.differences(whole(values))[0] for misfit in traces.misfits]
        return np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)

    found = least_squares_estimate(config, names, residuals, rng := np.random.default_rng(config.sampler.seed))
    centre, draws = whole(found.centre), whole(found.draws)
    if "plane" in centre:
        draws["plane"] = np.repeat(centre["plane"], GAUSSIAN_DRAWS)
    moments = np.concatenate([part.differences(centre)[1][0] for part in traces.misfits])
    mw, sd = magnitude_of(moments[[w.calibrated for w in traces.windows] & (moments > 0)].tolist(), config.priors["mw"])
    centre["mw"], draws["mw"] = np.array([mw]), rng.normal(mw, sd, GAUSSIAN_DRAWS)
    details = {**found.details, "method": "least squares on the normalised traces"}
    return Estimate(centre, draws, details, found.converged)

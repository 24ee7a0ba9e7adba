"""Least squares on the waveforms, for any source but the plain one.

The misfit is Langston's, at the best lag and with amplitude left out, or the textbook's. Either way each sample is a
datum, since one number a trace cannot determine so many parameters, and the derivatives are numerical.
"""

import numpy as np

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.config.priors import PriorsConfig
from bayesrc.errors import InputError
from bayesrc.kinds.base import Estimate
from bayesrc.kinds.common.least_squares import least_squares_estimate
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.space import GAUSSIAN_DRAWS, at_prior_centres, build_space
from bayesrc.kinds.waveforms.config import PATH_PARAMETERS
from bayesrc.kinds.waveforms.least_squares.correlation import CorrelationMisfit
from bayesrc.kinds.waveforms.least_squares.magnitude import is_measured, shared_gain_variance, spread_of
from bayesrc.kinds.waveforms.least_squares.misfits import CorrelationMisfits
from bayesrc.kinds.waveforms.least_squares.samples import calibrated, sample_weight
from bayesrc.source.parameters import ANGLES
from bayesrc.source.scaling import moment_magnitude

STEP = 5e-4
"""Of the derivatives, as a share of each range. The synthetics have single precision."""
VARIED = 64
"""Draws of the source, over which the stations' moments are found again."""


def fit_composite(observations: Observations) -> Estimate:
    config, traces = observations.config, CorrelationMisfits.of(observations, observations.windows)
    names = [*ANGLES, "depth", *config.source.history, *config.source.lune]
    if config.least_squares.misfit == "samples" and any(window.calibrated for window in traces.windows):
        names.append("mw")
    count, size = sum(len(window.data_m) for window in observations.windows), build_space(config, names).size
    if count <= 2 * size:
        cause = f"least squares is singular: {count} samples cannot determine {size} parameters"
        raise InputError(config.origin, cause, "Add stations, simplify [source], or use --method bayes.")

    def whole(values: Values) -> dict[str, Array]:
        """With the paths, and a moment that is not fitted, at their priors' centres."""
        return at_prior_centres(config.priors, [*PATH_PARAMETERS, "mw"], count_of(values)) | dict(values)

    def residuals(values: Values) -> Array:
        if config.least_squares.misfit == "samples":
            parts = [_with_amplitudes(misfit, whole(values)) for misfit in traces.misfits]
        else:
            parts = [misfit.differences(whole(values))[0] for misfit in traces.misfits]
        return np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)

    found = least_squares_estimate(config, names, residuals, rng := np.random.default_rng(config.sampler.seed), STEP)
    centre, draws = whole(found.centre), whole(found.draws)
    if "plane" in centre:
        draws["plane"] = np.repeat(centre["plane"], GAUSSIAN_DRAWS)
    if "mw" not in names:
        mw, sd = _station_magnitude(traces, centre, models(draws, slice(VARIED)), config.priors)
        centre["mw"], draws["mw"] = np.array([mw]), rng.normal(mw, sd, GAUSSIAN_DRAWS)
    what = "samples" if config.least_squares.misfit == "samples" else "normalised traces"
    return Estimate(centre, draws, {**found.details, "method": f"least squares on the {what}"}, found.converged)


def _with_amplitudes(misfit: CorrelationMisfit, values: Values) -> Array:
    series = misfit.at_best_lags(values)
    own = (series * misfit.data_m).sum(-1) / ((series**2).sum(-1) + 1e-300)
    differences = misfit.data_m - series * np.where(calibrated(misfit), 1, own)[..., None]
    # The search wants squares that add up to about one for each trace, as those of the shapes do.
    return sample_weight(misfit, 1 / float(np.median(misfit.ends_s))) * differences


def _station_magnitude(
    traces: CorrelationMisfits, centre: Values, draws: Values, priors: PriorsConfig
) -> tuple[float, float]:
    """Its error has the stations' scatter, what follows from the source's own errors, and the gain that they share."""
    best, varied = (np.concatenate([m.differences(v)[1] for m in traces.misfits], axis=1) for v in (centre, draws))
    used = np.array([window.calibrated for window in traces.windows]) & (best[0] > 0)
    if not is_measured(used.sum(), priors["mw"]):
        return priors["mw"].centre, spread_of(priors["mw"])
    magnitudes, means = moment_magnitude(best[0, used]), moment_magnitude(np.abs(varied[:, used]) + 1).mean(1)
    shared = shared_gain_variance([w for w, is_used in zip(traces.windows, used, strict=True) if is_used], priors)
    return float(magnitudes.mean()), float(np.sqrt(magnitudes.var(ddof=1) / used.sum() + means.var() + shared))

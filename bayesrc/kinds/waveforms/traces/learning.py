"""The steps of learning the errors that a point's likelihood and a rough rupture's share."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from bayesrc.arrays import Array
from bayesrc.kinds.waveforms.traces.alignment import COMMON_CORRELATION, Alignment, Errors
from bayesrc.kinds.waveforms.traces.covariance import ErrorTerm, TraceParts
from bayesrc.kinds.waveforms.traces.gather import Traces
from bayesrc.kinds.waveforms.traces.stations import LEVEL_DOF, USUAL_GAIN_SCALE, USUAL_SHIFT_S, shrunk_scale


def usual_shift_s(gather: Traces) -> float:
    """A low band goes with a large rupture, whose centroid seems to move with azimuth."""
    return max(USUAL_SHIFT_S[gather.phase], 0.3 * gather.band.step_s)


def most_probable_sizes(terms: Mapping[str, ErrorTerm], traces: Sequence[tuple[TraceParts, Array, Array]]) -> Array:
    """Maximise the Student t density of the residuals, under a log-normal prior about each term's usual size.

    Each trace has its terms, the covariance that is fixed, and its residual.
    """
    floor, usual = np.log(np.array(list(terms.values()))).T

    def objective(log_size: Array) -> tuple[float, Array]:
        variance = np.exp(2 * log_size)
        value, gradient = ((log_size - usual) ** 2).sum() / 2, log_size - usual
        for part, base, residual in traces:
            count, shapes = len(residual), part.terms.reshape(len(variance), -1)
            factor = cho_factor(base + (variance @ shapes).reshape(count, count), check_finite=False)
            inverse = cho_solve(factor, np.eye(count), check_finite=False)
            solved = inverse @ residual
            misfit = LEVEL_DOF + residual @ solved
            log_determinant = np.log(np.diag(factor[0]) / np.abs(residual).max()).sum()
            value += log_determinant + (LEVEL_DOF + count) / 2 * np.log(misfit)
            slope = inverse - (LEVEL_DOF + count) / misfit * np.outer(solved, solved)
            gradient = gradient + variance * (shapes @ slope.ravel())
        return value / len(traces), gradient / len(traces)

    bounds = [(low, np.log(5.0)) for low in floor]
    return np.exp(minimize(objective, usual, jac=True, bounds=bounds, options={"gtol": 0.01, "maxiter": 40}).x)


def mean_errors(errors: Sequence[Errors]) -> Errors:
    """A rival that cannot explain the records does not take the weight from them."""
    least = min(one.sizes[COMMON_CORRELATION] for one in errors)
    return Errors(
        tuple(np.mean(each, axis=0) for each in zip(*(one.covariances for one in errors), strict=True)),
        float(np.mean([one.gain_scale for one in errors])),
        float(np.mean([one.shift_scale_s for one in errors])),
        np.mean([one.weights for one in errors if one.sizes[COMMON_CORRELATION] == least], axis=0),
        {name: float(np.mean([one.sizes[name] for one in errors])) for name in errors[0].sizes}
        | {COMMON_CORRELATION: least},
        tuple(np.mean(each, axis=0) for each in zip(*(one.band_sd_m for one in errors), strict=True)),
    )


def station_scales(gather: Traces, aligned: Alignment, shifts_s: Array, independent: list[int]) -> tuple[float, float]:
    """The scatter of the log gains and of the shifts, over the independent traces whose gain is measured."""
    free_gain, calibrated = aligned.free_gain[0], np.array([window.calibrated for window in gather.windows])
    measured = (free_gain > 2 * aligned.gain_sd[0]) & np.isin(np.arange(len(free_gain)), independent)
    gain_scale = min(shrunk_scale(np.log(free_gain[measured & calibrated]), USUAL_GAIN_SCALE), 0.6)
    return gain_scale, shrunk_scale(shifts_s[measured], usual_shift_s(gather))

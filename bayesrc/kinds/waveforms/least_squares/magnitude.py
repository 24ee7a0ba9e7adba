"""Mw from the stations' moments, after a fit of shapes, and its error.

The stations' scatter is only a part of that error. Each moment also follows the fitted depth, duration and mechanism,
and all of a phase share the errors of its t* and its gain, which no number of stations averages away. Lastly a
moment is the ratio of the amplitudes times the correlation, as if all misfit were noise. If it is the model's fault,
that factor is wrong.
"""

from dataclasses import replace

import numpy as np

from bayesrc.arrays import TAILED_VARIANCE, Array
from bayesrc.config.priors import PriorsConfig, PriorSpec
from bayesrc.constants import CONSTANTS
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.waveforms.least_squares.langston import LangstonFit
from bayesrc.kinds.waveforms.least_squares.misfits import CorrelationMisfits, t_star_name
from bayesrc.kinds.waveforms.least_squares.samples import LOG_MOMENT_A_MAGNITUDE
from bayesrc.source.scaling import moment_magnitude

NUDGE = 0.01
"""Of the parameters' scales, for second derivatives."""


def spread_of(prior: PriorSpec) -> float:
    """Its standard deviation, near enough."""
    return prior.sd or (prior.log_sd or 0) * prior.centre or float(np.ptp(prior.support) / np.sqrt(12))


def is_measured(count: int, prior: PriorSpec) -> bool:
    return count > 1 and prior.value is None


def shared_gain_variance(windows: list[Window], priors: PriorsConfig) -> float:
    """Of the mean Mw of these traces: from each phase's gain, and from the error of the apparent Mw."""
    phases = [window.phase.lower() for window in windows]
    parts = [phases.count(phase) / len(phases) * spread_of(priors[f"log_gain_{phase}"]) for phase in sorted({*phases})]
    apparent = TAILED_VARIANCE * CONSTANTS["mw_waveforms"] ** 2
    return float(np.sum(np.square(parts)) / LOG_MOMENT_A_MAGNITUDE**2 + apparent)


def station_magnitude(observations: Observations, fit: LangstonFit) -> tuple[float, float]:
    """The mean of the stations' Mw, and its standard deviation. Without any, they are the prior's.

    The stations' part is a jackknife, in which one Newton step stands for each inversion without a trace.
    """
    priors, traces = observations.config.priors, fit.traces
    match = traces.match(fit.model)
    used = np.array([window.calibrated for window in traces.windows]) & (match.moment_nm > 0)
    if not is_measured(used.sum(), priors["mw"]):
        return priors["mw"].centre, spread_of(priors["mw"])
    moving = fit.free & (fit.model > fit.bounds[:, 0]) & (fit.model < fit.bounds[:, 1])

    def state(traces: CorrelationMisfits, model: Array) -> Array:
        """For each trace: its Mw, and the slope of its misfit with each parameter that can move, in their scales."""
        errors, jacobian = traces.residuals(model)
        magnitudes = moment_magnitude(np.abs(traces.match(model).moment_nm) + 1)
        return np.column_stack([magnitudes, (errors[:, None] * jacobian * fit.scales)[:, moving]])

    now, nudges = state(traces, fit.model), np.diag(NUDGE * fit.scales)[moving]
    slopes = np.zeros((*now.shape, len(nudges)))
    for k, nudge in enumerate(nudges):
        slopes[..., k] = (state(traces, fit.model + nudge) - now) / NUDGE

    def refitted(kept: Array, changed: Array) -> float:
        pull = changed[kept, 1:].sum(0) - now[:, 1:].sum(0)
        step = -np.linalg.lstsq(slopes[kept, 1:].sum(0), pull, rcond=observations.config.least_squares.cutoff)[0]
        step /= max(float(np.linalg.norm(step)), 1)
        return float((changed[:, 0] + slopes[:, 0] @ step)[kept & used].mean())

    count, mw = len(used), float(now[used, 0].mean())
    variance = (count - 1) * np.var([refitted(np.arange(count) != k, now) for k in range(count)])
    names = [t_star_name(misfit.gather, observations) for misfit in traces.misfits]
    for name in dict.fromkeys(names):
        more_s = [spread_of(priors[name]) * (own == name) for own in names]
        misfits = tuple(replace(m, t_star_s=m.t_star_s + s) for m, s in zip(traces.misfits, more_s, strict=True))
        variance += (refitted(np.ones(count, bool), state(CorrelationMisfits(misfits), fit.model)) - mw) ** 2
    variance += shared_gain_variance([w for w, is_used in zip(traces.windows, used, strict=True) if is_used], priors)
    variance += (np.log(np.maximum(match.correlation[used], 0.05)).mean() / LOG_MOMENT_A_MAGNITUDE) ** 2
    return mw, float(np.sqrt(variance))

"""Langston's iteration, with his misfit or the textbook's, on the same windows as the Bayesian inversion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrc.arrays import Array
from bayesrc.config.least_squares import LeastSquaresConfig
from bayesrc.errors import InputError
from bayesrc.inference.least_squares import Linearisation, descend, linearise, summed_squares
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.waveforms.least_squares.correlation import NAMES
from bayesrc.kinds.waveforms.least_squares.misfits import CorrelationMisfits
from bayesrc.kinds.waveforms.least_squares.samples import Samples, of_shapes, with_amplitudes
from bayesrc.kinds.waveforms.least_squares.start import starting_models
from bayesrc.source.mechanism import continuous_angles, fault_angles, frame_of, reported_plane, vectors_of
from bayesrc.source.scaling import moment_nm, usual_duration_s

LONGER = 1.3


@dataclass(frozen=True)
class LangstonFit:
    traces: CorrelationMisfits
    model: Array
    bounds: Array
    scales: Array
    settings: LeastSquaresConfig
    fixed_nm: float | None
    """The moment, if [priors] fixes it."""
    history: tuple[dict[str, Any], ...] = ()
    converged: bool = False
    errors: Linearisation | None = None
    reversed_ids: tuple[str, ...] = ()

    @property
    def free(self) -> Array:
        return self.bounds[:, 0] < self.bounds[:, 1]

    def samples(self, model: Array) -> Samples:
        if self.settings.misfit == "samples":
            return with_amplitudes(self.traces, model, self.settings.samples_per_s, self.fixed_nm)
        return of_shapes(self.traces, model, self.settings.samples_per_s)

    def with_free(self, part: Array) -> Array:
        whole = self.model.copy()
        whole[self.free] = part
        return whole

    def residuals(self, part: Array) -> tuple[Array, Array]:
        """As a function of the free parameters alone."""
        model = self.with_free(part)
        errors, jacobian = (
            self.samples(model)[:2] if self.settings.misfit == "samples" else self.traces.residuals(model)
        )
        return errors, jacobian[:, self.free]

    def misfits(self, parts: Array) -> Array:
        """The sum of the squared residuals, for each of many models."""
        if self.settings.misfit == "samples":
            return summed_squares(self.residuals, parts)
        return self.traces.misfits_of(np.array([self.with_free(part) for part in parts]))


def fit_langston(observations: Observations, plane: Sequence[float] | None = None) -> LangstonFit:
    """The solution, on the nodal plane nearest to `plane` if one is given. Raises InputError if there is none."""
    config, settings = observations.config, observations.config.least_squares
    traces, bounds = CorrelationMisfits.of(observations, observations.windows), _bounds(observations)
    if not (free := bounds[:, 0] < bounds[:, 1]).any():
        raise InputError(config.origin, "[priors] fixes all that least squares solves for", "Leave something free.")
    if settings.misfit == "correlation":
        _check_count(traces, free, config.origin)
    starts = starting_models(observations, traces, bounds)
    usual_s = usual_duration_s(observations.origin.magnitude)
    extent = max(start[3] for start in starts), max(usual_s, *(start[4:].sum() for start in starts))
    fixed_nm = None if (mw := config.priors["mw"].value) is None else float(moment_nm(mw))
    first = LangstonFit(traces.shortened(*extent), starts[0], bounds, _scales(traces), settings, fixed_nm)
    fit = min((_staged(replace(first, model=start)) for start in starts), key=lambda fit: fit.history[-1]["misfit"])
    if settings.window_s is None and (duration_s := fit.model[4:].sum()) > extent[1]:
        # A window that cuts the source short would hold it back.
        extent = max(extent[0], fit.model[3]), LONGER * duration_s
        first = replace(first, traces=traces.shortened(*extent))
        fit = _staged(replace(first, model=fit.model))
    fit = _without_reversed(fit, first, lambda kept: CorrelationMisfits.of(observations, kept).shortened(*extent))

    model = fit.model.copy()
    if np.isinf(bounds[:3]).all():
        frame = frame_of(*model[:3])
        own = fault_angles(*vectors_of(frame)) if settings.start and config.report.strike_near is None else None
        model[:3] = continuous_angles(frame, plane or own or reported_plane(frame, config.report.strike_near))
    errors = linearised(fit := replace(fit, model=model))
    if errors.kept == 0 or (fit.traces.match(model).moment_nm > 0).sum() < min(2, len(traces.windows)):
        cause = "least squares is singular: no parameter changes the fit"
        raise InputError(config.origin, cause, "Try another [least_squares] start, or none.")
    return replace(fit, errors=errors)


def linearised(fit: LangstonFit) -> Linearisation:
    """Its importances are one for each trace, and are those of the misfit that was minimised."""
    settings, at = fit.settings, (fit.model[fit.free], fit.scales[fit.free], fit.settings.cutoff)
    errors = linearise(fit.residuals, *at, settings.standard_error)
    if not settings.has_errors_in_samples:
        return errors
    samples = fit.samples(fit.model)
    standard_error = samples.standard_error(settings.best_correlation, int(fit.free.sum()))
    own = linearise(lambda _: (samples.residuals, samples.jacobian[:, fit.free]), *at, standard_error)
    if settings.misfit == "samples":
        return replace(own, importance=np.bincount(samples.trace, own.importance))
    return replace(errors, covariance=own.covariance, standard_error=standard_error, kept=min(errors.kept, own.kept))


def _without_reversed(
    fit: LangstonFit, first: LangstonFit, traces_of: Callable[[list[Window]], CorrelationMisfits]
) -> LangstonFit:
    """One reversed trace can drag a sum of squares anywhere, even to where that trace fits.

    So each suspect, from the start or from the end, is judged at the solution found without the suspects.
    """

    def reversed_at(model: Array, margin: float) -> set[str]:
        match = fit.traces.match(model)
        flags = (match.upside_down > 0.8) & (1 - match.upside_down < margin * (1 - match.correlation))
        return {window.id for window, flag in zip(fit.traces.windows, flags, strict=True) if flag}

    count, suspects = len(fit.traces.windows), reversed_at(first.model, 0.5) | reversed_at(fit.model, 0.5)
    while 0 < len(suspects) < min(count / 4, count - fit.free.sum()):
        sound = traces_of([window for window in fit.traces.windows if window.id not in suspects])
        again = _staged(replace(first, traces=sound))
        if suspects <= (confirmed := reversed_at(again.model, 0.3)):
            return replace(again, reversed_ids=tuple(sorted(suspects)))
        suspects &= confirmed
    return fit


def _bounds(observations: Observations) -> Array:
    priors = observations.config.priors
    bounds = np.array([priors[name].support if priors.of(name) else (-np.inf, np.inf) for name in NAMES], float)
    # A triangle's derivatives lose their precision as a side goes to nothing.
    bounds[4:, 0] = np.minimum(np.maximum(bounds[4:, 0], 0.05), bounds[4:, 1])
    return bounds


def _scales(traces: CorrelationMisfits) -> Array:
    """Steps that change a synthetic about equally: they follow the band's shortest period."""
    step_s = min(misfit.gather.band.step_s for misfit in traces.misfits)
    return np.array([10, 10, 10, step_s, step_s / 2, step_s / 2])


def _check_count(traces: CorrelationMisfits, free: Array, origin: str) -> None:
    if (count := len(traces.windows)) <= free.sum():
        cause = f"least squares is singular: {count} traces, one datum each, cannot determine {free.sum()} parameters"
        raise InputError(origin, cause, "Add stations, fix parameters in [priors], or use --method bayes.")


def _staged(fit: LangstonFit) -> LangstonFit:
    settings, whole, free = fit.settings, fit.traces, fit.free
    stages = [whole.only(phases) for phases in settings.stages[:-1]]
    for stage in (*(stage for stage in stages if free.sum() < len(stage.windows) < len(whole.windows)), whole):
        fit, limit = (
            replace(fit, traces=stage),
            settings.max_iterations if stage is whole else min(8, settings.max_iterations),
        )
        steps, settled = descend(
            fit.residuals, fit.model[free], fit.scales[free], fit.bounds[free], settings.cutoff, limit, fit.misfits
        )
        phases = " + ".join(dict.fromkeys(misfit.gather.phase for misfit in stage.misfits))
        models = np.array([fit.with_free(step.model) for step in steps])
        for step, model, correlations in zip(steps, models, stage.correlations(models), strict=True):
            entry = {"stage": phases, "misfit": step.misfit, "kept": step.kept}
            entry["mean_correlation"] = float(correlations.mean())
            entry |= dict(zip(NAMES, model.tolist(), strict=True))
            fit = replace(fit, model=model, history=(*fit.history, entry), converged=settled)
    return fit

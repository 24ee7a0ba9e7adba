"""Langston's inversion, on the same windows and forward model as the Bayesian one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrc.arrays import Array
from bayesrc.config.least_squares import LeastSquaresConfig
from bayesrc.earth.rays import depth_phase_delay_s
from bayesrc.errors import InputError
from bayesrc.inference.least_squares import Linearisation, Residuals, descend, linearise
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.waveforms.defaults import COMMON_SHIFT_S
from bayesrc.kinds.waveforms.fits import build_gathers
from bayesrc.kinds.waveforms.least_squares.correlation import NAMES, CorrelationMisfit, Match
from bayesrc.source.mechanism import continuous_angles, fault_angles, frame_of, reported_plane, tensor_of, vectors_of
from bayesrc.source.orientation import UniformOrientation
from bayesrc.source.scaling import usual_duration_s

ORIENTATIONS = 600
STARTS = 3


@dataclass(frozen=True)
class CorrelationMisfits:
    """The correlation misfits of both phases, as one list of traces."""

    misfits: tuple[CorrelationMisfit, ...]

    @classmethod
    def of(cls, observations: Observations, windows: Sequence[Window]) -> "CorrelationMisfits":
        priors, misfits = observations.config.priors, []
        for gather in build_gathers(observations, windows):
            shift = priors[f"shift_{gather.phase.lower()}"]
            max_lag_s = 1.5 * max(COMMON_SHIFT_S[gather.phase], shift.sd or 0, gather.band.step_s)
            t_star = priors[f"t_star_{gather.phase.lower()}"].centre
            misfits.append(CorrelationMisfit(gather, t_star, max_lag_s, observations.config.least_squares.window_s))
        return cls(tuple(misfits))

    @property
    def windows(self) -> list[Window]:
        return [window for misfit in self.misfits for window in misfit.gather.windows]

    @property
    def weights(self) -> Array:
        return np.concatenate([misfit.weights for misfit in self.misfits])

    def shortened(self, depth_km: float, duration_s: float) -> "CorrelationMisfits":
        """Where no window is set, each ends soon after the depth phases of a source at this depth."""
        misfits = []
        for misfit in self.misfits:
            window_s = depth_phase_delay_s(misfit.gather.phase, depth_km) + duration_s + misfit.max_lag_s / 2
            misfits.append(replace(misfit, window_s=misfit.window_s or window_s))
        return CorrelationMisfits(tuple(misfits))

    def only(self, phases: Sequence[str]) -> "CorrelationMisfits":
        return CorrelationMisfits(tuple(misfit for misfit in self.misfits if misfit.gather.phase in phases))

    def match(self, model: Array) -> Match:
        *numbers, synthetics = zip(*(misfit.match(model) for misfit in self.misfits), strict=True)
        rows = np.empty(len(self.windows), object)
        for index, row in enumerate(row for phase in synthetics for row in phase):
            rows[index] = row
        return Match._make([*map(np.concatenate, numbers), rows])

    def residuals(self, model: Array, free: Array) -> Residuals:
        """As a function of the free parameters alone, with the others as in `model`."""
        weights = self.weights

        def evaluate(part: Array) -> tuple[Array, Array]:
            match = self.match(_with(model, free, part))
            return weights * (1 - match.correlation), -weights[:, None] * match.gradient[:, free]

        return evaluate


@dataclass(frozen=True)
class LangstonFit:
    traces: CorrelationMisfits
    model: Array
    free: Array
    bounds: Array
    history: list[dict[str, Any]]
    converged: bool
    errors: Linearisation | None = None
    reversed_ids: tuple[str, ...] = ()


def _with(model: Array, free: Array, part: Array) -> Array:
    whole = model.copy()
    whole[free] = part
    return whole


def fit_langston(observations: Observations, plane: Sequence[float] | None = None) -> LangstonFit:
    """The solution, on the nodal plane nearest to `plane` if one is given. Raises InputError if there is none."""
    config, settings = observations.config, observations.config.least_squares
    traces = CorrelationMisfits.of(observations, observations.windows)
    bounds, scales = _bounds(observations), _scales(observations, traces)
    duration_s = usual_duration_s(observations.origin.magnitude)
    free = bounds[:, 0] < bounds[:, 1]
    if not free.any():
        raise InputError(config.origin, "[priors] fixes all that least squares solves for", "Leave something free.")
    _check_count(traces, free, config.origin)
    if settings.start:
        starts = [np.clip(_near_bounds(np.array([getattr(settings.start, name) for name in NAMES]), bounds), *bounds.T)]
        _check_not_nodal(traces, starts[0], config.origin)
    else:
        starts = _coarse_search(traces, bounds, duration_s)
    extent = max(start[3] for start in starts), max(duration_s, starts[0][4:].sum())
    traces = traces.shortened(*extent)
    fits = [_staged(LangstonFit(traces, start, free, bounds, [], False), scales, settings) for start in starts]
    fit = min(fits, key=lambda fit: fit.history[-1]["misfit"])
    fit = _without_reversed(
        fit, starts[0], lambda kept: CorrelationMisfits.of(observations, kept).shortened(*extent), scales, settings
    )

    model = fit.model.copy()
    if np.isinf(bounds[:3]).all():
        frame = frame_of(*model[:3])
        own = fault_angles(*vectors_of(frame)) if settings.start and config.report.strike_near is None else None
        model[:3] = continuous_angles(frame, plane or own or reported_plane(frame, config.report.strike_near))
    residuals = fit.traces.residuals(model, free)
    errors = linearise(residuals, model[free], scales[free], settings.cutoff, settings.standard_error)
    if errors.kept == 0 or (fit.traces.match(model).moment_nm > 0).sum() < 2:
        cause = "least squares is singular: no parameter changes the fit"
        raise InputError(config.origin, cause, "Try another [least_squares] start, or none.")
    return replace(fit, model=model, errors=errors)


def _without_reversed(
    fit: LangstonFit,
    start: Array,
    traces_of: Callable[[list[Window]], CorrelationMisfits],
    scales: Array,
    settings: LeastSquaresConfig,
) -> LangstonFit:
    """One reversed trace can drag a sum of squares anywhere, even to where that trace fits.

    So each suspect, from the start or from the end, is judged at the solution found without the suspects.
    """

    def reversed_at(model: Array, margin: float) -> set[str]:
        match = fit.traces.match(model)
        flags = (match.upside_down > 0.8) & (1 - match.upside_down < margin * (1 - match.correlation))
        return {window.id for window, flag in zip(fit.traces.windows, flags, strict=True) if flag}

    count, suspects = len(fit.traces.windows), reversed_at(start, 0.5) | reversed_at(fit.model, 0.5)
    while 0 < len(suspects) < min(count / 4, count - fit.free.sum()):
        sound = traces_of([window for window in fit.traces.windows if window.id not in suspects])
        again = _staged(LangstonFit(sound, start, fit.free, fit.bounds, [], False), scales, settings)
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


def _near_bounds(models: Array, bounds: Array) -> Array:
    """Strike and rake turned by whole circles toward their bounds."""
    models = models.copy()
    for k in (0, 2):
        if np.isfinite(bounds[k]).all():
            models[..., k] -= 360 * np.round((models[..., k] - bounds[k].mean()) / 360)
    return models


def _scales(observations: Observations, traces: CorrelationMisfits) -> Array:
    """Steps that change a synthetic about equally: they follow the band's shortest period."""
    step_s = min(misfit.gather.band.step_s for misfit in traces.misfits)
    return np.array([10, 10, 10, step_s, step_s / 2, step_s / 2])


def _check_count(traces: CorrelationMisfits, free: Array, origin: str) -> None:
    if (count := len(traces.windows)) <= free.sum():
        cause = f"least squares is singular: {count} traces, one datum each, cannot determine {free.sum()} parameters"
        raise InputError(origin, cause, "Add stations, fix parameters in [priors], or use --method bayes.")


def _check_not_nodal(traces: CorrelationMisfits, start: Array, origin: str) -> None:
    strength = traces.match(start).strength
    if nodal := [window.id for window, size in zip(traces.windows, strength, strict=True) if size < 1e-4]:
        cause = f"[least_squares] start is nodal at {', '.join(nodal[:5])}, where a correlation has no meaning"
        raise InputError(origin, cause, "Move the start by a few degrees or kilometres, or leave it out.")
    if np.median(strength) < 0.02:
        cause = "[least_squares] start is nodal: it radiates almost nothing to these stations"
        raise InputError(origin, cause, "Move the start by a few degrees or kilometres, or leave it out.")


def _coarse_search(traces: CorrelationMisfits, bounds: Array, duration_s: float) -> list[Array]:
    """The best mechanism and duration at each of a few depths that fit better than their neighbours."""
    chart = UniformOrientation()
    frames = chart.values(chart.draw(ORIENTATIONS, np.random.default_rng(0)))["frame"]
    models = np.zeros((ORIENTATIONS, 6))
    models[:, :3] = np.column_stack(fault_angles(*vectors_of(frames)))
    models = np.clip(_near_bounds(models, bounds), *bounds.T)
    tensors = tensor_of(frame_of(*models[:, :3].T))
    spacing_km = 1.5 * min(misfit.gather.band.step_s for misfit in traces.misfits)
    count = int(np.clip(np.ptp(bounds[3]) / spacing_km, 1, 120))
    best = []
    for depth in bounds[3, 0] + np.ptp(bounds[3]) * (np.arange(count) + 0.5) / count:
        found = []
        for duration in np.unique(np.clip(duration_s * np.array([0.35, 0.8, 1.6]), *bounds[4:].sum(0))):
            correlation = np.concatenate([misfit.scan(tensors, depth, duration) for misfit in traces.misfits])
            misfit = traces.weights @ (1 - correlation)  # not squared, so that no one trace decides
            found.append((misfit.min(), [*models[misfit.argmin(), :3], depth, duration / 2, duration / 2]))
        best.append(min(found))
    misfits = np.array([np.inf, *(misfit for misfit, _ in best), np.inf])
    valleys = sorted(best[k] for k in np.flatnonzero((misfits[1:-1] <= misfits[:-2]) & (misfits[1:-1] <= misfits[2:])))
    return [np.clip(model, *bounds.T) for misfit, model in valleys[:STARTS] if misfit <= 1.5 * valleys[0][0]]


def _staged(fit: LangstonFit, scales: Array, settings: LeastSquaresConfig) -> LangstonFit:
    model, history, free, settled = fit.model, list(fit.history), fit.free, False
    stages = [fit.traces.only(phases) for phases in settings.stages[:-1]]
    stages = [stage for stage in stages if free.sum() < len(stage.windows) < len(fit.traces.windows)]
    for stage in (*stages, fit.traces):
        limit = settings.max_iterations if stage is fit.traces else min(8, settings.max_iterations)
        residuals = stage.residuals(model, free)
        steps, settled = descend(residuals, model[free], scales[free], fit.bounds[free], settings.cutoff, limit)
        for step in steps:
            model = _with(model, free, step.model)
            phases = " + ".join(misfit.gather.phase for misfit in stage.misfits)
            entry = {"stage": phases, "misfit": step.misfit, "kept": step.kept}
            entry["mean_correlation"] = float(stage.match(model).correlation.mean())
            history.append(entry | dict(zip(NAMES, model.tolist(), strict=True)))
    return replace(fit, model=model, history=history, converged=settled)

"""Langston's least-squares solution, with its errors and its fits."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrc.arrays import Array
from bayesrc.inference.ellipsoid import largest_excursions, principal_axes
from bayesrc.kinds.base import Estimate, Part
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.space import GAUSSIAN_DRAWS
from bayesrc.kinds.waveforms.fits import fit_summary, fits_dataset
from bayesrc.kinds.waveforms.least_squares.correlation import NAMES, Match
from bayesrc.kinds.waveforms.least_squares.langston import LangstonFit
from bayesrc.kinds.waveforms.least_squares.magnitude import spread_of, station_magnitude
from bayesrc.kinds.waveforms.least_squares.misfits import CorrelationMisfits
from bayesrc.kinds.waveforms.trace_fits import TraceFit
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.schema import Ellipsoid, Entry
from bayesrc.source.scaling import moment_magnitude, moment_nm, usual_duration_s

NORMAL_95 = 1.959964


def langston_solution(observations: Observations, fit: LangstonFit) -> Estimate:
    """Its draws are from the linearised Gaussian, for figures. They are kept apart from any posterior."""
    assert fit.errors is not None
    match = fit.traces.match(fit.model)
    moments = _moments(fit.traces, match)
    mw, covariance = _with_magnitude(observations, fit)
    names, centre = [*NAMES, "mw"], np.append(fit.model, mw)
    rng = np.random.default_rng(observations.config.sampler.seed)
    offsets = np.where(np.diag(covariance) > 0, rng.multivariate_normal(np.zeros(7), covariance, GAUSSIAN_DRAWS), 0)
    draws = dict(zip(names, (centre + offsets).T, strict=True))

    sums = np.vstack([np.eye(7), [0, 0, 0, 0, 1, 1, 0]])
    rows = zip([*names, "duration"], sums @ centre, np.sqrt(np.diag(sums @ covariance @ sums.T)), strict=True)
    parameters = {name: _entry(name, float(value), float(sd)) for name, value, sd in rows}
    for name, value, (low, high), free in zip(NAMES, fit.model, fit.bounds, fit.free, strict=True):
        if not free:
            parameters[name]["fixed"] = True
        elif value in (low, high):
            parameters[name]["at_bound"] = True

    ellipsoid = _ellipsoid(fit, parameters)
    moment = float(moment_nm(mw))
    if fit.settings.misfit == "samples":
        fits = _at_one_moment(_fits(fit.traces, match, moment, np.ones(len(fit.traces.windows))))
    else:
        fits = _fits(fit.traces, match, moment, fit.traces.weights)
    aside = observations.checks + [window for window in observations.windows if window.id in fit.reversed_ids]
    if aside:
        others = CorrelationMisfits.of(observations, aside).shortened(
            fit.model[3], usual_duration_s(observations.origin.magnitude)
        )
        fits += _fits(others, others.match(fit.model), moment, np.zeros(len(aside)))

    summary = fit_summary(observations, fits) | _details(fit, moments) | ellipsoid
    importance = dict(zip((window.id for window in fit.traces.windows), fit.errors.importance.tolist(), strict=True))
    for trace in summary["traces"]:
        if trace["used"] and trace["window"] in fit.reversed_ids:
            trace |= {"used": False, "fault": "reversed", "code": "outlier", "reason": "its sign looks reversed"}
        elif trace["used"] and trace["window"] in importance:
            trace |= {"importance": importance[trace["window"]], "moment_nm": moments.get(trace["window"])}
    part = Part(summary, {"waveforms": fits_dataset(fits, observations, fit.model[3])})
    draws["duration"] = draws["rise_time"] + draws["fall_time"]
    return Estimate(dict(zip(names, centre[:, None], strict=True)), draws, {}, fit.converged, parameters, part)


def _with_magnitude(observations: Observations, fit: LangstonFit) -> tuple[float, Array]:
    """Mw, and the covariance of all seven parameters."""
    assert fit.errors is not None
    covariance, prior = np.zeros((7, 7)), observations.config.priors["mw"]
    covariance[np.ix_(np.flatnonzero(fit.free), np.flatnonzero(fit.free))] = fit.errors.covariance
    if fit.settings.misfit == "correlation":
        mw, sd = station_magnitude(observations, fit)
    elif (samples := fit.samples(fit.model)).moment_nm:
        following = np.eye(7)
        following[6, :6], covariance[6, 6] = samples.mw_gradient, fit.errors.standard_error**2 / samples.mw_information
        return float(moment_magnitude(samples.moment_nm)), following @ covariance @ following.T
    else:
        mw, sd = prior.centre, spread_of(prior)
    covariance[6, 6] = sd**2
    return mw, covariance


def _ellipsoid(fit: LangstonFit, parameters: dict[str, Entry]) -> dict[str, Any]:
    """It gives each free parameter its largest excursion. A singular solution has no ellipsoid."""
    assert fit.errors is not None
    settings, names = fit.settings, [name for name, free in zip(NAMES, fit.free, strict=True) if free]
    if fit.errors.kept < len(names) or not fit.errors.standard_error:
        return {}
    axes = principal_axes(fit.errors.covariance)
    for name, reach in zip(names, largest_excursions(axes).tolist(), strict=True):
        parameters[name]["largest_excursion"] = reach
    ellipsoid = Ellipsoid(
        drawn=settings.ellipses,
        errors_in="samples" if settings.has_errors_in_samples else "correlations",
        error_was_given=bool(settings.standard_error or settings.best_correlation),
        principal_axes=[dict(zip(names, axis, strict=True)) for axis in axes.tolist()],
    )
    return {"ellipsoid": ellipsoid}


def _at_one_moment(fits: list[TraceFit]) -> list[TraceFit]:
    """The synthetics as the textbook fits them, without each station's gain."""
    return [replace(f, synthetic_m=f.synthetic_m / f.gain) if f.window.calibrated and f.gain else f for f in fits]


def _entry(name: str, value: float, sd: float) -> Entry:
    return Entry(
        value=value, sd=sd, low=value - NORMAL_95 * sd, high=value + NORMAL_95 * sd, unit=PARAMETERS[name].unit
    )


def _moments(traces: CorrelationMisfits, match: Match) -> dict[str, float]:
    rows = zip(traces.windows, match.moment_nm.tolist(), strict=True)
    return {window.id: moment for window, moment in rows if window.calibrated and moment > 0}


def _fits(traces: CorrelationMisfits, match: Match, moment: float, weights: Array) -> list[TraceFit]:
    fits = []
    for k, window in enumerate(traces.windows):
        synthetic, correlation = match.synthetic_m[k][: len(window.fine_m)], float(match.correlation[k])
        gain = float(match.moment_nm[k] / moment)
        gain_sd = abs(gain) * np.sqrt(max(1 - correlation**2, 0)) / max(correlation, 0.05) / 2
        lag = float(match.lag_s[k])
        fits.append(TraceFit(window, synthetic, 0 * synthetic, correlation, lag, gain, gain_sd, 0.0, float(weights[k])))
    return fits


def _details(fit: LangstonFit, moments: dict[str, float]) -> dict[str, Any]:
    assert fit.errors is not None
    values = np.array(list(moments.values()))
    scatter = len(values) > 1 and {
        "count": len(values),
        "mean_nm": float(values.mean()),
        "sd_nm": float(values.std(ddof=1)),
        "log_scatter": float(np.log(values).std(ddof=1)),
    }
    return {
        "misfit": fit.settings.misfit,
        "iterations": list(fit.history),
        "solved_for": [name for name, free in zip(NAMES, fit.free, strict=True) if free],
        "covariance": fit.errors.covariance.tolist(),
        "resolution": fit.errors.resolution.tolist(),
        "singular_values": fit.errors.singular_values.tolist(),
        "kept": fit.errors.kept,
        "standard_error": fit.errors.standard_error,
        "station_moments": scatter or None,
    }

"""Langston's least-squares solution, put together as a Result."""

from typing import Any

import numpy as np

from bayesrc.arrays import Array
from bayesrc.config import config_text
from bayesrc.likelihoods.waveforms.correlation import NAMES, Match
from bayesrc.likelihoods.waveforms.fits import TraceFit
from bayesrc.observations.load import Observations
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.result import FORMAT_VERSION, Result
from bayesrc.results.summary import describe
from bayesrc.source.scaling import moment_magnitude, moment_nm, usual_duration_s
from bayesrc.workflows.classic import ClassicFit, Traces
from bayesrc.workflows.records import as_tree, context, draws_dataset
from bayesrc.workflows.waveform_fits import fit_summary, fits_dataset

DRAWS = 4000
NORMAL_95 = 1.959964


def assemble_classic(observations: Observations, fit: ClassicFit) -> Result:
    """Its draws are from the linearised Gaussian, for figures. They are kept apart from any posterior."""
    assert fit.errors is not None
    match = fit.traces.match(fit.model)
    moments = _moments(fit.traces, match)
    mw, mw_sd = magnitude_of(list(moments.values()), observations)
    names, centre, covariance = [*NAMES, "mw"], np.append(fit.model, mw), np.zeros((7, 7))
    covariance[np.ix_(np.flatnonzero(fit.free), np.flatnonzero(fit.free))] = fit.errors.covariance
    covariance[6, 6] = mw_sd**2
    rng = np.random.default_rng(observations.config.sampler.seed)
    offsets = rng.multivariate_normal(np.zeros(7), covariance, DRAWS) * (np.diag(covariance) > 0)
    draws = dict(zip(names, (centre + offsets).T, strict=True))

    sums = np.vstack([np.eye(7), [0, 0, 0, 0, 1, 1, 0]])
    parameters = {
        name: _entry(name, value, sd)
        for name, value, sd in zip(
            [*names, "duration"], sums @ centre, np.sqrt(np.diag(sums @ covariance @ sums.T)), strict=True
        )
    }
    for name, value, (low, high), free in zip(NAMES, fit.model, fit.bounds, fit.free, strict=True):
        parameters[name] |= ({"at_bound": True} if value in (low, high) else {}) if free else {"fixed": True}

    moment = float(moment_nm(mw))
    fits = _fits(fit.traces, match, moment, fit.traces.weights)
    aside = observations.checks + [window for window in observations.windows if window.id in fit.reversed_ids]
    if aside:
        others = Traces.of(observations, aside).shortened(fit.model[3], usual_duration_s(observations.origin.magnitude))
        fits += _fits(others, others.match(fit.model), moment, np.zeros(len(aside)))

    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, "method": "least-squares", "converged": fit.converged}
    summary |= (
        describe(draws, parameters) | context(observations) | fit_summary(observations, fits) | _details(fit, moments)
    )
    importance = dict(zip((window.id for window in fit.traces.windows), fit.errors.importance.tolist(), strict=True))
    for trace in summary["traces"]:
        if trace["used"] and trace["window"] in fit.reversed_ids:
            trace |= {"used": False, "fault": "reversed", "reason": "its sign looks reversed"}
        elif trace["used"]:
            trace |= {"importance": importance[trace["window"]], "moment_nm": moments.get(trace["window"])}
    groups = {"linearised": draws_dataset(draws, 1), "waveforms": fits_dataset(fits, observations, fit.model[3])}
    return Result(as_tree(groups), summary, config_text(observations.config))


def _entry(name: str, value: float, sd: float) -> dict[str, Any]:
    numbers = {"value": value, "sd": sd, "low": value - NORMAL_95 * sd, "high": value + NORMAL_95 * sd}
    return {key: float(number) for key, number in numbers.items()} | {"unit": PARAMETERS[name].unit}


def _moments(traces: Traces, match: Match) -> dict[str, float]:
    rows = zip(traces.windows, match.moment_nm.tolist(), strict=True)
    return {window.id: moment for window, moment in rows if window.calibrated and moment > 0}


def magnitude_of(moments: list[float], observations: Observations) -> tuple[float, float]:
    """From the mean logarithm of the stations' moments, with its standard error; without any, from the prior."""
    prior = observations.config.priors.mw
    assert prior is not None
    if len(moments) < 2 or prior.value is not None:
        return prior.centre, prior.sd or float(np.ptp(prior.support) / np.sqrt(12))
    magnitudes = moment_magnitude(moments)
    return float(magnitudes.mean()), float(magnitudes.std(ddof=1) / np.sqrt(len(magnitudes)))


def _fits(traces: Traces, match: Match, moment: float, weights: Array) -> list[TraceFit]:
    fits = []
    for k, window in enumerate(traces.windows):
        synthetic, correlation = match.synthetic_m[k][: len(window.fine_m)], float(match.correlation[k])
        gain = float(match.moment_nm[k] / moment)
        gain_sd = abs(gain) * np.sqrt(max(1 - correlation**2, 0)) / max(correlation, 0.05) / 2
        lag = float(match.lag_s[k])
        fits.append(TraceFit(window, synthetic, 0 * synthetic, correlation, lag, gain, gain_sd, 0.0, float(weights[k])))
    return fits


def _details(fit: ClassicFit, moments: dict[str, float]) -> dict[str, Any]:
    assert fit.errors is not None
    values = np.array(list(moments.values()))
    scatter = len(values) > 1 and {
        "count": len(values),
        "mean_nm": float(values.mean()),
        "sd_nm": float(values.std(ddof=1)),
        "log_scatter": float(np.log(values).std(ddof=1)),
    }
    return {
        "iterations": fit.history,
        "solved_for": [name for name, free in zip(NAMES, fit.free, strict=True) if free],
        "covariance": fit.errors.covariance.tolist(),
        "resolution": fit.errors.resolution.tolist(),
        "singular_values": fit.errors.singular_values.tolist(),
        "kept": fit.errors.kept,
        "standard_error": fit.errors.standard_error,
        "station_moments": scatter or None,
    }

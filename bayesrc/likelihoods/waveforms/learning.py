"""The sizes of the errors, learnt from the residuals of a first fit (empirical Bayes)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from bayesrc.arrays import Array, Values, models
from bayesrc.forward.band import to_time
from bayesrc.likelihoods.waveforms.adequacy import common_misfit
from bayesrc.likelihoods.waveforms.alignment import Errors
from bayesrc.likelihoods.waveforms.covariance import KINDS, Kind, TraceParts, blind_covariances, error_parts
from bayesrc.likelihoods.waveforms.density import PhaseDensity
from bayesrc.likelihoods.waveforms.gather import Gather, Traces
from bayesrc.likelihoods.waveforms.neighbours import (
    one_from_each_array,
    shared_normals,
    shared_part,
    stations_apart_deg,
    trace_weights,
)
from bayesrc.likelihoods.waveforms.stations import LEVEL_DOF, USUAL_GAIN_SCALE, USUAL_SHIFT_S, shrunk_scale
from bayesrc.observations.windows import OVERSAMPLING

JITTER_STEPS = 0.5
"""Errors along the synthetic's slope, in steps of the grid of shifts, fill the spaces in that grid. Larger ones
would pass for a longer source, and bias its duration."""

INADEQUATE = (0.03, 0.05)
"""Shares of the traces' energy. A common misfit below the first is put down to the Earth, and above the second to the
source model."""


def blind_errors(gather: Gather, duration_s: float) -> Errors:
    covariances = tuple(blind_covariances(gather, duration_s))
    shift_scale = 1.5 * usual_shift_s(gather)
    return Errors(covariances, 1.5 * USUAL_GAIN_SCALE, shift_scale, trace_weights(stations_apart_deg(gather), 0.0))


def learn_errors(density: PhaseDensity, pilot: Values) -> Errors:
    gather = density.gather
    aligned = density.align(gather.spectra(pilot))
    shifts, gains = aligned.shift_s[0], aligned.gain[0]
    parts = error_parts(gather, pilot, shifts, gains)
    residuals = [window.data_m - part.synthetic for window, part in zip(gather.windows, parts, strict=True)]
    slopes = [(gather.band.step_s / OVERSAMPLING) ** 2 * np.outer(part.slope, part.slope) for part in parts]
    # Gain and shift were fitted, so the residuals say nothing about errors in those two directions.
    free = [slope + 0.3**2 * np.outer(p.synthetic, p.synthetic) for slope, p in zip(slopes, parts, strict=True)]
    apart = stations_apart_deg(gather)
    heard = one_from_each_array(apart)
    sizes = most_probable_sizes(
        KINDS, [parts[k] for k in heard], [free[k] for k in heard], [residuals[k] for k in heard]
    )
    covariances = [np.tensordot(sizes**2, part.kinds, 1) for part in parts]

    whitened = [
        np.linalg.solve(np.linalg.cholesky(c + f), r) for c, f, r in zip(covariances, free, residuals, strict=True)
    ]
    shared = shared_part([whitened[k] for k in heard], shifts[heard] / gather.band.step_s, apart[np.ix_(heard, heard)])
    levels = [(LEVEL_DOF + z @ z) / (LEVEL_DOF + len(z) - 2) for z in whitened]
    jitters = [JITTER_STEPS**2 * slope / level for slope, level in zip(slopes, levels, strict=True)]
    free_gain, gain_sd = aligned.free_gain[0], aligned.gain_sd[0]
    measured = (free_gain > 2 * gain_sd) & np.isin(np.arange(len(parts)), heard)
    calibrated = np.array([window.calibrated for window in gather.windows])
    gain_scale = min(shrunk_scale(np.log(free_gain[measured & calibrated]), USUAL_GAIN_SCALE), 0.6)
    shift_scale = shrunk_scale(shifts[measured], usual_shift_s(gather))
    record = dict(zip(KINDS, sizes.tolist(), strict=True))
    nearby = _at_other_depths(gather, pilot, shifts, gains)
    common = common_misfit([nearby[k, :, : len(residuals[k])] for k in heard], [residuals[k] for k in heard])
    everywhere = common.of_residuals * float(np.interp(common.of_records, INADEQUATE, (0, 1)))
    record |= {"gain_scale": gain_scale, "shift_scale_s": shift_scale, "shared": shared}
    record |= {"common_misfit": common.of_records, "everywhere": everywhere}
    return Errors(
        tuple(covariance + jitter for covariance, jitter in zip(covariances, jitters, strict=True)),
        gain_scale,
        shift_scale,
        trace_weights(apart, shared, everywhere),
        record,
        tuple(np.sqrt(np.diag(covariance)) for covariance in covariances),
    )


def _at_other_depths(gather: Gather, pilot: Values, shifts_s: Array, gains: Array) -> Array:
    """(trace, depth, sample): the fitted source, and the same where its depth phases come a sample sooner or later."""
    omega, depths = gather.green.omega, pilot["depth"] + 3 * gather.band.step_s * np.array([0, -1, 1])
    spectra = gather.spectra(models(pilot, [0, 0, 0]) | {"depth": np.clip(depths, *gather.depths_km)})
    spectra = spectra * gains[:, None] * np.exp(-1j * np.outer(shifts_s, omega))
    return to_time(spectra, omega, gather.longest.times_s).swapaxes(0, 1)


def usual_shift_s(gather: Traces) -> float:
    """A low band goes with a large rupture, whose centroid seems to move with azimuth."""
    return max(USUAL_SHIFT_S[gather.phase], 0.3 * gather.band.step_s)


def most_probable_sizes(
    kinds: Mapping[str, Kind], parts: list[TraceParts], fixed: list[Array], residuals: list[Array]
) -> Array:
    """Maximise the Student t density of the residuals, under a log-normal prior about each kind's usual size."""
    floor, usual = np.log(np.array(list(kinds.values()))).T

    def objective(log_size: Array) -> tuple[float, Array]:
        variance = np.exp(2 * log_size)
        value, gradient = ((log_size - usual) ** 2).sum() / 2, log_size - usual
        for part, base, residual in zip(parts, fixed, residuals, strict=True):
            count, shapes = len(residual), part.kinds.reshape(len(variance), -1)
            factor = cho_factor(base + (variance @ shapes).reshape(count, count), check_finite=False)
            inverse = cho_solve(factor, np.eye(count), check_finite=False)
            solved = inverse @ residual
            misfit = LEVEL_DOF + residual @ solved
            value += np.log(np.diag(factor[0]) / np.abs(residual).max()).sum() + (LEVEL_DOF + count) / 2 * np.log(
                misfit
            )
            slope = inverse - (LEVEL_DOF + count) / misfit * np.outer(solved, solved)
            gradient = gradient + variance * (shapes @ slope.ravel())
        return value / len(parts), gradient / len(parts)

    bounds = [(low, np.log(5.0)) for low in floor]
    return np.exp(minimize(objective, usual, jac=True, bounds=bounds, options={"gtol": 0.01, "maxiter": 40}).x)


def simulate_elsewhere(density: PhaseDensity, source: Values, rng: np.random.Generator) -> list[Array]:
    """Traces of another source, whose errors have the learnt sizes, follow its own signal, and are shared as learnt."""
    gather, learnt, count = density.gather, density.errors.sizes, len(density.gather.windows)
    variances = np.array([learnt[name] for name in KINDS]) ** 2
    jitter_s = JITTER_STEPS * gather.band.step_s / OVERSAMPLING
    covariances = tuple(
        np.tensordot(variances, part.kinds, 1) + jitter_s**2 * np.outer(part.slope, part.slope)
        for part in error_parts(gather, source, np.zeros(count), np.ones(count))
    )
    normal = shared_normals(gather, learnt["shared"], learnt["everywhere"], rng)
    return PhaseDensity(gather, replace(density.errors, covariances=covariances)).simulate(source, rng, normal)


def mean_errors(errors: Sequence[Errors]) -> Errors:
    """A rival that cannot explain the records does not take the weight from them."""
    least = min(one.sizes["everywhere"] for one in errors)
    return Errors(
        tuple(np.mean(each, axis=0) for each in zip(*(one.covariances for one in errors), strict=True)),
        float(np.mean([one.gain_scale for one in errors])),
        float(np.mean([one.shift_scale_s for one in errors])),
        np.mean([one.weights for one in errors if one.sizes["everywhere"] == least], axis=0),
        {name: float(np.mean([one.sizes[name] for one in errors])) for name in errors[0].sizes} | {"everywhere": least},
        tuple(np.mean(each, axis=0) for each in zip(*(one.band_sd_m for one in errors), strict=True)),
    )

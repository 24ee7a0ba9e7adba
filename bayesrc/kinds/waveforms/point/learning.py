"""The sizes of the errors, learnt from the residuals of a first fit (empirical Bayes)."""

from dataclasses import replace

import numpy as np

from bayesrc.arrays import Array, Values, models
from bayesrc.forward.band import to_time
from bayesrc.kinds.common.error_sizes import most_probable_sizes
from bayesrc.kinds.common.station_terms import JITTER_STEPS, LEVEL_DOF, USUAL_GAIN_SCALE
from bayesrc.kinds.waveforms.point.density import PhaseDensity
from bayesrc.kinds.waveforms.traces import neighbours
from bayesrc.kinds.waveforms.traces.adequacy import common_misfit
from bayesrc.kinds.waveforms.traces.alignment import COMMON_CORRELATION, Errors
from bayesrc.kinds.waveforms.traces.covariance import error_parts, error_terms, initial_covariances
from bayesrc.kinds.waveforms.traces.gather import Gather
from bayesrc.kinds.waveforms.traces.learning import station_scales, usual_shift_s

INADEQUATE = (0.03, 0.05)
"""Shares of the traces' energy. A common misfit below the first is put down to the Earth, and above the second to the
source model."""


def initial_errors(gather: Gather, duration_s: float) -> Errors:
    covariances = tuple(initial_covariances(gather, duration_s))
    shift_scale = 1.5 * usual_shift_s(gather)
    return Errors(
        covariances,
        1.5 * USUAL_GAIN_SCALE,
        shift_scale,
        neighbours.trace_weights(neighbours.stations_apart_deg(gather), 0.0),
    )


def learn_errors(density: PhaseDensity, pilot: Values) -> Errors:
    gather = density.gather
    aligned = density.align(gather.spectra(pilot))
    shifts, gains = aligned.shift_s[0], aligned.gain[0]
    parts = error_parts(gather, pilot, shifts, gains)
    residuals = [window.data_m - part.synthetic for window, part in zip(gather.windows, parts, strict=True)]
    slopes = [gather.shift_step_s**2 * np.outer(part.slope, part.slope) for part in parts]
    # Gain and shift were fitted, so the residuals say nothing about errors in those two directions.
    free = [slope + 0.3**2 * np.outer(p.synthetic, p.synthetic) for slope, p in zip(slopes, parts, strict=True)]
    apart = neighbours.stations_apart_deg(gather)
    independent = neighbours.one_from_each_array(apart)
    sizes = most_probable_sizes(error_terms(gather), [(parts[k].terms, free[k], residuals[k]) for k in independent])
    covariances = [np.tensordot(sizes**2, part.terms, 1) for part in parts]

    whitened = [
        np.linalg.solve(np.linalg.cholesky(c + f), r) for c, f, r in zip(covariances, free, residuals, strict=True)
    ]
    placed = shifts[independent] / gather.band.step_s, apart[np.ix_(independent, independent)]
    shared = neighbours.shared_part([whitened[k] for k in independent], *placed)
    levels = [(LEVEL_DOF + z @ z) / (LEVEL_DOF + len(z) - 2) for z in whitened]
    jitters = [JITTER_STEPS**2 * slope / level for slope, level in zip(slopes, levels, strict=True)]
    gain_scale, shift_scale = station_scales(gather, aligned, shifts, independent)
    record = dict(zip(error_terms(gather), sizes.tolist(), strict=True))
    nearby = _at_other_depths(gather, pilot, shifts, gains)
    common = common_misfit(
        [nearby[k, :, : len(residuals[k])] for k in independent], [residuals[k] for k in independent]
    )
    common_correlation = common.of_residuals * float(np.interp(common.of_records, INADEQUATE, (0, 1)))
    record |= {"gain_scale": gain_scale, "shift_scale_s": shift_scale, "shared": shared}
    record |= {"common_misfit": common.of_records, COMMON_CORRELATION: common_correlation}
    band_sd = tuple(np.sqrt(np.diag(covariance)) for covariance in covariances)
    whole = tuple(covariance + jitter for covariance, jitter in zip(covariances, jitters, strict=True))
    return Errors(
        whole, gain_scale, shift_scale, neighbours.trace_weights(apart, shared, common_correlation), record, band_sd
    )


def _at_other_depths(gather: Gather, pilot: Values, shifts_s: Array, gains: Array) -> Array:
    """(trace, depth, sample): the fitted source, and the same where its depth phases come a sample sooner or later."""
    omega, depths = gather.green.omega, pilot["depth"] + 3 * gather.band.step_s * np.array([0, -1, 1])
    spectra = gather.spectra(models(pilot, [0, 0, 0]) | {"depth": np.clip(depths, *gather.depths_km)})
    spectra = spectra * gains[:, None] * np.exp(-1j * np.outer(shifts_s, omega))
    return to_time(spectra, omega, gather.longest.times_s).swapaxes(0, 1)


def simulate_elsewhere(density: PhaseDensity, source: Values, rng: np.random.Generator) -> list[Array]:
    """Traces of another source, whose errors have the learnt sizes, follow its own signal, and are shared as learnt."""
    gather, learnt, count = density.gather, density.errors.sizes, len(density.gather.windows)
    variances = np.array([learnt[name] for name in error_terms(gather)]) ** 2
    jitter_s = JITTER_STEPS * gather.shift_step_s
    covariances = tuple(
        np.tensordot(variances, part.terms, 1) + jitter_s**2 * np.outer(part.slope, part.slope)
        for part in error_parts(gather, source, np.zeros(count), np.ones(count))
    )
    normal = neighbours.shared_normals(gather, learnt["shared"], learnt[COMMON_CORRELATION], rng)
    return PhaseDensity(gather, replace(density.errors, covariances=covariances)).simulate(source, rng, normal)

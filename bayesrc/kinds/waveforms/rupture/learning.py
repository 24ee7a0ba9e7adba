"""The errors of a rough rupture's records, learnt from the residuals of a pilot model (empirical Bayes)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.forward.band import to_time
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.kinds.common.error_sizes import most_probable_sizes
from bayesrc.kinds.common.station_terms import LEVEL_DOF, REVERSED, USUAL_GAIN_SCALE, Alignment, gain_mixture
from bayesrc.kinds.waveforms.rupture.covariance import ERROR_TERMS, common_coda, error_parts, initial_covariances
from bayesrc.kinds.waveforms.rupture.gather import RuptureGather
from bayesrc.kinds.waveforms.rupture.misfit import Linearised, PhaseMisfit
from bayesrc.kinds.waveforms.traces import neighbours
from bayesrc.kinds.waveforms.traces.alignment import COMMON_CORRELATION, Errors, StationTerms
from bayesrc.kinds.waveforms.traces.gather import USUAL_SHIFT_S
from bayesrc.kinds.waveforms.traces.learning import mean_errors, station_scales, usual_shift_s

SOURCE_REGION_DEG = 60.0
"""The distance over which stations are taken to share errors. Those made near the source change only as the take-off
direction does, and their broadest patterns cannot be measured, as the fit takes them up."""
LONG_OVER_SHORT = 0.5
"""The least size of the errors at long periods and in radiation, over that at short periods. A trace has so few
long-period samples, and a network so few directions, that the pilot fits those errors away."""
TAIL_DOF = 4.0
"""Of the Student t that gains and shifts follow."""
WRONG_GAIN = 3.3
"""A gain beyond this factor, either way, is a fault of the station, and says nothing of the moment."""


def initial_misfit(gather: RuptureGather, duration_s: float) -> PhaseMisfit:
    """A shift changes a record along its own slope, which is known before any fit."""
    windows, shift_s = gather.windows, 1.5 * USUAL_SHIFT_S[gather.phase]
    covariances = initial_covariances(gather, duration_s)
    weights = neighbours.trace_weights(neighbours.stations_apart_deg(gather), 1.0)
    errors = Errors(tuple(covariances), 1.5 * USUAL_GAIN_SCALE, 1.5 * usual_shift_s(gather), weights)
    whole = []
    for window, covariance in zip(windows, covariances, strict=True):
        slope = np.gradient(window.fine_m, window.fine_times_s)[::OVERSAMPLING]
        gain = 0 if window.calibrated else np.outer(window.data_m, window.data_m)
        whole.append(covariance + shift_s**2 * np.outer(slope, slope) + gain)
    data = tuple(window.data_m for window in windows)
    count, common = len(windows), tuple(np.zeros((0, len(record))) for record in data)
    sound = tuple(0 * record for record in data)
    return PhaseMisfit(gather, errors, Linearised(np.zeros(count), np.ones(count), data, tuple(whole), common, sound))


def learnt_misfit(misfit: PhaseMisfit, pilot: Values, tempering: float) -> PhaseMisfit:
    """The pilot must have its `shares`."""
    gather, step = misfit.gather, misfit.gather.band.step_s
    stations, spectra = misfit.without_common_errors(pilot, tempering), gather.spectra(pilot)
    aligned, own_windows = stations.align(spectra), stations.gather.windows
    shifts, gains, free = _with_standing_faults(misfit, spectra[0], *_station_terms(misfit, spectra[0], aligned))
    parts = error_parts(gather, pilot, shifts, gains)
    residuals = [window.data_m - part.synthetic for window, part in zip(own_windows, parts, strict=True)]
    apart = neighbours.stations_apart_deg(gather)
    independent = neighbours.one_from_each_array(apart)

    gain_scale, shift_scale = station_scales(gather, aligned, shifts, independent)
    off = np.where(shifts == aligned.shift_s[0], aligned.gain[0] / gains - 1, 0)
    gain_variances = np.where(free, 1.0, _with_tails(off, gain_scale))
    own = [
        gain * np.outer(part.synthetic, part.synthetic) + shift * np.outer(part.slope, part.slope)
        for part, gain, shift in zip(parts, gain_variances, _with_tails(shifts, shift_scale), strict=True)
    ]
    sizes = most_probable_sizes(ERROR_TERMS, [(parts[k].terms, own[k], residuals[k]) for k in independent])
    fitted_away = np.isin(list(ERROR_TERMS), ("radiation", "scattered", "long_periods"))
    sizes = np.where(
        fitted_away, np.maximum(sizes, LONG_OVER_SHORT * sizes[list(ERROR_TERMS).index("short_periods")]), sizes
    )
    covariances = [np.tensordot(sizes**2, part.terms, 1) for part in parts]
    factors = [np.linalg.cholesky(c + o) for c, o in zip(covariances, own, strict=True)]
    whitened = [np.linalg.solve(factor, residual) for factor, residual in zip(factors, residuals, strict=True)]
    levels = [(LEVEL_DOF + z @ z) / (LEVEL_DOF + len(z)) for z in whitened]
    # Fitted common errors take up more than their due of what stations share, so the truth lies between these two.
    before = [np.linalg.solve(factors[k], gather.windows[k].data_m - parts[k].synthetic) for k in independent]
    placed = (shifts[independent] / step, apart[np.ix_(independent, independent)])
    after = [whitened[k] for k in independent]
    shared = (neighbours.shared_part(before, *placed) + neighbours.shared_part(after, *placed)) / 2

    record = dict(zip(ERROR_TERMS, sizes.tolist(), strict=True))
    record |= {"gain_scale": gain_scale, "shift_scale_s": shift_scale, "shared": shared, COMMON_CORRELATION: 0.0}
    band_sd = tuple(np.sqrt(np.diag(covariance)) for covariance in covariances)
    weights = neighbours.trace_weights(apart, shared, region_deg=SOURCE_REGION_DEG)
    errors = Errors(tuple(covariances), gain_scale, shift_scale, weights, record, band_sd)
    data = tuple(w.data_m - shift * p.slope for w, shift, p in zip(gather.windows, shifts, parts, strict=True))
    whole = tuple(level * c + o for level, c, o in zip(levels, covariances, own, strict=True))
    sound = tuple(np.zeros(len(p.synthetic)) if own else p.synthetic for p, own in zip(parts, free, strict=True))
    paths = gains[:, None] * np.exp(-1j * np.outer(shifts, gather.omega))
    common = common_coda(gather, spectra[0] * paths, record["coda"])
    return PhaseMisfit(gather, errors, Linearised(shifts, gains, data, whole, common, sound))


def _station_terms(misfit: PhaseMisfit, spectra: Array, aligned: Alignment) -> tuple[Array, Array, Array]:
    """The shift and gain about which each trace is linearised, and whether its gain is free. A sound station's is 1.

    It takes clear evidence to find a fault, and one that was found before stands while the record favours it at all.
    A record that is merely unlike the pilot has none: it may be what shows the pilot to be wrong.
    """
    gain, sd, before, gather = aligned.free_gain[0], aligned.gain_sd[0], misfit.linearised.gain, misfit.gather
    recorded, predicted, both = _energies(gather, spectra, aligned.shift_s[0])
    is_faint, is_opposite = recorded < predicted / 4, both < -np.sqrt(recorded * predicted) / 2
    model_error = np.where(np.abs(before) == 1, 2 * sd, 0)
    wrong = (np.abs(gain) - model_error > WRONG_GAIN) | (is_faint & (np.abs(gain) + model_error < 1 / WRONG_GAIN))
    needed = np.where(before < 0, gain_mixture(USUAL_GAIN_SCALE)[REVERSED, 0], 0.5)
    sign = np.where(is_opposite & (aligned.reversed_probability[0] > needed), -1.0, 1.0)
    free = wrong | ~np.array([window.calibrated for window in gather.windows])
    return aligned.shift_s[0], np.where(free, sign * np.maximum(np.abs(gain), sd), sign), free


def _with_standing_faults(
    misfit: PhaseMisfit, spectra: Array, shifts: Array, gains: Array, free: Array
) -> tuple[Array, Array, Array]:
    """A faulty trace's errors were learnt at its own gain, and can pass it off as sound at another shift.

    So it keeps its fault and its shift while its plain waveform shows that fault.
    """
    before_s, before, *_ = misfit.linearised
    (recorded, predicted, then), now = (_energies(misfit.gather, spectra, x) for x in (before_s, shifts))
    likeness = np.sign(before) * then / np.sqrt(recorded * predicted + 1e-300)
    is_loud = (np.abs(before) > WRONG_GAIN) & (np.abs(then) > WRONG_GAIN * predicted) & ~free
    is_reversed = (before < 0) & (gains > 0) & (-then > now[2])
    stands = (likeness > 0.5) & (is_loud | is_reversed)
    kept = np.where(is_loud | free, then / (predicted + 1e-300), -1.0)
    return np.where(stands, before_s, shifts), np.where(stands, kept, gains), free | (stands & is_loud)


def _energies(gather: RuptureGather, spectra: Array, shifts_s: Array) -> tuple[Array, Array, Array]:
    """Of each record, of its delayed synthetic, and of their product."""
    delayed = spectra * np.exp(-1j * np.outer(shifts_s, gather.omega))
    each = zip(gather.windows, to_time(delayed, gather.omega, gather.longest.times_s), strict=True)
    products = np.array([(pair := np.array([w.data_m, row[: len(w.data_m)]])) @ pair.T for w, row in each])
    return products[:, 0, 0], products[:, 1, 1], products[:, 0, 1]


def _with_tails(found: Array, scale: float) -> Array:
    """The variance of the normal that stands for a Student t near each value, as in reweighted least squares."""
    return (TAIL_DOF * scale**2 + found**2) / TAIL_DOF


def mean_misfit(own: PhaseMisfit, rivals: Sequence[PhaseMisfit]) -> PhaseMisfit:
    """One model's traces, under the mean of the errors that rival models of the same windows have learnt."""
    shifts, gains, data, covariances, common, sound = zip(*(rival.linearised for rival in rivals), strict=True)
    nearest_one = np.take_along_axis(np.array(gains), np.abs(np.array(gains) - 1).argmin(0)[None], 0)[0]
    means = (tuple(np.mean(each, axis=0) for each in zip(*rows, strict=True)) for rows in (data, covariances, sound))
    pooled = tuple(np.vstack(each) / np.sqrt(len(rivals)) for each in zip(*common, strict=True))
    linearised = Linearised(np.mean(shifts, axis=0), nearest_one, next(means), next(means), pooled, next(means))
    return PhaseMisfit(own.gather, mean_errors([rival.errors for rival in rivals]), linearised)


def simulate_elsewhere(misfit: PhaseMisfit, source: Values, rng: np.random.Generator) -> list[Array]:
    """Traces of another source, whose errors have the learnt sizes, follow its own signal, and are shared as learnt."""
    gather, learnt, count = misfit.gather, misfit.errors.sizes, len(misfit.gather.windows)
    variances = np.array([learnt[name] for name in ERROR_TERMS]) ** 2
    parts = error_parts(gather, source, np.zeros(count), np.ones(count))
    errors = replace(misfit.errors, covariances=tuple(np.tensordot(variances, part.terms, 1) for part in parts))
    normal = neighbours.shared_normals(gather, learnt["shared"], learnt[COMMON_CORRELATION], rng)
    return StationTerms(gather, errors).simulate(source, rng, normal)

"""Misfits in which every sample is a datum: the textbook's, with amplitudes, and that of the traces' shapes alone.

Each trace is at the lag where it correlates best. A lag is an unknown too, so the derivatives are taken across the
synthetic's slope (variable projection: Golub and Pereyra, 1973). The samples count as independent, which they are not.
"""

from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.kinds.waveforms.least_squares.correlation import CorrelationMisfit
from bayesrc.kinds.waveforms.least_squares.misfits import CorrelationMisfits

LOG_MOMENT_A_MAGNITUDE = 1.5 * np.log(10)


class Samples(NamedTuple):
    """In units of the records' rms, and weighted so that their squares add up as those of `independent` samples."""

    residuals: Array
    jacobian: Array
    """(sample, parameter), with the moment at its best for each model."""
    trace: Array
    """The number of each sample's trace."""
    independent: float
    moment_nm: float = 0.0
    """Zero where none is fitted."""
    mw_information: float = 0.0
    """The sum of squares of the derivatives with Mw."""
    mw_gradient: Array = np.zeros(6)
    """How the best Mw follows each parameter."""

    def standard_error(self, best_correlation: float | None, parameters: int) -> float:
        """Noise of rms e on a signal of rms 1 allows a correlation of 1 / sqrt(1 + e^2)."""
        if best_correlation:
            return float(np.sqrt(best_correlation**-2 - 1))
        return float(np.sqrt(self.residuals @ self.residuals / max(self.independent - parameters, 1)))


def calibrated(misfit: CorrelationMisfit) -> Array:
    return np.array([window.calibrated for window in misfit.gather.windows])


def sample_weight(misfit: CorrelationMisfit, samples_per_s: float) -> float:
    """One for all traces of a phase and instrument: else SH, or one seismograph, would decide alone."""
    power = np.median((misfit.data_m**2).sum(1) * misfit.step_s / misfit.ends_s)
    return float(np.sqrt(samples_per_s * misfit.step_s / (power + 1e-300)))


def with_amplitudes(traces: CorrelationMisfits, model: Array, samples_per_s: float, fixed_nm: float | None) -> Samples:
    """One moment serves all records, but one of unknown gain has its own."""
    parts = [(misfit, misfit.aligned(model), sample_weight(misfit, samples_per_s)) for misfit in traces.misfits]
    cross, power = np.sum(
        [[(w**2 * a.synthetic * x)[calibrated(m)].sum() for x in (m.data_m, a.synthetic)] for m, a, w in parts], axis=0
    )
    moment_nm = fixed_nm or max(float(cross / (power + 1e-300)), 1.0)
    residuals, columns = [], []
    for misfit, found, weight in parts:
        known = calibrated(misfit)[:, None]
        own_nm = (found.synthetic * misfit.data_m).sum(1) / ((found.synthetic**2).sum(1) + 1e-300)
        size = weight * np.where(known, moment_nm, own_nm[:, None])
        rows = np.concatenate([found.derivatives, LOG_MOMENT_A_MAGNITUDE * found.synthetic[:, None]], axis=1)
        residuals.append(size * found.synthetic - weight * misfit.data_m)
        columns.append(_across(size[:, None] * rows, found.slope, found.synthetic * ~known))
    *derivatives, with_mw = np.concatenate([part.swapaxes(0, 1).reshape(7, -1) for part in columns], axis=1)
    independent = sum(samples_per_s * (m.ends_s - m.gather.longest.start_s).sum() for m in traces.misfits)
    samples = _samples(residuals, np.transpose(derivatives), independent)
    if fixed_nm or not power:
        return samples
    gradient = -with_mw @ samples.jacobian / (information := float(with_mw @ with_mw))
    jacobian = samples.jacobian + np.outer(with_mw, gradient)
    return samples._replace(jacobian=jacobian, moment_nm=moment_nm, mw_information=information, mw_gradient=gradient)


def of_shapes(traces: CorrelationMisfits, model: Array, samples_per_s: float) -> Samples:
    """Each record and its synthetic have an rms of one, over the samples that follow the arrival."""
    residuals, columns, independent = [], [], 0.0
    for misfit in traces.misfits:
        found, counts = misfit.aligned(model), samples_per_s * misfit.ends_s[:, None]
        size, recorded = (
            np.sqrt(counts) / (np.linalg.norm(x, axis=1, keepdims=True) + 1e-300)
            for x in (found.synthetic, misfit.data_m)
        )
        residuals.append(size * found.synthetic - recorded * misfit.data_m)
        columns.append(_across(size[:, None] * found.derivatives, found.slope, found.synthetic))
        independent += float(counts.sum())
    return _samples(residuals, np.concatenate([part.swapaxes(1, 2).reshape(-1, 6) for part in columns]), independent)


def _samples(residuals: list[Array], jacobian: Array, independent: float) -> Samples:
    lengths = [len(row) for part in residuals for row in part]
    trace = np.repeat(np.arange(len(lengths)), lengths)
    return Samples(np.concatenate([part.ravel() for part in residuals]), jacobian, trace, independent)


def _across(rows: Array, *directions: Array) -> Array:
    """(trace, row, sample), less their parts along each trace's directions, of which any may be zero."""
    basis = np.stack([x / (np.linalg.norm(x, axis=1, keepdims=True) + 1e-300) for x in directions], axis=1)
    return rows - rows @ np.linalg.pinv(basis, 1e-8) @ basis

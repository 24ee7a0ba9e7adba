"""The probability density of one phase's traces, given a source and a model of their errors.

After whitening, a trace splits into its part along the shifted synthetic and the part across it. Across, it is a
multivariate Student t: Gaussian errors of an unknown level. Along, it is the gain times the synthetic's length, plus
an error of the level that the other part shows. Summed over shifts, that is a normalised density of the samples.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import gammaln, logsumexp

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.forward.band import to_time
from bayesrc.likelihoods.waveforms import kernel
from bayesrc.likelihoods.waveforms.gather import Gather
from bayesrc.likelihoods.waveforms.stations import LEVEL_DOF, REVERSED, gain_mixture, shift_weights
from bayesrc.observations.windows import OVERSAMPLING
from bayesrc.source.rupture import is_one_triangle

MOST_AT_ONCE = 4 * kernel.BATCH


@dataclass(frozen=True)
class Errors:
    covariances: tuple[Array, ...]
    """In square metres, one for each trace."""
    gain_scale: float
    shift_scale_s: float
    weights: Array
    """Each trace's share of an independent one: 1 unless its neighbours have the same errors."""
    sizes: dict[str, float] = field(default_factory=dict)
    """What was learnt from the residuals, for the record."""
    band_sd_m: tuple[Array, ...] = ()
    """Each sample's error that is left once the trace is aligned."""


@dataclass(frozen=True)
class Alignment:
    """The most probable shift and gain of each trace, for one model."""

    shift_s: Array
    gain: Array
    free_gain: Array
    """From the record alone, with no prior."""
    gain_sd: Array
    """Likewise."""
    level: Array
    """The errors' size, relative to the covariance."""
    reversed_probability: Array


@dataclass(frozen=True)
class PhaseDensity:
    gather: Gather
    errors: Errors

    @cached_property
    def whitening(self) -> list[Array]:
        return [np.linalg.inv(np.linalg.cholesky(covariance)) for covariance in self.errors.covariances]

    @cached_property
    def _fine_times_s(self) -> Array:
        """Every time that a sample can see, over all shifts."""
        gather = self.gather
        rows = OVERSAMPLING * (len(gather.longest.data_m) - 1) + len(gather.shifts_s)
        return gather.longest.start_s - gather.shifts_s[0] + np.arange(rows) * gather.band.step_s / OVERSAMPLING

    @cached_property
    def _tables(self) -> kernel.Tables:
        gather, green = self.gather, self.gather.green
        samples = np.array([len(window.data_m) for window in gather.windows])
        padded = -(-samples.max() // kernel.TILE) * kernel.TILE
        whitening = np.zeros((len(samples), padded, padded), np.float32)
        data = np.zeros((len(samples), padded), np.float32)
        for k, (matrix, window) in enumerate(zip(self.whitening, gather.windows, strict=True)):
            whitening[k, : len(matrix), : len(matrix)], data[k, : len(matrix)] = matrix, matrix @ window.data_m
        constant = np.array([np.log(np.diag(matrix)).sum() for matrix in self.whitening]) - np.log(2 * np.pi) / 2
        constant += gammaln((LEVEL_DOF + samples - 1) / 2) - gammaln(LEVEL_DOF / 2)
        constant -= (samples - 1) / 2 * np.log(LEVEL_DOF * np.pi)
        basis = np.exp(-1j * np.outer(self._fine_times_s, green.omega)) * green.omega[0] / np.pi
        return kernel.Tables(
            green.omega,
            attenuation_exponent(green.omega),
            green.top_km,
            np.ascontiguousarray(green.spectra),
            np.ascontiguousarray(green.radiation),
            np.ascontiguousarray(green.delay_s_km),
            basis.view(float).astype(np.float32),
            samples,
            whitening,
            data,
            constant,
            np.array([window.calibrated for window in gather.windows]),
            shift_weights(gather.shifts_s, self.errors.shift_scale_s).astype(np.float32),
            gain_mixture(self.errors.gain_scale).astype(np.float32),
            LEVEL_DOF,
        )

    def log_densities(self, values: Values) -> Array:
        """(model, trace)"""
        gather = self.gather
        if not is_one_triangle(values):
            some = (models(values, slice(k, k + MOST_AT_ONCE)) for k in range(0, count_of(values), MOST_AT_ONCE))
            return np.concatenate([kernel.log_densities_of(self._tables, gather.spectra(part)) for part in some])
        source = [values["depth"], values["rise_time"], values["fall_time"]]
        source += [gather.path(values, "t_star"), gather.path(values, "shift")]
        return kernel.log_densities(self._tables, gather.tensors_nm(values), np.column_stack(source))

    def _whitened(self, spectra: Array) -> list[Array]:
        """For each trace, its synthetic at every shift: (..., shift, sample)."""
        fine = to_time(spectra, self.gather.green.omega, self._fine_times_s)
        shifts = np.arange(len(self.gather.shifts_s))[:, None]
        return [
            fine[..., k, :][..., shifts + OVERSAMPLING * np.arange(len(matrix))] @ matrix.T
            for k, matrix in enumerate(self.whitening)
        ]

    def align(self, spectra: Array) -> Alignment:
        """The shifts and gains that suit synthetics of shape (model, trace, frequency); each is (model, trace)."""
        shifts_s, each = self.gather.shifts_s, np.arange(len(spectra))
        share, mean, sd = gain_mixture(self.errors.gain_scale).T
        log_prior = np.log(shift_weights(shifts_s, self.errors.shift_scale_s))[:, None] + np.log(share)
        rows = []
        for window, matrix, synthetic in zip(self.gather.windows, self.whitening, self._whitened(spectra), strict=True):
            data, dof = matrix @ window.data_m, LEVEL_DOF + len(matrix) - 1
            length = np.linalg.norm(synthetic, axis=-1, keepdims=True) + 1e-6
            along = (synthetic @ data)[..., None] / length
            level = (LEVEL_DOF + np.maximum(data @ data - along**2, 0)) / dof
            unit = length if window.calibrated else np.linalg.norm(data)
            variance, miss = level + (sd * unit) ** 2, along - mean * unit
            score = log_prior - (dof * np.log(level) + np.log(variance) + miss**2 / variance) / 2
            shift, row = np.divmod(score.reshape(len(each), -1).argmax(1), len(share))
            gain = ((mean + sd**2 * unit * miss / variance) * unit / length)[each, shift, row]
            reverse = np.exp(logsumexp(score[..., REVERSED], axis=1) - logsumexp(score, axis=(1, 2)))
            level, length = np.sqrt(level[each, shift, 0]), length[each, shift, 0]
            rows.append([shifts_s[shift], gain, along[each, shift, 0] / length, level / length, level, reverse])
        return Alignment(*np.array(rows).transpose(1, 2, 0))

    def simulate(self, values: Values, rng: np.random.Generator, normal: Array | None = None) -> list[Array]:
        """One draw of every trace's samples from this density, for the first model of `values`.

        `normal` (trace, sample) replaces the standard normal numbers behind the errors, so that traces can share them.
        """
        if normal is None:
            normal = rng.normal(size=(len(self.whitening), len(self.gather.longest.data_m)))
        share, mean, sd = gain_mixture(self.errors.gain_scale).T
        weights = shift_weights(self.gather.shifts_s, self.errors.shift_scale_s)
        traces: list[Array] = []
        for matrix, synthetics in zip(self.whitening, self._whitened(self.gather.spectra(values)[0]), strict=True):
            synthetic, row = rng.choice(synthetics, p=weights), rng.choice(len(share), p=share)
            unit = synthetic / np.linalg.norm(synthetic)
            across = normal[len(traces), : len(unit)] * np.sqrt(LEVEL_DOF / rng.chisquare(LEVEL_DOF))
            across -= unit * (unit @ across)
            level = np.sqrt((LEVEL_DOF + across @ across) / (LEVEL_DOF + len(unit) - 1))
            whitened = rng.normal(mean[row], sd[row]) * synthetic + rng.normal(0, level) * unit + across
            traces.append(np.linalg.solve(matrix, whitened))
        return traces

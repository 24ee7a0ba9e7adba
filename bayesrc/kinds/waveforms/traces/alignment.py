"""Each trace's own shift, gain and level of error, found for given synthetics or drawn for simulated records."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from bayesrc.arrays import Array, Values
from bayesrc.forward.band import to_time
from bayesrc.io.seismograms.windows import OVERSAMPLING, Window
from bayesrc.kinds.waveforms.traces.gather import Traces
from bayesrc.kinds.waveforms.traces.stations import LEVEL_DOF, REVERSED, gain_mixture, shift_weights

COMMON_CORRELATION = "everywhere"
"""The stored key, in `Errors.sizes`, of the correlation between the errors of any two traces."""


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
class StationTerms:
    gather: Traces
    errors: Errors

    @cached_property
    def whitening(self) -> list[Array]:
        return [np.linalg.inv(np.linalg.cholesky(covariance)) for covariance in self.errors.covariances]

    @cached_property
    def _fine_times_s(self) -> Array:
        """Every time that a sample can see, over all shifts."""
        gather = self.gather
        rows = OVERSAMPLING * gather.shift_grids * (len(gather.longest.data_m) - 1) + len(gather.shifts_s)
        return gather.longest.start_s - gather.shifts_s[0] + np.arange(rows) * gather.shift_step_s

    def _whitened(self, spectra: Array) -> list[Array]:
        """For each trace, its synthetic at every shift: (..., shift, sample)."""
        fine = to_time(spectra, self.gather.omega, self._fine_times_s)
        shifts = np.arange(len(self.gather.shifts_s))[:, None]
        return [
            fine[..., k, :][..., shifts + OVERSAMPLING * self.gather.shift_grids * np.arange(len(matrix))] @ matrix.T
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


@dataclass(frozen=True)
class BothPhases:
    """The traces of P and SH, as one list."""

    phases: Sequence[StationTerms]

    @property
    def windows(self) -> list[Window]:
        return [window for phase in self.phases for window in phase.gather.windows]

    @property
    def sites(self) -> list[str]:
        return [window.site for window in self.windows]

    @property
    def weights(self) -> Array:
        return np.concatenate([phase.errors.weights for phase in self.phases])

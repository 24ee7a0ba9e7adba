"""The probability density of one phase's traces, given a source and a model of their errors.

After whitening, a trace splits into its part along the shifted synthetic and the part across it. Across, it is a
multivariate Student t: Gaussian errors of an unknown level. Along, it is the gain times the synthetic's length, plus
an error of the level that the other part shows. Summed over shifts, that is a normalised density of the samples.

p(d) = sum over shifts of w t(d across) sum over gains of g N(d along; mean |s|, level + sd^2 |s|^2), for the whitened
record d and synthetic s. The t is a normal under an inverse-gamma variance (Gelman and others, 2013, chapter 17).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.kinds.common.station_terms import LEVEL_DOF, gain_mixture, log_normaliser, shift_weights
from bayesrc.kinds.waveforms.point import kernel
from bayesrc.kinds.waveforms.traces.alignment import StationTerms
from bayesrc.kinds.waveforms.traces.gather import Gather
from bayesrc.source.rupture import is_one_triangle

MOST_AT_ONCE = 4 * kernel.BATCH


@dataclass(frozen=True)
class PhaseDensity(StationTerms):
    gather: Gather

    @cached_property
    def _tables(self) -> list[kernel.Tables]:
        """One for each grid of shifts."""
        gather, green = self.gather, self.gather.green
        samples = np.array([len(window.data_m) for window in gather.windows])
        padded = -(-samples.max() // kernel.TILE) * kernel.TILE
        whitening = np.zeros((len(samples), padded, padded), np.float32)
        data = np.zeros((len(samples), padded), np.float32)
        for k, (matrix, window) in enumerate(zip(self.whitening, gather.windows, strict=True)):
            whitening[k, : len(matrix), : len(matrix)], data[k, : len(matrix)] = matrix, matrix @ window.data_m
        constant = np.array([np.log(np.diag(matrix)).sum() for matrix in self.whitening]) + log_normaliser(samples)
        basis = np.exp(-1j * np.outer(self._fine_times_s, green.omega)) * green.omega[0] / np.pi
        basis = basis.view(float).astype(np.float32)
        waves = map(np.ascontiguousarray, (green.spectra, green.radiation, green.delay_s_km))
        source = (green.omega, attenuation_exponent(green.omega), green.top_km, *waves)
        records = samples, whitening, data, constant, np.array([window.calibrated for window in gather.windows])
        shifts = shift_weights(gather.shifts_s, self.errors.shift_scale_s).astype(np.float32)
        gains = gain_mixture(self.errors.gain_scale).astype(np.float32)
        grids = [slice(k, None, gather.shift_grids) for k in range(gather.shift_grids)]
        return [
            kernel.Tables._make((*source, basis[own].copy(), *records, shifts[own].copy(), gains, LEVEL_DOF))
            for own in grids
        ]

    def log_densities(self, values: Values) -> Array:
        """(model, trace)"""
        gather = self.gather
        if not is_one_triangle(values):
            some = (models(values, slice(k, k + MOST_AT_ONCE)) for k in range(0, count_of(values), MOST_AT_ONCE))
            return np.concatenate([self._over_grids(kernel.log_densities_of, gather.spectra(part)) for part in some])
        source = [values["depth"], values["rise_time"], values["fall_time"]]
        source += [gather.path(values, "t_star"), gather.path(values, "shift")]
        return self._over_grids(kernel.log_densities, gather.tensors_nm(values), np.column_stack(source))

    def _over_grids(self, log_densities: Callable[..., Array], *source: Array) -> Array:
        return reduce(np.logaddexp, (log_densities(tables, *source) for tables in self._tables))

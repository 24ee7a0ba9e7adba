"""The probability density of one phase's traces, given a source and a model of their errors.

After whitening, a trace splits into its part along the shifted synthetic and the part across it. Across, it is a
multivariate Student t: Gaussian errors of an unknown level. Along, it is the gain times the synthetic's length, plus
an error of the level that the other part shows. Summed over shifts, that is a normalised density of the samples.

p(d) = sum over shifts of w t(d across) sum over gains of g N(d along; mean |s|, level + sd^2 |s|^2), for the whitened
record d and synthetic s. The t is a normal under an inverse-gamma variance (Gelman and others, 2013, chapter 17).
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from bayesrc.arrays import Array, Values, count_of
from bayesrc.kinds.common.station_terms import gain_mixture, log_normaliser, shift_weights
from bayesrc.kinds.waveforms.point import kernel
from bayesrc.kinds.waveforms.point.synthesis import Sources
from bayesrc.kinds.waveforms.traces.alignment import StationTerms
from bayesrc.kinds.waveforms.traces.gather import Gather
from bayesrc.lanes.layout import from_lanes, real_pairs


def _transform_tables(omega: Array, times_s: Array) -> tuple[Array, Array]:
    """The kernel's `centring` and `to_time`, for evenly spaced times. They are extended to fill whole tiles."""
    tiles, step_s = -(-len(times_s) // (2 * kernel.TIMES)), times_s[1] - times_s[0]
    after_s = (np.arange(tiles * kernel.TIMES) + 0.5) * step_s
    centring = np.exp(1j * omega * (times_s[0] + after_s[-1])) * omega[0] / np.pi
    turns = real_pairs(np.exp(1j * after_s.reshape(tiles, 1, -1) * omega[:, None]))
    return real_pairs(centring), turns.swapaxes(2, 3).copy()


@dataclass(frozen=True)
class PhaseDensity(StationTerms):
    gather: Gather

    @cached_property
    def _tables(self) -> list[kernel.Tables]:
        """One for each grid of shifts."""
        gather, omega = self.gather, self.gather.omega
        samples = np.array([len(window.data_m) for window in gather.windows])
        size = samples.max() + samples.max() % 2
        whitening, data = np.zeros((len(samples), size, size), np.float32), np.zeros((len(samples), size), np.float32)
        for k, (matrix, window) in enumerate(zip(self.whitening, gather.windows, strict=True)):
            whitening[k, : len(matrix), : len(matrix)], data[k, : len(matrix)] = matrix, matrix @ window.data_m
        records = samples, whitening, data, (data**2).sum(1), np.array([window.calibrated for window in gather.windows])
        shifts = shift_weights(gather.shifts_s, self.errors.shift_scale_s).astype(np.float32)
        gains, tables = gain_mixture(self.errors.gain_scale).astype(np.float32), []
        for own in (slice(k, None, gather.shift_grids) for k in range(gather.shift_grids)):
            transform = _transform_tables(omega, self._fine_times_s[own])
            tables.append(kernel.Tables(*transform, *records, shifts[own].copy(), gains))
        return tables

    @cached_property
    def _constants(self) -> Array:
        return np.array(
            [np.log(np.diag(matrix)).sum() + log_normaliser(np.array(len(matrix))) for matrix in self.whitening]
        )

    def log_densities(self, values: Values, sources: Sources | None = None) -> Array:
        """(model, trace). `sources` are those of the same models, if the caller has them."""
        spectra = self.gather.in_lanes(values, sources)
        each = (from_lanes(kernel.log_densities(tables, spectra), count_of(values)) for tables in self._tables)
        return reduce(np.logaddexp, each) + self._constants

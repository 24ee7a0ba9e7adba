"""The probability density of one phase's traces, given a source and a model of their errors.

Each synthetic is whitened at every shift, and `marginal` sums over those.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.compute.kernels import compiled
from bayesrc.forward.band import real_basis
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.kinds.common import marginal
from bayesrc.kinds.common.station_terms import LEVEL_DOF, gain_mixture, log_normaliser, shift_weights
from bayesrc.kinds.waveforms.point.synthesis import Sources
from bayesrc.kinds.waveforms.traces.alignment import StationTerms
from bayesrc.kinds.waveforms.traces.gather import Gather


@dataclass(frozen=True)
class PhaseDensity(StationTerms):
    gather: Gather

    @cached_property
    def _to_time(self) -> Array:
        return np.ascontiguousarray(real_basis(self.gather.omega, self._fine_times_s).T, np.float32)

    @cached_property
    def _padded(self) -> tuple[Array, Array]:
        """The whitening (trace, sample, sample) and the whitened records, with zeros after each trace's end."""
        count, size = len(self.whitening), len(self.gather.longest.data_m)
        whitening, data = np.zeros((count, size, size), np.float32), np.zeros((count, size), np.float32)
        for k, (matrix, window) in enumerate(zip(self.whitening, self.gather.windows, strict=True)):
            whitening[k, : len(matrix), : len(matrix)], data[k, : len(matrix)] = matrix, matrix @ window.data_m
        return whitening, data

    @cached_property
    def _records(self) -> marginal.Records:
        samples = np.array([len(matrix) for matrix in self.whitening])
        calibrated = np.array([window.calibrated for window in self.gather.windows])
        gains = np.tile(gain_mixture(self.errors.gain_scale).astype(np.float32), (len(samples), 1, 1))
        return marginal.Records((self._padded[1] ** 2).sum(1), samples, calibrated, gains, LEVEL_DOF)

    @cached_property
    def _constants(self) -> Array:
        determinants = np.array([np.log(np.diag(matrix)).sum() for matrix in self.whitening])
        return determinants + log_normaliser(self._records.samples)

    def log_densities(self, values: Values, sources: Sources | None = None) -> Array:
        """(model, trace). `sources` are those of the same models, if the caller has them."""
        spectra, stride = self.gather.quick_spectra(values, sources), OVERSAMPLING * self.gather.shift_grids
        by_trace = spectra.swapaxes(0, 1).view(np.float32)
        products = _projections(by_trace, self._to_time, *self._padded, self._records.samples, stride)
        along, norm = products.transpose(0, 3, 1, 2)
        prior = shift_weights(self.gather.shifts_s, self.errors.shift_scale_s).astype(np.float32)
        return marginal.log_densities(self._records, along, norm, np.broadcast_to(prior, along.shape)) + self._constants


@compiled(fastmath=True)
def _projections(spectra: Array, to_time: Array, whitening: Array, data: Array, samples: Array, stride: int) -> Array:
    """(2, trace, shift, model): each whitened synthetic's product with its record, and its squared length.

    `spectra` is (trace, model, 2 x frequency). `to_time` gives `stride` times for each sample, one for each shift.
    """
    (traces, models, _), size = spectra.shape, whitening.shape[1]
    groups = len(to_time) // stride - size + 1
    out = np.zeros((2, traces, groups, stride * models), np.float32)
    fine, white = np.empty((len(to_time), models), np.float32), np.empty((size, stride * models), np.float32)
    for trace in range(traces):
        by_sample, count = np.dot(to_time, spectra[trace].T, fine).reshape(-1, stride * models), samples[trace]
        for group in range(groups):
            np.dot(whitening[trace, :count], by_sample[group : group + size], white[:count])
            along, norm = out[0, trace, group], out[1, trace, group]
            norm[:] = 1e-12
            for row in range(count):
                synthetic, recorded = white[row], data[trace, row]
                for k in range(len(along)):
                    along[k] += synthetic[k] * recorded
                    norm[k] += synthetic[k] * synthetic[k]
    return out.reshape(2, traces, groups * stride, models)

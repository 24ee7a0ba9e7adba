"""Each trace's own shift, gain and level of error, found for given synthetics or drawn for simulated records."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.forward.band import to_time
from bayesrc.io.seismograms.windows import OVERSAMPLING, Window
from bayesrc.kinds.common.station_terms import Alignment, drawn_record, most_probable_terms, shift_weights
from bayesrc.kinds.waveforms.traces.gather import Traces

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
        shifts_s, rows = self.gather.shifts_s, []
        prior = shift_weights(shifts_s, self.errors.shift_scale_s)
        for window, matrix, synthetic in zip(self.gather.windows, self.whitening, self._whitened(spectra), strict=True):
            data, length = matrix @ window.data_m, np.linalg.norm(synthetic, axis=-1) + 1e-6
            shift, *others = most_probable_terms(
                synthetic @ data / length, length, data, prior, self.errors.gain_scale, window.calibrated
            )
            rows.append([shifts_s[shift], *others])
        return Alignment(*np.array(rows).transpose(1, 2, 0))

    def simulate(self, values: Values, rng: np.random.Generator, normal: Array | None = None) -> list[Array]:
        """One draw of every trace's samples from this density, for the first model of `values`.

        `normal` (trace, sample) replaces the standard normal numbers behind the errors, so that traces can share them.
        """
        if normal is None:
            normal = rng.normal(size=(len(self.whitening), len(self.gather.longest.data_m)))
        weights = shift_weights(self.gather.shifts_s, self.errors.shift_scale_s)
        traces: list[Array] = []
        for matrix, synthetics in zip(self.whitening, self._whitened(self.gather.spectra(values)[0]), strict=True):
            own = normal[len(traces), : len(matrix)]
            whitened = drawn_record(rng.choice(synthetics, p=weights), own, self.errors.gain_scale, rng)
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

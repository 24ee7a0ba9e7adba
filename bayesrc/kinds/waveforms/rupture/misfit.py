"""The Gaussian misfit of one phase's traces, as a quadratic form in the knots' shares of the moment.

Each trace's gain and shift are linearised about a pilot model, and so become two more terms of its covariance.

It is (d - G a)' inverse(C) (d - G a), for the records d, each knot's synthetic G and the shares a. Errors of the model
add to the noise in C, as in Tarantola (2005, section 3.2).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array, Values, count_of
from bayesrc.forward.band import real_basis
from bayesrc.forward.source_region import Region
from bayesrc.kinds.waveforms.rupture import kernel
from bayesrc.kinds.waveforms.rupture.gather import RuptureGather
from bayesrc.kinds.waveforms.traces.alignment import StationTerms
from bayesrc.source.moment_rate import KNOTS, envelope

AT_ONCE = 16
"""Models whose whitened synthetics are held together, so that those stay in the processor's cache."""
MOST_PATTERNS = 32
WEAKEST_PATTERN = 0.1
MEAN_GAIN_SD = 0.05
"""The linearised gains are held to a mean of one, and `log_gain` carries the doubt about that mean. Left free, they
would let the pilot's synthetic stand in for part of every model's, which favours small moments."""
ROUNDING = 3e-6
"""Added to the diagonal, so that a Gram matrix from single precision stays positive definite."""


class Linearised(NamedTuple):
    """One entry for each trace."""

    shift_s: Array
    gain: Array
    """The synthetic is delayed and scaled by these."""
    data_m: tuple[Array, ...]
    """The record, moved so that the shift's prior is centred on zero and not on `shift_s`."""
    covariances: tuple[Array, ...]
    common: tuple[Array, ...]
    """(pattern, sample): errors that all traces have in common. Each pattern has one standard normal factor."""
    sound: tuple[Array, ...]
    """The pilot's synthetic, or zeros where the trace's gain says nothing of the moment."""


@dataclass(frozen=True)
class PhaseMisfit(StationTerms):
    gather: RuptureGather
    linearised: Linearised

    @cached_property
    def _factors(self) -> list[Array]:
        return [np.linalg.cholesky(covariance) for covariance in self.linearised.covariances]

    @cached_property
    def constants(self) -> Array:
        """(trace,): the logarithm of each density's normalisation."""
        return np.array([-np.log(np.sqrt(2 * np.pi) * np.diag(factor)).sum() for factor in self._factors])

    @cached_property
    def _tables(self) -> kernel.Tables:
        omega, (shifts_s, gains, data, *_), matrices, records = self.gather.omega, self.linearised, [], []
        for k, window in enumerate(self.gather.windows):
            basis = real_basis(omega, window.times_s - shifts_s[k]).T * gains[k]
            whitening = np.sqrt(self.errors.weights[k]) * np.linalg.inv(self._factors[k])
            matrices.append(whitening @ basis)
            records.append(whitening @ data[k])
        starts = np.cumsum([0, *map(len, records)])
        return kernel.Tables(omega, starts, *(np.concatenate(x, dtype=np.float32) for x in (matrices, records)))

    @cached_property
    def _common(self) -> tuple[Array, Array]:
        """The strongest patterns (pattern, sample) of the whitened common errors, and their variances."""
        each = zip(self._factors, self.linearised.common, self.errors.weights, strict=True)
        white = np.vstack([np.sqrt(weight) * np.linalg.solve(factor, rows.T) for factor, rows, weight in each])
        patterns, sds, _ = np.linalg.svd(white, full_matrices=False)
        count = np.count_nonzero(sds[:MOST_PATTERNS] > WEAKEST_PATTERN)
        return np.ascontiguousarray(patterns[:, :count].T, np.float32), sds[:count] ** 2

    @cached_property
    def _mean_gain(self) -> Array:
        """(sample,): what turns a whitened residual into the traces' mean gain less one, over its tolerance."""
        each = zip(self._factors, self.linearised.sound, self.errors.weights, strict=True)
        white = np.concatenate([np.sqrt(weight) * np.linalg.solve(factor, row) for factor, row, weight in each])
        return (white / (max(white @ white, 1e-30) * MEAN_GAIN_SD)).astype(np.float32)

    def _whitened_knots(self, values: Values, region: Region | None = None) -> Iterator[Array]:
        """Batches of (sample, model, knot + 1)."""
        gather = self.gather
        strided = gather.responses(values, region=region), gather.path(values, "shift"), gather.steps_s(values)
        arrays = *map(np.ascontiguousarray, strided), envelope(values)
        for start in range(0, count_of(values), AT_ONCE):
            yield kernel.whitened_knots(self._tables, *(x[start : start + AT_ONCE] for x in arrays))

    def grams(self, values: Values, region: Region, tempering: float) -> Array:
        """(model, knot + 1, knot + 1): the products of each knot's whitened synthetic and, last, of the residual.

        The traces count by their weights over `tempering`.
        """
        patterns, variances, parts = np.vstack([self._common[0], self._mean_gain]), self._common[1], []
        shares = np.append(-variances / (tempering + variances), 1)
        for white in self._whitened_knots(values, region):
            own = (white.transpose(1, 2, 0) @ white.swapaxes(0, 1)) * (1 + ROUNDING * np.eye(KNOTS + 1))
            along = np.tensordot(patterns, white, 1).astype(float)
            parts.append(own + (along.transpose(1, 2, 0) * shares) @ along.swapaxes(0, 1))
        return np.concatenate(parts) / tempering

    def trace_grams(self, values: Values, tempering: float) -> Array:
        """(model, trace, knot + 1, knot + 1): each trace's own part of `grams`."""
        (patterns, variances), parts = self._common, []
        taken = patterns.T * (1 - np.sqrt(tempering / (tempering + variances)))
        for white in (own.swapaxes(0, 1).astype(float) for own in self._whitened_knots(values)):
            traces = np.split(white - taken @ (patterns @ white), self._tables.starts[1:-1], axis=1)
            parts.append(np.stack([trace.swapaxes(1, 2) @ trace for trace in traces], axis=1))
        return np.concatenate(parts) * (1 + ROUNDING * np.eye(KNOTS + 1)) / tempering

    def without_common_errors(self, draws: Values, tempering: float) -> StationTerms:
        """The records less those errors, on average over models with their `shares`: each station's own part."""
        away = np.column_stack([envelope(draws) - draws["shares"], np.ones(count_of(draws))])
        each = zip((white for some in self._whitened_knots(draws) for white in some.swapaxes(0, 1)), away, strict=True)
        residual, (patterns, variances) = np.mean([white @ own for white, own in each], axis=0), self._common
        parts = np.split(
            (patterns @ residual * variances / (tempering + variances)) @ patterns, self._tables.starts[1:-1]
        )
        windows = tuple(
            window.with_samples(window.data_m - factor @ part / np.sqrt(weight))
            for window, factor, part, weight in zip(
                self.gather.windows, self._factors, parts, self.errors.weights, strict=True
            )
        )
        return StationTerms(replace(self.gather, windows=windows), self.errors)

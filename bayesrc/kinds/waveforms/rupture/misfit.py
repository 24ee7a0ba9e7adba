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

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.earth.structure import Layers
from bayesrc.kinds.waveforms.rupture import kernel
from bayesrc.kinds.waveforms.rupture.gather import RuptureGather
from bayesrc.kinds.waveforms.traces.alignment import StationTerms
from bayesrc.source.moment_rate import KNOTS, envelope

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
            basis = np.exp(-1j * np.outer(window.times_s - shifts_s[k], omega)) * omega[0] / np.pi * gains[k]
            whitening = np.sqrt(self.errors.weights[k]) * np.linalg.inv(self._factors[k])
            matrices.append(whitening @ basis.view(float))
            records.append(whitening @ data[k])
        starts = np.cumsum([0, *map(len, records)])
        return kernel.Tables(starts, np.vstack(matrices).astype(np.float32), np.concatenate(records).astype(np.float32))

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

    def _whitened_knots(self, values: Values, layers: Layers) -> Iterator[Array]:
        """Batches of (sample, model, knot + 1)."""
        gather, means = self.gather, envelope(values).astype(np.float32)
        spectra = gather.responses(values, layers).view(np.float32)
        turns = (gather.delays_s(values) * gather.omega[0]).astype(np.float32)
        for start in range(0, len(means), kernel.BATCH):
            some = slice(start, start + kernel.BATCH)
            yield kernel.whitened_knots(self._tables, spectra[some], turns[some], means[some])

    def grams(self, values: Values, layers: Layers, tempering: float) -> Array:
        """(model, knot + 1, knot + 1): the products of each knot's whitened synthetic and, last, of the residual.

        The traces count by their weights over `tempering`.
        """
        patterns, variances = self._common
        patterns = np.vstack([patterns, self._mean_gain])
        parts = [
            (_products(white), (patterns @ white.reshape(len(white), -1)).T)
            for white in self._whitened_knots(values, layers)
        ]
        whole, along = (np.concatenate(part).astype(float) for part in zip(*parts, strict=True))
        along, shares = along.reshape(len(whole), KNOTS + 1, -1), np.append(-variances / (tempering + variances), 1)
        return (whole * (1 + ROUNDING * np.eye(KNOTS + 1)) + along * shares @ along.swapaxes(1, 2)) / tempering

    def trace_grams(self, values: Values, layers: Layers, tempering: float) -> Array:
        """(model, trace, knot + 1, knot + 1): each trace's own part of `grams`."""
        (patterns, variances), parts = self._common, []
        taken = patterns.T * (1 - np.sqrt(tempering / (tempering + variances))).astype(np.float32)
        for white in self._whitened_knots(values, layers):
            white -= (taken @ (patterns @ white.reshape(len(white), -1))).reshape(white.shape)
            parts.append(np.stack([_products(trace) for trace in np.split(white, self._tables.starts[1:-1])], axis=1))
        return np.concatenate(parts).astype(float) * (1 + ROUNDING * np.eye(KNOTS + 1)) / tempering

    def without_common_errors(self, draws: Values, tempering: float) -> StationTerms:
        """The records less those errors, on average over models with their `shares`: each station's own part."""
        each = [self._common_parts(models(draws, [k]), tempering) for k in range(count_of(draws))]
        pairs = zip(self.gather.windows, zip(*each, strict=True), strict=True)
        windows = tuple(window.with_samples(window.data_m - np.mean(common, axis=0)) for window, common in pairs)
        return StationTerms(replace(self.gather, windows=windows), self.errors)

    def _common_parts(self, pilot: Values, tempering: float) -> list[Array]:
        """What the common errors most probably add to each trace, for one model with its `shares`."""
        white = next(self._whitened_knots(pilot, self.gather.network.structure.layers(pilot)))[:, 0]
        residual, (patterns, variances) = white @ np.append(envelope(pilot) - pilot["shares"], 1), self._common
        common = (patterns @ residual * variances / (tempering + variances)) @ patterns
        each = zip(self._factors, np.split(common, self._tables.starts[1:-1]), self.errors.weights, strict=True)
        return [factor @ part / np.sqrt(weight) for factor, part, weight in each]


def _products(white: Array) -> Array:
    return white.transpose(1, 2, 0) @ white.swapaxes(0, 1)

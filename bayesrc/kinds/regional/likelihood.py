"""The probability density of regional records.

Each segment has the density of a teleseismic trace: its whitened samples are a Student t across the shifted synthetic,
and a mixture over gains along it, summed over shifts. The shifts' prior follows the parameters that all paths share.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayesrc.arrays import Array, Values
from bayesrc.compute.threads import in_parallel
from bayesrc.earth.crust import Crust
from bayesrc.forward.regional import COMPONENTS, tensor_weights
from bayesrc.kinds.common import marginal
from bayesrc.kinds.common.station_terms import (
    LEVEL_DOF,
    Alignment,
    drawn_record,
    gain_mixture,
    log_normaliser,
    most_probable_terms,
    shift_weights,
)
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.regional import kernel
from bayesrc.kinds.regional.config import LOVE, RAYLEIGH
from bayesrc.kinds.regional.learning import Errors, initial_errors, learn_errors, mean_errors
from bayesrc.kinds.regional.segments import SHIFTS, SHIFTS_A_SAMPLE, Segment, independent_shares, segments_of
from bayesrc.kinds.regional.sources import Sources

SOURCE_FREEDOM = 5
"""Three angles, depth and moment."""


@dataclass(frozen=True)
class RegionalLikelihood:
    segments: tuple[Segment, ...]
    sources: Sources
    errors: Errors
    spread: Callable = in_parallel

    @classmethod
    def of(cls, observations: Observations) -> "RegionalLikelihood":
        """With generous errors, fit for a first search."""
        segments = tuple(segments_of(observations.tables["regional"]))
        return cls(segments, Sources.of(segments, observations), initial_errors(segments))

    @property
    def sites(self) -> list[str]:
        return [segment.site for segment in self.segments]

    @cached_property
    def weights(self) -> Array:
        """With few windows, the source takes up much of the errors that are learnt from them, so each counts less."""
        overfit = 1 + (SOURCE_FREEDOM / independent_shares(self.segments, 0.0).sum()) ** 2
        return independent_shares(self.segments, self.errors.common_correlation) / overfit

    @cached_property
    def whitening(self) -> list[Array]:
        """For each segment, from its independent data to ones of unit variance."""
        return [np.linalg.inv(np.linalg.cholesky(covariance)) for covariance in self.errors.covariances]

    @cached_property
    def whitened_data(self) -> list[Array]:
        return [matrix @ segment.data for matrix, segment in zip(self.whitening, self.segments, strict=True)]

    @cached_property
    def tables(self) -> kernel.Tables:
        sources, count = self.sources, len(self.segments)
        shape = (count, len(sources.durations_s), len(sources.paths.depths_km), kernel.PRODUCTS, SHIFTS)
        products, weights = np.zeros(shape, np.float32), np.zeros((count, kernel.FUNCTIONS, 6), np.float32)

        def tabulate(k: int) -> int:
            segment = self.segments[k]
            own = tensor_weights(segment.azimuth_deg)[COMPONENTS[segment.components[0]]]
            weights[k, : len(own)] = own
            whitening = (self.whitening[k] @ segment.in_band * sources.unit_m[k]).astype(np.float32)
            for fine, out in zip(sources.fine[k], products[k], strict=True):
                # (depth, function, component, sample, shift)
                windows = sliding_window_view(fine, SHIFTS, axis=-1)[..., ::SHIFTS_A_SAMPLE, :]
                shifted = np.moveaxis(windows, -1, 2).reshape(*fine.shape[:2], SHIFTS, -1)
                kernel.tabulate(shifted, whitening, self.whitened_data[k].astype(np.float32), out)
            return len(own)

        return kernel.Tables(products, np.array(list(self.spread(tabulate, range(count)))), weights)

    @cached_property
    def records(self) -> marginal.Records:
        energy = np.array([data @ data for data in self.whitened_data], np.float32)
        samples = np.array([len(data) for data in self.whitened_data])
        gains = np.array([gain_mixture(scale) for scale in self.errors.gain_scales], np.float32)
        return marginal.Records(energy, samples, np.ones(len(samples), bool), gains, LEVEL_DOF)

    @cached_property
    def _shifts_s(self) -> Array:
        return np.array([segment.shifts_s for segment in self.segments], np.float32)

    @cached_property
    def _constant(self) -> Array:
        return np.array(
            [np.log(np.diag(matrix)).sum() + log_normaliser(np.array(len(matrix))) for matrix in self.whitening]
        )

    @cached_property
    def _travel_s(self) -> Array:
        return np.array([[one.travel_s * (one.wave == wave) for one in self.segments] for wave in (RAYLEIGH, LOVE)])

    def expected_shifts_s(self, values: Values) -> Array:
        """(model, segment)"""
        slowness = np.column_stack([values["path_slowness"], values["path_slowness"] + values["love_slowness"]])
        return slowness @ self._travel_s + (values["shift_regional"] + self.sources.late_s(values))[:, None]

    def pointwise(self, values: Values) -> Array:
        """(model, segment): normalised log densities, before their weights."""
        along, norm = kernel.projections(self.tables, *self.sources.in_tables(values))
        away_s = self._shifts_s - self.expected_shifts_s(values).astype(np.float32)[..., None]
        prior = shift_weights(away_s, self.errors.shift_scales_s.astype(np.float32)[:, None])
        return marginal.log_densities(self.records, along, norm, prior) + self._constant

    def log_likelihood(self, values: Values) -> Array:
        return self.pointwise(values) @ self.weights

    def align(self, values: Values) -> Alignment:
        along, norm = np.array(kernel.projections(self.tables, *self.sources.in_tables(values)), float)
        expected_s, rows = self.expected_shifts_s(values), []
        for k, segment in enumerate(self.segments):
            prior = shift_weights(segment.shifts_s - expected_s[:, k, None], self.errors.shift_scales_s[k])
            length = np.sqrt(norm[:, k])
            shift, *others = most_probable_terms(
                along[:, k] / length, length, self.whitened_data[k], prior, self.errors.gain_scales[k]
            )
            rows.append([segment.shifts_s[shift], *others])
        return Alignment(*np.array(rows).transpose(1, 2, 0))

    def adapted(self, pilot: Values) -> "RegionalLikelihood":
        learnt = learn_errors(self.sources, pilot, self.align(pilot), self.expected_shifts_s(pilot)[0])
        return replace(self, errors=learnt)

    def pooled_with(self, rivals: Sequence["RegionalLikelihood"]) -> "RegionalLikelihood":
        return replace(self, errors=mean_errors([rival.errors for rival in rivals]))

    def with_records_of(self, source: Values, rng: np.random.Generator) -> "RegionalLikelihood":
        """The same errors, and records that are drawn with them."""
        segments, errors = [], self.errors
        for k, (segment, expected_s) in enumerate(zip(self.segments, self.expected_shifts_s(source)[0], strict=True)):
            shift_s = rng.choice(
                segment.shifts_s, p=shift_weights(segment.shifts_s - expected_s, errors.shift_scales_s[k])
            )
            waves = self.sources.synthetic(k, source, segment.times_s - shift_s)
            synthetic = self.whitening[k] @ segment.in_band @ waves.ravel()
            whitened = drawn_record(synthetic, rng.normal(size=len(synthetic)), errors.gain_scales[k], rng)
            samples = np.linalg.solve(self.whitening[k], whitened) @ segment.in_band
            segments.append(replace(segment, observed_m=samples.reshape(segment.observed_m.shape)))
        return replace(self, segments=tuple(segments))

    def near(self, draws: Values) -> "RegionalLikelihood":
        """For models near these alone, so that `in_crust` is quick."""
        return replace(self, sources=self.sources.near(draws))

    def in_crust(self, crust: Crust) -> "RegionalLikelihood":
        """The same data and errors, with other Green's functions. It uses one thread."""
        return replace(self, sources=self.sources.in_crust(crust), spread=map)

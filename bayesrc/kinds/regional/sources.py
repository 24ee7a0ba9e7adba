"""The synthetics of a run's segments, for any source that its priors allow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.chebyshev import chebpts1

from bayesrc.arrays import Array, Values, count_of, typical
from bayesrc.earth.crust import Crust
from bayesrc.forward.regional import COMPONENTS
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.regional.paths import Paths
from bayesrc.kinds.regional.priors import has_duration
from bayesrc.kinds.regional.segments import SHIFTS, SHIFTS_A_SAMPLE, Segment, path_factors
from bayesrc.source.mechanism import COLUMNS, ROWS, as_matrix
from bayesrc.source.scaling import moment_nm, usual_duration_s
from bayesrc.source.tensor import unit_tensors
from bayesrc.source.time_function import Pulses, has_time_function

_IDENTITY = np.array([1, 1, 1, 0, 0, 0])
MOST_CYCLES = 2.5
"""Durations are told apart up to this many of the shortest periods."""


def apparent_tensors(values: Values) -> Array:
    """(model, 6), for a moment of one. Structure that flat layers lack makes even a pure fault seem not quite one.

    The square of a double couple has the CLVD along its null axis as its deviatoric part.
    """
    tensors = unit_tensors(values)
    deviatoric = as_matrix(tensors - tensors[:, :3].mean(1, keepdims=True) * _IDENTITY)
    squared = (deviatoric @ deviatoric)[:, ROWS, COLUMNS]
    clvd = np.sqrt(3) * (squared[:, :3].mean(1, keepdims=True) * _IDENTITY - squared)
    longitude, latitude = (
        np.radians(values.get(name, np.zeros(1)))[:, None] for name in ("apparent_clvd", "apparent_volume")
    )
    return tensors + longitude * clvd + latitude * np.sqrt(2 / 3) * _IDENTITY


@dataclass(frozen=True)
class Sources:
    segments: tuple[Segment, ...]
    paths: Paths
    span_km: tuple[float, float]
    moment_nm: float
    """The event's rough one, which the tables are for."""
    usual_s: float
    durations_s: Array
    """Of the symmetric triangles that are tabulated. Any other time function counts as the one of equal variance."""
    longest_s: float
    delays_s: Array
    """Of each segment's centroid."""
    pilot: Values | None = None
    """A model that fits. In another crust, its waves are moved to arrive as they do in this one."""

    @classmethod
    def of(cls, segments: tuple[Segment, ...], observations: Observations) -> "Sources":
        config, magnitude = observations.config, observations.origin.magnitude
        usual_s, span_km = usual_duration_s(magnitude), config.priors["depth"].support
        durations_s, longest_s = np.array([usual_s]), usual_s
        if has_duration(config):
            highest_hz = max(segment.band.high_hz for segment in segments)
            allowed_s = 1.2 * sum(config.priors[side].support[1] for side in ("rise_time", "fall_time"))
            longest_s = float(np.clip(allowed_s, 0.01, MOST_CYCLES / highest_hz))
            durations_s = longest_s * np.sqrt((1 + chebpts1(3 + int(1.5 * longest_s * highest_hz))) / 2)
        paths, delays_s = Paths.of(segments, observations.crust, span_km), np.full(len(segments), usual_s / 2)
        return cls(segments, paths, span_km, float(moment_nm(magnitude)), usual_s, durations_s, longest_s, delays_s)

    @cached_property
    def unit_m(self) -> Array:
        """Of each segment's `fine`, so that single precision holds it."""
        return np.array([np.abs(segment.observed_m).max() for segment in self.segments])

    @cached_property
    def fine(self) -> list[Array]:
        """For each segment: (duration, depth, function, component, fine time)."""
        found = []
        for segment, delay_s, unit_m in zip(self.segments, self.delays_s, self.unit_m, strict=True):
            green = self.paths.greens[segment.name]
            spectra = np.stack([green.spectra[:, COMPONENTS[letter]] for letter in segment.components], axis=2)
            filters = np.array(
                [
                    self.paths.filter(segment, segment.components, duration_s, delay_s)[:, 0]
                    for duration_s in self.durations_s
                ]
            )
            scaled = (spectra * (filters * self.moment_nm / unit_m)[:, None, None]).astype(np.complex64)
            found.append(green.traces(scaled, segment.fine_times_s))
        return found

    def duration_s(self, values: Values) -> Array:
        if len(self.durations_s) == 1 or not has_time_function(values):
            return np.full(count_of(values), self.usual_s)
        pulses = Pulses.of(values)
        variance = (pulses.kinks * pulses.times_s**4).sum((1, 2)) / 12 - pulses.centroid_s**2
        return np.sqrt(np.clip(24 * variance, 0, self.longest_s**2))

    def late_s(self, values: Values) -> Array | float:
        """How much later than usual the centroid is."""
        return Pulses.of(values).centroid_s - self.usual_s / 2 if has_time_function(values) else 0.0

    def tensors_nm(self, values: Values) -> Array:
        return apparent_tensors(values) * (moment_nm(values["mw"]) * np.exp(values["log_gain_regional"]))[:, None]

    def in_tables(self, values: Values) -> tuple[Array, ...]:
        """The models' tensors, cells of depth, shares of those, and Lagrange's weights of the durations."""
        nodes, squares = (self.durations_s / self.longest_s) ** 2, (self.duration_s(values) / self.longest_s) ** 2
        weights = np.vander(squares, len(nodes)) @ np.linalg.inv(np.vander(nodes))
        return self.tensors_nm(values) / self.moment_nm, *self.paths.cells(values["depth"]), weights

    def elementary(self, k: int, model: Values, times_s: Array, components: str = "") -> Array:
        """(component, 6, time): segment k's response to each component of a tensor of 1 N m, for one model."""
        segment = self.segments[k]
        spectra = self.paths.elementary(segment, float(model["depth"][0]), components or segment.components)
        spectra *= self.paths.filter(
            segment, components or segment.components, float(self.duration_s(model)[0]), self.delays_s[k]
        )
        return self.paths.traces(segment, spectra, times_s)

    def synthetic(self, k: int, model: Values, times_s: Array) -> Array:
        """(component, time), in metres."""
        return self.tensors_nm(model)[0] @ self.elementary(k, model, times_s)

    def near(self, draws: Values) -> "Sources":
        """For `in_crust`: only the depths that another crust could move these draws to."""
        depth_km = draws["depth"]
        margin_km = 2 + 0.2 * float(np.median(depth_km))
        top, bottom = np.clip([depth_km.min() - margin_km, depth_km.max() + margin_km], *self.span_km)
        return replace(
            self,
            paths=Paths.of(self.segments, self.paths.crust, (top, bottom)),
            span_km=(top, bottom),
            pilot=typical(draws),
        )

    def in_crust(self, crust: Crust) -> "Sources":
        """What a crust does to the waves' times is left to the shifts, whose prior allows for it."""
        other = replace(self, paths=Paths.of(self.segments, crust, self.span_km, map))
        if self.pilot is None:
            return other
        lags_s = []
        for k, (segment, own) in enumerate(zip(self.segments, self._pilots_waves, strict=True)):
            moved = sliding_window_view(other.synthetic(k, self.pilot, segment.fine_times_s), SHIFTS, axis=1)[
                :, ::SHIFTS_A_SAMPLE
            ]
            match = np.tensordot(own, moved, 2) / np.sqrt((moved**2).sum((0, 1)) + 1e-300)
            best = int(np.clip(match.argmax(), 1, SHIFTS - 2))
            before, at, after = match[best - 1 : best + 2]
            between = np.clip((after - before) / (2 * (2 * at - before - after) or 1), -1, 1)
            lags_s.append(segment.shifts_s[best] - between * segment.shift_step_s)
        return replace(other, delays_s=self.delays_s + lags_s)

    @cached_property
    def _pilots_waves(self) -> list[Array]:
        assert self.pilot is not None
        return [self.synthetic(k, self.pilot, segment.times_s) for k, segment in enumerate(self.segments)]

    @cached_property
    def path_factors(self) -> Array:
        return path_factors(self.segments)

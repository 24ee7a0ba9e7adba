"""Moment-rate functions, of unit area and starting at time zero. All are straight between their knots."""

from collections.abc import Container
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array, Values
from bayesrc.source.parameters import MOST_PARTS

SHORTEST_S = 1e-3
"""A rise or fall time of zero is taken as this, which no teleseismic band can tell from zero."""


def shares(values: Values, stem: str) -> Array:
    """(model, share): `stem`_2 and those that follow, after a first that brings their sum to one."""
    others = [values[name] for k in range(2, MOST_PARTS + 1) if (name := f"{stem}_{k}") in values]
    if not others:
        return np.ones((len(next(iter(values.values()))), 1))
    found = np.maximum(np.stack([1 - sum(others), *others], axis=-1), 0)
    return found / found.sum(-1, keepdims=True)


def has_time_function(values: Container[str]) -> bool:
    return "rise_time" in values or "part_2" in values


class Pulses(NamedTuple):
    """Each array is (model, source, knot). A source's area is its share of the moment."""

    times_s: Array
    heights: Array

    @classmethod
    def of(cls, values: Values) -> "Pulses":
        """The parameters that the models have say which shape is meant, and how many sources."""
        if "part_2" in values:
            parts = shares(values, "part")
            step = np.maximum(values["duration"], SHORTEST_S)[:, None] / (parts.shape[1] + 1)
            return cls((step * np.arange(parts.shape[1] + 2))[:, None], np.pad(parts / step, ((0, 0), (1, 1)))[:, None])
        weights = shares(values, "share")
        sides = ("rise_time", "top_time", "fall_time") if "top_time" in values else ("rise_time", "fall_time")
        steps = np.zeros((*weights.shape, len(sides) + 1))
        for k in range(weights.shape[1]):
            suffix = f"_{k + 1}" if k > 0 else ""
            steps[:, k, 0] = steps[:, k - 1, 0] + values[f"delay{suffix}"] if k else 0
            for column, side in enumerate(sides, 1):
                steps[:, k, column] = np.maximum(values[side + suffix], SHORTEST_S)
        area = steps[..., 1:].sum(-1) - (steps[..., 1] + steps[..., -1]) / 2
        return cls(steps.cumsum(-1), (weights / area)[..., None] * np.array([0, *[1] * (len(sides) - 1), 0]))

    @property
    def kinks(self) -> Array:
        """The change of slope at each knot."""
        slopes, kinks = np.diff(self.heights) / np.diff(self.times_s), np.zeros(self.times_s.shape)
        kinks[..., :-1] += slopes
        kinks[..., 1:] -= slopes
        return kinks

    @property
    def duration_s(self) -> Array:
        return self.times_s[..., -1].max(-1)

    @property
    def width_s(self) -> Array:
        """The sources' own durations, averaged by their moments."""
        return (np.ptp(self.times_s, axis=-1) * (self.kinks * self.times_s**2).sum(-1) / 2).sum(-1)

    @property
    def centroid_s(self) -> Array:
        return (self.kinks * self.times_s**3).sum((1, 2)) / 6

    def rates(self, time_s: Array) -> Array:
        """(model, source, time)"""
        ramps = np.maximum(time_s - self.times_s[..., None], 0)
        return np.maximum((self.kinks[..., None] * ramps).sum(2), 0)

    def spectra(self, omega: Array) -> Array:
        """(model, source, frequency), with the kernel exp(-i w t). Each straight piece is a boxcar of slope."""
        lengths, middles = np.diff(self.times_s)[..., None], (self.times_s[..., 1:] + self.times_s[..., :-1]) / 2
        pieces = np.sinc(omega * lengths / (2 * np.pi)) * np.exp(-1j * omega * middles[..., None])
        return (np.diff(self.heights)[..., None] * pieces).sum(2) / (1j * omega)


def triangle_spectrum(omega: ArrayLike, rise_s: ArrayLike, fall_s: ArrayLike) -> Array:
    """The Fourier transform, with the kernel exp(-i w t), at angular frequencies above zero.

    S = -2 ((1 - a) / r - (a - b) / f) / ((r + f) w^2), with a = exp(-i w r) and b = exp(-i w (r + f)), for the rise
    time r and the fall time f.
    """
    w, rise, fall = np.asarray(omega), np.maximum(rise_s, SHORTEST_S), np.maximum(fall_s, SHORTEST_S)
    peak, end = np.exp(-1j * w * rise), np.exp(-1j * w * (rise + fall))
    return -2 / ((rise + fall) * w**2) * ((1 - peak) / rise - (peak - end) / fall)


def centred_triangle_spectrum(omega: Array, duration_s: float) -> Array:
    """Of a symmetric triangle whose peak is at time zero. It holds at complex frequencies."""
    return np.sinc(omega * duration_s / (4 * np.pi)) ** 2


def triangle_derivatives(omega: Array, rise_s: float, fall_s: float) -> Array:
    """(2, frequency): the spectrum's derivatives with the rise time and with the fall time."""
    rise, fall = max(rise_s, SHORTEST_S), max(fall_s, SHORTEST_S)
    peak, end = np.exp(-1j * omega * rise), np.exp(-1j * omega * (rise + fall))
    by_rise = 1j * omega * (peak / rise + (peak - end) / fall) - (1 - peak) / rise**2
    by_fall = (peak - end) / fall**2 - 1j * omega * end / fall
    return -(2 / omega**2 * np.array([by_rise, by_fall]) + triangle_spectrum(omega, rise, fall)) / (rise + fall)

"""Moment rates that are straight between their knots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array

SHORTEST_S = 1e-3
"""A rise or fall time of zero is taken as this, which no teleseismic band can tell from zero."""


class Pulses(NamedTuple):
    """Each array is (model, part, knot). The first and last heights are zero."""

    times_s: Array
    heights: Array

    @property
    def areas(self) -> Array:
        """(model, part)"""
        return (np.diff(self.times_s) * (self.heights[..., 1:] + self.heights[..., :-1])).sum(-1) / 2

    def normalised(self, delay_s: Array | None = None) -> tuple[Array, "Pulses"]:
        """The areas, and the parts with unit area. Each model may be delayed."""
        areas, times = self.areas, self.times_s if delay_s is None else self.times_s + delay_s[:, None, None]
        return areas, Pulses(times, self.heights / np.maximum(areas, 1e-300)[..., None])

    def as_triangles(self, pieces: int) -> "Pulses":
        """The first part as a sum of overlapping triangles, once it is cut into at least this many straight pieces."""
        knots = self.times_s.shape[-1]
        fine = np.linspace(0, knots - 1, (knots - 1) * -(-pieces // (knots - 1)) + 1)
        times, heights = (x[:, 0] @ np.maximum(1 - np.abs(fine - np.arange(knots)[:, None]), 0) for x in self)
        corners = np.stack([times[:, :-2], times[:, 1:-1], times[:, 2:]], axis=-1)
        return Pulses(corners, heights[:, 1:-1, None] * np.array([0, 1, 0]))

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
    def centroids_s(self) -> Array:
        """(model, part): the mean time of each part, times its area."""
        (t0, t1), (h0, h1) = ((x[..., :-1], x[..., 1:]) for x in self)
        return ((t1 - t0) * (h0 * (2 * t0 + t1) + h1 * (t0 + 2 * t1))).sum(-1) / 6

    @property
    def centroid_s(self) -> Array:
        """Of all parts together, if their areas add up to one."""
        return self.centroids_s.sum(-1)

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

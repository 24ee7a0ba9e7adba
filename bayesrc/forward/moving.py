"""How the waves of sub-sources add up at far stations, each with its own delay and Doppler factor.

A sub-source with the moment rate r(t) that moves at v sends out r(t / c) / c along a ray of slowness s, for
c = 1 - s . v (Ben-Menahem, 1961). About the pulse's centroid, its spectrum is R(c w).
"""

import cmath
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import compiled
from bayesrc.source.sub_sources import SubSources

DOPPLER_RANGE = (0.02, 2.0)
FINER = 4
"""R is tabulated at this many frequencies for each harmonic, and interpolated."""
_BLOCK = 8


class Arrivals(NamedTuple):
    """Each array is (model, sub-source, station)."""

    centroid_s: Array
    doppler: Array
    onset_s: Array

    @classmethod
    def of(cls, sources: SubSources, delays_s: Array, rates: Array) -> "Arrivals":
        """`delays_s` are those of the waves from each sub-source's place, and `rates` how fast those change."""
        centroids, doppler = sources.pulses.centroids_s[..., None], np.clip(1 + rates, *DOPPLER_RANGE)
        onset = centroids + delays_s + doppler * (sources.pulses.times_s[..., :1] - centroids)
        return cls(centroids + delays_s, doppler, onset)


def pulse_spectra(sources: SubSources, omega: Array, largest_doppler: float) -> Array:
    """(model, sub-source, frequency): R from zero up, in steps of the first harmonic over FINER."""
    times_s = sources.pulses.times_s - sources.pulses.centroids_s[..., None]
    return _pulse_spectra(
        times_s, sources.pulses.kinks, omega[0] / FINER, int(FINER * len(omega) * largest_doppler) + 3
    )


@compiled(fastmath=True)
def _pulse_spectra(times_s: Array, kinks: Array, step: float, count: int) -> Array:
    """R(w) = -sum(kink exp(-i w t)) / w^2, for the change of slope at each knot."""
    out, knots = np.ones((*times_s.shape[:2], count), np.complex64), times_s.shape[2]
    turns, terms = np.empty(knots, np.complex128), np.empty(knots, np.complex128)
    for model, part in np.ndindex(times_s.shape[:2]):
        for knot in range(knots):
            turns[knot], terms[knot] = cmath.exp(-1j * step * times_s[model, part, knot]), kinks[model, part, knot]
        for k in range(1, count):
            total = 0j
            for knot in range(knots):
                terms[knot] *= turns[knot]
                total += terms[knot]
            out[model, part, k] = total * (-1 / (step * k) ** 2)
    return out


@compiled(fastmath=True)
def add_up(waves: Array, pulses: Array, arrivals: Arrivals, first_omega: float, out: Array) -> None:
    """Fills `out` (station, model, harmonic), from the `waves` (model, sub-source, station, harmonic) of an impulse."""
    count = waves.shape[3]
    delays, rates = np.empty(count + _BLOCK, np.complex64), np.empty(count, np.complex64)
    out[:] = 0
    for model, part, station in np.ndindex(waves.shape[:3]):
        turn = power = cmath.exp(-1j * first_omega * arrivals.centroid_s[model, part, station])
        for k in range(_BLOCK):
            delays[k], power = power, power * turn
        leap = delays[_BLOCK - 1]
        for k in range(count):
            delays[k + _BLOCK] = delays[k] * leap
        pulse, stride = pulses[model, part], np.float32(FINER * arrivals.doppler[model, part, station])
        for k in range(count):
            place = stride * np.float32(k + 1)
            below = np.uint32(place)
            step, share = pulse[below + np.uint32(1)] - pulse[below], place - np.float32(below)
            rates[k] = pulse[below] + np.complex64(complex(step.real * share, step.imag * share))
        own, total = waves[model, part, station], out[station, model]
        for k in range(count):
            total[k] += own[k] * rates[k] * delays[k]

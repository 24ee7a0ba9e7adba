"""The compiled spectra of point sources of every kind. `Green.response` is the same in NumPy."""

from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.caches import compiled, inlined
from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.forward.body_waves import LEAST_STRETCH, Green
from bayesrc.forward.network import MOMENT_NM
from bayesrc.lanes.functions import exp, phasor, sinc, times
from bayesrc.lanes.layout import real_pairs, to_lanes, work_array
from bayesrc.lanes.vectors import Lanes, load, maximum, rows_of, spread, stacked, store, sum_of_rows, total, zeros
from bayesrc.source.rupture import own_depths_km, velocity_km_s
from bayesrc.source.tensor import has_separate_mechanisms, own_tensors
from bayesrc.source.time_function import Pulses


class Waves(NamedTuple):
    """A `Green`, in single precision."""

    omega: Array
    attenuation: Array
    spectra: Array
    radiation: Array
    delay_s_km: Array
    slowness_s_km: Array

    @classmethod
    def of(cls, green: Green) -> "Waves":
        others = (np.ascontiguousarray(x, np.float32) for x in (green.radiation, green.delay_s_km, green.slowness_s_km))
        attenuation, spectra = real_pairs(attenuation_exponent(green.omega)), real_pairs(green.spectra * MOMENT_NM)
        return cls(green.omega.astype(np.float32), attenuation, spectra, *others)


class Sources(NamedTuple):
    """The arrays are (batch, source, ..., lane)."""

    tensors: Array
    """Of unit moment."""
    places: Array
    """The cell, the depth below its top, and the time of the onset."""
    pieces: Array
    """For each straight piece of the moment rate: its change in height, its middle after the onset, its half length."""
    motion: Array
    """(batch, 4, lane): the velocity north, east and down, and the time of the centroid."""
    moving: bool

    @classmethod
    def of(cls, values: Values, green: Green, limits_km: tuple[float, float]) -> "Sources":
        pulses, depths = Pulses.of(values), own_depths_km(values, limits_km)
        cells, count, moving = green.cell_at(depths), depths.shape[1], "rupture_velocity" in values
        tensors = [own_tensors(values, k + 1) for k in range(count if has_separate_mechanisms(values) else 1)]
        onsets, halves = pulses.times_s[..., 0], np.diff(pulses.times_s) / 2
        middles = pulses.times_s[..., :-1] + halves - onsets[..., None]
        arrays = (
            np.stack((tensors * count)[:count], axis=1),
            np.stack([cells, depths - green.top_km[cells], onsets], axis=-1),
            np.stack([np.diff(pulses.heights), middles, halves], axis=-1),
            np.column_stack([velocity_km_s(values), pulses.centroid_s]) if moving else np.zeros((len(depths), 4)),
        )
        return cls._make((*map(to_lanes, arrays), moving))


def synthesise(waves: Waves, sources: Sources, moments_nm: Array, t_star_s: Array, shift_s: Array) -> Array:
    """(batch, trace, frequency, 2, lane), in metres."""
    paths = to_lanes(np.column_stack([moments_nm / MOMENT_NM, t_star_s, shift_s]))
    out = work_array(len(paths), len(waves.spectra), len(waves.omega), 2)
    _synthesise(waves, sources, paths, work_array(len(waves.omega), 2), work_array(len(waves.omega), 2), out)
    return out


@inlined
def _shape(omega: Array, pieces: Array, batch: int, source: int, stretch: Lanes, path: Array, out: Array) -> None:
    """The spectrum of a stretched moment rate, times the path's. Each straight piece is a boxcar of slope."""
    for k in range(len(omega)):
        stretched, slopes = stretch * spread(omega, k), zeros(2)
        for piece in range(pieces.shape[2]):
            own = load(pieces, (batch, source, piece), 3)
            slopes += phasor(stretched * rows_of(own, 1) * -1) * (rows_of(own, 0) * sinc(stretched * rows_of(own, 2)))
        integral = stacked(rows_of(slopes, 1), rows_of(slopes, 0) * -1) * (1 / stretched)
        store(out, k, times(integral, load(path, k, 2)))


@compiled()
def _synthesise(waves: Waves, sources: Sources, paths: Array, path: Array, pulse: Array, out: Array) -> None:
    omega, attenuation, spectra, radiation, delay_s_km, slowness_s_km = waves
    tensors, places, pieces, motion, moving = sources
    for batch in range(len(out)):
        moment, t_star, shift = load(paths, (batch, 0)), load(paths, (batch, 1)), load(paths, (batch, 2))
        velocity, sinking = load(motion, batch, 3), load(motion, (batch, 2)) * load(motion, (batch, 3))
        for k in range(len(omega)):
            exponent = spread(attenuation, k, 2) * t_star
            turn = phasor(rows_of(exponent, 1) - spread(omega, k) * shift)
            store(path, k, turn * (moment * exp(rows_of(exponent, 0))))
        for source in range(tensors.shape[1]):
            place, is_stale = load(places, (batch, source), 3), True
            for cell in range(spectra.shape[1]):
                inside = (rows_of(place, 0) <= cell) * (cell <= rows_of(place, 0))
                tensor = load(tensors, (batch, source), 6) * inside
                for trace in range(len(spectra) if total(inside) else 0):
                    for wave in range(spectra.shape[2]):
                        at = (trace, cell, wave)
                        slowness = spread(slowness_s_km, at, 3)
                        if moving or is_stale:
                            stretch = maximum(1 + sum_of_rows(slowness * velocity), LEAST_STRETCH)
                            _shape(omega, pieces, batch, source, stretch, path, pulse)
                            is_stale = False
                        size = sum_of_rows(spread(radiation, at, 6) * tensor)
                        late = rows_of(place, 2) + spread(delay_s_km, at) * rows_of(place, 1)
                        early = rows_of(slowness, 2) * sinking - late
                        for k in range(len(omega)):
                            arriving = times(spread(spectra, (trace, cell, wave, k), 2), load(pulse, k, 2))
                            arriving = times(arriving, phasor(spread(omega, k) * early))
                            store(out, (batch, trace, k), load(out, (batch, trace, k), 2) + arriving * size)

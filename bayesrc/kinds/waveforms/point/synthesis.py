"""The spectra of a batch of point sources of any kind, in single precision. `Green.response` is the same for one."""

import cmath
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.compute.kernels import compiled, inlined
from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.forward.band import single_exp
from bayesrc.forward.body_waves import LEAST_STRETCH, Green
from bayesrc.forward.network import MOMENT_NM
from bayesrc.source.rupture import own_depths_km, velocity_km_s
from bayesrc.source.tensor import has_separate_mechanisms, own_tensors
from bayesrc.source.time_function import Pulses


class Waves(NamedTuple):
    """The arrays of a `Green`, whose spectra are here for a moment of `MOMENT_NM`."""

    omega: Array
    spectra: Array
    radiation: Array
    delay_s_km: Array
    slowness_s_km: Array

    @classmethod
    def of(cls, green: Green) -> "Waves":
        others = map(np.ascontiguousarray, (green.radiation, green.delay_s_km, green.slowness_s_km))
        return cls(green.omega, np.ascontiguousarray(green.spectra * MOMENT_NM, np.complex64), *others)


class Sources(NamedTuple):
    """The arrays are (model, source, ...), but for the last two."""

    tensors: Array
    """Of unit moment."""
    cells: Array
    below_km: Array
    """The depth below the cell's top."""
    knots_s: Array
    kinks: Array
    """The moment rate's change of slope at each knot."""
    velocity_km_s: Array
    """(model, 3): north, east and down."""
    centroid_s: Array

    @classmethod
    def of(cls, values: Values, green: Green, limits_km: tuple[float, float]) -> "Sources":
        pulses, depths = Pulses.of(values), own_depths_km(values, limits_km)
        cells, count = green.cell_at(depths), depths.shape[1]
        tensors = [own_tensors(values, k + 1) for k in range(count if has_separate_mechanisms(values) else 1)]
        places = np.stack((tensors * count)[:count], axis=1), cells, depths - green.top_km[cells]
        times = pulses.times_s, pulses.kinks, velocity_km_s(values), pulses.centroid_s
        return cls._make(map(np.ascontiguousarray, (*places, *times)))


def synthesise(waves: Waves, sources: Sources, moments_nm: Array, t_star_s: Array, shift_s: Array) -> Array:
    """(model, trace, frequency), in metres. In memory, each trace's models lie together."""
    paths = single_exp(t_star_s[:, None] * attenuation_exponent(waves.omega) - 1j * shift_s[:, None] * waves.omega)
    paths *= (moments_nm / MOMENT_NM)[:, None].astype(np.float32)
    return _synthesise(waves, sources, paths, LEAST_STRETCH).swapaxes(0, 1)


@inlined
def _pulse(omega: Array, knots_s: Array, kinks: Array, stretch: float, path: Array, work: Array, out: Array) -> None:
    """A stretched moment rate's spectrum, from its onset, times the path's: -sum(kink exp(-i w t)) / w^2."""
    work[:] = kinks[0]
    for knot in range(1, len(knots_s)):
        step = cmath.exp(-1j * omega[0] * stretch * (knots_s[knot] - knots_s[0]))
        term = kinks[knot] * step
        for k in range(len(omega)):
            work[k] += term
            term *= step
    for k in range(len(omega)):
        out[k] = work[k] * path[k] * (-1 / (stretch * omega[k]) ** 2)


@compiled(fastmath=True)
def _synthesise(waves: Waves, sources: Sources, paths: Array, least_stretch: float) -> Array:
    """(trace, model, frequency). The frequencies are harmonics, so a delay's phase factors are powers of the first."""
    (omega, spectra, radiation, delay_s_km, slowness_s_km), tensors = waves, sources.tensors
    out = np.zeros((len(spectra), len(paths), len(omega)), np.complex64)
    work, pulse = np.empty(len(omega), np.complex128), np.empty(len(omega), np.complex64)
    for model, source in np.ndindex(sources.cells.shape):
        cell, knots_s, kinks = (
            sources.cells[model, source],
            sources.knots_s[model, source],
            sources.kinks[model, source],
        )
        velocity, stretched = sources.velocity_km_s[model], 0.0
        for trace, wave in np.ndindex(len(spectra), spectra.shape[2]):
            size, stretch = 0.0, 1.0
            for component in range(6):
                size += radiation[trace, cell, wave, component] * tensors[model, source, component]
            for axis in range(3):
                stretch += slowness_s_km[trace, cell, wave, axis] * velocity[axis]
            stretch = max(stretch, least_stretch)
            if stretch != stretched:
                _pulse(omega, knots_s, kinks, stretch, paths[model], work, pulse)
                stretched = stretch
            late_s = knots_s[0] + delay_s_km[trace, cell, wave] * sources.below_km[model, source]
            late_s -= slowness_s_km[trace, cell, wave, 2] * velocity[2] * sources.centroid_s[model]
            step = cmath.exp(-1j * omega[0] * late_s)
            term = size * step
            for k in range(len(omega)):
                out[trace, model, k] += spectra[trace, cell, wave, k] * pulse[k] * np.complex64(term)
                term *= step
    return out

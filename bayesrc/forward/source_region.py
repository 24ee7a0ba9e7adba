"""The compiled response of the layers around a source, for a batch of models that each have their own layers.

It is the method of `layers.py` and `body_waves.py`, averaged over the depths that a rupture spans. Waves carry unit
energy flux, so that the path to a station does not depend on the source's rock.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import compiled, inlined
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.structure import Layers

PARTS = 3
"""They multiply M_rr, M_rz and M_zz for P, and M_rt and M_tz for SH, with r toward the station and z down."""
SLOWNESS, FLUX, DELAY, BASIS = 0, 1, 2, 3
"""What is kept of each wave in each layer: its vertical slowness, twice its energy flux, its delay at the layer's top
after that at the half-space's, and its motion and traction."""
DEEPER_THAN_ANY_KM = 1e4

_TURN = np.float32(2 * math.pi)
_COSINE, _SINE = (
    tuple(np.float32((-0.25) ** k / (2**odd * math.factorial(2 * k + odd))) for k in range(6, -1, -1)) for odd in (0, 1)
)
"""Taylor's series for half an angle."""


class Departures(NamedTuple):
    """Plane waves that leave the source region. Those with one `node` are summed; a deep source needs several."""

    node: Array
    ray_s_rad: Array
    weights: Array
    """(departure, wave): what each of up P, up S, down P and down S counts for; or of up and down SH."""
    late_s: Array


class Region(NamedTuple):
    """The arrays are (model, ...)."""

    water_km: Array
    top_km: Array
    """Of each layer, and of one more that lies below every source."""
    rock: Array
    radius_km: Array
    span_km: Array
    """The depths between which the moment lies."""

    @classmethod
    def of(cls, layers: Layers, span_km: Array) -> "Region":
        tops = layers.top_km
        bottoms = np.column_stack([tops[:, 1:], np.maximum(span_km[:, 1], tops[:, -1])])
        closed = np.column_stack([tops, np.full(len(tops), DEEPER_THAN_ANY_KM)])
        radii = EARTH_RADIUS_KM - (tops + bottoms) / 2
        return cls._make(np.ascontiguousarray(x, float) for x in (layers.water_km, closed, layers.rock, radii, span_km))


def responses(omega: Array, departures: Departures, sea: tuple[float, float], region: Region, half_space: int) -> Array:
    """(model, node x part, frequency), with time zero at the direct wave from the span's middle.

    `sea` is the water's speed and density.
    """
    return _responses(omega.astype(np.float32), departures, sea, region, half_space, EARTH_RADIUS_KM)


@inlined
def _phasor(omega: np.float32, time_s: float) -> np.complex64:
    """exp(i omega t). A loop that calls the C library's sine is not vectorised."""
    angle, cosine, sine = omega * np.float32(time_s), np.float32(0), np.float32(0)
    angle -= _TURN * np.rint(angle / _TURN)
    for k in range(len(_SINE)):
        cosine, sine = cosine * (angle * angle) + _COSINE[k], sine * (angle * angle) + _SINE[k]
    half = np.complex64(complex(cosine, sine * angle))
    return half * half


@inlined
def _plane_waves(p: float, vp: float, vs: float, density: float, waves: Array) -> None:
    """Those of one layer at the horizontal slowness p: up P, up S, down P and down S; or up and down SH."""
    rigidity, count = density * vs * vs, len(waves) // 2
    for a, wave in enumerate(waves):
        is_p = count == 2 and a % 2 == 0
        speed = vp if is_p else vs
        sz = math.sqrt(max(1 / speed**2 - p * p, 0.0025 / speed**2)) * (-1 if a < count else 1)
        wave[SLOWNESS], wave[FLUX] = sz, 2 * density * speed**2 * sz
        if count == 1:
            wave[BASIS], wave[BASIS + 1] = 1, rigidity * sz
        else:
            ex, ez = (vp * p, vp * sz) if is_p else (vs * sz, -vs * p)
            wave[BASIS], wave[BASIS + 1], wave[BASIS + 2] = ex, ez, rigidity * (ex * sz + ez * p)
            wave[BASIS + 3] = (density * vp * vp - 2 * rigidity) * (ex * p + ez * sz) + 2 * rigidity * ez * sz


@inlined
def _direct_delay(tops: Array, half_space: int, depth: float, waves: Array) -> float:
    """Fills in the waves' delays, and returns that of the first wave at a depth."""
    for a in range(waves.shape[1]):
        delay = 0.0
        for layer in range(half_space):
            delay -= waves[layer, a, SLOWNESS] * (tops[layer + 1] - tops[layer])
        for layer in range(len(waves)):
            waves[layer, a, DELAY] = delay
            delay += waves[layer, a, SLOWNESS] * (tops[layer + 1] - tops[layer])
    direct = waves[0, 0, DELAY]
    for layer in range(len(waves)):
        direct += waves[layer, 0, SLOWNESS] * (min(depth, tops[layer + 1]) - min(depth, tops[layer]))
    return direct


@inlined
def _propagate(omega: Array, tops: Array, waves: Array, state: Array, turns: Array, out: Array) -> None:
    """Fills `out` (layer, wave, state, frequency) with the waves at the top of each layer.

    `state` starts as the two motions and tractions that the top of the rock allows. The waves are orthogonal in their
    flux, which gives the inverse of their basis.
    """
    size, interface = len(state), np.empty((len(state), len(state)), np.float32)
    given, found = state.reshape(size, -1).view(np.float32), out.reshape(len(out), size, -1).view(np.float32)
    for layer in range(len(out)):
        for a, b in np.ndindex(size, size):
            entry = 0.0
            for c in range(size):
                above = waves[layer - 1, b, BASIS + c] if layer else (1.0 if b == c else 0.0)
                entry += waves[layer, a, BASIS + (c + size // 2) % size] * above
            interface[a, b] = entry / waves[layer, a, FLUX]
        for a in range(size):
            for b in range(0, size, 2):
                one, other = interface[a, b], interface[a, b + 1]
                for k in range(given.shape[1]):
                    so_far = found[layer, a, k] if b else np.float32(0)
                    found[layer, a, k] = so_far + one * given[b, k] + other * given[b + 1, k]
        for up in range(size // 2 if layer + 1 < len(out) else 0):
            down = up + size // 2
            crossing_s = waves[layer, down, SLOWNESS] * (tops[layer + 1] - tops[layer])
            for k in range(len(omega)):
                turns[k] = _phasor(omega[k], crossing_s)
            for which in range(2):
                for k in range(len(turns)):
                    state[up, which, k] = out[layer, up, which, k] * turns[k]
                for k in range(len(turns)):
                    state[down, which, k] = out[layer, down, which, k] * turns[k].conjugate()


@inlined
def _unit_wave(omega: Array, bottom: Array, early_s: float, mix: Array) -> None:
    """The `mix` of states for which nothing but one P or SH wave, so much early, comes up from the half-space."""
    for k in range(len(omega)):
        c, d = (bottom[1, 0, k], bottom[1, 1, k]) if len(bottom) == 4 else (np.complex64(0), np.complex64(1))
        determinant = bottom[0, 0, k] * d - bottom[0, 1, k] * c
        inverse = np.float32(1) / (determinant.real * determinant.real + determinant.imag * determinant.imag)
        factor = _phasor(omega[k], early_s) * determinant.conjugate() * inverse
        mix[0, k], mix[1, k] = d * factor, -c * factor


@inlined
def _radiation(wave: Array, is_sh: bool, p: float) -> tuple[float, float, float]:
    """A wave's weight on each part of the tensor."""
    sz, ex, ez = wave[SLOWNESS], wave[BASIS], wave[BASIS + 1]
    return (p, -sz, 0.0) if is_sh else (ex * p, -(ex * sz + ez * p), ez * sz)


@compiled(fastmath=True)
def _responses(
    omega: Array, departures: Departures, sea: tuple[float, float], region: Region, half_space: int, earth_km: float
) -> Array:
    (models, layers, _), size, count = region.rock.shape, departures.weights.shape[1], len(omega)
    out = np.zeros((models, PARTS * (departures.node[-1] + 1), count), np.complex64)
    waves, amplitudes = np.empty((layers, size, BASIS + 4)), np.empty((half_space + 1, size, 2, count), np.complex64)
    state, mix = np.empty((size, 2, count), np.complex64), np.empty((2, count), np.complex64)
    turns = np.empty(count, np.complex64)
    for model, row in np.ndindex(models, len(departures.node)):
        tops, radii, (upper, lower) = region.top_km[model], region.radius_km[model], region.span_km[model]
        ray = departures.ray_s_rad[row]
        for layer in range(layers):
            vp, vs, density = region.rock[model, layer]
            _plane_waves(ray / radii[layer], vp, vs, density, waves[layer])
        early = _direct_delay(tops, half_space, (upper + lower) / 2, waves) - departures.late_s[row]
        state[:], state[0, 0] = 0, 1
        if size == 4:
            in_the_sea = math.sqrt(1 / sea[0] ** 2 - (ray / earth_km) ** 2)
            crossing_s, load = in_the_sea * region.water_km[model], np.complex64(-1j * sea[1] / in_the_sea)
            for k in range(count):
                ringing = _phasor(omega[k], crossing_s)
                state[1, 1, k], state[3, 1, k] = ringing.real, ringing.imag * load
        _propagate(omega, tops, waves, state, turns, amplitudes)
        _unit_wave(omega, amplitudes[half_space], early, mix)

        for layer, a in np.ndindex(layers, size):
            first, stored = max(upper, tops[layer]), min(layer, half_space)
            spanned = min(lower, tops[layer + 1]) - first
            if spanned <= 0 or departures.weights[row, a] == 0 or (layer >= half_space and 0 < a < size // 2):
                continue
            wave, own = waves[layer, a], amplitudes[stored, a]
            share = math.sqrt(-2 * waves[stored, a, FLUX] / wave[FLUX] / waves[half_space, 0, FLUX])
            sooner = waves[stored, a, DELAY] - wave[DELAY] - wave[SLOWNESS] * (first + spanned / 2 - tops[layer])
            smear = abs(wave[SLOWNESS]) * spanned / 2 + 1e-4
            for k in range(count):
                turns[k] = _phasor(omega[k], sooner) * (_phasor(omega[k], smear).imag / omega[k])
            for k in range(count):
                turns[k] *= own[0, k] * mix[0, k] + own[1, k] * mix[1, k]
            share *= departures.weights[row, a] * spanned / ((lower - upper) * smear)
            for part, weight in enumerate(_radiation(wave, size == 2, ray / radii[layer])):
                total, factor = out[model, PARTS * departures.node[row] + part], np.float32(weight * share)
                for k in range(count):
                    total[k] += turns[k] * factor
    return out

"""The response of flat layers, with a free surface or a sea on top, to a plane wave from below (Haskell, 1962).

x points along the wave's horizontal travel and z down. A wave is `e exp(i w (t - s . x))`. P-SV waves come in the order
up P, up S, down P, down S; SH waves in the order up, down. Each layer is flattened at its mid radius.

Motion and traction f = E a are continuous, for the waves' amplitudes a and each layer's basis E. So
a(k + 1) = inverse(E(k + 1)) E(k) diag(exp(-i w s_z h)) a(k), and the traction is zero at the top.

By reciprocity, a moment tensor M in the layers sends to a far station the sum, over the waves that a plane wave from
that station has at the source, of `a (-e . M . s)` (Bouchon, 1976). That holds every depth phase and reverberation.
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
    """The layers of a batch of models, as the kernels take them. The arrays are (model, ...)."""

    water_km: Array
    top_km: Array
    """Of each layer, and of one more that lies below every source."""
    rock: Array
    radius_km: Array
    sea: tuple[float, float]
    """The water's speed and density."""
    half_space: int
    """Below this layer's top, nothing is reflected."""
    earth_km: float

    @classmethod
    def of(cls, layers: Layers, deepest_km: Array | float = 0.0) -> "Region":
        tops = layers.top_km
        bottoms = np.column_stack([tops[:, 1:], np.maximum(deepest_km, tops[:, -1])])
        closed = np.column_stack([tops, np.full(len(tops), DEEPER_THAN_ANY_KM)])
        arrays = layers.water_km, closed, layers.rock, EARTH_RADIUS_KM - (tops + bottoms) / 2
        water, top, rock, radius = (np.ascontiguousarray(x, float) for x in arrays)
        sea = float(layers.water.vp_km_s), float(layers.water.density_g_cm3)
        return cls(water, top, rock, radius, sea, layers.half_space, EARTH_RADIUS_KM)


def at_the_surface(phase: str, layers: Layers, ray_s_rad: Array, omega: Array) -> tuple[Array, Array]:
    """For a "P" or "SH" wave of unit amplitude from the first model's half-space: two arrays (ray, frequency).

    The first is the upward or transverse motion of the top of the rock, timed from the direct wave there. The second
    is the wave of the same kind that goes back down, timed from its reflection at that top.
    """
    size = 4 if phase == "P" else 2
    surface, reflected = _at_the_surface(omega.astype(np.float32), np.array(ray_s_rad, float), Region.of(layers), size)
    return surface.astype(complex), reflected.astype(complex)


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
def plane_waves(p: float, vp: float, vs: float, density: float, waves: Array) -> None:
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
def _fill_delays(tops: Array, half_space: int, waves: Array) -> None:
    for a in range(waves.shape[1]):
        delay = 0.0
        for layer in range(half_space):
            delay -= waves[layer, a, SLOWNESS] * (tops[layer + 1] - tops[layer])
        for layer in range(len(waves)):
            waves[layer, a, DELAY] = delay
            delay += waves[layer, a, SLOWNESS] * (tops[layer + 1] - tops[layer])


@inlined
def _direct_delay(tops: Array, depth: float, waves: Array) -> float:
    """Of the first wave at a depth, after that at the half-space's top."""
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
def _unit_wave(bottom: Array, mix: Array) -> None:
    """The `mix` of states for which nothing but one P or SH wave comes up from the half-space."""
    for k in range(mix.shape[1]):
        c, d = (bottom[1, 0, k], bottom[1, 1, k]) if len(bottom) == 4 else (np.complex64(0), np.complex64(1))
        determinant = bottom[0, 0, k] * d - bottom[0, 1, k] * c
        inverse = np.float32(1) / (determinant.real * determinant.real + determinant.imag * determinant.imag)
        factor = determinant.conjugate() * inverse
        mix[0, k], mix[1, k] = d * factor, -c * factor


@inlined
def _radiation(wave: Array, is_sh: bool, p: float) -> tuple[float, float, float]:
    """A wave's weight on each part of the tensor."""
    sz, ex, ez = wave[SLOWNESS], wave[BASIS], wave[BASIS + 1]
    return (p, -sz, 0.0) if is_sh else (ex * p, -(ex * sz + ez * p), ez * sz)


@inlined
def _solve(omega: Array, ray_s_rad: float, region: Region, model: int, waves: Array, work: tuple) -> None:
    """Fills `waves`, and in `work` the amplitudes in each layer for two states of the top, and the mix of those."""
    (amplitudes, mix, state, turns), tops = work, region.top_km[model]
    for layer in range(len(waves)):
        vp, vs, density = region.rock[model, layer]
        plane_waves(ray_s_rad / region.radius_km[model, layer], vp, vs, density, waves[layer])
    _fill_delays(tops, region.half_space, waves)
    state[:], state[0, 0] = 0, 1
    if len(state) == 4:
        in_the_sea = math.sqrt(1 / region.sea[0] ** 2 - (ray_s_rad / region.earth_km) ** 2)
        crossing_s, load = in_the_sea * region.water_km[model], np.complex64(-1j * region.sea[1] / in_the_sea)
        for k in range(len(omega)):
            ringing = _phasor(omega[k], crossing_s)
            state[1, 1, k], state[3, 1, k] = ringing.real, ringing.imag * load
    _propagate(omega, tops, waves, state, turns, amplitudes)
    _unit_wave(amplitudes[region.half_space], mix)


@inlined
def _room(region: Region, size: int, count: int) -> tuple:
    amplitudes, mix = (
        np.empty((region.half_space + 1, size, 2, count), np.complex64),
        np.empty((2, count), np.complex64),
    )
    work = amplitudes, mix, np.empty((size, 2, count), np.complex64), np.empty(count, np.complex64)
    return np.empty((region.rock.shape[1], size, BASIS + 4)), work


@compiled(fastmath=True)
def _at_the_surface(omega: Array, ray_s_rad: Array, region: Region, size: int) -> Array:
    out, (waves, work) = np.empty((2, len(ray_s_rad), len(omega)), np.complex64), _room(region, size, len(omega))
    down, mix = work[0][region.half_space, size // 2], work[1]
    for row, ray in enumerate(ray_s_rad):
        _solve(omega, ray, region, 0, waves, work)
        crossing_s, in_the_sea = waves[0, 0, DELAY], math.sqrt(1 / region.sea[0] ** 2 - (ray / region.earth_km) ** 2)
        for k in range(len(omega)):
            motion = -mix[1, k] * math.cos(omega[k] * in_the_sea * region.water_km[0]) if size == 4 else mix[0, k]
            out[0, row, k] = motion * _phasor(omega[k], crossing_s)
            out[1, row, k] = (down[0, k] * mix[0, k] + down[1, k] * mix[1, k]) * _phasor(omega[k], 2 * crossing_s)
    return out


@compiled(fastmath=True)
def radiated(omega: Array, departures: Departures, region: Region, spans_km: Array) -> Array:
    """(model, span, node x part, frequency): what leaves the layers for a moment that is spread evenly over each span.

    The waves carry unit energy flux, so that the path to a station does not depend on the source's rock. Time zero is
    the direct wave from the span's middle. `spans_km` is (model, span, 2), and `omega` has single precision.
    """
    (models, spans, _), size, count = spans_km.shape, departures.weights.shape[1], len(omega)
    out = np.zeros((models, spans, PARTS * (departures.node[-1] + 1), count), np.complex64)
    (waves, work), half_space = _room(region, size, count), region.half_space
    amplitudes, mix, _, turns = work
    for model, row in np.ndindex(models, len(departures.node)):
        tops, ray = region.top_km[model], departures.ray_s_rad[row]
        _solve(omega, ray, region, model, waves, work)
        for span in range(spans):
            upper, lower = spans_km[model, span]
            early = _direct_delay(tops, (upper + lower) / 2, waves) - departures.late_s[row]
            for layer, a in np.ndindex(len(waves), size):
                first, stored = max(upper, tops[layer]), min(layer, half_space)
                spanned = min(lower, tops[layer + 1]) - first
                if spanned <= 0 or departures.weights[row, a] == 0 or (layer >= half_space and 0 < a < size // 2):
                    continue
                wave, own = waves[layer, a], amplitudes[stored, a]
                share = math.sqrt(-2 * waves[stored, a, FLUX] / wave[FLUX] / waves[half_space, 0, FLUX])
                sooner = waves[stored, a, DELAY] - wave[DELAY] - wave[SLOWNESS] * (first + spanned / 2 - tops[layer])
                smear = abs(wave[SLOWNESS]) * spanned / 2 + 1e-4
                for k in range(count):
                    turns[k] = _phasor(omega[k], early + sooner) * (_phasor(omega[k], smear).imag / omega[k])
                for k in range(count):
                    turns[k] *= own[0, k] * mix[0, k] + own[1, k] * mix[1, k]
                share *= departures.weights[row, a] * spanned / ((lower - upper) * smear)
                for part, weight in enumerate(_radiation(wave, size == 2, ray / region.radius_km[model, layer])):
                    total, factor = out[model, span, PARTS * departures.node[row] + part], np.float32(weight * share)
                    for k in range(count):
                        total[k] += turns[k] * factor
    return out

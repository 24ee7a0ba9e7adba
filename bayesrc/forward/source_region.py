"""The compiled response of the layers around a source, for a batch of models that each have their own layers.

It is the method of `layers.py` and `body_waves.py`, averaged over the depths that a rupture spans. Waves carry unit
energy flux, so that the path to a station does not depend on the source's rock.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.caches import compiled
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.forward.fastmath import F, phasor32

_compiled = compiled(fastmath=True)


class Departures(NamedTuple):
    """Plane waves that leave the source region. Those with one `node` are summed; a deep source needs several."""

    node: Array
    ray_s_rad: Array
    weights: Array
    """(departure, wave): what each of up P, up S, down P and down S counts for; or of up and down SH."""
    late_s: Array


@_compiled
def _waves(ray_s_rad: float, radius_km: float, rock: Array, slowness: Array, basis: Array, flux: Array) -> None:
    """Each wave's vertical slowness, its motion and traction as a column of `basis`, and twice its energy flux."""
    p, vp, vs, density = ray_s_rad / radius_km, rock[0], rock[1], rock[2]
    rigidity, count = density * vs * vs, len(slowness) // 2
    for wave in range(2 * count):
        is_p = count == 2 and wave % 2 == 0
        speed = vp if is_p else vs
        sz = math.sqrt(max(1 / (speed * speed) - p * p, 0.0025 / (speed * speed))) * (-1 if wave < count else 1)
        slowness[wave], flux[wave] = sz, 2 * density * speed * speed * sz
        if count == 1:
            basis[0, wave], basis[1, wave] = 1.0, rigidity * sz
        else:
            ex, ez = (vp * p, vp * sz) if is_p else (vs * sz, -vs * p)
            basis[0, wave], basis[1, wave], basis[2, wave] = ex, ez, rigidity * (ex * sz + ez * p)
            basis[3, wave] = (density * vp * vp - 2 * rigidity) * (ex * p + ez * sz) + 2 * rigidity * ez * sz


@_compiled
def _phasors(omega: Array, delay_s: float, out: Array) -> None:
    """Real and imaginary parts of exp(-i w delay)."""
    minus = F(-delay_s)
    for k in range(len(omega)):
        value = phasor32(omega[k] * minus)
        out[0, k], out[1, k] = value.real, value.imag


@_compiled
def _combine(matrix: Array, rows: Array, out: Array) -> None:
    for a in range(len(matrix)):
        if len(matrix) == 4:
            m0, m1, m2, m3 = F(matrix[a, 0]), F(matrix[a, 1]), F(matrix[a, 2]), F(matrix[a, 3])
            for k in range(rows.shape[1]):
                out[a, k] = m0 * rows[0, k] + m1 * rows[1, k] + m2 * rows[2, k] + m3 * rows[3, k]
        else:
            m0, m1 = F(matrix[a, 0]), F(matrix[a, 1])
            for k in range(rows.shape[1]):
                out[a, k] = m0 * rows[0, k] + m1 * rows[1, k]


@_compiled
def _turn(wave: Array, phasor: Array, sign: float, out: Array) -> None:
    """A wave times a phasor or, with a negative sign, its conjugate."""
    s = F(sign)
    for k in range(wave.shape[1]):
        out[0, k] = wave[0, k] * phasor[0, k] - s * wave[1, k] * phasor[1, k]
        out[1, k] = wave[1, k] * phasor[0, k] + s * wave[0, k] * phasor[1, k]


@_compiled
def _propagate(
    omega: Array, sea: tuple[float, float], tops: Array, slowness: Array, basis: Array, flux: Array, waves: Array
) -> None:
    """The waves at the top of each layer, for each state that the top of the rock allows.

    `waves` is (layer, wave, state, real or imaginary, frequency). `sea` is its one-way delay and its impedance.
    """
    size, count, length = waves.shape[1], waves.shape[2], len(omega)
    state, phasor = np.zeros((size, count, 2, length), np.float32), np.empty((2, length), np.float32)
    state[0, 0, 0] = 1
    if count == 2:
        _phasors(omega, sea[0], phasor)
        for k in range(length):
            state[1, 1, 0, k], state[3, 1, 1, k] = phasor[0, k], F(sea[1]) * phasor[1, k]
    matrix, above = np.empty((size, size)), -1
    for layer in range(len(waves)):
        if layer + 1 < len(waves) and tops[layer + 1] <= tops[layer]:
            continue
        # The waves are orthogonal in their flux, which gives the inverse of their basis.
        for a in range(size):
            for b in range(size):
                total = basis[layer, (b + count) % size, a]
                if above >= 0:
                    total = 0.0
                    for c in range(size):
                        total += basis[layer, (c + count) % size, a] * basis[above, c, b]
                matrix[a, b] = total / flux[layer, a]
        _combine(matrix, state.reshape(size, -1), waves[layer].reshape(size, -1))
        above = layer
        for a in range(count if layer + 1 < len(waves) else 0):
            _phasors(omega, slowness[layer, a] * (tops[layer + 1] - tops[layer]), phasor)
            for j in range(count):
                _turn(waves[layer, a, j], phasor, 1.0, state[a, j])
                _turn(waves[layer, a + count, j], phasor, -1.0, state[a + count, j])


@_compiled
def _unit_wave(bottom: Array, phasor: Array, mix: Array) -> None:
    """The mix of states for which nothing but one P or SH wave, with this phase, comes up from the half-space."""
    if len(mix) == 1:
        for k in range(mix.shape[2]):
            up = complex(bottom[0, 0, 0, k], bottom[0, 0, 1, k])
            value = complex(phasor[0, k], phasor[1, k]) * up.conjugate()
            scale = F(1) / (up.real * up.real + up.imag * up.imag)
            mix[0, 0, k], mix[0, 1, k] = value.real * scale, value.imag * scale
        return
    for k in range(mix.shape[2]):
        a, b = complex(bottom[0, 0, 0, k], bottom[0, 0, 1, k]), complex(bottom[0, 1, 0, k], bottom[0, 1, 1, k])
        c, d = complex(bottom[1, 0, 0, k], bottom[1, 0, 1, k]), complex(bottom[1, 1, 0, k], bottom[1, 1, 1, k])
        determinant = a * d - b * c
        scale = F(1) / (determinant.real * determinant.real + determinant.imag * determinant.imag)
        factor = complex(phasor[0, k], phasor[1, k]) * determinant.conjugate()
        first, second = d * factor, c * factor
        mix[0, 0, k], mix[0, 1, k] = first.real * scale, first.imag * scale
        mix[1, 0, k], mix[1, 1, k] = -second.real * scale, -second.imag * scale


@_compiled
def _radiate(omega: Array, wave: Array, mix: Array, delay_s: float, smear_s: float, weights: Array, out: Array) -> None:
    """Add one wave, averaged over delays within `smear_s` of `delay_s`, to each part of the tensor."""
    minus, smear, last = F(-delay_s), F(abs(smear_s) + 1e-4), len(mix) - 1
    both, w0, w1, w2 = F(last), F(weights[0]), F(weights[1]), F(weights[2])
    for k in range(len(omega)):
        value = complex(wave[0, 0, k], wave[0, 1, k]) * complex(mix[0, 0, k], mix[0, 1, k])
        value += complex(wave[last, 0, k], wave[last, 1, k]) * complex(both * mix[last, 0, k], both * mix[last, 1, k])
        value *= phasor32(omega[k] * minus)
        sinc = phasor32(omega[k] * smear).imag / (omega[k] * smear)
        real, imaginary = value.real * sinc, value.imag * sinc
        out[0, 0, k] += w0 * real
        out[0, 1, k] += w0 * imaginary
        out[1, 0, k] += w1 * real
        out[1, 1, k] += w1 * imaginary
        out[2, 0, k] += w2 * real
        out[2, 1, k] += w2 * imaginary


@_compiled
def _delays(tops: Array, slowness: Array, half_space: int, out: Array) -> None:
    """(layer, wave): the delay of each wave at each layer's top, after that at the half-space's."""
    out[half_space] = 0
    for a in range(out.shape[1]):
        for layer in range(half_space - 1, -1, -1):
            out[layer, a] = out[layer + 1, a] - slowness[layer, a] * (tops[layer + 1] - tops[layer])
        for layer in range(half_space + 1, len(tops)):
            out[layer, a] = out[layer - 1, a] + slowness[layer - 1, a] * (tops[layer] - tops[layer - 1])


@_compiled
def responses(
    omega: Array,
    departures: Departures,
    sea: tuple[float, float],
    water_km: Array,
    top_km: Array,
    rock: Array,
    half_space: int,
    span_km: Array,
) -> Array:
    """(model, node, part, real or imaginary, frequency), with time zero at the direct wave from the span's middle.

    The parts multiply M_rr, M_rz and M_zz for P, and M_rt and M_tz for SH, with r toward the station and z down.
    `sea` is the water's speed and density. `span_km` (model, 2) holds the depths between which the moment lies.
    """
    size, layers, length = departures.weights.shape[1], top_km.shape[1], len(omega)
    count = size // 2
    out = np.zeros((len(top_km), departures.node[-1] + 1, 3, 2, length), np.float32)
    slowness, basis, flux = np.empty((layers, size)), np.empty((layers, size, size)), np.empty((layers, size))
    waves, delays = np.empty((half_space + 1, size, count, 2, length), np.float32), np.empty((layers, size))
    mix, phasor = np.empty((count, 2, length), np.float32), np.empty((2, length), np.float32)
    radii, weights = np.empty(layers), np.zeros(3)
    for model in range(len(top_km)):
        tops, (upper, lower) = top_km[model], span_km[model]
        middle = (upper + lower) / 2
        home = max(np.searchsorted(tops, middle, side="right") - 1, 0)
        for layer in range(layers):
            bottom = tops[layer + 1] if layer + 1 < layers else max(lower, tops[layer])
            radii[layer] = EARTH_RADIUS_KM - (tops[layer] + bottom) / 2
        for row in range(len(departures.node)):
            ray = departures.ray_s_rad[row]
            for layer in range(layers):
                _waves(ray, radii[layer], rock[model, layer], slowness[layer], basis[layer], flux[layer])
            eta = math.sqrt(sea[0] ** -2 - (ray / EARTH_RADIUS_KM) ** 2)
            _propagate(omega, (eta * water_km[model], sea[1] / eta), tops, slowness, basis, flux, waves)
            _delays(tops, slowness, half_space, delays)
            direct_s = delays[home, 0] + slowness[home, 0] * (middle - tops[home])
            _phasors(omega, departures.late_s[row] - direct_s, phasor)
            _unit_wave(waves[half_space], phasor, mix)
            for layer in range(layers):
                first, last = max(upper, tops[layer]), min(lower, tops[layer + 1]) if layer + 1 < layers else lower
                if last <= first:
                    continue
                p, stored = ray / radii[layer], min(layer, half_space)
                for a in range(size):
                    if departures.weights[row, a] == 0 or (layer >= half_space and 0 < a < count):
                        continue
                    share = departures.weights[row, a] * (last - first) / (lower - upper)
                    share *= math.sqrt(flux[stored, a] / flux[layer, a] * -2 / flux[half_space, 0])
                    sz, ex, ez = slowness[layer, a], basis[layer, 0, a], basis[layer, 1, a]
                    if count == 2:
                        weights[0], weights[1], weights[2] = (
                            share * ex * p,
                            -share * (ex * sz + ez * p),
                            share * ez * sz,
                        )
                    else:
                        weights[0], weights[1] = share * p, -share * sz
                    delay_s = sz * ((first + last) / 2 - tops[layer]) + delays[layer, a] - delays[stored, a]
                    target = out[model, departures.node[row]]
                    _radiate(omega, waves[stored, a], mix, delay_s, sz * (last - first) / 2, weights, target)
    return out

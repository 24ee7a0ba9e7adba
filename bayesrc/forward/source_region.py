"""The compiled response of the layers around a source, for a batch of models that each have their own layers.

It is the method of `layers.py` and `body_waves.py`, averaged over the depths that a rupture spans. Waves carry unit
energy flux, so that the path to a station does not depend on the source's rock.
"""

from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.caches import compiled, inlined
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.structure import Layers
from bayesrc.lanes.functions import conjugate, phasor, sinc, times
from bayesrc.lanes.layout import to_lanes, work_array
from bayesrc.lanes.vectors import (
    Lanes,
    load,
    maximum,
    minimum,
    rows_of,
    spread,
    sqrt,
    stacked,
    store,
    sum_of_rows,
    total,
    zeros,
)

PARTS = 3
"""They multiply M_rr, M_rz and M_zz for P, and M_rt and M_tz for SH, with r toward the station and z down."""
SLOWNESS, FLUX, DELAY, BASIS = 0, 1, 2, 3
"""What is kept of each wave in each layer: its vertical slowness, twice its energy flux, its delay at the layer's top
after that at the half-space's, and its motion and traction."""
DEEPER_THAN_ANY_KM = 1e4


class Departures(NamedTuple):
    """Plane waves that leave the source region. Those with one `node` are summed; a deep source needs several."""

    node: Array
    ray_s_rad: Array
    weights: Array
    """(departure, wave): what each of up P, up S, down P and down S counts for; or of up and down SH."""
    late_s: Array


class Region(NamedTuple):
    """The arrays are (batch, ..., lane)."""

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
        return cls._make(map(to_lanes, (layers.water_km, closed, layers.rock, radii, span_km)))


def responses(omega: Array, departures: Departures, sea: tuple[float, float], region: Region, half_space: int) -> Array:
    """(batch, frequency, node x part, 2, lane), with time zero at the direct wave from the span's middle.

    `sea` is the water's speed and density.
    """
    size, (batches, layers) = departures.weights.shape[1], region.rock.shape[:2]
    out = work_array(batches, len(omega), PARTS * (departures.node[-1] + 1), 2)
    waves, matrices = work_array(layers, size, BASIS + 4), work_array(half_space + 1, size, size)
    amplitudes, state = work_array(len(omega), half_space + 1, size, 4), work_array(size, 4)
    _responses(omega, departures, sea, region, waves, matrices, amplitudes, state, work_array(len(omega), 4), out)
    return out


@inlined
def _plane_waves(p: Lanes, rock: Lanes, layer: int, waves: Array) -> None:
    """Those of one layer at the horizontal slowness p: up P, up S, down P and down S; or up and down SH."""
    vp, vs, density, count = rows_of(rock, 0), rows_of(rock, 1), rows_of(rock, 2), waves.shape[1] // 2
    rigidity = density * vs * vs
    for wave in range(2 * count):
        is_p = count == 2 and wave % 2 == 0
        speed = vp if is_p else vs
        square = 1 / (speed * speed)
        sz = sqrt(maximum(square - p * p, 0.0025 * square)) * (-1 if wave < count else 1)
        store(waves, (layer, wave, SLOWNESS), stacked(sz, 2 * density * speed * speed * sz))
        if count == 1:
            store(waves, (layer, wave, BASIS), stacked(zeros(1) + 1, rigidity * sz))
        else:
            ex, ez = (vp * p, vp * sz) if is_p else (vs * sz, vs * p * -1)
            normal = (density * vp * vp - 2 * rigidity) * (ex * p + ez * sz) + 2 * rigidity * ez * sz
            store(waves, (layer, wave, BASIS), stacked(stacked(ex, ez), stacked(rigidity * (ex * sz + ez * p), normal)))


@inlined
def _interfaces(waves: Array, matrices: Array) -> None:
    """What turns the waves above each layer into its own, or for the first the motion and traction at its top.

    The waves are orthogonal in their flux, which gives the inverse of their basis.
    """
    size = waves.shape[1]
    for layer in range(len(matrices)):
        for a in range(size):
            for b in range(size):
                entry = zeros(1)
                for c in range(size):
                    above = load(waves, (layer - 1, b, BASIS + c)) if layer else zeros(1) + (1 if b == c else 0)
                    entry += load(waves, (layer, a, BASIS + (c + size // 2) % size)) * above
                store(matrices, (layer, a, b), entry / load(waves, (layer, a, FLUX)))


@inlined
def _direct_delay(tops: Array, batch: int, half_space: int, depth: Lanes, waves: Array) -> Lanes:
    """Fills in the waves' delays, and returns that of the first wave at a depth."""
    for a in range(waves.shape[1]):
        delay, start = zeros(1), zeros(1)
        for layer in range(len(waves)):
            store(waves, (layer, a, DELAY), delay)
            start = delay if layer == half_space else start
            delay += load(waves, (layer, a, SLOWNESS)) * (load(tops, (batch, layer + 1)) - load(tops, (batch, layer)))
        for layer in range(len(waves)):
            store(waves, (layer, a, DELAY), load(waves, (layer, a, DELAY)) - start)
    direct = load(waves, (0, 0, DELAY))
    for layer in range(len(waves)):
        crossed = minimum(depth, load(tops, (batch, layer + 1))) - minimum(depth, load(tops, (batch, layer)))
        direct += load(waves, (layer, 0, SLOWNESS)) * crossed
    return direct


@inlined
def _both_times(states: Lanes, factor: Lanes) -> Lanes:
    return stacked(times(rows_of(states, 0, 2), factor), times(rows_of(states, 2, 2), factor))


@inlined
def _propagate(
    omega: Lanes, k: int, tops: Array, batch: int, waves: Array, matrices: Array, state: Array, out: Array
) -> None:
    """The waves at the top of each layer, for both of the states that the top of the rock allows."""
    size = len(state)
    for layer in range(len(matrices)):
        for a in range(size):
            amplitude = zeros(4)
            for b in range(size):
                amplitude += load(state, b, 4) * load(matrices, (layer, a, b))
            store(out, (k, layer, a), amplitude)
        thickness = load(tops, (batch, layer + 1)) - load(tops, (batch, layer))
        for up in range(size // 2 if layer + 1 < len(matrices) else 0):
            down = up + size // 2
            turn = phasor(omega * load(waves, (layer, down, SLOWNESS)) * thickness)
            store(state, up, _both_times(load(out, (k, layer, up), 4), turn))
            store(state, down, _both_times(load(out, (k, layer, down), 4), conjugate(turn)))


@inlined
def _unit_wave(amplitudes: Array, k: int, phase: Lanes) -> Lanes:
    """The mix of states for which nothing but one P or SH wave, with this phase, comes up from the half-space."""
    bottom = amplitudes.shape[1] - 1
    a, b = load(amplitudes, (k, bottom, 0, 0), 2), load(amplitudes, (k, bottom, 0, 2), 2)
    c, d = zeros(2), stacked(zeros(1) + 1, zeros(1))
    if amplitudes.shape[2] == 4:
        c, d = load(amplitudes, (k, bottom, 1, 0), 2), load(amplitudes, (k, bottom, 1, 2), 2)
    determinant = times(a, d) - times(b, c)
    factor = times(phase, conjugate(determinant)) * (1 / sum_of_rows(determinant * determinant))
    return _both_times(stacked(d, c * -1), factor)


@inlined
def _radiation(waves: Array, layer: int, a: int, p: Lanes) -> Lanes:
    """A wave's weight on each part of the tensor."""
    sz, ex, ez = load(waves, (layer, a, SLOWNESS)), load(waves, (layer, a, BASIS)), load(waves, (layer, a, BASIS + 1))
    if waves.shape[1] == 2:
        return stacked(stacked(p, sz * -1), zeros(1))
    return stacked(stacked(ex * p, (ex * sz + ez * p) * -1), ez * sz)


@compiled()
def _responses(
    omega: Array,
    departures: Departures,
    sea: tuple[float, float],
    region: Region,
    waves: Array,
    matrices: Array,
    amplitudes: Array,
    state: Array,
    mixes: Array,
    out: Array,
) -> None:
    (water_km, tops, rock, radii, span_km), size, half_space = region, len(state), len(matrices) - 1
    for batch in range(len(out)):
        upper, lower = load(span_km, (batch, 0)), load(span_km, (batch, 1))
        for row in range(len(departures.node)):
            ray, first_part = departures.ray_s_rad[row], PARTS * departures.node[row]
            for layer in range(len(waves)):
                _plane_waves(ray / load(radii, (batch, layer)), load(rock, (batch, layer), 3), layer, waves)
            _interfaces(waves, matrices)
            early = _direct_delay(tops, batch, half_space, (upper + lower) * 0.5, waves) - departures.late_s[row]
            in_the_sea = sqrt(zeros(1) + (1 / (sea[0] * sea[0]) - (ray / EARTH_RADIUS_KM) * (ray / EARTH_RADIUS_KM)))
            for k in range(len(omega)):
                store(state, 0, stacked(zeros(1) + 1, zeros(3)))
                store(state, 1, zeros(4))
                if size == 4:
                    ringing = phasor(spread(omega, k) * in_the_sea * load(water_km, batch))
                    store(state, (1, 2), rows_of(ringing, 0))
                    store(state, 2, zeros(4))
                    store(state, 3, stacked(zeros(3), rows_of(ringing, 1) * -sea[1] / in_the_sea))
                _propagate(spread(omega, k), k, tops, batch, waves, matrices, state, amplitudes)
                store(mixes, k, _unit_wave(amplitudes, k, phasor(spread(omega, k) * early)))
            for layer in range(len(waves)):
                top, stored = load(tops, (batch, layer)), layer if layer < half_space else half_space
                first = maximum(upper, top)
                spanned = maximum(minimum(lower, load(tops, (batch, layer + 1))) - first, 0)
                for a in range(size if total(spanned) else 0):
                    if departures.weights[row, a] == 0 or (layer >= half_space and 0 < a < size // 2):
                        continue
                    flux = load(waves, (stored, a, FLUX)) / load(waves, (layer, a, FLUX))
                    share = sqrt(flux * -2 / load(waves, (half_space, 0, FLUX))) * spanned / (lower - upper)
                    weights = _radiation(waves, layer, a, ray / load(radii, (batch, layer)))
                    weights *= share * departures.weights[row, a]
                    sz = load(waves, (layer, a, SLOWNESS))
                    sooner = load(waves, (stored, a, DELAY)) - load(waves, (layer, a, DELAY))
                    sooner -= sz * (first + spanned * 0.5 - top)
                    smear = maximum(sz, sz * -1) * spanned * 0.5 + 1e-4
                    for k in range(len(omega)):
                        value = times(load(amplitudes, (k, stored, a, 0), 2), load(mixes, (k, 0), 2))
                        value += times(load(amplitudes, (k, stored, a, 2), 2), load(mixes, (k, 2), 2))
                        value = times(value, phasor(spread(omega, k) * sooner)) * sinc(spread(omega, k) * smear)
                        parts = stacked(value * rows_of(weights, 0), value * rows_of(weights, 1))
                        at = (batch, k, first_part)
                        store(out, at, load(out, at, 6) + stacked(parts, value * rows_of(weights, 2)))

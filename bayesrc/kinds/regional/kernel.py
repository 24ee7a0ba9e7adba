"""The compiled inner loops: tables of the whitened Green's functions' products, and the densities that follow.

A segment's synthetic is a weighted sum of four functions, or of two, at two depths. So its product with the data and
its squared length are short sums over tabulated products, at every shift. tests/kinds/regional/reference.py holds the
same density in plain NumPy.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.caches import compiled
from bayesrc.forward.fastmath import F, exp32, log32
from bayesrc.kinds.regional.segments import SHIFTS, SHIFTS_A_SAMPLE

FUNCTIONS, PAIRS = 4, 10
PRODUCTS = FUNCTIONS + 2 * PAIRS
"""With the data; of each pair at one depth; and of each pair at this depth and the next."""
LANES = 16
NEGLIGIBLE = 1e-9
"""Shifts whose shape and prior weigh less than this beside the best are not summed."""

_compiled = compiled(fastmath=True)


class Tables(NamedTuple):
    products: Array
    """(segment, duration, depth, product, shift)"""
    functions: Array
    """How many each segment has."""
    weights: Array
    """(segment, function, 6): on the tensor."""
    energy: Array
    """Of the whitened data."""
    samples: Array
    shifts: Array
    """(segment, shift), in units of the scale of their prior."""
    gains: Array
    """(segment, row, 3): the gain's mixture."""
    dof: float


@_compiled
def tabulate(fine: Array, whitening: Array, data: Array, out: Array) -> None:
    """`fine` is (depth, function, component, fine time), and `out` (depth, product, shift)."""
    functions, components = fine.shape[1:3]
    count = whitening.shape[1] // components
    shifted = np.empty((components * count, functions * SHIFTS), np.float32)
    previous = np.zeros((len(data), functions * SHIFTS), np.float32)
    for depth in range(len(fine) - 1, -1, -1):
        for c in range(components):
            for i in range(count):
                for a in range(functions):
                    for s in range(SHIFTS):
                        shifted[c * count + i, a * SHIFTS + s] = fine[depth, a, c, SHIFTS_A_SAMPLE * i + s]
        white, own = np.dot(whitening, shifted), out[depth]
        for j in range(len(data)):
            here, below, pair = white[j].reshape(functions, SHIFTS), previous[j].reshape(functions, SHIFTS), FUNCTIONS
            for a in range(functions):
                for s in range(SHIFTS):
                    own[a, s] += data[j] * here[a, s]
                for b in range(a + 1):
                    for s in range(SHIFTS):
                        own[pair, s] += here[a, s] * here[b, s]
                    for s in range(SHIFTS):
                        own[pair + PAIRS, s] += here[a, s] * below[b, s] + here[b, s] * below[a, s]
                    pair += 1
        previous = white


@_compiled
def _project(tables: Tables, k: int, tensor: Array, cell: int, share: float, durations: Array, work: Array) -> None:
    """Into `work`, for each shift: the synthetic's product with the data, and its squared length."""
    along, norm, sizes, functions = work[0], work[1], work[2], tables.functions[k]
    for s in range(SHIFTS):
        along[s], norm[s] = 0, 1e-12
    for a in range(functions):
        sizes[a] = 0
        for c in range(6):
            sizes[a] += tables.weights[k, a, c] * tensor[c]
    lower, upper = F(share), F(1 - share)
    for d in range(len(durations)):
        above, below, pair = tables.products[k, d, cell], tables.products[k, d, cell + 1], FUNCTIONS
        for a in range(functions):
            size = F(durations[d]) * sizes[a]
            for s in range(SHIFTS):
                along[s] += size * (upper * above[a, s] + lower * below[a, s])
            for b in range(a + 1):
                both = size * sizes[b] * F(1 if a == b else 2)
                x, y, z = both * upper * upper, both * upper * lower, both * lower * lower
                for s in range(SHIFTS):
                    norm[s] += x * above[pair, s] + y * above[pair + PAIRS, s] + z * below[pair, s]
                pair += 1
    for s in range(SHIFTS):
        norm[s] = max(norm[s], F(1e-12))


@_compiled
def projections(tables: Tables, tensors: Array, cells: Array, shares: Array, durations: Array) -> Array:
    """(2, model, segment, shift)"""
    out, work = np.empty((2, len(tensors), len(tables.energy), SHIFTS)), np.empty((3, SHIFTS), np.float32)
    for k in range(len(tables.energy)):
        for m in range(len(tensors)):
            _project(tables, k, tensors[m], cells[m], shares[m], durations[m], work)
            for s in range(SHIFTS):
                out[0, m, k, s], out[1, m, k, s] = work[0, s], work[1, s]
    return out


@_compiled
def log_densities(
    tables: Tables, tensors: Array, cells: Array, shares: Array, durations: Array, expected: Array
) -> Array:
    """(model, segment), but for a constant. `expected` is each one's likeliest shift, in the units of the shifts."""
    out, work = np.empty(expected.shape), np.empty((3, SHIFTS), np.float32)
    shape, level = np.empty(SHIFTS, np.float32), np.empty(SHIFTS, np.float32)
    along, norm, lanes = work[0], work[1], np.empty((5, LANES), np.float32)
    for k in range(len(tables.energy)):
        energy, dof, total_dof = tables.energy[k], F(tables.dof), F(tables.dof + tables.samples[k] - 1)
        gains, shifts = tables.gains[k], tables.shifts[k]
        for m in range(len(tensors)):
            _project(tables, k, tensors[m], cells[m], shares[m], durations[m], work)
            for s in range(SHIFTS):
                level[s] = dof + max(energy - along[s] * (along[s] / norm[s]), F(0))
            least, centre, priors = level[0], F(expected[m, k]), F(0)
            for s in range(SHIFTS):
                least = min(least, level[s])
            for s in range(SHIFTS):
                base = F(1) + F(0.25) * (shifts[s] - centre) * (shifts[s] - centre)
                prior = F(1) / (base * base * np.sqrt(base))
                priors += prior
                shape[s] = prior * exp32(F(-0.5) * total_dof * log32(level[s] / least))
            whole, total = F(0), F(0)
            for s in range(SHIFTS):
                whole += shape[s]
            for first in range(0, SHIFTS, LANES):
                weight = F(0)
                for i in range(LANES):
                    s = first + i
                    weight += shape[s]
                    lanes[0, i], lanes[1, i], lanes[2, i] = shape[s], np.sqrt(norm[s]), level[s] / total_dof
                    lanes[3, i] = along[s] / lanes[1, i]
                if weight < NEGLIGIBLE * whole:
                    continue
                for j in range(len(gains)):
                    part, mean, variance = gains[j, 0], gains[j, 1], gains[j, 2] * gains[j, 2]
                    for i in range(LANES):
                        precision = F(1) / (lanes[2, i] + variance * lanes[1, i] * lanes[1, i])
                        miss = lanes[3, i] - mean * lanes[1, i]
                        total += lanes[0, i] * part * np.sqrt(precision) * exp32(F(-0.5) * miss * miss * precision)
            out[m, k] = math.log(max(float(total / priors), 1e-37)) - 0.5 * total_dof * math.log(least / dof)
    return out

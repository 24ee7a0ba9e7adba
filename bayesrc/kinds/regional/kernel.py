"""The compiled inner loops: tables of the whitened Green's functions' products, and the densities that follow.

A segment's synthetic is a weighted sum of four functions, or of two, at two depths. So its product with the data and
its squared length are short sums over tabulated products, at every shift. tests/kinds/regional/reference.py holds the
same density in plain NumPy.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.caches import compiled, inlined
from bayesrc.kinds.common.gain_sum import over_gains
from bayesrc.kinds.regional.segments import SHIFTS, SHIFTS_A_SAMPLE
from bayesrc.lanes.functions import exp, log
from bayesrc.lanes.layout import LANES, work_array
from bayesrc.lanes.vectors import Lanes, least, load, maximum, spread, sqrt, store, sum_of_rows, total, zeros

FUNCTIONS, PAIRS = 4, 10
PRODUCTS = FUNCTIONS + 2 * PAIRS
"""With the data; of each pair at one depth; and of each pair at this depth and the next."""
ROWS = SHIFTS // LANES
"""Here the lanes hold shifts, not models."""
NEGLIGIBLE = 1e-9
"""Shifts whose shape and prior weigh less than this beside the best are not summed."""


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


def tabulate(fine: Array, whitening: Array, data: Array, out: Array) -> None:
    """`fine` is (depth, function, component, fine time), and `out` (depth, product, shift)."""
    _tabulate(fine, whitening, data, work_array(2, len(data), FUNCTIONS, ROWS), out)


@compiled()
def _tabulate(fine: Array, whitening: Array, data: Array, white: Array, out: Array) -> None:
    functions, components = fine.shape[1:3]
    count = whitening.shape[1] // components
    for depth in range(len(fine) - 1, -1, -1):
        here, below, pair = depth % 2, 1 - depth % 2, FUNCTIONS
        for a in range(functions):
            along = zeros(ROWS)
            for j in range(len(data)):
                row = zeros(ROWS)
                for c in range(components):
                    for i in range(count):
                        row += spread(whitening, (j, c * count + i)) * load(
                            fine, (depth, a, c, SHIFTS_A_SAMPLE * i), ROWS
                        )
                store(white, (here, j, a), row)
                along += row * spread(data, j)
            store(out, (depth, a), along)
            for b in range(a + 1):
                same, across = zeros(ROWS), zeros(ROWS)
                for j in range(len(data)):
                    first, second = load(white, (here, j, a), ROWS), load(white, (here, j, b), ROWS)
                    same += first * second
                    across += first * load(white, (below, j, b), ROWS) + second * load(white, (below, j, a), ROWS)
                store(out, (depth, pair), same)
                store(out, (depth, pair + PAIRS), across)
                pair += 1


@inlined
def _project(
    tables: Tables, k: int, m: int, tensors: Array, cell: int, share: float, durations: Array, sizes: Array
) -> tuple[Lanes, Lanes]:
    """For each shift of segment k: the product of model m's synthetic with the data, and its squared length."""
    along, norm, functions = zeros(ROWS), zeros(ROWS), tables.functions[k]
    products, weights, upper = tables.products, tables.weights, 1 - share
    for a in range(functions):
        sizes[a] = 0
        for c in range(6):
            sizes[a] += weights[k, a, c] * tensors[m, c]
    for d in range(durations.shape[1]):
        pair = FUNCTIONS
        for a in range(functions):
            size = durations[m, d] * sizes[a]
            along += load(products, (k, d, cell, a), ROWS) * (size * upper)
            along += load(products, (k, d, cell + 1, a), ROWS) * (size * share)
            for b in range(a + 1):
                both = size * sizes[b] * (1 if a == b else 2)
                norm += load(products, (k, d, cell, pair), ROWS) * (both * upper * upper)
                norm += load(products, (k, d, cell, pair + PAIRS), ROWS) * (both * upper * share)
                norm += load(products, (k, d, cell + 1, pair), ROWS) * (both * share * share)
                pair += 1
    return along, maximum(norm, 1e-12)


def projections(tables: Tables, tensors: Array, cells: Array, shares: Array, durations: Array) -> Array:
    """(2, model, segment, shift)"""
    out = np.empty((2, len(tensors), len(tables.energy), SHIFTS), np.float32)
    _projections(tables, tensors, cells, shares, durations, np.empty(FUNCTIONS), out)
    return out.astype(float)


@compiled()
def _projections(
    tables: Tables, tensors: Array, cells: Array, shares: Array, durations: Array, sizes: Array, out: Array
) -> None:
    for k in range(len(tables.energy)):
        for m in range(len(tensors)):
            along, norm = _project(tables, k, m, tensors, cells[m], shares[m], durations, sizes)
            store(out, (0, m, k), along)
            store(out, (1, m, k), norm)


def log_densities(
    tables: Tables, tensors: Array, cells: Array, shares: Array, durations: Array, expected: Array
) -> Array:
    """(model, segment), but for a constant. `expected` is each one's likeliest shift, in the units of the shifts."""
    out, gains = np.empty(expected.shape), tables.gains.reshape(-1, 3)
    work = np.empty(FUNCTIONS), work_array(4, ROWS)
    _log_densities(tables, gains, tensors, cells, shares, durations, expected, *work, out)
    return out


@compiled()
def _log_densities(
    tables: Tables,
    gains: Array,
    tensors: Array,
    cells: Array,
    shares: Array,
    durations: Array,
    expected: Array,
    sizes: Array,
    work: Array,
    out: Array,
) -> None:
    terms = tables.gains.shape[1]
    for k in range(len(tables.energy)):
        energy, dof, shifts = tables.energy[k], tables.dof + tables.samples[k] - 1, load(tables.shifts, k, ROWS)
        for m in range(len(tensors)):
            along, norm = _project(tables, k, m, tensors, cells[m], shares[m], durations, sizes)
            misfit = tables.dof + maximum(energy - along * (along / norm), 0)
            best = least(misfit)
            away = shifts - expected[m, k]
            base = 1 + away * away * 0.25
            prior = 1 / (base * base * sqrt(base))
            shape, length = prior * exp(log(misfit * (1 / best)) * (-0.5 * dof)), sqrt(norm)
            store(work, 0, shape)
            store(work, 1, along / length)
            store(work, 2, length)
            store(work, 3, misfit * (1 / dof))
            density, enough = zeros(1), NEGLIGIBLE * total(sum_of_rows(shape))
            for row in range(ROWS):
                if total(load(work, (0, row))) >= enough:
                    own = load(work, (1, row)), load(work, (2, row)), load(work, (3, row))
                    density += load(work, (0, row)) * over_gains(gains, k * terms, terms, own[0], own[1], own[2])
            mean = total(density) / total(sum_of_rows(prior))
            out[m, k] = math.log(mean if mean > 1e-37 else 1e-37) - 0.5 * dof * math.log(best / tables.dof)

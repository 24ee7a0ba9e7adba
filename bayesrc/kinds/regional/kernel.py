"""Tables of the whitened Green's functions' products, and those of any source's synthetic that follow from them.

A segment's synthetic is a weighted sum of four functions, or of two, at two depths. So its product with the data and
its squared length are short sums over tabulated products, at every shift.
"""

from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import compiled

FUNCTIONS, PAIRS = 4, 10
PRODUCTS = FUNCTIONS + 2 * PAIRS
"""With the data; of each pair at one depth; and of each pair at this depth and the next."""


class Tables(NamedTuple):
    products: Array
    """(segment, duration, depth, product, shift)"""
    functions: Array
    """How many each segment has."""
    weights: Array
    """(segment, function, 6): on the tensor."""


def tabulate(shifted: Array, whitening: Array, data: Array, out: Array) -> None:
    """Fills `out` (depth, product, shift), for the functions (depth, function, shift, sample) and the whitened data."""
    depths, functions, shifts, samples = shifted.shape
    white = (shifted.reshape(-1, samples) @ whitening.T).reshape(depths, functions, shifts, -1)
    out[:, :functions] = white @ data

    def products(first: Array, second: Array) -> Array:
        return np.einsum("dsj,dsj->ds", first, second)

    for pair, (a, b) in enumerate(zip(*np.tril_indices(functions), strict=True), FUNCTIONS):
        out[:, pair] = products(white[:, a], white[:, b])
        out[:-1, pair + PAIRS] = products(white[:-1, a], white[1:, b]) + products(white[:-1, b], white[1:, a])


@compiled(fastmath=True)
def projections(tables: Tables, tensors: Array, cells: Array, shares: Array, durations: Array) -> tuple[Array, Array]:
    """Each whitened synthetic's product with the data, and its squared length: (model, segment, shift).

    A model lies a share of the way from the depth of its cell to the next. `durations` weighs the tabulated ones.
    """
    (products, functions, weights), shifts = tables, tables.products.shape[-1]
    along = np.zeros((len(tensors), len(products), shifts), np.float32)
    norm, sizes = np.full_like(along, 1e-12), np.empty(FUNCTIONS, np.float32)
    for k, m in np.ndindex(len(products), len(tensors)):
        cell, lower, upper = cells[m], np.float32(shares[m]), np.float32(1 - shares[m])
        for a in range(functions[k]):
            sizes[a] = 0
            for c in range(6):
                sizes[a] += weights[k, a, c] * tensors[m, c]
        for d in range(durations.shape[1]):
            here, below, pair = products[k, d, cell], products[k, d, cell + 1], FUNCTIONS
            for a in range(functions[k]):
                size = np.float32(durations[m, d]) * sizes[a]
                for s in range(shifts):
                    along[m, k, s] += size * (upper * here[a, s] + lower * below[a, s])
                for b in range(a + 1):
                    both = size * sizes[b] * np.float32(1 if a == b else 2)
                    for s in range(shifts):
                        mixed = upper * here[pair, s] + lower * here[pair + PAIRS, s]
                        norm[m, k, s] += both * (upper * mixed + lower * lower * below[pair, s])
                    pair += 1
        for s in range(shifts):
            norm[m, k, s] = max(norm[m, k, s], np.float32(1e-12))
    return along, norm

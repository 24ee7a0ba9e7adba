"""The compiled inner loop: each knot's synthetic at every trace, whitened, and the products of those.

The knots are evenly spaced. So those on either side of the middle one are a cosine's part plus or minus a sine's,
which halves the work.
"""

from typing import NamedTuple

from bayesrc.arrays import Array
from bayesrc.caches import compiled, inlined
from bayesrc.lanes.functions import phasor, times
from bayesrc.lanes.layout import LANES, wide_array, work_array
from bayesrc.lanes.vectors import load, rows_of, spread, store, sum_of_rows, zeros
from bayesrc.source.moment_rate import KNOTS

ROWS = KNOTS + 1
"""After the knots comes the residual that the envelope leaves."""
SIDE = KNOTS // 2
TILE = 4
WIDE = ROWS // LANES
"""The rows of lanes that one row of a Gram matrix fills."""


class Tables(NamedTuple):
    """What stays the same from call to call. The traces' samples lie end to end."""

    omega: Array
    starts: Array
    """(trace + 1,)"""
    to_white: Array
    """(sample, frequency, 2): a whitened sample is the real part of the sum of these times a spectrum."""
    data: Array
    """(sample,), whitened."""
    patterns: Array
    """(pattern, sample), in pairs."""


class Products(NamedTuple):
    """Each is (batch, ..., row, lane)."""

    grams: Array
    """Of each row with each that comes no earlier."""
    along: Array
    """Of each pattern with each row."""
    white: Array
    """The whitened samples themselves, if they were to be kept."""


def products(tables: Tables, spectra: Array, shift_s: Array, steps_s: Array, envelope: Array, keep: bool) -> Products:
    """The arguments are in lanes: each trace's spectrum, the onset's time, each trace's step from knot to knot, and the
    envelope's shares."""
    batches, samples = len(spectra), tables.starts[1:] - tables.starts[:-1]
    white = work_array(batches, samples.sum(), ROWS) if keep else work_array(1, samples.max(), ROWS)
    found = Products(work_array(batches, ROWS, ROWS), work_array(batches, len(tables.patterns), ROWS), white)
    _products(tables, spectra, shift_s, steps_s, envelope, keep, work_array(len(tables.omega), 2 * SIDE + 2), found)
    return found


@inlined
def _add_grams(white: Array, own: int, first: int, count: int, batch: int, grams: Array) -> None:
    for i in range(0, ROWS, 2):
        for j in range(i - i % TILE, ROWS, TILE):
            upper, lower = zeros(TILE), zeros(TILE)
            for sample in range(first, first + count):
                others = load(white, (own, sample, j), TILE)
                upper += others * load(white, (own, sample, i))
                lower += others * load(white, (own, sample, i + 1))
            store(grams, (batch, i, j), load(grams, (batch, i, j), TILE) + upper)
            store(grams, (batch, i + 1, j), load(grams, (batch, i + 1, j), TILE) + lower)


@inlined
def _add_along(
    white: Array, own: int, first: int, count: int, patterns: Array, start: int, batch: int, along: Array
) -> None:
    for j in range(0, ROWS, 8):
        for i in range(0, len(patterns), 2):
            upper, lower = load(along, (batch, i, j), 8), load(along, (batch, i + 1, j), 8)
            for sample in range(count):
                others = load(white, (own, first + sample, j), 8)
                upper += others * spread(patterns, (i, start + sample))
                lower += others * spread(patterns, (i + 1, start + sample))
            store(along, (batch, i, j), upper)
            store(along, (batch, i + 1, j), lower)


@compiled()
def _products(
    tables: Tables,
    spectra: Array,
    shift_s: Array,
    steps_s: Array,
    envelope: Array,
    keep: bool,
    turns: Array,
    out: Products,
) -> None:
    """`turns` takes the cosines and the sines of the knots' delays, and the middle knot's spectrum."""
    (omega, starts, to_white, data, patterns), (grams, along, white) = tables, out
    for batch in range(len(spectra)):
        for trace in range(spectra.shape[1]):
            step, start, count = load(steps_s, (batch, trace)), starts[trace], starts[trace + 1] - starts[trace]
            own, first = (batch, start) if keep else (0, 0)
            early = (load(shift_s, batch) + step * (SIDE + 1)) * -1
            for k in range(len(omega)):
                turn = once = phasor(spread(omega, k) * step)
                for j in range(SIDE):
                    store(turns, (k, j), rows_of(turn, 0))
                    store(turns, (k, SIDE + j), rows_of(turn, 1))
                    turn = times(turn, once)
                store(
                    turns, (k, 2 * SIDE), times(load(spectra, (batch, trace, k), 2), phasor(spread(omega, k) * early))
                )
            for sample in range(count):
                middle, even, odd, at = zeros(1), zeros(SIDE), zeros(SIDE), first + sample
                for k in range(len(omega)):
                    term = times(spread(to_white, (start + sample, k), 2), load(turns, (k, 2 * SIDE), 2))
                    middle += rows_of(term, 0)
                    even += load(turns, (k, 0), SIDE) * rows_of(term, 0)
                    odd += load(turns, (k, SIDE), SIDE) * rows_of(term, 1)
                store(white, (own, at, SIDE + 1), even - odd)
                for j in range(SIDE):
                    store(white, (own, at, SIDE - 1 - j), load(white, (own, at, SIDE + 1 + j)))
                store(white, (own, at, SIDE), middle)
                store(white, (own, at, SIDE + 1), even + odd)
                predicted = sum_of_rows(load(white, (own, at), KNOTS) * load(envelope, batch, KNOTS))
                store(white, (own, at, KNOTS), spread(data, start + sample) - predicted)
            _add_grams(white, own, first, count, batch, grams)
            _add_along(white, own, first, count, patterns, start, batch, along)


def combined(found: Products, shares: Array, diagonal: float) -> Array:
    """(model, row, row), in double precision: the whole Gram matrix, with its `diagonal` so scaled, and a share of the
    outer product of each pattern's projections."""
    out = wide_array(len(found.grams) * LANES, ROWS, ROWS)
    _combine(found, shares, diagonal, wide_array(1, ROWS), out)
    return out


@compiled()
def _combine(found: Products, shares: Array, diagonal: float, projection: Array, out: Array) -> None:
    """Here the lanes hold a row of the matrix."""
    grams, along, _ = found
    for model in range(len(out)):
        batch, lane = model // LANES, model % LANES
        for i in range(ROWS):
            out[model, i, i] = grams[batch, i, i, lane] * diagonal
            for j in range(i):
                out[model, i, j] = out[model, j, i] = grams[batch, j, i, lane]
        for pattern in range(len(shares)):
            for i in range(ROWS):
                projection[0, i] = along[batch, pattern, i, lane]
            scaled = load(projection, 0, WIDE) * shares[pattern]
            for i in range(ROWS):
                store(out, (model, i), load(out, (model, i), WIDE) + scaled * spread(projection, (0, i)))

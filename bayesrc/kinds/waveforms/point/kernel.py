"""The compiled inner loop: every trace's log density, from its synthetic's spectrum.

tests/kinds/waveforms/reference.py holds the same density in plain NumPy.
"""

from typing import NamedTuple

from bayesrc.arrays import Array
from bayesrc.caches import compiled, inlined
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.kinds.common.gain_sum import over_gains
from bayesrc.kinds.common.station_terms import LEVEL_DOF
from bayesrc.lanes.functions import exp, log, times
from bayesrc.lanes.layout import work_array
from bayesrc.lanes.vectors import Lanes, load, maximum, minimum, spread, sqrt, store, total, zeros

TIMES = 4
"""The times that are summed at once, on each side of the middle."""
NEGLIGIBLE = 1e-12
"""Shifts whose shape and prior weigh less than this beside the best are not summed."""


class Tables(NamedTuple):
    """What stays the same from call to call."""

    centring: Array
    """(frequency, 2): it makes a spectrum count time from the middle of the samples at all shifts."""
    to_time: Array
    """(tile, frequency, 2, time): the cosine and the sine at each time after the middle. They serve for those before it
    too, which halves the work."""
    samples: Array
    whitening: Array
    """(trace, sample, sample), padded with zeros to an even size."""
    data: Array
    """(trace, sample), whitened, and padded likewise."""
    energy: Array
    calibrated: Array
    """(trace,). Where false, the gain counts from the record's own length, so that amplitude says nothing."""
    shift_weights: Array
    gains: Array


def log_densities(tables: Tables, spectra: Array) -> Array:
    """(batch, trace, lane), but for a constant. The spectra are (batch, trace, frequency, 2, lane)."""
    shifts, out = len(tables.shift_weights), work_array(*spectra.shape[:2])
    if spectra.shape[1:3] != (len(tables.data), len(tables.centring)):
        raise ValueError("the spectra are not of these traces and frequencies")
    centred, fine = work_array(len(tables.centring), 2), work_array(2 * len(tables.to_time) * TIMES + OVERSAMPLING)
    _log_densities(tables, spectra, centred, fine, *work_array(3, shifts), out)
    return out


@inlined
def _transform(to_time: Array, centred: Array, fine: Array) -> None:
    middle = len(to_time) * TIMES
    for tile in range(len(to_time)):
        even, odd, after = zeros(TIMES), zeros(TIMES), middle + tile * TIMES
        for k in range(len(centred)):
            even += spread(to_time, (tile, k, 0), TIMES) * load(centred, (k, 0))
            odd += spread(to_time, (tile, k, 1), TIMES) * load(centred, (k, 1))
        store(fine, after, even + odd)
        for time in range(TIMES):
            store(fine, 2 * middle - 1 - after - time, load(fine, after + time))
        store(fine, after, even - odd)


@inlined
def _project(whitening: Array, data: Array, trace: int, samples: int, fine: Array, along: Array, norm: Array) -> None:
    """For each shift: the whitened synthetic's product with the data, and its squared length.

    Successive rows of `fine` are the shifts within one sample. The whitening is lower triangular.
    """
    for shift in range(0, len(along), OVERSAMPLING):
        cross, power = zeros(OVERSAMPLING), zeros(OVERSAMPLING) + 1e-12
        for row in range(0, samples, 2):
            first, second = zeros(OVERSAMPLING), zeros(OVERSAMPLING)
            for column in range(row + 2):
                shifted = load(fine, shift + OVERSAMPLING * column, OVERSAMPLING)
                first += shifted * spread(whitening, (trace, row, column))
                second += shifted * spread(whitening, (trace, row + 1, column))
            cross += first * spread(data, (trace, row)) + second * spread(data, (trace, row + 1))
            power += first * first + second * second
        store(along, shift, cross)
        store(norm, shift, power)


@inlined
def _marginalise(tables: Tables, trace: int, along: Array, norm: Array, misfit: Array) -> Lanes:
    """The sum over shifts, with the noise level and the gain integrated out."""
    energy, dof, best = spread(tables.energy, trace), LEVEL_DOF + tables.samples[trace] - 1, zeros(1) + 1e37
    for shift in range(len(along)):
        cross = load(along, shift)
        own = LEVEL_DOF + maximum(energy - cross * (cross / load(norm, shift)), 0)
        store(misfit, shift, own)
        best = minimum(best, own)
    density, gains, weights, calibrated = zeros(1), tables.gains, tables.shift_weights, tables.calibrated[trace]
    for shift in range(len(along)):
        own = load(misfit, shift)
        shape = spread(weights, shift) * exp(log(own / best) * (-0.5 * dof))
        if total(shape) > NEGLIGIBLE:
            length = sqrt(load(norm, shift))
            seen, length = load(along, shift) / length, length if calibrated else sqrt(energy)
            density += shape * over_gains(gains, 0, len(gains), seen, length, own * (1 / dof))
    return log(maximum(density, 1e-37)) - log(best * (1 / LEVEL_DOF)) * (0.5 * dof)


@compiled()
def _log_densities(
    tables: Tables, spectra: Array, centred: Array, fine: Array, along: Array, norm: Array, misfit: Array, out: Array
) -> None:
    centring, to_time = tables.centring, tables.to_time
    for batch in range(len(spectra)):
        for trace in range(spectra.shape[1]):
            for k in range(len(centred)):
                store(centred, k, times(load(spectra, (batch, trace, k), 2), spread(centring, k, 2)))
            _transform(to_time, centred, fine)
            _project(tables.whitening, tables.data, trace, tables.samples[trace], fine, along, norm)
            store(out, (batch, trace), _marginalise(tables, trace, along, norm, misfit))

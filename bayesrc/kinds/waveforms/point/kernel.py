"""The compiled inner loop: every trace's log density, for a batch of models at once.

The models lie along the innermost axis, so the transform to time is a matrix product and the rest is vector
arithmetic. tests/kinds/waveforms/reference.py holds the same density in plain NumPy.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from bayesrc.arrays import Array
from bayesrc.caches import compiled
from bayesrc.forward.fastmath import F, exp32, log32
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.source.time_function import SHORTEST_S

BATCH = 32
"""Models at a time: the work arrays of one trace then stay in the processor's cache."""
LANES = OVERSAMPLING * BATCH
TILE = 4

NEGLIGIBLE = 1e-12
"""Shifts whose shape and prior weigh less than this beside the best are not summed."""

_compiled = compiled(fastmath=True)


class Tables(NamedTuple):
    """What stays the same from call to call."""

    omega: Array
    attenuation: Array
    top_km: Array
    spectra: Array
    radiation: Array
    delay_s_km: Array
    to_time: Array
    """(fine time, 2 x frequency): from real and imaginary parts to the samples at every shift."""
    samples: Array
    whitening: Array
    """(trace, sample, sample), padded with zeros to whole tiles."""
    data: Array
    """(trace, sample), whitened, and padded likewise."""
    constant: Array
    calibrated: Array
    """(trace,). Where false, the gain counts from the record's own length, so that amplitude says nothing."""
    shift_weights: Array
    gains: Array
    dof: float


@_compiled
def _pulses(tables: Tables, source: Array) -> Array:
    """The triangle's spectrum with attenuation and delay. The harmonics' phases follow by recurrence."""
    omega = tables.omega
    pulses = np.empty((len(source), len(omega)), np.complex128)
    for w in range(len(source)):
        rise, fall = max(source[w, 1], SHORTEST_S), max(source[w, 2], SHORTEST_S)
        peak_step, end_step = np.exp(-1j * omega[0] * rise), np.exp(-1j * omega[0] * (rise + fall))
        peak, end = peak_step, end_step
        for k in range(len(omega)):
            triangle = ((1 - peak) * (1 / rise) - (peak - end) * (1 / fall)) * (-2 / ((rise + fall) * omega[k] ** 2))
            pulses[w, k] = triangle * np.exp(source[w, 3] * tables.attenuation[k] - 1j * omega[k] * source[w, 4])
            peak, end = peak * peak_step, end * end_step
    return pulses


@_compiled
def _synthesise(
    tables: Tables, trace: int, tensor: Array, source: Array, cells: Array, pulses: Array, out: Array
) -> None:
    """One trace's spectra, as interleaved real and imaginary parts."""
    spectra, radiation, delay = tables.spectra[trace], tables.radiation[trace], tables.delay_s_km[trace]
    waves, count = spectra.shape[1:]
    total = np.empty(count, np.complex128)
    for w in range(len(tensor)):
        cell = cells[w]
        turn = -tables.omega[0] * (source[w, 0] - tables.top_km[cell])
        total[:] = 0
        for a in range(0, waves, 2):  # two waves at a time, so that their recurrences overlap
            b = a + 1
            size_a, size_b = 0.0, 0.0
            for j in range(6):
                size_a += radiation[cell, a, j] * tensor[w, j]
                size_b += radiation[cell, b, j] * tensor[w, j]
            step_a = complex(math.cos(turn * delay[cell, a]), math.sin(turn * delay[cell, a]))
            step_b = complex(math.cos(turn * delay[cell, b]), math.sin(turn * delay[cell, b]))
            phase_a, phase_b = size_a * step_a, size_b * step_b
            for k in range(count):
                total[k] += spectra[cell, a, k] * phase_a + spectra[cell, b, k] * phase_b
                phase_a, phase_b = phase_a * step_a, phase_b * step_b
        for k in range(count):
            value = total[k] * pulses[w, k]
            out[w, 2 * k], out[w, 2 * k + 1] = value.real, value.imag


@njit(forceinline=True)
def _four(row: Array, start: int) -> tuple[float, float, float, float]:
    return row[start], row[start + 1], row[start + 2], row[start + 3]


@_compiled
def _project(whitening: Array, data: Array, fine: Array, along: Array, norm: Array) -> None:
    """For each shift and model: the whitened synthetic's squared length, and its product with the data.

    Each LANES values of `fine` hold the sub-sample shifts of one sample, so a whole-sample shift is an offset. The
    whitening is lower triangular; taken in tiles, it stays in registers and beats the BLAS library threefold.
    """
    rows = np.empty(TILE * LANES, np.float32)
    along[:], norm[:] = 0, 1e-12
    for offset in range(len(along)):
        cross, power = along[offset], norm[offset]
        for r in range(0, len(data), TILE):
            rows[:] = 0
            for c in range(0, r + 1, TILE):
                x = fine[(offset + c) * LANES :]
                a0, a1, a2, a3 = _four(whitening[r], c)
                b0, b1, b2, b3 = _four(whitening[r + 1], c)
                c0, c1, c2, c3 = _four(whitening[r + 2], c)
                d0, d1, d2, d3 = _four(whitening[r + 3], c)
                for i in range(LANES):
                    x0, x1, x2, x3 = x[i], x[LANES + i], x[2 * LANES + i], x[3 * LANES + i]
                    rows[i] += a0 * x0 + a1 * x1 + a2 * x2 + a3 * x3
                    rows[LANES + i] += b0 * x0 + b1 * x1 + b2 * x2 + b3 * x3
                    rows[2 * LANES + i] += c0 * x0 + c1 * x1 + c2 * x2 + c3 * x3
                    rows[3 * LANES + i] += d0 * x0 + d1 * x1 + d2 * x2 + d3 * x3
            y0, y1, y2, y3 = _four(data, r)
            for i in range(LANES):
                x0, x1, x2, x3 = rows[i], rows[LANES + i], rows[2 * LANES + i], rows[3 * LANES + i]
                cross[i] += y0 * x0 + y1 * x1 + y2 * x2 + y3 * x3
                power[i] += x0 * x0 + x1 * x1 + x2 * x2 + x3 * x3


@_compiled
def _marginalise(tables: Tables, calibrated: bool, data: Array, along: Array, norm: Array, out: Array) -> None:
    """Sum over shifts, with the noise level and the gain integrated out. `along` and `norm` are (shift, model)."""
    shifts, models = len(along), len(out)
    energy = F(0)
    for datum in data:
        energy += datum * datum
    dof, total_dof = F(tables.dof), F(tables.dof + len(data) - 1)
    misfit = np.empty((shifts, models), np.float32)
    least = np.full(models, 1e37, np.float32)
    for s in range(shifts):
        for w in range(models):
            across = energy - along[s, w] * (along[s, w] / norm[s, w])
            misfit[s, w] = dof + (across if across > 0 else F(0))
            least[w] = misfit[s, w] if misfit[s, w] < least[w] else least[w]

    total = np.zeros(models, np.float32)
    shape, length, seen = np.empty(models, np.float32), np.empty(models, np.float32), np.empty(models, np.float32)
    for s in range(shifts):
        prior, weight = tables.shift_weights[s], F(0)
        for w in range(models):
            shape[w] = prior * exp32(F(-0.5) * total_dof * log32(misfit[s, w] / least[w]))
            seen[w] = along[s, w] / np.sqrt(norm[s, w])
            length[w] = np.sqrt(norm[s, w] if calibrated else energy)
            weight += shape[w]
        if weight < NEGLIGIBLE:
            continue
        for j in range(len(tables.gains)):
            share, mean, variance = tables.gains[j, 0], tables.gains[j, 1], tables.gains[j, 2] * tables.gains[j, 2]
            for w in range(models):
                precision = F(1) / (misfit[s, w] / total_dof + variance * length[w] * length[w])
                miss = seen[w] - mean * length[w]
                total[w] += shape[w] * share * np.sqrt(precision) * exp32(F(-0.5) * miss * miss * precision)
    for w in range(models):
        out[w] = math.log(max(total[w], 1e-37)) - 0.5 * total_dof * math.log(least[w] / tables.dof)


@_compiled
def _work_arrays(tables: Tables) -> tuple[Array, Array, Array]:
    fine = np.zeros((len(tables.to_time) + OVERSAMPLING * TILE, BATCH), np.float32)
    along = np.empty((len(tables.shift_weights) // OVERSAMPLING, LANES), np.float32)
    return fine, along, np.empty_like(along)


@_compiled
def _density(tables: Tables, trace: int, spectra: Array, work: tuple[Array, Array, Array], out: Array) -> None:
    (fine, along, norm), samples, shifts = work, tables.samples[trace], len(tables.shift_weights)
    np.dot(tables.to_time, spectra.T, fine[: len(tables.to_time)])
    data = tables.data[trace, : (samples + TILE - 1) // TILE * TILE]
    _project(tables.whitening[trace], data, fine.reshape(-1), along, norm)
    _marginalise(
        tables, tables.calibrated[trace], data[:samples], along.reshape(shifts, BATCH), norm.reshape(shifts, BATCH), out
    )


@_compiled
def _batch(tables: Tables, tensor: Array, source: Array) -> Array:
    models = len(tensor)
    cells = np.empty(models, np.int64)
    for w in range(models):
        cells[w] = 0
        for cell in range(1, len(tables.top_km)):
            cells[w] += source[w, 0] >= tables.top_km[cell]
    pulses, work = _pulses(tables, source), _work_arrays(tables)
    spectra = np.zeros((BATCH, tables.to_time.shape[1]), np.float32)
    out = np.empty((len(tables.samples), models))
    for trace in range(len(out)):
        _synthesise(tables, trace, tensor, source, cells, pulses, spectra)
        _density(tables, trace, spectra, work, out[trace])
    return out


@_compiled
def _batch_of_spectra(tables: Tables, given: Array) -> Array:
    spectra, work = np.zeros((BATCH, tables.to_time.shape[1]), np.float32), _work_arrays(tables)
    out = np.empty((len(tables.samples), len(given)))
    for trace in range(len(out)):
        for w in range(len(given)):
            for k in range(given.shape[2]):
                spectra[w, k] = given[w, trace, k]
        _density(tables, trace, spectra, work, out[trace])
    return out


def log_densities_of(tables: Tables, spectra: Array) -> Array:
    """(model, trace), for any synthetics (model, trace, frequency)."""
    parts = [_batch_of_spectra(tables, spectra[k : k + BATCH].view(float)) for k in range(0, len(spectra), BATCH)]
    return np.concatenate(parts, axis=1).T + tables.constant


def log_densities(tables: Tables, tensors_nm: Array, source: Array) -> Array:
    """(model, trace). The columns of `source` are depth, rise time, fall time, t* and shift."""
    if tensors_nm.shape != (len(source), 6) or source.shape[1:] != (5,):
        raise ValueError("each model needs six tensor components and five source values")
    tensors_nm, source = np.ascontiguousarray(tensors_nm, float), np.ascontiguousarray(source, float)
    parts = [_batch(tables, tensors_nm[k : k + BATCH], source[k : k + BATCH]) for k in range(0, len(source), BATCH)]
    return np.concatenate(parts, axis=1).T + tables.constant

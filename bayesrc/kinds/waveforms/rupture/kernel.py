"""The compiled inner loop: each knot's synthetic at every trace, whitened.

Models and knots lie along the innermost axis. Delays are then vector arithmetic, and the way from spectra to whitened
samples is one matrix product for each trace.
"""

from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.caches import compiled
from bayesrc.forward.fastmath import F, phasor32
from bayesrc.source.moment_rate import KNOTS

ROWS = KNOTS + 1
BATCH = 8
"""Models at a time: the work arrays then stay in the processor's cache."""


class Tables(NamedTuple):
    """What stays the same from call to call. The traces' samples lie end to end."""

    starts: Array
    """(trace + 1,)"""
    to_white: Array
    """(sample, 2 x frequency): from a spectrum's real and imaginary parts to whitened samples."""
    data: Array
    """(sample,), whitened."""


@compiled(fastmath=True)
def whitened_knots(tables: Tables, spectra: Array, turns: Array, envelope: Array) -> Array:
    """(sample, model, knot + 1). After the knots comes the residual that the envelope leaves.

    `spectra` is (model, trace, 2 x frequency), and `turns` (model, trace, knot) is each delay times the first harmonic.
    """
    count, knots = envelope.shape
    rows, lanes = knots + 1, count * (knots + 1)
    out, delayed = np.empty((len(tables.data), lanes), F), np.empty((spectra.shape[2], lanes), F)
    angle, step_re, step_im = np.zeros(lanes, F), np.empty(lanes, F), np.empty(lanes, F)
    turn_re, turn_im = np.empty(lanes, F), np.empty(lanes, F)
    wave_re, wave_im = np.empty(lanes, F), np.empty(lanes, F)
    for trace in range(spectra.shape[1]):
        for model in range(count):
            for knot in range(knots):
                angle[model * rows + knot] = -turns[model, trace, knot]
        for lane in range(lanes):
            value = phasor32(angle[lane])
            step_re[lane], step_im[lane], turn_re[lane], turn_im[lane] = value.real, value.imag, 1, 0
        for k in range(0, len(delayed), 2):
            for model in range(count):
                real, imaginary, first = spectra[model, trace, k], spectra[model, trace, k + 1], np.uint64(model * rows)
                for row in range(np.uint64(ROWS)):
                    wave_re[first + row], wave_im[first + row] = real, imaginary
            for lane in range(lanes):
                real = turn_re[lane] * step_re[lane] - turn_im[lane] * step_im[lane]
                turn_im[lane] = turn_re[lane] * step_im[lane] + turn_im[lane] * step_re[lane]
                turn_re[lane] = real
            for lane in range(lanes):
                delayed[k, lane] = wave_re[lane] * turn_re[lane] - wave_im[lane] * turn_im[lane]
            for lane in range(lanes):
                delayed[k + 1, lane] = wave_re[lane] * turn_im[lane] + wave_im[lane] * turn_re[lane]
        start, end = tables.starts[trace], tables.starts[trace + 1]
        np.dot(tables.to_white[start:end], delayed, out[start:end])
        for sample in range(np.uint64(start), np.uint64(end)):
            for model in range(count):
                predicted, first = F(0), np.uint64(model * rows)
                for knot in range(np.uint64(KNOTS)):
                    predicted += envelope[model, knot] * out[sample, first + knot]
                out[sample, first + np.uint64(KNOTS)] = tables.data[sample] - predicted
    return out.reshape(-1, count, rows)

"""Each knot's synthetic at every trace, whitened, in single precision."""

import cmath
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import compiled


class Tables(NamedTuple):
    """What stays the same from call to call. The traces' samples lie end to end."""

    omega: Array
    """Harmonics."""
    starts: Array
    """(trace + 1,)"""
    to_white: Array
    """(sample, 2 x frequency): from a spectrum's real and imaginary parts, in turn, to the whitened samples."""
    data: Array
    """(sample,), whitened."""


@compiled(fastmath=True)
def whitened_knots(tables: Tables, spectra: Array, shift_s: Array, steps_s: Array, envelope: Array) -> Array:
    """(sample, model, knot + 1). After the knots comes the residual that the `envelope` (model, knot) leaves.

    Knot j, counted from 1, has its trace's spectrum (model, trace, frequency) delayed by `shift_s` and j `steps_s`.
    """
    (omega, starts, to_white, data), (models, knots) = tables, envelope.shape
    white = np.empty((len(data), models * (knots + 1)), np.float32)
    delayed = np.empty((models, knots + 1, len(omega)), np.complex64)
    turns, own, residual = np.empty_like(delayed[0, 0]), np.empty_like(delayed[0, 0]), np.empty_like(delayed[0, 0])
    for trace in range(spectra.shape[1]):
        for model in range(models):
            step = turn = cmath.exp(-1j * omega[0] * steps_s[model, trace])
            first = onset = cmath.exp(-1j * omega[0] * shift_s[model])
            for k in range(len(omega)):
                turns[k], own[k], residual[k] = turn, spectra[model, trace, k] * np.complex64(onset), 0
                turn, onset = turn * step, onset * first
            for knot in range(knots):
                share = np.float32(envelope[model, knot])
                for k in range(len(omega)):
                    delayed[model, knot, k] = own[k] = later = own[k] * turns[k]
                    residual[k] -= later * share
            for k in range(len(omega)):
                delayed[model, knots, k] = residual[k]
        rows = slice(starts[trace], starts[trace + 1])
        np.dot(to_white[rows], delayed.reshape(-1, len(omega)).view(np.float32).T, white[rows])
        for sample in range(starts[trace], starts[trace + 1]):
            for model in range(models):
                white[sample, model * (knots + 1) + knots] += data[sample]
    return white.reshape(len(data), models, knots + 1)

"""Arrays whose last axis holds 8 or 16 models, as the kernels take them."""

import ctypes
import math
from typing import Any

import numpy as np
from numba import config
from numba.core.codegen import get_host_cpu_features

from bayesrc.arrays import Array

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
LANES = 16 if "+avx512f" in _FEATURES else 8
"""The kernels' sums fit in the registers only so. Numba keeps a cache for each set of features, but a likelihood may be
sent to another machine, so it must hold no array in lanes."""
CACHE_LINE = 64


def work_array(*shape: int, dtype: Any = np.float32) -> Array:
    """Zeros (*shape, lane). No vector in it straddles two cache lines, which would halve a kernel's speed."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) % CACHE_LINE
    return np.ndarray((*shape, LANES), dtype, memory, start)


def wide_array(*shape: int) -> Array:
    """Zeros in double precision, whose last axis is a whole number of rows of lanes."""
    return work_array(*shape[:-1], shape[-1] // LANES, dtype=float).reshape(shape)


def real_pairs(x: Array) -> Array:
    """Complex numbers in single precision, with a last axis of their real and imaginary parts."""
    return np.ascontiguousarray(x, np.complex64).view(np.float32).reshape(*x.shape, 2)


def to_lanes(x: Array) -> Array:
    """From (model, ...) to (batch, ..., lane). The last model fills the last batch."""
    x = real_pairs(x) if x.dtype.kind == "c" else x
    if spare := -len(x) % LANES:
        x = np.concatenate([x, x[-1:].repeat(spare, 0)])
    lanes = work_array(len(x) // LANES, *x.shape[1:])
    lanes.reshape(len(lanes), -1, LANES)[:] = x.reshape(len(lanes), LANES, -1).swapaxes(1, 2)
    return lanes


def from_lanes(lanes: Array, count: int) -> Array:
    """The first `count` models, as (model, ...) in double precision."""
    by_model = lanes.reshape(len(lanes), -1, LANES).swapaxes(1, 2).astype(float, order="C")
    return by_model.reshape(-1, *lanes.shape[1:-1])[:count]


def complex_from_lanes(lanes: Array, count: int) -> Array:
    return from_lanes(lanes, count).view(complex)[..., 0]


def padded(x: Array, multiple: int, axis: int = 0) -> Array:
    """In single precision, with zeros added along one axis to make whole tiles."""
    widths = [(0, -size % multiple if k == axis else 0) for k, size in enumerate(x.shape)]
    return np.ascontiguousarray(np.pad(x, widths), np.float32)

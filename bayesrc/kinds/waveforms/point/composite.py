"""The compiled spectra of sources that are more than one triangle. `Green.response` is the same in NumPy."""

import math

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.caches import compiled
from bayesrc.forward.body_waves import LEAST_STRETCH, Green
from bayesrc.source.rupture import own_depths_km, velocity_km_s
from bayesrc.source.tensor import has_separate_mechanisms, own_tensors
from bayesrc.source.time_function import Pulses

_compiled = compiled(fastmath=True)


def responses(green: Green, values: Values, limits_km: tuple[float, float], factors: Array) -> Array:
    """(model, trace, frequency), for 1 N m, times `factors` (model, frequency)."""
    pulses, depths = Pulses.of(values), own_depths_km(values, limits_km)
    cells, count = green.cell_at(depths), depths.shape[1]
    tensors = [own_tensors(values, k + 1) for k in range(count if has_separate_mechanisms(values) else 1)]
    arrays = (
        *(green.omega, green.spectra, green.radiation, green.delay_s_km, green.slowness_s_km),
        *(cells, depths - green.top_km[cells], np.stack((tensors * count)[:count], axis=1)),
        *(pulses.times_s, pulses.kinks, velocity_km_s(values), pulses.centroid_s, factors / -(green.omega**2)),
    )
    return _responses(*map(np.ascontiguousarray, arrays))


@_compiled
def _knots(turn: float, times: Array, kinks: Array, out: Array) -> None:
    """The sum of kink x exp(i n turn time) at each harmonic n, by recurrence, two knots at a time."""
    out[:] = 0
    for a in range(0, len(times), 2):
        b = min(a + 1, len(times) - 1)
        step_a = complex(math.cos(turn * times[a]), math.sin(turn * times[a]))
        step_b = complex(math.cos(turn * times[b]), math.sin(turn * times[b]))
        term_a, term_b = kinks[a] * step_a, kinks[b] * (b - a) * step_b
        for k in range(len(out)):
            out[k] += term_a + term_b
            term_a, term_b = term_a * step_a, term_b * step_b


@_compiled
def _responses(
    omega: Array,
    spectra: Array,
    radiation: Array,
    delay: Array,
    slowness: Array,
    cells: Array,
    below_km: Array,
    tensors: Array,
    times: Array,
    kinks: Array,
    velocity: Array,
    centroid: Array,
    factors: Array,
) -> Array:
    traces, _, waves, count = spectra.shape
    out, pulse = np.zeros((len(cells), traces, count), np.complex128), np.empty(count, np.complex128)
    for w in range(len(cells)):
        v = velocity[w]
        moving = v[0] != 0 or v[1] != 0 or v[2] != 0
        for s in range(cells.shape[1]):
            cell = cells[w, s]
            _knots(-omega[0], times[w, s], kinks[w, s], pulse)
            for trace in range(traces):
                total = out[w, trace]
                for a in range(waves):
                    size, late = 0.0, delay[trace, cell, a] * below_km[w, s]
                    for j in range(6):
                        size += radiation[trace, cell, a, j] * tensors[w, s, j]
                    if moving:
                        g = slowness[trace, cell, a]
                        stretch = max(1 + g[0] * v[0] + g[1] * v[1] + g[2] * v[2], LEAST_STRETCH)
                        _knots(-omega[0] * stretch, times[w, s], kinks[w, s], pulse)
                        size, late = size / stretch**2, late - g[2] * v[2] * centroid[w]
                    step = complex(math.cos(omega[0] * late), -math.sin(omega[0] * late))
                    phase, wave = size * step, spectra[trace, cell, a]
                    for k in range(count):
                        total[k] += wave[k] * pulse[k] * phase
                        phase *= step
        for trace in range(traces):
            for k in range(count):
                out[w, trace, k] *= factors[w, k]
    return out

"""Regional records of sub-sources, from Green's functions at depths close enough to interpolate between.

A source that lies off the epicentre is seen from another azimuth. Its waves are those of the epicentre's distance,
delayed at the wave's usual speed and spread as surface waves are.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import compiled
from bayesrc.compute.threads import in_parallel
from bayesrc.earth.crust import Crust
from bayesrc.forward.branches import MOMENT_NM
from bayesrc.forward.regional import COMPONENTS, Depths, RegionalGreen, layer_tops_km, regional_green
from bayesrc.source.sub_sources import SubSources

NODES_A_WAVELENGTH, MOST_NODES = 14, 120


class Path(NamedTuple):
    """To one component of one station."""

    distance_km: float
    azimuth_deg: float
    component: str
    speed_km_s: float


@dataclass(frozen=True)
class RegionalWaves:
    """Along some paths that share their frequencies."""

    paths: tuple[Path, ...]
    depths_km: Array
    """Of the nodes, from the top of any sea. A boundary stands twice, once for each layer."""
    green: RegionalGreen
    """Its spectra are (path, depth, function, frequency), with up to four functions for the path's component."""

    @classmethod
    def of(
        cls,
        paths: Sequence[Path],
        crust: Crust,
        span_km: tuple[float, float],
        period_s: float,
        highest_hz: float,
        wrapped: float,
    ) -> "RegionalWaves":
        """`highest_hz` is where the band ends. The other arguments are those of `regional_green`."""
        depths = _nodes(crust, span_km, highest_hz / 1.5)
        places, index = np.unique([path.distance_km for path in paths], return_inverse=True)
        green = regional_green(crust, depths, places, period_s, highest_hz, in_parallel, wrapped)
        spectra = np.zeros((len(paths), len(depths.km), 4, len(green.omega)), np.complex64)
        for own, path, k in zip(spectra, paths, index, strict=True):
            functions = green.spectra[k, :, COMPONENTS[path.component]]
            own[:, : functions.shape[1]] = functions * MOMENT_NM
        return cls(tuple(paths), depths.km + crust.water_km, RegionalGreen(green.omega, spectra))

    @cached_property
    def _stations(self) -> Array:
        """(path, 4): km north and east, the wave's slowness, and 1 for the transverse component."""
        turns = np.radians([path.azimuth_deg for path in self.paths])
        places = np.array([path.distance_km for path in self.paths]) * [np.cos(turns), np.sin(turns)]
        return np.column_stack([*places, [(1 / path.speed_km_s, path.component == "T") for path in self.paths]])

    def spectra(self, sources: SubSources, delays_s: Array) -> Array:
        """(path, model, frequency): displacement in m s and single precision, with further delays (path, model)."""
        nodes, omega, depths_km = self.depths_km, self.green.omega, sources.place_km[..., 2]
        cells = np.clip(np.searchsorted(nodes, depths_km, "right") - 1, 0, len(nodes) - 2)
        shares = np.clip((depths_km - nodes[cells]) / (nodes[cells + 1] - nodes[cells]), 0, 1)
        pulses, tensors = sources.pulses.spectra(omega).astype(np.complex64), sources.tensors_nm / MOMENT_NM
        places = np.ascontiguousarray(sources.place_km), cells, shares
        return _spectra(self.green.spectra, omega, self._stations, tensors, pulses, *places, delays_s)


@compiled(fastmath=True)
def _spectra(
    green: Array,
    omega: Array,
    stations: Array,
    tensors: Array,
    pulses: Array,
    places: Array,
    cells: Array,
    shares: Array,
    delays_s: Array,
) -> Array:
    """The functions' weights are those of `tensor_weights`."""
    count = len(omega)
    out, sums = np.zeros((len(stations), len(tensors), count), np.complex64), np.empty(count, np.complex64)
    parts, delays = sums.view(np.float32), np.empty(count, np.complex64)
    for path, model, part in np.ndindex(len(stations), *cells.shape):
        north, east = stations[path, 0] - places[model, part, 0], stations[path, 1] - places[model, part, 1]
        usual_km, km = math.hypot(stations[path, 0], stations[path, 1]), math.hypot(north, east) + 1e-6
        c, s, (nn, ee, dd, ne, nd, ed) = north / km, east / km, tensors[model, part]
        if stations[path, 3]:
            weights = c * ed - s * nd, (c * c - s * s) * ne + c * s * (ee - nn), 0.0, 0.0
        else:
            weights = dd, (nn + ee) / 2, c * nd + s * ed, (c * c - s * s) * (nn - ee) / 2 + 2 * c * s * ne
        parts[:], depth_km, cell = 0, places[model, part, 2], cells[model, part]
        spreading = math.sqrt(math.hypot(usual_km, depth_km) / math.hypot(km, depth_km))
        for function in range(2 if stations[path, 3] else 4):
            lower = np.float32(spreading * weights[function] * shares[model, part])
            upper = np.float32(spreading * weights[function]) - lower
            above, below = (
                green[path, cell, function].view(np.float32),
                green[path, cell + 1, function].view(np.float32),
            )
            for k in range(2 * count):
                parts[k] += upper * above[k] + lower * below[k]
        delay_s = delays_s[path, model] + (km - usual_km) * stations[path, 2]
        phasor, turn = complex(math.exp(omega[0].imag * delay_s)), cmath.exp(-1j * omega[1].real * delay_s)
        for k in range(count):
            delays[k], phasor = phasor, phasor * turn
        total, pulse = out[path, model], pulses[model, part]
        for k in range(count):
            total[k] += sums[k] * delays[k] * pulse[k]
    return out


def _nodes(crust: Crust, span_km: tuple[float, float], corner_hz: float) -> Depths:
    top, bottom = np.maximum(np.subtract(span_km, crust.water_km), 0.01)
    bottom, tops = max(bottom, top + 0.01), layer_tops_km(crust)
    edges = np.array([top, *tops[(tops > top + 1e-6) & (tops < bottom - 1e-6)], bottom])
    layers = Depths.at((edges[1:] + edges[:-1]) / 2, crust).layer
    wanted = np.diff(edges) * corner_hz * NODES_A_WAVELENGTH / np.array(crust.solid)[layers, 1]
    counts = np.ceil(wanted * min(1, MOST_NODES / wanted.sum())).astype(int) + 1
    return Depths(np.concatenate(list(map(np.linspace, edges[:-1], edges[1:], counts))), np.repeat(layers, counts))

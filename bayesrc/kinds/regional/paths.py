"""The Green's functions of a run's stations, at depths close enough to interpolate between."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.threads import in_parallel
from bayesrc.earth.crust import Crust
from bayesrc.forward.regional import (
    COMPONENTS,
    WRAPPED,
    Depths,
    RegionalGreen,
    layer_tops_km,
    regional_green,
    tensor_weights,
)
from bayesrc.kinds.regional.config import BODY
from bayesrc.kinds.regional.segments import Segment
from bayesrc.source.time_function import centred_triangle_spectrum

NODES_A_WAVELENGTH, MOST_NODES = 14, 120
NEAR_KM = 250.0
"""Nearer stations need higher frequencies, and farther ones longer records, so each group has a pass of its own."""
WRAPPED_ONTO_BODY = 5e-4
"""So has Pnl, which is short. The surface waves that wrap round onto it are far larger, and are damped more."""
MARGIN_SAMPLES = 12
"""Beyond a window's ends, for shifts and for the low-pass."""


@dataclass(frozen=True)
class Paths:
    crust: Crust
    depths_km: Array
    """As the source's, so with any sea. A boundary stands twice, once for each layer."""
    greens: dict[str, RegionalGreen]
    """By the segments' names; the spectra have no axis of stations."""

    @classmethod
    def of(
        cls, segments: Sequence[Segment], crust: Crust, span_km: tuple[float, float], spread: Callable = in_parallel
    ) -> "Paths":
        depths, greens = _nodes(crust, span_km, max(one.band.high_hz for one in segments)), {}
        groups: dict[tuple[bool, bool], list[Segment]] = {}
        is_split = max(one.distance_km for one in segments) > 1.6 * NEAR_KM
        for segment in segments:
            groups.setdefault((segment.wave == BODY, is_split and segment.distance_km > NEAR_KM), []).append(segment)
        for (is_body, _), group in groups.items():
            places, index = np.unique([one.distance_km for one in group], return_inverse=True)
            margins = np.array([MARGIN_SAMPLES * one.band.step_s for one in group])
            first_s, last_s = (
                ([one.start_s for one in group] - margins).min(),
                ([one.times_s[-1] for one in group] + margins).max(),
            )
            period_s, wrapped = (
                (last_s - min(first_s, 0)) * (1.2 if is_body else 1),
                WRAPPED_ONTO_BODY if is_body else WRAPPED,
            )
            green = regional_green(
                crust, depths, places, period_s, max(one.band.stop_hz for one in group), spread, wrapped
            )
            for segment, k in zip(group, index, strict=True):
                kept = slice(np.searchsorted(green.omega.real, 2 * np.pi * segment.band.stop_hz) + 1)
                greens[segment.name] = RegionalGreen(green.omega[kept], green.spectra[k, ..., kept])
        return cls(crust, depths.km + crust.water_km, greens)

    def cells(self, depth_km: Array) -> tuple[Array, Array]:
        """The node above each depth, and how far it lies toward the next."""
        nodes = self.depths_km
        cell = np.clip(np.searchsorted(nodes, depth_km, "right") - 1, 0, len(nodes) - 2)
        return cell, np.clip((depth_km - nodes[cell]) / (nodes[cell + 1] - nodes[cell]), 0, 1)

    def filter(self, segment: Segment, components: str, duration_s: float, delay_s: float) -> Array:
        """(component, 1, frequency): the band, and a symmetric triangle whose peak is at `delay_s`."""
        omega, bands = self.greens[segment.name].omega, dict(zip(segment.components, segment.bands, strict=True))
        pulse = centred_triangle_spectrum(omega, duration_s) * np.exp(-1j * omega * delay_s)
        responses = {band: band.response(omega) * pulse for band in set(segment.bands)}
        return np.array([[responses[bands.get(letter, segment.band)]] for letter in components])

    def elementary(self, segment: Segment, depth_km: float, components: str) -> Array:
        """(component, 6, frequency): unfiltered, for each of a tensor's components."""
        (cell,), (share,) = self.cells(np.array([depth_km]))
        above, below = self.greens[segment.name].spectra[cell : cell + 2]
        spectra, weights = above + share * (below - above), tensor_weights(segment.azimuth_deg)
        return np.array([weights[COMPONENTS[letter]].T @ spectra[COMPONENTS[letter]] for letter in components])

    def traces(self, segment: Segment, spectra: Array, times_s: Array) -> Array:
        return self.greens[segment.name].traces(spectra, times_s)


def _nodes(crust: Crust, span_km: tuple[float, float], highest_hz: float) -> Depths:
    top, bottom = np.maximum(np.subtract(span_km, crust.water_km), 0.01)
    bottom, tops = max(bottom, top + 0.01), layer_tops_km(crust)
    edges = np.array([top, *tops[(tops > top + 1e-6) & (tops < bottom - 1e-6)], bottom])
    layers = Depths.at((edges[1:] + edges[:-1]) / 2, crust).layer
    wanted = np.diff(edges) * highest_hz * NODES_A_WAVELENGTH / np.array(crust.solid)[layers, 1]
    counts = np.ceil(wanted * min(1, MOST_NODES / wanted.sum())).astype(int) + 1
    return Depths(np.concatenate(list(map(np.linspace, edges[:-1], edges[1:], counts))), np.repeat(layers, counts))

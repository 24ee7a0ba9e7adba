"""Teleseismic P (vertical) and SH (transverse) from sub-sources in layers, after Langston and Helmberger (1975).

A station's spectrum is the sum, over the branches and sub-sources, of what leaves the layers, times the path through
the mantle, its attenuation, and the sub-source's delayed pulse. Each model may have layers of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array
from bayesrc.earth.attenuation import T_STAR_S, attenuation_exponent
from bayesrc.earth.crust import Crust
from bayesrc.earth.rays import DIRECT, trace_ray
from bayesrc.earth.structure import Layers, Structure
from bayesrc.forward.band import single_exp
from bayesrc.forward.branches import MOMENT_NM, Branch, branches_from
from bayesrc.forward.instruments import instrument_response
from bayesrc.forward.layers import Region, radiated
from bayesrc.forward.moving import add_up, pulse_spectra
from bayesrc.source.sub_sources import SubSources

ZONES_ABOVE = np.array([[-130, 0, 150, 1050], [-1, 0, 1.15, 21]])
"""Depths, and how many zones lie above each. One set of rays serves a zone: 130 km at the top, and 45 below."""
THINNEST_KM = 0.02


@dataclass(frozen=True)
class BodyWaves:
    """One phase at some stations. Time zero is each station's direct wave from `reference_km`, at the origin time."""

    phase: str
    distance_deg: Array
    azimuth_deg: Array
    omega: Array
    """Harmonics: whole multiples of the first."""
    depths_km: tuple[float, float]
    """The range of the sources' centroids."""
    reference_km: float
    crust: Crust
    receiver_crust: Crust
    ends_s: Array | float = 0.0
    """PcP, ScS and PP are added at the stations that they reach before these times."""

    @cached_property
    def _edges_km(self) -> Array:
        top, bottom = np.interp(self.depths_km, ZONES_ABOVE[0], ZONES_ABOVE[1])
        return np.interp(np.linspace(top, bottom, int(bottom - top) + 2), ZONES_ABOVE[1], ZONES_ABOVE[0])

    @cached_property
    def _zones(self) -> list[list[Branch]]:
        zero_s = trace_ray(DIRECT[self.phase], self.distance_deg, self.reference_km).time_s
        stations = self.distance_deg, self.azimuth_deg, zero_s, self.ends_s
        return [
            branches_from(self.phase, *stations, self.omega, (top, bottom), self.crust, self.receiver_crust)
            for top, bottom in zip(self._edges_km, self._edges_km[1:], strict=False)
        ]

    def spectra(self, sources: SubSources, layers: Layers, t_star_s: Array) -> tuple[Array, Array]:
        """Displacement spectra in m s and single precision (station, model, harmonic), and onsets (station, model)."""
        if len(self._zones) == 1:
            return self._in_zone(self._zones[0], sources, layers, t_star_s)
        spectra = np.empty((len(self.distance_deg), len(t_star_s), len(self.omega)), np.complex64)
        zones, onsets = np.digitize(sources.place_km[..., 2].mean(1), self._edges_km[1:-1]), np.empty(spectra.shape[:2])
        for zone in np.unique(zones):
            own = zones == zone
            spectra[:, own], onsets[:, own] = self._in_zone(
                self._zones[zone], sources.at(own), layers.at(own), t_star_s[own]
            )
        return spectra, onsets

    def _in_zone(
        self, branches: list[Branch], sources: SubSources, layers: Layers, t_star_s: Array
    ) -> tuple[Array, Array]:
        half_km = np.maximum(sources.extent_km / 2, THINNEST_KM)
        middle_km = np.maximum(sources.place_km[..., 2], layers.water_km[:, None] + half_km)
        spans_km = np.stack([middle_km - half_km, middle_km + half_km], axis=-1)
        region, omega = Region.of(layers, spans_km.max((1, 2))), self.omega.astype(np.float32)
        arrivals = [branch.arrivals(sources) for branch in branches]
        pulses = pulse_spectra(sources, self.omega, max(own.doppler.max() for own in arrivals))
        tensors = (sources.tensors_nm / MOMENT_NM).astype(np.float32)
        total = np.zeros((len(self.distance_deg), len(tensors), len(omega)), np.complex64)
        for branch, own in zip(branches, arrivals, strict=True):
            leaving = radiated(omega, branch.departures, region, spans_km)
            leaving *= single_exp(np.outer(branch.t_star_factor * t_star_s, attenuation_exponent(self.omega)))[
                :, None, None
            ]
            waves = (np.tensordot(tensors, branch.weights, (2, 2)) @ leaving.view(np.float32)).view(np.complex64)
            add_up(waves, pulses, own, self.omega[0], arriving := np.empty_like(total[: len(branch.path)]))
            arriving *= branch.path[:, None]
            total[branch.stations] += arriving
        return total, arrivals[0].onset_s.min(1).T

    def impulses(self, tensors: Array, depths_km: Array) -> Array:
        """(model, station, harmonic): the elastic response to a step in moment of each tensor (model, 6), in N m.

        The layers are the crust's own, and time zero is each model's own direct wave.
        """
        layers = self.structure.exact_layers(len(depths_km))
        zones, spans_km = np.digitize(depths_km, self._edges_km[1:-1]), np.maximum(depths_km, layers.water_km)
        spans_km = spans_km[:, None, None] + np.array([0, THINNEST_KM / 10])
        out = np.empty((len(depths_km), len(self.distance_deg), len(self.omega)), complex)
        for zone in np.unique(zones):
            own, direct = zones == zone, self._zones[zone][0]
            region = Region.of(layers.at(own), spans_km[own].max((1, 2)))
            leaving = radiated(self.omega.astype(np.float32), direct.departures, region, spans_km[own])[:, 0]
            out[own] = np.tensordot(tensors[own] / MOMENT_NM, direct.weights, (1, 2)) @ leaving * direct.path
        return out

    def elementary(self, depth_km: float) -> Array:
        """(station, 6, harmonic): `impulses` for 1 N m in each of the tensor's components."""
        return self.impulses(np.eye(6), np.full(6, depth_km)).swapaxes(0, 1)

    @cached_property
    def structure(self) -> Structure:
        """That of the exact crust."""
        return Structure.of(self.crust, None, 1.2 * self.depths_km[1] + 1)


def seismograms(
    phase: str,
    distance_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    *,
    source: SubSources,
    shaping: Callable[[Array], Array] | None = None,
    crust: Crust,
    receiver_crust: Crust,
    t_star_s: ArrayLike | None = None,
    instrument: str | None = None,
    later_waves: bool = False,
    start_s: float = -20.0,
    step_s: float = 0.25,
    samples: int = 480,
) -> Array:
    """Displacement in metres, (station, sample), starting `start_s` after the onset of the direct wave.

    `source` is a batch of one model. `shaping` is a further filter, as a function of angular frequency. `t_star_s` is
    one value, or one for each station. With an `instrument`, it is that one's trace at a magnification of one.
    `later_waves` are PcP, ScS and PP.
    """
    depths = source.place_km[0, :, 2]
    # The period must outlast sS and the attenuation's tail, or they would come round before the arrival.
    length = 2 ** int(np.ceil(np.log2(2 * samples + (400 + depths.max() / 2) / step_s)))
    omega, ends_s = 2 * np.pi * np.fft.rfftfreq(length, step_s)[1:], later_waves * (start_s + samples * step_s)
    distance, azimuth = (np.atleast_1d(x).astype(float) for x in (distance_deg, azimuth_deg))
    waves = BodyWaves(
        phase, distance, azimuth, omega, (depths.min(), depths.max()), depths[0], crust, receiver_crust, ends_s
    )
    t_star = np.asarray(T_STAR_S[phase] if t_star_s is None else t_star_s, float)[..., None]
    layers = Structure.of(crust, None, (depths + source.extent_km[0]).max() + 1).exact_layers(1)
    spectra, onsets_s = waves.spectra(source, layers, np.array([t_star.min()]))
    arriving = np.exp((t_star - t_star.min()) * attenuation_exponent(omega) + 1j * omega * (start_s + onsets_s))
    arriving *= instrument_response(instrument, omega) * (shaping(omega) if shaping else 1)
    series = np.fft.irfft(np.pad(spectra[:, 0] * arriving, ((0, 0), (1, 0))), length) / step_s
    # The transform lacks the zero frequency, which only sets the baseline.
    return series[:, :samples] - series[:, -length // 8 : -length // 16].mean(1, keepdims=True)

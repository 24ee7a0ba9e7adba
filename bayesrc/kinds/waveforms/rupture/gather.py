"""The windows of one phase, and what a rough rupture sends to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.earth.crust import Crust
from bayesrc.earth.rays import depth_phase_delay_s
from bayesrc.earth.structure import Layers, Structure
from bayesrc.forward.network import Branch, Network
from bayesrc.forward.source_region import Region
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.waveforms.traces.gather import RINGING_S, Traces
from bayesrc.source.moment_rate import KNOTS, spacing_s

THINNEST_KM = 0.02
LEAST_STRETCH = 0.2
SEA_RINGING_S = 60.0


@dataclass(frozen=True)
class RuptureGather(Traces):
    network: Network

    @classmethod
    def of(
        cls,
        windows: Sequence[Window],
        depths_km: tuple[float, float],
        longest_s: float,
        structure: Structure,
        receiver: Crust,
    ) -> "RuptureGather":
        """`longest_s` is the longest duration that the prior allows."""
        first, ends_s = windows[0], np.array([window.times_s[-1] for window in windows])
        end_s = max(depth_phase_delay_s(first.phase, depths_km[1]), ends_s.max()) + longest_s / 2
        ringing_s = SEA_RINGING_S if first.phase == "P" else RINGING_S
        omega = first.band.harmonics(float(end_s - first.start_s + max(0.6 / first.band.low_hz, ringing_s)))
        distance, azimuth = np.array([(window.distance_deg, window.azimuth_deg) for window in windows]).T
        network = Network.of(first.phase, distance, azimuth, ends_s, omega, depths_km, structure, receiver)
        return cls(first.phase, tuple(windows), network)

    @property
    def omega(self) -> Array:
        return self.network.omega

    @cached_property
    def _filter(self) -> Array:
        return self.longest.filter(self.omega)

    def responses(
        self,
        values: Values,
        tensors_nm: Array | None = None,
        branches: Sequence[Branch] | None = None,
        region: Region | None = None,
    ) -> Array:
        """(model, trace, frequency): the whole moment, as if released about one knot at the arrival's time."""
        region = region or region_of(values, self.network.structure.layers(values))
        tensors_nm = self.tensors_nm(values) if tensors_nm is None else tensors_nm
        source = tensors_nm, region, self.path(values, "t_star"), spacing_s(values), self._filter
        return self.network.spectra(self.network.branches if branches is None else branches, *source)

    def steps_s(self, values: Values) -> Array:
        """(model, trace), from knot to knot. A centroid that moves toward a station shortens them there."""
        velocity = np.column_stack([values["centroid_velocity_north"], values["centroid_velocity_east"]])
        return np.maximum(1 - velocity @ self.network.slowness_s_km.T, LEAST_STRETCH) * spacing_s(values)[:, None]

    def delays_s(self, values: Values) -> Array:
        """(model, trace, knot)"""
        return self.path(values, "shift")[:, None, None] + self.steps_s(values)[..., None] * np.arange(1, KNOTS + 1)

    def moment_rates(self, values: Values) -> Array:
        """(model, trace, frequency): the knots as each station sees them. The models must have their `shares`."""
        each = zip(values["shares"], self.delays_s(values), strict=True)
        return np.array([shares @ np.exp(-1j * delays[..., None] * self.omega) for shares, delays in each])

    def spectra(self, values: Values) -> Array:
        return self.responses(values) * self.moment_rates(values)


def region_of(values: Values, layers: Layers) -> Region:
    """The rupture narrows about its centroid, to stay below the sediments."""
    depth = np.maximum(values["depth"], layers.basement_km + THINNEST_KM)
    half = np.clip(values["depth_extent"] / 2, THINNEST_KM, np.maximum(depth - layers.basement_km, THINNEST_KM))
    return Region.of(layers, np.column_stack([depth - half, depth + half]))

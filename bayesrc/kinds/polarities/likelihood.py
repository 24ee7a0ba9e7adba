"""The probability of first motions: e + (1 - 2e) Phi(sign x radiation / s), after Brillinger and others (1980)."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import ndtr

from bayesrc.arrays import Array, Values
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.earth.ranges import TELESEISMIC_DEG
from bayesrc.earth.rays import takeoff_deg
from bayesrc.earth.stack import Stack
from bayesrc.kinds.common.likelihood import ByDepth, RowLikelihood
from bayesrc.kinds.observations import Observations, elevation_km
from bayesrc.kinds.polarities.config import PolaritiesConfig
from bayesrc.source.radiation import radiation
from bayesrc.source.tensor import own_tensors

EMERGENT = 3.0
"""An emergent onset is misread this many times as often."""


def traced_takeoff_deg(
    distance_deg: Array, depth_km: float, crust: Crust, elevation_km: ArrayLike = 0.0, phase: str = "P"
) -> Array:
    """In flat layers nearby, and through ak135 from 25 degrees."""
    near = first_arrival(phase, distance_deg * KM_A_DEGREE, depth_km, crust, elevation_km).takeoff_deg
    if (far := distance_deg >= TELESEISMIC_DEG[0]).any():
        near[far] = takeoff_deg("P", distance_deg[far], depth_km, Stack.of(crust))
    return near


def takeoffs_deg(table: xr.Dataset, depth_km: float, crust: Crust) -> Array:
    angles, distance, phases = (table[name].to_numpy().copy() for name in ("takeoff", "distance", "phase"))
    for phase in set(phases[missing := np.isnan(angles)]):
        rows = missing & (phases == phase)
        angles[rows] = traced_takeoff_deg(distance[rows], depth_km, crust, elevation_km(table)[rows], phase)
    return angles


@dataclass(frozen=True)
class PolarityLikelihood(RowLikelihood):
    settings: PolaritiesConfig
    rays: Array | ByDepth
    """(row, 6): the P radiation's weights."""

    @classmethod
    def of(cls, observations: Observations) -> "PolarityLikelihood":
        table, settings = observations.tables["polarities"], PolaritiesConfig.of(observations.config)

        def rays(depths_km: Array) -> Array:
            return radiation(
                "P", table["azimuth"], [takeoffs_deg(table, depth, observations.crust) for depth in depths_km]
            )

        is_traced = np.isnan(table["takeoff"]).any()
        return cls(table, settings, ByDepth.of(observations, rays) if is_traced else rays(np.zeros(1))[0])

    def radiated(self, values: Values) -> Array:
        """(model, row)"""
        if isinstance(self.rays, ByDepth):
            return np.einsum("mrc,mc->mr", self.rays.at(values["depth"]), own_tensors(values))
        return own_tensors(values) @ self.rays.T

    def chance_of_up(self, values: Values) -> Array:
        misread = np.minimum(self.settings.misread * np.where(self.column("emergent"), EMERGENT, 1), 0.45)
        return misread + (1 - 2 * misread) * ndtr(self.radiated(values) / self.settings.radiation_error)

    def pointwise(self, values: Values) -> Array:
        up = self.chance_of_up(values)
        return np.log(np.where(self.column("polarity") > 0, up, 1 - up))

    def simulated(self, source: Values, rng: np.random.Generator) -> xr.Dataset:
        up = self.chance_of_up(source)[0]
        return self.with_column("polarity", np.where(rng.random(len(up)) < up, 1, -1))

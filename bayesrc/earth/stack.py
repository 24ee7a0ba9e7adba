"""A crust on top of the ak135 mantle, cut into cells thin enough that one ray parameter serves each."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust, Layer
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.ranges import MAX_DEPTH_KM

CELL_KM = 20.0
MANTLE_TOP_KM = 120.0
"""A crust's half-space holds down to here; ak135 takes over below."""

# Depth, vp, vs and density at the ends of ak135's linear stretches.
_AK135 = np.array(
    [
        [120.0, 8.05, 4.5, 3.3713],
        [210.0, 8.3, 4.52, 3.4258],
        [410.0, 9.03, 4.87, 3.547],
        [410.001, 9.36, 5.08, 3.7557],
        [660.0, 10.2, 5.61, 4.0646],
        [660.001, 10.79, 5.96, 4.3714],
        [760.0, 11.0558, 6.2095, 4.4305],
    ]
)


@dataclass(frozen=True)
class Stack:
    """Solid cells from the top down. Depths count from the sea surface where there is water."""

    top_km: Array
    thickness_km: Array
    vp_km_s: Array
    vs_km_s: Array
    density_g_cm3: Array
    water: Layer | None
    half_space: int
    """The first cell of the crust's half-space."""

    @classmethod
    def of(cls, crust: Crust) -> "Stack":
        tops = crust.water_km + np.cumsum([0.0] + [layer.thickness_km for layer in crust.solid[:-1]])
        mantle_top = max(MANTLE_TOP_KM, tops[-1] + CELL_KM)
        breaks = [*tops, mantle_top, *(z for z in (410.0, 660.0, MAX_DEPTH_KM + CELL_KM) if z > mantle_top)]
        edges = np.concatenate(
            [np.linspace(a, b, int(np.ceil((b - a) / CELL_KM - 1e-9)), endpoint=False) for a, b in pairwise(breaks)]
            + [breaks[-1:]]
        )
        middle = (edges[:-1] + edges[1:]) / 2
        rock = np.array(crust.solid)[np.searchsorted(tops, middle) - 1]
        mantle = [np.interp(middle, _AK135[:, 0], column) for column in _AK135.T[1:]]
        vp, vs, density = np.where(middle > mantle_top, mantle, rock.T[:3])
        water = crust.layers[0] if crust.water_km else None
        return cls(edges[:-1], np.diff(edges), vp, vs, density, water, int(np.searchsorted(middle, tops[-1])))

    def cell_at(self, depth_km: float) -> int:
        """A depth on a boundary belongs to the cell below it."""
        return max(0, int(np.searchsorted(self.top_km, depth_km, side="right")) - 1)

    def rock_at(self, depth_km: float) -> Layer:
        cell = self.cell_at(depth_km)
        return Layer(*(float(x[cell]) for x in (self.vp_km_s, self.vs_km_s, self.density_g_cm3, self.thickness_km)))

    @property
    def radius_km(self) -> Array:
        return EARTH_RADIUS_KM - self.top_km - self.thickness_km / 2

    def speed_km_s(self, wave: str) -> Array:
        """The speed of "P", or of any kind of S."""
        return self.vp_km_s if wave == "P" else self.vs_km_s

    def slowness_s_km(self, wave: str, ray_s_rad: Array) -> tuple[Array, Array]:
        """Horizontal and vertical slowness in each cell, on a new last axis, for spherical ray parameters."""
        horizontal = np.asarray(ray_s_rad)[..., None] / self.radius_km
        speed = self.speed_km_s(wave)
        return horizontal, np.sqrt(np.maximum(speed**-2.0 - horizontal**2, (0.05 / speed) ** 2))

    def above_km(self, depth_km: float) -> Array:
        """How much of each cell lies above a depth."""
        return np.clip(depth_km - self.top_km, 0, self.thickness_km)

"""A prior over crusts: log-normal speeds and thicknesses about a central one."""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.crust import MAX_VP_KM_S, MAX_VS_KM_S, Crust, Layer

CORRELATION = 0.5
"""Between the speeds of the layers above the half-space."""
DENSITY_POWER = 0.3
"""Density follows vp to about this power (Gardner and others, 1974, give 0.25)."""


@dataclass(frozen=True)
class CrustPrior:
    """Standard deviations of logarithms. A tuple has one for each solid layer above the half-space."""

    crust: Crust
    velocity: float | tuple[float, ...] = 0.05
    vp_vs: float | tuple[float, ...] = 0.03
    thickness: float | tuple[float, ...] = 0.2
    mantle: float = 0.02
    """Of the half-space's speeds; its vp/vs has half of this. A lone half-space counts as a layer instead."""

    @property
    def size(self) -> int:
        return 3 * len(self.crust.solid) - 1

    def at(self, normal: Array) -> Crust:
        """The crust for `size` standard normal numbers."""
        rows = np.array(self.crust.solid)
        count = len(rows) - 1
        speed, ratio, thickness = np.split(np.clip(normal, -3, 3), [count + 1, 2 * count + 2])
        if count:
            tied = np.linalg.cholesky(CORRELATION + (1 - CORRELATION) * np.eye(count)) @ speed[:-1]
            speed = np.append(tied * self.velocity, speed[-1] * self.mantle)
            ratio = np.append(ratio[:-1] * self.vp_vs, ratio[-1] * self.mantle / 2)
            rows[:-1, 3] *= np.exp(thickness * self.thickness)
        else:
            speed, ratio = speed * self.velocity, ratio * self.vp_vs
        rows[:, 0] = np.minimum(rows[:, 0] * np.exp(speed + ratio / 2), MAX_VP_KM_S)
        rows[:, 1] = np.minimum(rows[:, 1] * np.exp(speed - ratio / 2), np.minimum(0.85 * rows[:, 0], MAX_VS_KM_S))
        rows[:, 2] *= np.exp(DENSITY_POWER * speed)
        water = self.crust.layers[:1] if self.crust.water_km else ()
        return Crust((*water, *(Layer(*row) for row in rows.tolist())), self.crust.name, quality=self.crust.quality)

    def draw(self, rng: np.random.Generator) -> Crust:
        return self.at(rng.normal(size=self.size))

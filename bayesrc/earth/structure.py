"""The layers around the source, as a function of a few parameters that the records can update.

| Parameter | Meaning |
|---|---|
| `water_depth` | km; at or below zero there is no sea |
| `sediment_thickness` | km; at or below zero there is none |
| `crust_speed`, `crust_vp_vs`, `crust_thickness`, `mantle_speed` | in standard deviations of the crust's prior |

One that a batch of models lacks stays as the central crust has it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array, Values, count_of
from bayesrc.earth.crust import MAX_VP_KM_S, MAX_VS_KM_S, SEA, Crust, Layer
from bayesrc.earth.stack import MANTLE_TOP_KM, Stack
from bayesrc.earth.uncertainty import DENSITY_POWER, CrustPrior

COVER = ("water_depth", "sediment_thickness")
ROCK = ("crust_speed", "crust_vp_vs", "crust_thickness", "mantle_speed")

SEDIMENT = Layer(3.0, 1.5, 2.2, 0.0)
"""A few kilometres of compacted sediment, for a crust that lists none."""
SOFT_VS_KM_S = 2.8
"""Top layers slower than this are sediment."""

THINNING_PER_KM = 0.12
"""Of the logarithm of the crust's thickness, for each kilometre of sea beyond the central crust's: Airy isostasy."""
UNBALANCE = 4 / 3
"""Trenches and margins are far from isostatic balance, so the thinning is from none to twice that: a logistic function
of `crust_thickness`, with this slope."""


class Layers(NamedTuple):
    """For a batch of models. Below the half-space's top, cells follow one another with no reflection."""

    water_km: Array
    """(model,)"""
    top_km: Array
    """(model, layer), from the sea surface."""
    rock: Array
    """(model, layer, 3): vp, vs and density."""
    water: Layer
    half_space: int
    """Its index among the layers."""

    def at(self, models: Array) -> "Layers":
        return self._replace(water_km=self.water_km[models], top_km=self.top_km[models], rock=self.rock[models])


@dataclass(frozen=True)
class Structure:
    prior: CrustPrior
    deepest_km: float
    """No source reaches below this."""

    @classmethod
    def of(cls, crust: Crust, prior: CrustPrior | None, deepest_km: float) -> "Structure":
        return cls(prior or CrustPrior(crust, 0.0, 0.0, 0.0, 0.0), deepest_km)

    @property
    def crust(self) -> Crust:
        return self.prior.crust

    @property
    def half_space(self) -> int:
        """Its index in `Layers`, whose first layer is the sediment that may be added."""
        return len(self.crust.solid)

    @property
    def water(self) -> Layer:
        return self.crust.layers[0] if self.crust.water_km else SEA

    @property
    def rock_parameters(self) -> list[str]:
        """Those of ROCK that change anything."""
        prior, layered = self.prior, len(self.crust.solid) > 1
        sizes = prior.velocity, prior.vp_vs, prior.thickness if layered else 0, prior.mantle if layered else 0
        return [name for name, size in zip(ROCK, sizes, strict=True) if np.any(size)]

    @cached_property
    def _mantle(self) -> tuple[Array, Array]:
        stack = Stack.of(self.crust)
        start = max(MANTLE_TOP_KM, stack.top_km[stack.half_space] + 1)
        kept = (stack.top_km >= start - 1e-6) & (stack.top_km < self.deepest_km)
        return stack.top_km[kept], np.column_stack([stack.vp_km_s, stack.vs_km_s, stack.density_g_cm3])[kept]

    def layers(self, values: Values) -> Layers:
        count, prior, soft = count_of(values), self.prior, soft_layers(self.crust)
        speed, ratio, thickness, mantle = (values.get(name, np.zeros(count))[:, None] for name in ROCK)
        water = np.maximum(values.get("water_depth", np.full(count, self.crust.water_km)), 0)
        rows = np.tile(np.array([SEDIMENT, *self.crust.solid]), (count, 1, 1))
        if len(self.crust.solid) > 1:
            deeper = np.maximum(water - self.crust.water_km, 0)[:, None]
            thinning = THINNING_PER_KM * deeper * 2 / (1 + np.exp(UNBALANCE * thickness))
            rows[:, 1:-1, 3] *= np.exp(thickness * np.asarray(prior.thickness) - thinning)
            _scale(rows[:, 1:-1], speed * prior.velocity, ratio * prior.vp_vs)
            _scale(rows[:, -1:], mantle * prior.mantle, np.zeros((count, 1)))
        else:
            _scale(rows[:, 1:], speed * prior.velocity, ratio * prior.vp_vs)
        if "sediment_thickness" in values:
            sediment = rows[:, 1 : soft + 1, 3] if soft else rows[:, :1, 3]
            shares = sediment / sediment.sum(1, keepdims=True) if soft else 1.0
            sediment[:] = shares * np.maximum(values["sediment_thickness"], 0)[:, None]
        tops = water[:, None] + rows[..., 3].cumsum(1) - rows[..., 3]
        mantle_tops, mantle_rock = self._mantle
        top_km = np.hstack([tops, np.maximum(mantle_tops, tops[:, -1:])])
        rock = np.hstack([rows[..., :3], np.tile(mantle_rock, (count, 1, 1))])
        return Layers(water, top_km, rock, self.water, self.half_space)

    def exact_layers(self, count: int) -> Layers:
        """The central crust's, for so many models."""
        return self.layers({"depth": np.zeros(count)})

    def crust_of(self, values: Values) -> Crust:
        """That of the first model."""
        layers, bottom = self.layers(values), self.half_space
        rows = np.column_stack([layers.rock[0, : bottom + 1], np.append(np.diff(layers.top_km[0, : bottom + 1]), 0)])
        rock = [Layer(*row) for row in rows[:-1].tolist() if row[3] > 1e-3] + [Layer(*rows[-1].tolist())]
        sea = [self.water._replace(thickness_km=float(layers.water_km[0]))] if layers.water_km[0] > 1e-3 else []
        return Crust((*sea, *rock), self.crust.name)


def soft_layers(crust: Crust) -> int:
    """How many of the top solid layers are sediment."""
    return next((k for k, layer in enumerate(crust.solid[:-1]) if layer.vs_km_s >= SOFT_VS_KM_S), len(crust.solid) - 1)


def _scale(rows: Array, log_speed: Array, log_ratio: Array) -> None:
    rows[..., 0] = np.minimum(rows[..., 0] * np.exp(log_speed + log_ratio / 2), MAX_VP_KM_S)
    rows[..., 1] = np.minimum(
        rows[..., 1] * np.exp(log_speed - log_ratio / 2), np.minimum(0.85 * rows[..., 0], MAX_VS_KM_S)
    )
    rows[..., 2] *= np.exp(DENSITY_POWER * log_speed)

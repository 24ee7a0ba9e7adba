"""Layered crusts, and the ones that are built in."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

WORLD_AVERAGE, LOCAL = "ak135", "local"
"""The names of the default crust, and of CRUST1.0's at the epicentre."""

MAX_LAYERS = 100
MAX_VP_KM_S = 11.0
MAX_VS_KM_S = 6.5
LEAST_Q = 3.0


class Layer(NamedTuple):
    vp_km_s: float
    vs_km_s: float
    density_g_cm3: float
    thickness_km: float

    @property
    def rigidity_pa(self) -> float:
        return 1e9 * self.density_g_cm3 * self.vs_km_s**2


SEA = Layer(1.5, 0.0, 1.03, 0.0)


@dataclass(frozen=True)
class Crust:
    """Layers from the top down, with the half-space last. A top layer with vs = 0 is water."""

    layers: tuple[Layer, ...]
    name: str = "custom"
    above: tuple[Layer, ...] = ()
    """Layers above sea level, where `layers` start. Only local rays pass through them."""
    quality: tuple[tuple[float, ...], ...] = ()
    """Qp and Qs of each of the solid layers, if they were given."""

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[float]], name: str = "custom", top_km: float = 0.0) -> "Crust":
        """A checked crust. Raises ValueError, naming the layer, if the rows are not physical."""
        table = [tuple(float(value) for value in row) for row in rows]
        if not 1 <= len(table) <= MAX_LAYERS:
            raise ValueError(f"a crust has 1 to {MAX_LAYERS} layers, not {len(table)}")
        for index, row in enumerate(table):
            if fault := _fault(row, first=index == 0, last=index == len(table) - 1):
                raise ValueError(f"layer {index + 1} {fault}")
        if len({len(row) for row in table}) > 1:
            raise ValueError("only some layers have qp and qs")
        layers, above = [Layer(*row[:4]) for row in table], []
        if top_km and not layers[0].vs_km_s:
            raise ValueError("layer 1 is water, which cannot start above sea level")
        while top_km < -1e-6:
            thickness = layers[0].thickness_km
            above.append(layers[0]._replace(thickness_km=round(min(thickness or -top_km, -top_km), 6)))
            top_km += above[-1].thickness_km
            rest = round(thickness - above[-1].thickness_km, 6)
            layers[:1] = [layers[0]._replace(thickness_km=max(rest, 0))] if rest > 0 or not thickness else []
        solid = len(layers) - (not layers[0].vs_km_s)
        return cls(tuple(layers), name, tuple(above), tuple(row[4:] for row in table[-solid:] if row[4:]))

    @property
    def top_km(self) -> float:
        """The depth at which the rock starts."""
        return self.water_km - round(sum(layer.thickness_km for layer in self.above), 6)

    @property
    def rock(self) -> tuple[Layer, ...]:
        return (*self.above, *self.solid)

    @property
    def water_km(self) -> float:
        return self.layers[0].thickness_km if self.layers[0].vs_km_s == 0 else 0.0

    @property
    def solid(self) -> tuple[Layer, ...]:
        return self.layers[1:] if self.water_km else self.layers

    def rock_at(self, depth_km: float) -> Layer:
        """A depth on a boundary belongs to the layer below it."""
        bottoms = list(accumulate(layer.thickness_km for layer in self.rock[:-1]))
        return self.rock[bisect_right(bottoms, depth_km - self.top_km)]

    def under_water(self, depth_km: float) -> "Crust":
        """The same rock beneath a sea of the given depth."""
        return replace(self, layers=(SEA._replace(thickness_km=depth_km), *self.solid), above=()) if depth_km else self


def _fault(row: tuple[float, ...], first: bool, last: bool) -> str | None:
    if len(row) not in (4, 6) or not all(map(math.isfinite, row)):
        return "needs four numbers: vp, vs, density and thickness (and qp and qs may follow)"
    vp, vs, density, thickness = row[:4]
    if vs and min(row[4:], default=LEAST_Q) < LEAST_Q:
        return f"has qp = {row[4]:g} and qs = {row[5]:g}; each must be {LEAST_Q:g} or more (Q itself, not its inverse)"
    if not 0 < vp <= MAX_VP_KM_S:
        return f"has vp = {vp:g}, outside 0 to {MAX_VP_KM_S:g} km/s"
    if vs == 0 and (last or not first):
        return "has vs = 0, but only a top layer above rock can be water"
    if not 0 <= vs < vp * math.sqrt(0.75) or vs > MAX_VS_KM_S:
        return f"has vs = {vs:g} with vp = {vp:g}; vs must be below 0.87 vp and {MAX_VS_KM_S:g} km/s"
    if not 0.5 <= density <= 6:
        return f"has density = {density:g}, outside 0.5 to 6 g/cm3"
    if last and thickness != 0:
        return f"is the half-space, so its thickness must be 0, not {thickness:g}"
    if not last and not 0 < thickness <= 700:
        return f"has thickness = {thickness:g}, outside 0 to 700 km"
    return None


_KOYNA_MANTLE = (8.2, 4.7, 3.2, 0)

BUILT_IN = {
    name: Crust.from_rows(rows, name)
    for name, rows in {
        # Kennett, Engdahl and Buland (1995)
        "ak135": [(5.8, 3.46, 2.72, 20), (6.5, 3.85, 2.92, 15), (8.04, 4.48, 3.32, 0)],
        # Langston (1976)
        "koyna-1": [(5.7, 3.5, 2.6, 20), (6.5, 4.0, 2.8, 20), _KOYNA_MANTLE],
        "koyna-2": [(5.7, 3.5, 2.6, 15), (6.3, 3.6, 2.7, 5), (6.8, 3.9, 2.8, 15), (7.4, 4.3, 3.0, 5), _KOYNA_MANTLE],
        "koyna-3": [(6.0, 3.5, 2.6, 20), (6.8, 3.9, 2.8, 20), _KOYNA_MANTLE],
    }.items()
}

"""Sources of one point or several, and one that moves along a line."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.source.mechanism import fault_angles, vectors_of, wrap
from bayesrc.source.orientation import frames
from bayesrc.source.scaling import moment_nm
from bayesrc.source.sub_sources import Source, SubSources, below_epicentre, origin_shift_s
from bayesrc.source.tensor import own_tensors, shares
from bayesrc.source.time_function import SHORTEST_S, Pulses

LINE_PIECES = 24
"""A moving source's pulse is cut into about this many pieces, each at its own depth. They give 1% to 0.3 Hz."""


@dataclass(frozen=True)
class Points(Source):
    """Points under one epicentre, numbered in the order of their onsets. `depth` is their centroid's."""

    count: int = 1
    shape: Literal["triangle", "trapezoid", "free"] = "triangle"

    def pulses(self, values: Values) -> Pulses:
        if self.shape == "free":
            parts = shares(values, "part")
            step = np.maximum(values["duration"], SHORTEST_S)[:, None] / (parts.shape[1] + 1)
            times = step * np.arange(parts.shape[1] + 2)
            return Pulses(times[:, None], np.pad(parts / step, ((0, 0), (1, 1)))[:, None])
        sides = ("rise_time", "top_time", "fall_time") if self.shape == "trapezoid" else ("rise_time", "fall_time")
        weights = shares(values, "share")
        steps = np.zeros((*weights.shape, len(sides) + 1))
        for k in range(self.count):
            suffix = f"_{k + 1}" if k else ""
            steps[:, k, 0] = steps[:, k - 1, 0] + values[f"delay{suffix}"] if k else 0
            for column, side in enumerate(sides, 1):
                steps[:, k, column] = np.maximum(values[side + suffix], SHORTEST_S)
        area = steps[..., 1:].sum(-1) - (steps[..., 1] + steps[..., -1]) / 2
        return Pulses(steps.cumsum(-1), (weights / area)[..., None] * np.array([0, *[1] * (len(sides) - 1), 0]))

    def depths_km(self, values: Values) -> Array:
        """(model, point). Each `depth_offset` counts from the first point. None lies above the surface."""
        depth = values["depth"]
        offsets = np.stack([values.get(f"depth_offset_{k + 1}", 0 * depth) for k in range(self.count)], axis=-1)
        return np.maximum(depth[:, None] + offsets - (shares(values, "share") * offsets).sum(-1, keepdims=True), 0)

    def sub_sources(self, values: Values) -> SubSources:
        areas, pulses = self.pulses(values).normalised(origin_shift_s(values))
        tensors = np.stack([own_tensors(values, k + 1) for k in range(self.count)], axis=1)
        places = below_epicentre(values)[:, None].repeat(self.count, 1)
        places[..., 2] = self.depths_km(values)
        return SubSources.still(tensors * (areas * moment_nm(values["mw"])[:, None])[..., None], pulses, places)

    def reported(self, values: Values) -> dict[str, Array]:
        found = super().reported(values)
        if self.shape == "free":
            found["part_1"] = shares(values, "part")[:, 0]
        if self.count > 1:
            found["share_1"] = shares(values, "share")[:, 0]
            found |= {f"depth_{k}": depth for k, depth in enumerate(self.depths_km(values).T, 1)}
        return found


@dataclass(frozen=True)
class Line(Points):
    """One point that moves in a nodal plane at `rupture_velocity` (Ben-Menahem, 1961).

    `rupture_angle` turns from the slip as the rake does. A negative `plane` takes the second nodal plane as the fault.
    """

    def sub_sources(self, values: Values) -> SubSources:
        whole, velocity = self.pulses(values), (values["rupture_velocity"][:, None] * _direction(values))[:, None]
        areas, pulses = whole.as_triangles(LINE_PIECES).normalised(origin_shift_s(values))
        start = below_epicentre(values)[:, None] - velocity * [0, 0, 1] * whole.centroid_s[:, None, None]
        places = start + velocity * (pulses.centroids_s - origin_shift_s(values)[:, None])[..., None]
        tensors = (own_tensors(values) * moment_nm(values["mw"])[:, None])[:, None] * areas[..., None]
        return SubSources(tensors, pulses, places, np.broadcast_to(velocity, places.shape), np.zeros(areas.shape))

    def reported(self, values: Values) -> dict[str, Array]:
        found, (north, east, down) = super().reported(values), _direction(values).T
        heading = np.degrees(np.arctan2(east.mean(), north.mean())) % 360
        found["rupture_azimuth"] = heading + wrap(np.degrees(np.arctan2(east, north)) - heading)
        found["rupture_plunge"] = np.degrees(np.arctan2(down, np.hypot(north, east)))
        found["fault_strike"], found["fault_dip"], _ = fault_angles(*_fault(values))
        travelled_km = values["rupture_velocity"] * self.pulses(values).centroid_s
        for axis, share in (("north", north), ("east", east)):
            found[f"centroid_{axis}"] = values.get(axis, 0) + share * travelled_km
        return found


def _fault(values: Values) -> tuple[Array, Array]:
    """The unit normal and slip."""
    normal, slip = vectors_of(frames(values))
    first = (values.get("plane", np.ones(len(normal))) >= 0)[:, None]
    return np.where(first, normal, slip), np.where(first, slip, normal)


def _direction(values: Values) -> Array:
    """(model, 3): the unit vector in which the rupture runs, north, east and down."""
    (normal, slip), angle = _fault(values), np.radians(values["rupture_angle"])[:, None]
    return np.cos(angle) * slip + np.sin(angle) * np.cross(normal, slip)

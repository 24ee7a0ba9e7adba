"""Where a source's moment lies: the depths of its point sources, and the direction in which it ruptures."""

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.source.mechanism import vectors_of
from bayesrc.source.orientation import frames
from bayesrc.source.time_function import shares


def is_one_triangle(values: Values) -> bool:
    """Whether the models are one point that does not move, with a triangular time function."""
    return not {"delay_2", "top_time", "part_2", "rupture_velocity"} & set(values)


def own_depths_km(values: Values, limits_km: tuple[float, float]) -> Array:
    """(model, source). `depth` is their centroid, and each `depth_offset` counts from the first."""
    weights, depth = shares(values, "share"), values["depth"]
    offsets = np.stack([values.get(f"depth_offset_{k + 1}", 0 * depth) for k in range(weights.shape[-1])], axis=-1)
    return np.clip(depth[:, None] + offsets - (weights * offsets).sum(-1, keepdims=True), *limits_km)


def fault_of(values: Values) -> tuple[Array, Array]:
    """The normal and the slip. A negative `plane` takes the frame's second nodal plane as the fault."""
    normal, slip = vectors_of(frames(values))
    first = (values.get("plane", np.ones(len(normal))) >= 0)[:, None]
    return np.where(first, normal, slip), np.where(first, slip, normal)


def velocity_km_s(values: Values) -> Array:
    """(model, 3), north, east and down. `rupture_angle` turns from the slip, in the fault, as the rake does."""
    if "rupture_velocity" not in values:
        return np.zeros((len(values["depth"]), 3))
    (normal, slip), angle = fault_of(values), np.radians(values["rupture_angle"])[:, None]
    return values["rupture_velocity"][:, None] * (np.cos(angle) * slip + np.sin(angle) * np.cross(normal, slip))

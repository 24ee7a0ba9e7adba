"""First arrivals at local and regional distance, in flat layers: the direct wave, or a head wave."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust


class LocalRay(NamedTuple):
    time_s: Array
    slowness_s_km: Array
    """Horizontal."""
    takeoff_deg: Array
    """From straight down."""
    direct: Array


def first_arrival(
    wave: str, distance_km: ArrayLike, depth_km: ArrayLike, crust: Crust, elevation_km: ArrayLike = 0.0
) -> LocalRay:
    """For "P" or any kind of S. The arguments broadcast. The top layer of rock reaches up to every station."""
    rock = np.array(crust.solid)
    speed = rock[:, 0 if wave == "P" else 1]
    bounds = crust.water_km + np.cumsum(rock[:-1, 3])
    tops, bottoms = np.append(-np.inf, bounds), np.append(bounds, np.inf)
    x, source, station = np.broadcast_arrays(np.asarray(distance_km, float), depth_km, np.negative(elevation_km))

    def between(upper: Array, lower: ArrayLike) -> Array:
        return np.maximum(np.minimum(np.asarray(lower)[..., None], bottoms) - np.maximum(upper[..., None], tops), 0)

    deeper = np.maximum(source, station) + 1e-6
    time, slowness = _direct(x, between(np.minimum(source, station), deeper), speed)
    direct = np.ones(x.shape, bool)
    for k in np.flatnonzero(speed[1:] > np.maximum.accumulate(speed)[:-1]) + 1:
        legs = (between(source, tops[k]) + between(station, tops[k]))[..., :k]
        vertical = np.sqrt(speed[:k] ** -2 - speed[k] ** -2)
        head = x / speed[k] + legs @ vertical
        first = (deeper < tops[k]) & (x >= legs @ (1 / (speed[k] * vertical))) & (head < time)
        time, slowness, direct = np.where(first, head, time), np.where(first, 1 / speed[k], slowness), direct & ~first
    angle = np.degrees(np.arcsin(np.minimum(slowness * speed[np.searchsorted(bounds, source, side="right")], 1)))
    return LocalRay(time, slowness, np.where(direct & (source >= station), 180 - angle, angle), direct)


def _direct(x: Array, legs: Array, speed: Array) -> tuple[Array, Array]:
    """Newton's method on the tangent of the ray's angle in the fastest layer. Distance is concave in it, so the
    steps approach from below and never overshoot."""
    fastest = np.where(legs > 0, speed, 0).max(-1)
    ratio = np.minimum(speed / fastest[..., None], 1)
    weight, bend = legs * ratio, 1 - ratio**2
    tangent = x / weight.sum(-1)
    for _ in range(6):
        shrink = 1 / np.sqrt(1 + bend * tangent[..., None] ** 2)
        part = weight * shrink
        tangent = tangent + (x - tangent * part.sum(-1)) / (part * shrink**2).sum(-1)
    slowness = tangent / np.hypot(1, tangent) / fastest
    return slowness * x + (legs * np.sqrt(np.maximum(speed**-2 - slowness[..., None] ** 2, 0))).sum(-1), slowness

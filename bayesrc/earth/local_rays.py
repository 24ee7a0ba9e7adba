"""First arrivals at local and regional distance, in flat layers: the direct wave, or a head wave.

Both take t = p x + sum of h sqrt(1 / v^2 - p^2), over the thicknesses h that the ray crosses. A head wave has
p = 1 / v of its refractor (Lay and Wallace, 1995, chapter 3).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust

MANTLE_VP, LOWER_CRUST_VP, SLOWEST_MANTLE_VP = 7.5, 6.4, 7.0
"""The P speeds in km/s from which a layer carries Pn and Pb. A half-space carries Pn from the last."""


class LocalRay(NamedTuple):
    time_s: Array
    slowness_s_km: Array
    """Horizontal."""
    takeoff_deg: Array
    """From straight down."""
    direct: Array


def moho_index(crust: Crust) -> int | None:
    """The first layer of `crust.rock` that is mantle, if any is."""
    speeds = [layer.vp_km_s for layer in crust.rock]
    first = next((k for k, vp in enumerate(speeds) if vp >= MANTLE_VP), None)
    return len(speeds) - 1 if first is None and speeds[-1] >= SLOWEST_MANTLE_VP else first


def first_arrival(
    wave: str, distance_km: ArrayLike, depth_km: ArrayLike, crust: Crust, elevation_km: ArrayLike = 0.0
) -> LocalRay:
    """For "P" or any kind of S, or the first of one branch: in the upper crust (Pg, Sg), along the lower crust (Pb,
    Sb) or along the mantle (Pn, Sn). From a source below that layer, a branch is the direct wave.

    The arguments broadcast. The top layer of rock reaches up to every station and source.
    """
    rock, branch, moho = np.array(crust.rock), wave[1:], moho_index(crust)
    speed = rock[:, 0 if wave[0] == "P" else 1]
    bounds = crust.top_km + np.cumsum(rock[:-1, 3])
    carries = np.where(np.maximum.accumulate(rock[:, 0]) < LOWER_CRUST_VP, "g", "b")
    carries[len(rock) if moho is None else moho :] = "n"
    tops, bottoms = np.append(-np.inf, bounds), np.append(bounds, np.inf)
    x, source, station = np.broadcast_arrays(np.asarray(distance_km, float), depth_km, np.negative(elevation_km))

    def between(upper: Array, lower: ArrayLike) -> Array:
        return np.maximum(np.minimum(np.asarray(lower)[..., None], bottoms) - np.maximum(upper[..., None], tops), 0)

    deeper = np.maximum(source, station) + 1e-6
    time, slowness = _direct(x, between(np.minimum(source, station), deeper), speed)
    direct = np.ones(x.shape, bool)
    refractors = np.flatnonzero(speed[1:] > np.maximum.accumulate(speed)[:-1]) + 1
    named = branch in ("g", "b", "n")
    for order, k in enumerate(refractors[carries[refractors] == branch] if named else refractors):
        legs = (between(source, tops[k]) + between(station, tops[k]))[..., :k]
        vertical = np.sqrt(speed[:k] ** -2 - speed[k] ** -2)
        head = x / speed[k] + legs @ vertical
        # A head wave that is asked for by name counts even where the direct wave is earlier.
        wanted = branch in ("b", "n") and order == 0
        first = (deeper < tops[k]) & (x >= legs @ (1 / (speed[k] * vertical))) & ((head < time) | wanted)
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

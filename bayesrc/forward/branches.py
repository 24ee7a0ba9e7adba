"""The ways from a source to teleseismic stations: the direct wave, its reflection from the core (PcP, ScS), and PP.

Each branch has its own ray parameter and its own depth phases. What leaves the source's layers is smooth in distance,
so it is computed at a few distances, the nodes, and interpolated.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust
from bayesrc.earth.ranges import MAX_DEPTH_KM
from bayesrc.earth.rays import CORE_REFLECTION, DEPTH_PHASES, DIRECT, LOWER_MANTLE_PP_DEG, Ray, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.forward.layers import Departures
from bayesrc.forward.mantle import departures, reflection, site_response, spreading
from bayesrc.forward.moving import Arrivals
from bayesrc.source.sub_sources import SubSources

DEEPEST_PP_KM = 150.0
PPP_DELAY_S = 75.0
"""The least that PPP follows PP, where PP is modelled."""
PP_T_STAR = 1.9
"""Over the direct wave's. PP crosses the upper mantle twice as often."""
MOMENT_NM = 1e20
"""The unit of moment, in which single precision holds every number."""
MULTIPLES_KM = 50.0
"""The crust's strong multiples come as late as depth phases from this much deeper."""


@dataclass(frozen=True)
class Branch:
    """One way to some of the stations, for sources within one zone of depth."""

    stations: Array | slice
    t_star_factor: float
    departures: Departures
    weights: Array
    """(station, node x part, 6): interpolation, and each tensor component's share in each part."""
    path: Array
    """(station, frequency): spreading, reflection and the receiver's crust, for MOMENT_NM."""
    delay_s: Array
    """(station,): from the middle of the zone."""
    slowness: Array
    """(3, station): the change of that delay for a km north and east, and for a second of vertical travel time."""
    vertical: tuple[Array, Array]
    """Depths, and the wave's vertical travel time to each from the middle of the zone, in the central crust."""

    def arrivals(self, sources: SubSources) -> Arrivals:
        places, velocities, (depths_km, times_s) = sources.place_km.copy(), sources.velocity_km_s.copy(), self.vertical
        places[..., 2] = np.interp(sources.place_km[..., 2], depths_km, times_s)
        velocities[..., 2] *= np.interp(sources.place_km[..., 2] + 1, depths_km, times_s) - places[..., 2]
        return Arrivals.of(sources, self.delay_s + places @ self.slowness, velocities @ self.slowness)


def has_plain_pp(distance_deg: Array | float, depth_km: float) -> Array:
    """Whether PP and its depth phases are single rays, which turn below the transition zone."""
    return np.logical_and(np.greater_equal(distance_deg, LOWER_MANTLE_PP_DEG), depth_km <= DEEPEST_PP_KM)


def branches_from(
    phase: str,
    distance_deg: Array,
    azimuth_deg: Array,
    zero_s: Array,
    ends_s: Array | float,
    omega: Array,
    depths_km: tuple[float, float],
    crust: Crust,
    receiver_crust: Crust,
) -> list[Branch]:
    """The direct wave, and each branch that reaches a station within `ends_s` of it. Delays count from `zero_s`."""
    source, receiver, middle_km = Stack.of(crust), Stack.of(receiver_crust), sum(depths_km) / 2
    cell = source.cell_at(middle_km)
    later = {CORE_REFLECTION[phase]: True} | ({"PP": has_plain_pp(distance_deg, middle_km)} if phase == "P" else {})
    direct_s, found = trace_ray(DIRECT[phase], distance_deg, middle_km).time_s, []
    for name in (DIRECT[phase], *later):
        time_s = trace_ray(name, distance_deg, middle_km).time_s
        if not (reached := (later[name] & (time_s - direct_s < ends_s)) if name in later else time_s > 0).any():
            continue
        ray, azimuth = trace_ray(name, distance_deg[reached], middle_km, source), np.radians(azimuth_deg[reached])
        size = spreading(phase, ray, source, cell, receiver) * _unit_flux(phase, ray, source, cell) * MOMENT_NM
        path = (
            size[:, None]
            * site_response(phase, receiver_crust, ray.parameter_s_rad, omega)
            * reflection(name, ray, omega)
        )
        nodes = _nodes(phase, name, ray.distance_deg, depths_km[1], omega[-1])
        weights = (
            _interpolation(nodes, ray.distance_deg)[:, :, None, None] * _parts(phase, azimuth_deg[reached])[:, None]
        )
        level, vertical = source.slowness_s_km(phase, ray.parameter_s_rad)
        level, usual = level[:, cell], vertical.mean(0)
        times_s, upright = np.cumsum([0, *(source.thickness_km * usual)[:-1]]), vertical[:, cell] / usual[cell]
        found.append(
            Branch(
                slice(None) if reached.all() else reached,
                PP_T_STAR if name == "PP" else 1.0,
                _departures(phase, name, nodes, source, cell, receiver),
                np.ascontiguousarray(weights.reshape(len(path), -1, 6), np.float32),
                path.astype(np.complex64),
                (time_s - zero_s)[reached],
                -np.array([level * np.cos(azimuth), level * np.sin(azimuth), upright]),
                (source.top_km, times_s - np.interp(middle_km, source.top_km, times_s)),
            )
        )
    return found


def _unit_flux(phase: str, ray: Ray, source: Stack, cell: int) -> Array:
    """From waves of unit amplitude in the half-space, as `spreading` takes them, to waves of unit flux."""
    bottom = max(cell, source.half_space)
    vertical = source.slowness_s_km(phase, ray.parameter_s_rad)[1][:, bottom]
    return source.speed_km_s(phase)[bottom] * np.sqrt(source.density_g_cm3[bottom] * vertical)


def _nodes(phase: str, branch: str, distance_deg: Array, deepest_km: float, omega: float) -> Array:
    """Chebyshev's, as many as the change of the latest arrival's phase across the network needs."""
    ends, depth = np.array([distance_deg.min(), distance_deg.max()]), min(deepest_km + MULTIPLES_KM, MAX_DEPTH_KM)
    late_s = trace_ray(DEPTH_PHASES[phase][0][0] + branch, ends, depth).time_s - trace_ray(branch, ends, depth).time_s
    count = int(np.ceil((2.5 if branch == DIRECT[phase] else 0.5) + 0.6 * omega * np.ptp(late_s)))
    if len(distinct := np.unique(distance_deg.round(2))) <= count:
        return distinct
    return ends.mean() + np.ptp(ends) / 2 * np.cos(np.pi * (np.arange(count) + 0.5) / count)


def _interpolation(nodes: Array, distance_deg: Array) -> Array:
    """(station, node). Where the nodes are the stations' own distances, each takes its own."""
    apart = np.abs(distance_deg[:, None] - nodes)
    if len(nodes) == 1 or (apart.min(1) < 0.006).all():
        return np.eye(len(nodes))[apart.argmin(1)]
    return scipy.interpolate.BarycentricInterpolator(nodes, np.eye(len(nodes)), rng=0)(distance_deg)


def _parts(phase: str, azimuth_deg: Array) -> Array:
    """(station, part, 6): the tensor's parts in each station's axes, in the order of `radiated`."""
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    zero = np.zeros_like(cos)
    if phase == "P":
        rows = [
            [cos**2, sin**2, zero, 2 * cos * sin, zero, zero],
            [zero] * 4 + [cos, sin],
            [zero] * 2 + [zero + 1] + [zero] * 3,
        ]
    else:
        rows = [[-cos * sin, cos * sin, zero, cos**2 - sin**2, zero, zero], [zero] * 4 + [-sin, cos], [zero] * 6]
    return np.array(rows).transpose(2, 0, 1)


def _departures(phase: str, branch: str, nodes: Array, source: Stack, cell: int, receiver: Stack) -> Departures:
    rays, count = list(departures(phase, nodes, source, cell, branch)), 2 * len(DEPTH_PHASES[phase])
    sizes = [spreading(phase, ray, source, cell, receiver) * _unit_flux(phase, ray, source, cell) for ray, _, _ in rays]
    weights = np.zeros((len(rays), len(nodes), count))
    for row, size, (_, waves, _) in zip(weights, sizes, rays, strict=True):
        row[:, waves] = (size / sizes[0])[:, None]
    parameters, late = [ray.parameter_s_rad for ray, _, _ in rays], [late_s for _, _, late_s in rays]
    return Departures(
        np.tile(np.arange(len(nodes)), len(rays)), np.ravel(parameters), weights.reshape(-1, count), np.ravel(late)
    )

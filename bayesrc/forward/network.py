"""Teleseismic P or SH at a network of stations, from sources whose crust differs from model to model.

The source region's response is smooth in distance. So it is computed at a few distances, the nodes, and interpolated.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from bayesrc.arrays import Array
from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.ranges import MAX_DEPTH_KM
from bayesrc.earth.rays import DEPTH_PHASES, DIRECT, Ray, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.earth.structure import Structure
from bayesrc.forward.band import single_exp
from bayesrc.forward.body_waves import departures, mantle_path, spreading
from bayesrc.forward.branches import T_STAR_FACTOR, branches
from bayesrc.forward.source_region import Departures, Region, responses

OWN_RAYS_KM = 150.0
"""Below this depth each depth phase has its own ray. Above, sharing the direct one mistimes it by under 0.2 s."""
MOMENT_NM = 1e20
"""The unit of moment, in which single precision holds every number."""
MULTIPLES_KM = 50.0
"""The crust's strong multiples come as late as depth phases from this much deeper."""


@dataclass(frozen=True)
class Branch:
    name: str
    departures: Departures
    weights: Array
    """(station, node x part, 6): interpolation, and each tensor component's share in each part."""
    path: Array
    """(station, frequency): spreading, reflection, delay behind the direct wave, and the receiver's crust."""
    delay_s: Array
    """(station,). It is infinite where the branch is not computed."""


@dataclass(frozen=True)
class Network:
    omega: Array
    structure: Structure
    branches: tuple[Branch, ...]
    slowness_s_km: Array
    """(station, 2): the direct wave's, north and east."""

    @classmethod
    def of(
        cls,
        phase: str,
        distance_deg: Array,
        azimuth_deg: Array,
        ends_s: Array,
        omega: Array,
        depths_km: tuple[float, float],
        structure: Structure,
        receiver_crust: Crust,
    ) -> "Network":
        """With every branch that arrives at some station before its time in `ends_s`."""
        source, receiver = Stack.of(structure.crust), Stack.of(receiver_crust)
        cell = source.cell_at(float(np.mean(depths_km)))
        depth = source.top_km[cell] + source.thickness_km[cell] / 2
        direct, found = trace_ray(DIRECT[phase], distance_deg, depth, source), []
        for name, valid in branches(phase, distance_deg, depths_km[1]):
            delay = trace_ray(name, distance_deg, depth, source).time_s - direct.time_s
            if not (reached := valid & (delay < ends_s)).any():
                continue
            ray = trace_ray(name, distance_deg[reached], depth, source)
            path = np.zeros((len(delay), len(omega)), complex)
            path[reached] = mantle_path(phase, name, ray, source, cell, receiver, omega)
            path[reached] *= _unit_flux(phase, ray, source, cell)[:, None] * np.exp(
                -1j * np.outer(delay[reached], omega)
            )
            nodes = _nodes(phase, name, distance_deg[reached], depths_km[1], omega[-1])
            shares = np.zeros((len(delay), len(nodes)))
            shares[reached] = 1.0 if len(nodes) == 1 else _interpolation(nodes, distance_deg[reached])
            weights = shares[:, :, None, None] * _parts(phase, azimuth_deg)[:, None]
            leaving = _departures(phase, name, nodes, source, cell, receiver)
            tables = np.ascontiguousarray(weights.reshape(len(delay), -1, 6), np.float32), path * MOMENT_NM
            found.append(Branch(name, leaving, *tables, np.where(reached, delay, np.inf)))
        heading = np.column_stack([np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))])
        return cls(omega, structure, tuple(found), heading * direct.parameter_s_rad[:, None] / EARTH_RADIUS_KM)

    def spectra(
        self,
        branches: Sequence[Branch],
        tensors_nm: Array,
        region: Region,
        t_star_s: Array,
        knot_s: Array,
        shaping: Array,
    ) -> Array:
        """(model, station, frequency), in metres and single precision, of some branches together.

        The moment is released as a triangle that reaches `knot_s` each way. `shaping` is any further filter.
        """
        water, omega, tensors = self.structure.water, self.omega, (tensors_nm / MOMENT_NM).astype(np.float32)
        sea = float(water.vp_km_s), float(water.density_g_cm3)
        triangle = np.sinc(np.outer(knot_s, omega / (2 * np.pi)).astype(np.float32)) ** 2
        out = np.zeros((len(tensors), len(self.slowness_s_km), len(omega)), np.complex64)
        for branch in branches:
            at_nodes = responses(omega, branch.departures, sea, region, self.structure.half_space)
            loss = np.outer(T_STAR_FACTOR.get(branch.name, 1.0) * t_star_s, attenuation_exponent(omega))
            at_nodes *= (single_exp(loss) * triangle)[:, None]
            reached = np.isfinite(branch.delay_s)
            sizes = np.tensordot(tensors, branch.weights[reached], (1, 2))
            leaving = (sizes @ at_nodes.view(np.float32)).view(np.complex64)
            leaving *= (branch.path[reached] * shaping).astype(np.complex64)
            out[:, slice(None) if reached.all() else reached] += leaving
        return out


def _unit_flux(phase: str, ray: Ray, source: Stack, cell: int) -> Array:
    """From waves of unit amplitude in the half-space, as `spreading` takes them, to waves of unit flux."""
    bottom = max(cell, source.half_space)
    vertical = source.slowness_s_km(phase, ray.parameter_s_rad)[1][:, bottom]
    return source.speed_km_s(phase)[bottom] * np.sqrt(source.density_g_cm3[bottom] * vertical)


def _nodes(phase: str, branch: str, distance_deg: Array, deepest_km: float, omega: float) -> Array:
    """Chebyshev's, as many as the change of the latest arrival's phase across the network needs."""
    ends, depth = np.array([distance_deg.min(), distance_deg.max()]), min(deepest_km + MULTIPLES_KM, MAX_DEPTH_KM)
    late_s = trace_ray(DEPTH_PHASES[phase][0][0] + branch, ends, depth).time_s - trace_ray(branch, ends, depth).time_s
    count = int(np.ceil(2.5 + 0.6 * omega * np.ptp(late_s)))
    if len(distinct := np.unique(distance_deg.round(2))) <= count:
        return distinct
    return ends.mean() + np.ptp(ends) / 2 * np.cos(np.pi * (np.arange(count) + 0.5) / count)


def _interpolation(nodes: Array, distance_deg: Array) -> Array:
    """(station, node). Where the nodes are the stations' own distances, each takes its own."""
    apart = np.abs(distance_deg[:, None] - nodes)
    if (apart.min(1) < 0.006).all():
        return np.eye(len(nodes))[apart.argmin(1)]
    return scipy.interpolate.BarycentricInterpolator(nodes, np.eye(len(nodes)), rng=0)(distance_deg)


def _parts(phase: str, azimuth_deg: Array) -> Array:
    """(station, part, 6): the tensor's parts in each station's axes, in the order of `responses`."""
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
    if source.top_km[cell] < OWN_RAYS_KM:
        rays = [(rays[0][0], slice(None), np.zeros(len(nodes)))]
    sizes = [spreading(phase, ray, source, cell, receiver) * _unit_flux(phase, ray, source, cell) for ray, _, _ in rays]
    weights = np.zeros((len(rays), len(nodes), count))
    for row, size, (_, waves, _) in zip(weights, sizes, rays, strict=True):
        row[:, waves] = (size / sizes[0])[:, None]
    parameters, late = [ray.parameter_s_rad for ray, _, _ in rays], [late_s for _, _, late_s in rays]
    return Departures(
        np.tile(np.arange(len(nodes)), len(rays)), np.ravel(parameters), weights.reshape(-1, count), np.ravel(late)
    )

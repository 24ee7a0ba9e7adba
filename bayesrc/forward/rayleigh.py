"""The fundamental Rayleigh mode's vertical amplitude, after Aki and Richards (2002), equation 7.150.

|u| = |r2(0) M : E| sqrt(2 / (pi k x)) / (8 c U I1 w), for a step in moment at the range x. E is the mode's strain at
the source, c and U its phase and group speeds, and I1 half the integral of rho (r1^2 + r2^2) over depth.
"""

from importlib import import_module
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import with_a_cache
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.stack import Stack


class Mode(NamedTuple):
    group_km_s: float
    depth_km: Array
    strains: Array
    """(depth, 3): horizontal, shear and vertical, scaled to give m s for a step of 1 N m at a range of 1 km."""


def layers_of(crust: Crust) -> Array:
    """Rows of thickness, vp, vs and density, from the top of the rock down through the mantle."""
    stack = Stack.of(crust)
    return np.column_stack([stack.thickness_km, stack.vp_km_s, stack.vs_km_s, stack.density_g_cm3])


def fundamental_mode(layers: Array, period_s: float) -> Mode:
    """In flat layers, the last of which goes on without end. The eigenfunctions are disba's."""
    disba = with_a_cache(lambda: import_module("disba"))
    layers, periods = np.asarray(layers, float), np.array([float(period_s)])
    speed, group = (
        float(kind(*layers.T.copy())(periods).velocity[0]) for kind in (disba.PhaseDispersion, disba.GroupDispersion)
    )
    wavelength, tops = speed * period_s, np.cumsum(layers[:, 0]) - layers[:, 0]
    edges = 2.5 * wavelength * np.linspace(0, 1, 100) ** 2
    edges = np.unique(np.round(np.concatenate([edges, tops[tops < edges[-1]]]), 2))
    thickness, middle = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    rock = layers[np.searchsorted(tops, middle) - 1, 1:]
    found = disba.EigenFunction(np.append(thickness, 1.0), *np.vstack([rock, rock[-1]]).T.copy())(float(period_s))
    # The particle motion is retrograde at the surface, which in Aki and Richards' signs makes r1 and r2 opposite.
    motion = np.array([-np.sign(found.ur[0]) * found.ur, found.uz])
    (r1, r2), (slope1, slope2) = (motion[:, 1:] + motion[:, :-1]) / 2, np.diff(motion) / thickness
    k, energy = 2 * np.pi / wavelength, (rock[:, 2] * (r1**2 + r2**2)) @ thickness / 2
    scale = 1e-15 * np.sqrt(2 / (np.pi * k)) / (8 * speed * group * energy) * period_s / (2 * np.pi)
    return Mode(group, middle, scale * np.column_stack([k * r1, slope1 - k * r2, slope2]))


def excitation(mode: Mode, depth_km: Array, azimuth_deg: float) -> Array:
    """(depth, 6): complex weights on a tensor's components. The amplitude is the modulus of their sum."""
    along, shear, vertical = (np.interp(depth_km, mode.depth_km, strain, right=0) for strain in mode.strains.T)
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    return np.column_stack(
        [along * cos**2, along * sin**2, vertical, 2 * along * cos * sin, 1j * shear * cos, 1j * shear * sin]
    )


def spherical_spreading(distance_deg: Array) -> Array:
    return (EARTH_RADIUS_KM * np.sin(np.radians(distance_deg))) ** -0.5

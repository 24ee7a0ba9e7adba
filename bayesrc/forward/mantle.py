"""What happens to a teleseismic ray between the half-space under the source and the ground at the station."""

from collections.abc import Iterator

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.crust import BUILT_IN, WORLD_AVERAGE, Crust
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.rays import DEPTH_PHASES, DIRECT, Ray, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.earth.structure import Structure
from bayesrc.forward.layers import at_the_surface

OWN_RAYS_KM = 150.0
"""Below this depth each depth phase has its own ray. Above, sharing the direct one mistimes it by under 0.2 s."""
CORE_RADIUS_KM = 3479.5
MANTLE_BASE = (13.66, 7.28, 5.55)
CORE_TOP = (8.0, 9.91)
"""ak135's vp, vs and density above the core, and its vp and density below."""


def spreading(phase: str, ray: Ray, source: Stack, cell: int, receiver: Stack) -> Array:
    """g / (4 pi rho v^2 a), between the half-spaces, in units that turn N m and s/km into metres.

    g^2 = rho v sin i |di / d(distance)| / (rho0 v0 sin(distance) cos i0), for the take-off angle i, with 0 marking the
    receiver and a the Earth's radius (Kanamori and Stewart, 1976).
    """

    def half_space(stack: Stack, index: int) -> tuple[float, float, Array, Array]:
        speed = stack.speed_km_s(phase)[index]
        sine, cosine = (speed * s[..., index] for s in stack.slowness_s_km(phase, ray.parameter_s_rad))
        return stack.density_g_cm3[index], speed, sine, cosine

    bottom = max(cell, source.half_space)
    density, speed, sine, cosine = half_space(source, bottom)
    density0, speed0, _, cosine0 = half_space(receiver, receiver.half_space)
    fan = np.abs(ray.curvature_s_rad2) * speed / (source.radius_km[bottom] * cosine)
    g = np.sqrt(density * speed * sine * fan / (density0 * speed0 * np.sin(np.radians(ray.distance_deg)) * cosine0))
    return g / (4 * np.pi * density * speed**2 * EARTH_RADIUS_KM) * 1e-15


def departures(
    phase: str, distance: Array, source: Stack, cell: int, branch: str | None = None
) -> Iterator[tuple[Ray, slice, Array]]:
    """Each ray from a cell, the waves that travel by it, and how much later they come than plane waves would.

    The waves that leave the source downward share the direct ray; from deep down, each that leaves upward has its own.
    """
    middle, count = source.top_km[cell] + source.thickness_km[cell] / 2, len(DEPTH_PHASES[phase])
    branch = branch or DIRECT[phase]
    direct = trace_ray(branch, distance, middle, source)
    has_own_rays = source.top_km[cell] >= OWN_RAYS_KM
    yield direct, slice(0, count if has_own_rays else 2 * count), np.zeros(len(distance))
    for wave, name in enumerate(DEPTH_PHASES[phase] if has_own_rays else (), count):
        ray = trace_ray(name[0] + branch, distance, middle, source)
        legs = sum(source.slowness_s_km(leg, ray.parameter_s_rad)[1] for leg in (phase, name[0].upper()))
        yield ray, slice(wave, wave + 1), ray.time_s - direct.time_s - legs @ source.above_km(middle)


def site_response(phase: str, crust: Crust, ray_s_rad: Array, omega: Array) -> Array:
    """(ray, frequency): the ground's motion under a wave of unit amplitude, timed from its arrival."""
    return at_the_surface(phase, Structure.of(crust, None, 0).exact_layers(1), ray_s_rad, omega)[0]


def reflection(branch: str, ray: Ray, omega: Array) -> Array:
    """(ray, frequency): what the bounce on the way does to a wave. The fluid core reflects SH whole."""
    if branch == "PcP":
        return _from_the_core(ray.parameter_s_rad / CORE_RADIUS_KM)[:, None] * np.ones(len(omega))
    if branch == "PP":
        layers = Structure.of(BUILT_IN[WORLD_AVERAGE], None, 0).exact_layers(1)
        return 1j * at_the_surface("P", layers, ray.parameter_s_rad, omega)[1]  # a quarter turn for its caustic
    return np.ones((len(ray.parameter_s_rad), len(omega)))


def _from_the_core(slowness_s_km: Array) -> Array:
    """P to P at a solid over a fluid, from the impedances of the three waves.

    R = (Z_f + Z_s sin^2 2j - Z_p cos^2 2j) / (Z_f + Z_s sin^2 2j + Z_p cos^2 2j), for S's angle j and the impedances
    Z = rho v / cos(angle) (Brekhovskikh, 1980).
    """
    vp, vs, density = MANTLE_BASE

    def impedance(speed: float, density: float) -> Array:
        return density * speed / np.sqrt(np.maximum(1 - (speed * slowness_s_km) ** 2, 1e-4))

    double = np.sin(2 * np.arcsin(vs * slowness_s_km)) ** 2
    others, own = impedance(*CORE_TOP) + impedance(vs, density) * double, impedance(vp, density) * (1 - double)
    return (others - own) / (others + own)

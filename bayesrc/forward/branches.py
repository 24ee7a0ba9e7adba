"""The ways through the mantle: the direct wave, its reflection from the core (PcP, ScS), and PP.

Each branch leaves the source as the direct wave does, with its own ray parameter and its own depth phases.
"""

from collections.abc import Iterator

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.rays import CORE_REFLECTION, DIRECT, LOWER_MANTLE_PP_DEG, Ray, reference_stack
from bayesrc.forward.layers import plane_waves

CORE_RADIUS_KM = 3479.5
MANTLE_BASE = (13.66, 7.28, 5.55)
CORE_TOP = (8.0, 9.91)
"""ak135's vp, vs and density above the core, and its vp and density below."""

DEEPEST_PP_KM = 150.0
PPP_DELAY_S = 75.0
"""The least that PPP follows PP, where PP is modelled."""

T_STAR_FACTOR = {"PP": 1.9}
"""Over the direct wave's. PP crosses the upper mantle twice as often."""


def has_plain_pp(distance_deg: Array | float, depth_km: float) -> Array:
    """Whether PP and its depth phases are single rays, which turn below the transition zone."""
    return np.logical_and(np.greater_equal(distance_deg, LOWER_MANTLE_PP_DEG), depth_km <= DEEPEST_PP_KM)


def branches(phase: str, distance_deg: Array, deepest_km: float) -> Iterator[tuple[str, Array]]:
    """Each branch of "P" or "SH", and which of the distances ray theory gives it at."""
    all_stations = np.ones(len(distance_deg), bool)
    yield DIRECT[phase], all_stations
    yield CORE_REFLECTION[phase], all_stations
    if phase == "P":
        yield "PP", has_plain_pp(distance_deg, deepest_km)


def reflection(branch: str, ray: Ray, omega: Array) -> Array:
    """(ray, frequency): what the bounce on the way does to a wave. The fluid core reflects SH whole."""
    if branch == "PcP":
        return _from_the_core(ray.parameter_s_rad / CORE_RADIUS_KM)[:, None] * np.ones(len(omega))
    if branch == "PP":
        return 1j * _from_the_surface(ray.parameter_s_rad, omega)  # a quarter turn for the caustic that it touches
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


def _from_the_surface(ray_s_rad: Array, omega: Array) -> Array:
    """P to P under ak135's crust, timed from the reflection at its top."""
    stack = reference_stack()
    reflected = plane_waves("P", stack, stack.half_space, ray_s_rad, omega).amplitude[:, 2]
    crust_s = 2 * stack.slowness_s_km("P", ray_s_rad)[1] @ stack.above_km(stack.top_km[stack.half_space])
    return reflected * np.exp(1j * omega * crust_s[:, None])

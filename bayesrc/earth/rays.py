"""Teleseismic ray geometry for a source at any depth, from smooth fits to ak135's surface-focus curves.

A ray from depth is a surface-focus ray less its leg above the source; a depth phase is one plus that leg. So each
depth phase has a ray parameter of its own, which matters by seconds for a deep source.

With the ray parameter p = dT / d(distance), that leg adds the sum of h sqrt(1 / v^2 - p^2 / r^2) to the delay time
(Buland and Chapman, 1983). ak135 is Kennett, Engdahl and Buland's (1995).
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from bayesrc.arrays import Array
from bayesrc.earth.crust import BUILT_IN
from bayesrc.earth.ranges import CLEAN_DEG
from bayesrc.earth.stack import Stack

DOMAIN_DEG = (27.0, 97.0)

# The constant of the travel time, and the Chebyshev coefficients of the slowness in s/deg: scripts/tabulate_rays.py.
_FITS = {
    "P": (622.12, (6.71823, -2.38901, 0.00486, 0.09901, 0.02150)),
    "S": (1127.54, (12.42187, -3.78763, -0.25221, 0.08690, -0.02981)),
    "PP": (759.29, (9.83122, -2.85998, 1.07133, -0.47132, -0.03939)),
    "SS": (1374.18, (17.93690, -5.56274, 2.21041, -0.78007, -0.65373)),
    "PcP": (662.49, (3.72892, 1.00245, -0.32285, 0.03589, 0.00146)),
    "ScS": (1215.13, (6.94955, 1.92028, -0.59291, 0.06067, 0.00165)),
}

DIRECT = {"P": "P", "SH": "S"}
DEPTH_PHASES = {"P": ("pP", "sP"), "SH": ("sS",)}
SURFACE_MULTIPLE = {"P": "PP", "SH": "SS"}
CORE_REFLECTION = {"P": "PcP", "SH": "ScS"}
LOWER_MANTLE_PP_DEG = 2 * DOMAIN_DEG[0]
"""Beyond this distance both legs of PP turn below the transition zone, and it is one clean ray."""


@dataclass(frozen=True)
class Ray:
    parameter_s_rad: Array
    curvature_s_rad2: Array
    """The ray parameter's derivative with distance."""
    time_s: Array
    distance_deg: Array
    surface_distance_deg: Array
    """The distance at which a surface-focus ray has this ray parameter."""


@cache
def _curves(phase: str) -> tuple[Chebyshev, Chebyshev, Chebyshev]:
    offset, coefficients = _FITS[phase]
    slowness = Chebyshev(coefficients, domain=DOMAIN_DEG)
    return slowness.integ() + offset, slowness, slowness.deriv()


def _surface_focus(phase: str, distance_deg: Array) -> tuple[Array, Array, Array]:
    """Time, slowness and its slope per degree. Beyond the fitted range the slowness goes on in a straight line."""
    if phase == "PP":
        time, slowness, slope = _fitted("P", distance_deg / 2)
        pairs = zip((2 * time, slowness, slope / 2), _fitted(phase, distance_deg), strict=True)
        time, slowness, slope = (np.where(distance_deg >= LOWER_MANTLE_PP_DEG - 5, *pair) for pair in pairs)
        return time, slowness, slope
    return _fitted(phase, distance_deg)


def _fitted(phase: str, distance_deg: Array) -> tuple[Array, Array, Array]:
    inside = np.clip(distance_deg, *DOMAIN_DEG)
    time, slowness, slope = (curve(inside) for curve in _curves(phase))
    beyond = distance_deg - inside
    return time + slowness * beyond + slope * beyond**2 / 2, slowness + slope * beyond, slope


@cache
def reference_stack() -> Stack:
    return Stack.of(BUILT_IN["ak135"])


def trace_ray(phase: str, distance_deg: ArrayLike, depth_km: float, stack: Stack | None = None) -> Ray:
    """The ray of P, S, PP, SS, PcP or ScS, or of a depth phase such as sP, through ak135 or a source stack."""
    stack = stack or reference_stack()
    upward = phase[0] in "ps"
    base, sign = (phase[1:], -1.0) if upward else (phase, 1.0)
    distance = np.asarray(distance_deg, float)
    above, radius = stack.above_km(depth_km), stack.radius_km
    surface = distance
    for _ in range(5):
        time, slowness, slope = _surface_focus(base, surface)
        parameter, curvature = np.degrees(slowness), np.degrees(np.degrees(slope))
        horizontal, vertical = stack.slowness_s_km(phase[0].upper(), parameter)
        leg_deg = np.degrees((above * horizontal / (vertical * radius)).sum(-1))
        leg_slope = (above * (horizontal**2 + vertical**2) / (vertical**3 * radius**2)).sum(-1)
        stretch = np.clip(1 - sign * leg_slope * curvature, 0.3, 3.0)
        reached = surface
        surface = surface + np.clip((distance + sign * leg_deg - surface) / stretch, -15, 15)
    time = time + slowness * (distance - reached) - sign * (above * vertical).sum(-1)
    return Ray(parameter, curvature / stretch, time, distance, reached)


def takeoff_deg(phase: str, distance_deg: ArrayLike, depth_km: float, stack: Stack) -> Array:
    """The direct wave's angle from straight down, for "P" or "SH"."""
    ray = trace_ray(DIRECT[phase], distance_deg, depth_km, stack)
    horizontal, vertical = stack.slowness_s_km(phase, ray.parameter_s_rad)
    return np.degrees(np.arctan2(horizontal, vertical))[..., stack.cell_at(depth_km)]


def depth_phase_delay_s(phase: str, depth_km: float) -> float:
    """The longest that sP follows P, or sS follows S. It is for ak135, so that all crusts get the same windows."""
    last, direct = (trace_ray(name, 90.0, depth_km) for name in (DEPTH_PHASES[phase][-1], DIRECT[phase]))
    return float(last.time_s - direct.time_s)


def nearest_deg(depth_km: float) -> float:
    """The distance beyond which pP, too, turns below the transition zone."""
    distances = CLEAN_DEG[0] + np.arange(20)
    return float(distances[np.argmax(trace_ray("pP", distances, max(depth_km, 0)).surface_distance_deg >= 28.5)])


class RayRow(NamedTuple):
    name: str
    """From the source on: lower case goes up and upper case down; a number is the depth of a turn; w is in water."""
    time_s: float
    """After the direct wave."""
    amplitude_m_s: float
    """The area of its displacement pulse."""

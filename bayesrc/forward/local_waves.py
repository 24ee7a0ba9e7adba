"""The direct P, SV and SH waves at local and regional stations."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust, Layer
from bayesrc.earth.local_rays import first_arrival
from bayesrc.forward.spectral_path import direct_wave_scale
from bayesrc.source.radiation import radiation

COMPONENTS = "ZRT"
"""Up, away from the source, and clockwise of that as seen from above."""


def surface_response(wave: str, slowness_s_km: ArrayLike, rock: Layer) -> Array:
    """(..., 3): the free surface's Z, R and T motion under a unit plane wave (Aki and Richards, 2002, section 5.2).

    It is complex for SV beyond the critical angle, and holds for positive frequencies.
    """
    p, vp, vs = np.asarray(slowness_s_km, complex), rock.vp_km_s, rock.vs_km_s
    eta_p, eta_s = (np.sqrt((speed**-2 - p**2).real + 0j).conj() for speed in (vp, vs))
    bend, zero = vs**-2 - 2 * p**2, np.zeros_like(p)
    rayleigh = vs**2 * (bend**2 + 4 * p**2 * eta_p * eta_s)
    if wave == "SH":
        return np.stack([zero, zero, zero + 2], axis=-1)
    if wave == "P":
        return np.stack([2 * vp * eta_p * bend, 4 * vp * p * eta_p * eta_s, zero], axis=-1) / rayleigh[..., None]
    return np.stack([4 * vs * p * eta_p * eta_s, -2 * vs * eta_s * bend, zero], axis=-1) / rayleigh[..., None]


def direct_wave(
    wave: str,
    distance_km: Array,
    azimuth_deg: Array,
    depth_km: float,
    crust: Crust,
    site: Layer,
    elevation_km: ArrayLike = 0.0,
) -> tuple[Array, Array]:
    """The area of the displacement pulse, in m s for 1 N m, as two factors.

    They are the radiation, (station, 6) weights on the tensor, and the path, (station, 3) for Z, R and T. The ray
    leaves as the layers bend it, and spreads as in a uniform medium.
    """
    ray = first_arrival(wave, distance_km, depth_km, crust, elevation_km)
    path_km = np.maximum(np.hypot(distance_km, np.add(depth_km, elevation_km)), 0.01)
    speed = site.vp_km_s if wave == "P" else site.vs_km_s
    surface = surface_response(wave, np.minimum(ray.slowness_s_km, 0.999 / speed), site)
    scale = direct_wave_scale(wave, path_km, crust.rock_at(depth_km), site)
    return radiation(wave, azimuth_deg, ray.takeoff_deg), scale[:, None] * surface

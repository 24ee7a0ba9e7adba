"""A fault's size, slip and stress drop, from a spectrum's corners.

The constants of Haskell (1964), Brune (1970) and Berckhemer and Jacob (1968) are those that Upadhyay and Duda (1980)
collect, and hold for angular frequency. Madariaga's (1976) are for a rupture at 0.9 times the S speed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array


class Fault(NamedTuple):
    length_km: Array
    width_km: Array
    area_km2: Array

    @classmethod
    def circle(cls, diameter_km: Array) -> "Fault":
        return cls(diameter_km, diameter_km, np.pi / 4 * diameter_km**2)

    @classmethod
    def rectangle(cls, length_km: Array, width_km: Array) -> "Fault":
        return cls(length_km, width_km, length_km * width_km)

    def slip_m(self, moment_nm: ArrayLike, rigidity_pa: float) -> Array:
        """D = M0 / (mu A) (Aki, 1966)."""
        return np.asarray(moment_nm) / (rigidity_pa * 1e6 * self.area_km2)

    def stress_drop_mpa(self, moment_nm: ArrayLike) -> Array:
        """7 M0 / (16 r^3), for the circular crack of the same area (Eshelby, 1957)."""
        return 7e-6 / 16 * np.asarray(moment_nm) / (1e6 * self.area_km2 / np.pi) ** 1.5


def fault_models(
    wave: str, corner_hz: ArrayLike, vp_km_s: float, vs_km_s: float, corners_hz: tuple[Array, Array] | None = None
) -> dict[str, Fault]:
    """Each model's fault, from the corner of "P" or "S" and, where the spectrum has two, its lower and upper ones.

    Each length is k v / omega, for the wave's speed v and the angular corner omega. Brune's radius has k = 2.34.
    """
    p = wave == "P"
    speed, omega = vp_km_s if p else vs_km_s, 2 * np.pi * np.asarray(corner_hz)
    side = (1.7 if p else 3.8) * speed / omega
    faults = {
        "brune": Fault.circle(2 * 2.34 * speed / omega),
        "madariaga": Fault.circle(2 * (0.32 if p else 0.21) * vs_km_s / np.asarray(corner_hz)),
        "haskell": Fault.rectangle(side, side),
        "berckhemer": Fault.circle((1.5 if p else 2.5) * speed / omega),
    }
    if corners_hz is not None:
        low, high = (2 * np.pi * corner for corner in corners_hz)
        faults["haskell"] = Fault.rectangle((1.2 if p else 3.6) * speed / low, (2.4 if p else 4.1) * speed / high)
        faults["partial"] = Fault.circle(4.7 * speed / low)
    return faults


def fractional_stress_drop(spread: Array) -> Array:
    """The e of Brune's partial stress drop, in which the upper corner is (1.6 - 0.6 e) / e times the lower."""
    return 1.6 / (spread + 0.6)


def radiated_energy_j(
    moment_nm: Array, integrals: tuple[Array, Array], vp_km_s: float, vs_km_s: float, density_g_cm3: float
) -> Array:
    """Of a point double couple, from the `energy_integral` of its P spectrum and that of its S spectrum.

    E = M0^2 (I_P / (15 vp^5) + I_S / (10 vs^5)) / (pi rho) (Haskell, 1964).
    """
    p, s = integrals[0] / (15 * (1e3 * vp_km_s) ** 5), integrals[1] / (10 * (1e3 * vs_km_s) ** 5)
    return moment_nm**2 * (p + s) / (np.pi * 1e3 * density_g_cm3)

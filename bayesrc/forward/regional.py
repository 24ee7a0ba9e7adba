"""Complete seismograms in flat, attenuating layers, by a sum over wavenumbers (Bouchon, 1981).

Ten functions give any moment tensor. With x toward the station, y to its right and z down, up-going and radial motion
each have one for Mzz, (Mxx + Myy) / 2, Mxz and (Mxx - Myy) / 2; transverse motion has one for Myz and one for Mxy.
The frequencies have an imaginary part, which damps what wraps round in time and is undone afterwards.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import erfc, j0, j1

from bayesrc.arrays import Array
from bayesrc.earth.attenuation import quality_factors
from bayesrc.earth.crust import Crust
from bayesrc.forward.wavenumber import strain_kernels

COMPONENTS = {"Z": slice(0, 4), "R": slice(4, 8), "T": slice(8, 10)}
"""Which of the ten functions make each."""
NEAREST_KM = 0.5
WRAPPED = 0.01
"""What is left of a signal that has wrapped round once."""
METRES = 1e-15
"""For each N m, from km, km/s and g/cm3."""
BEYOND_THE_POLES = 1.35
"""No wave has a wavenumber this many times that of the slowest S."""
TAPER_RADIANS = 40.0
"""Beyond the poles, the sum is tapered off over this much of its Bessel function's argument."""
GROWTH, STENCIL = 0.07, 6
"""There the kernels are smooth, so they are computed at steps that grow by this share, and interpolated."""
FREQUENCIES_A_JOB = 6


@dataclass(frozen=True)
class Depths:
    """Below the top of the rock. One on a boundary may belong to either layer, and its strain differs."""

    km: Array
    layer: Array

    @classmethod
    def at(cls, depths_km: Array, crust: Crust) -> "Depths":
        """One on a boundary belongs to the layer below."""
        return cls(depths_km, np.searchsorted(layer_tops_km(crust), depths_km + 1e-9, "right") - 1)


@dataclass(frozen=True)
class RegionalGreen:
    omega: Array
    """Complex, from a real part of zero."""
    spectra: Array
    """(station, depth, function, frequency): displacement in metres, for a step in moment of 1 N m."""

    def basis(self, times_s: Array, response: Array | float = 1.0) -> Array:
        """(time, 2 x frequency), for a spectrum's real and imaginary parts in turn. It may apply a filter's `response`.

        The times count from the origin, and span less than one period.
        """
        turns = np.exp(1j * np.outer(times_s, self.omega)) * response * self.omega[1].real / np.pi
        turns[:, 0] /= 2
        return turns.conj().view(float)

    def traces(self, spectra: Array, times_s: Array) -> Array:
        return np.ascontiguousarray(spectra, complex).view(float) @ self.basis(times_s).T


def layer_tops_km(crust: Crust) -> Array:
    return np.cumsum([0.0, *(layer.thickness_km for layer in crust.solid[:-1])])


def tensor_weights(azimuth_deg: Array | float) -> Array:
    """(..., function, 6): each function's share of a tensor's components nn, ee, dd, ne, nd and ed."""
    turn = np.radians(azimuth_deg)
    c, s, c2, s2, o = np.cos(turn), np.sin(turn), np.cos(2 * turn), np.sin(2 * turn), np.zeros_like(turn)
    in_plane = [
        [o, o, o + 1, o, o, o],
        [o + 0.5, o + 0.5, o, o, o, o],
        [o, o, o, o, c, s],
        [c2 / 2, -c2 / 2, o, s2, o, o],
    ]
    across = [[o, o, o, o, -s, c], [-s2 / 2, s2 / 2, o, c2, o, o]]
    return np.moveaxis(np.array([*in_plane, *in_plane, *across]), (0, 1), (-2, -1))


def low_pass(omega: Array, corner_hz: float) -> Array:
    """Of zero phase, and with no poles, so that it holds at complex frequencies. At 1.5 corners it is 0.0001."""
    return np.exp(-np.log(2) / 2 * (omega / (2 * np.pi * corner_hz)) ** 8)


def regional_green(
    crust: Crust,
    depths: Depths,
    distances_km: Array,
    period_s: float,
    highest_hz: float,
    spread: Callable = map,
    wrapped: float = WRAPPED,
) -> RegionalGreen:
    """Valid from the origin time for `period_s`. A sea is left out. `spread` maps a function over jobs, in threads."""
    vp, vs, density, _ = np.array(crust.solid).T
    qp, qs = np.array(quality_factors(crust)).T
    omega = (2 * np.pi * np.arange(max(int(highest_hz * period_s), 1) + 1) + 1j * np.log(wrapped)) / period_s
    distances_km, tops_km = np.maximum(distances_km, NEAREST_KM), layer_tops_km(crust)
    # The sum stands for rings of sources, the first of which must not be heard.
    step = (
        2 * np.pi / (distances_km.max() + max(1.1 * vp.max() * period_s, 3 * distances_km.max(), 10 * depths.km.max()))
    )
    poles = BEYOND_THE_POLES * np.abs(omega) / vs.min() + 8 * step
    reach = TAPER_RADIANS / distances_km
    fine = step * np.arange(int(min(poles[-1] + reach.max(), poles[-1] + 25 / max(depths.km.min(), 1e-3)) / step) + 2)
    bessels = _bessels(fine, distances_km)
    spectra = np.empty((len(distances_km), len(depths.km), 10, len(omega)), complex)

    def compute(first: int) -> None:
        some = range(first, min(first + FREQUENCIES_A_JOB, len(omega)))
        nodes, weights = _quadrature(fine, bessels, poles[some[-1]], reach)
        for n in some:
            # A constant Q, with the speeds given at 1 Hz (Kjartansson, 1979).
            speeds = (v * (1j * omega[n] / (2 * np.pi)) ** (np.arctan(1 / q) / np.pi) for v, q in ((vp, qp), (vs, qs)))
            kernels = strain_kernels(omega[n], nodes, *speeds, density, tops_km, depths.km, depths.layer)
            spectra[..., n] = _summed(kernels, weights) * (METRES / (2j * np.pi * omega[n]))

    list(spread(compute, range(0, len(omega), FREQUENCIES_A_JOB)[::-1]))
    return RegionalGreen(omega, spectra)


def _bessels(wavenumbers: Array, distances_km: Array) -> Array:
    """(wavenumber, function, station): J0, J1, J2, J1 / x and 2 J2 / x, each times k dk."""
    x = np.maximum(np.outer(wavenumbers, distances_km), 1e-6)
    zeroth, first = j0(x), j1(x)
    second = np.where(x < 1e-2, x**2 / 8, 2 * first / x - zeroth)
    # The weight at zero is Euler and Maclaurin's correction for the end of the sum.
    weights = np.maximum(wavenumbers, wavenumbers[1] / 12) * wavenumbers[1]
    return np.stack([zeroth, first, second, first / x, 2 * second / x], axis=1) * weights[:, None, None]


def _quadrature(fine: Array, bessels: Array, poles: float, reach: Array) -> tuple[Array, Array]:
    """The wavenumbers at which to compute the kernels, and their weights (function, wavenumber, station)."""
    fine = fine[: np.searchsorted(fine, poles + reach.max()) + 1]
    tapered = bessels[: len(fine)] * erfc(7 * ((fine[:, None] - poles) / reach - 0.5))[:, None] / 2
    dense = min(int(poles / fine[1]) + 1, len(fine))
    nodes = fine[:dense].tolist()
    while nodes[-1] < fine[-1]:
        nodes.append(nodes[-1] + max(fine[1], GROWTH * (nodes[-1] - poles / 1.15)))
    at = np.array(nodes)
    near = np.clip(np.searchsorted(at, fine) - STENCIL // 2, 0, len(at) - STENCIL)[:, None] + np.arange(STENCIL)
    offsets, others = fine[:, None] - at[near], ~np.eye(STENCIL, dtype=bool)
    shares = np.where(others, offsets[:, None], 1).prod(2) / np.where(
        others, offsets[:, None] - offsets[..., None], 1
    ).prod(2)
    lagrange = sparse.csc_array(
        (shares.ravel(), near.ravel(), STENCIL * np.arange(len(fine) + 1)), (len(at), len(fine))
    )
    weights = (lagrange @ tapered.reshape(len(fine), -1)).reshape(len(at), 5, -1)
    zeroth, first, second, first_over, second_over = weights.swapaxes(0, 1)
    return at, np.array([zeroth, first, second, first_over, second_over, zeroth - first_over, first - second_over])


def _summed(kernels: Array, weights: Array) -> Array:
    """(station, depth, function)"""
    zeroth, first, second, first_over, second_over, first_slope, second_slope = weights
    parts = np.concatenate([kernels.real, kernels.imag], axis=1)
    stretch, level, shear, radial_stretch, radial_level, radial_shear, sh_level, sh_shear = parts
    functions = np.array(
        [
            -stretch @ zeroth,
            -level @ zeroth,
            -shear @ first,
            level @ second,
            -radial_stretch @ first,
            -radial_level @ first,
            radial_shear @ first_slope + sh_shear @ first_over,
            sh_level @ second_over - radial_level @ second_slope,
            radial_shear @ first_over + sh_shear @ first_slope,
            sh_level @ second_slope - radial_level @ second_over,
        ]
    ).T
    real, imaginary = np.split(functions, 2, axis=1)
    return real + 1j * imaginary

"""A plane wave coming up into a stack of layers with a free top: the layer matrices of Haskell (1962).

x points along the wave's horizontal travel, z down, and y completes them. A wave is `e exp(i w (t - s . x))`. P-SV
waves come in the order up P, up S, down P, down S; SH waves in the order up, down. Sphericity enters by flattening
each cell at its mid radius.

Motion and traction f = E a are continuous, for the waves' amplitudes a and each layer's basis E. So
a(k + 1) = inverse(E(k + 1)) E(k) diag(exp(-i w s_z h)) a(k), and the traction is zero at the top.
"""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.stack import Stack


@dataclass(frozen=True)
class PlaneWaves:
    """The waves at the top of one cell. Time zero is when the unconverted upgoing wave passes there."""

    amplitude: Array
    """(ray, wave, frequency)"""
    polarisation: Array
    """(ray, wave, xyz)"""
    slowness_s_km: Array
    """(ray, wave, xyz)"""
    surface: Array
    """(ray, frequency): upward (P) or y (SH) motion of the top of the rock, timed from the direct wave there."""


def wave_basis(phase: str, stack: Stack, ray_s_rad: Array, cells: int) -> tuple[Array, Array, Array]:
    """Polarisation and slowness (ray, cell, wave, xyz), and displacement over traction (ray, cell, state, wave)."""
    p, eta_p = (a[:, :cells] for a in stack.slowness_s_km("P", ray_s_rad))
    eta_s = stack.slowness_s_km("S", ray_s_rad)[1][:, :cells]
    vp, vs, density = (a[:cells, None] for a in (stack.vp_km_s, stack.vs_km_s, stack.density_g_cm3))
    sz = np.stack([-eta_p, -eta_s, eta_p, eta_s] if phase == "P" else [-eta_s, eta_s], axis=-1)
    sx, zero = np.broadcast_to(p[..., None], sz.shape), np.zeros_like(sz)
    rigidity = density * vs**2
    if phase == "P":
        is_p = np.array([True, False, True, False])
        ex, ez = np.where(is_p, vp * sx, vs * sz), np.where(is_p, vp * sz, -vs * sx)
        normal = (density * vp**2 - 2 * rigidity) * (ex * sx + ez * sz) + 2 * rigidity * ez * sz
        polarisation, state = [ex, zero, ez], [ex, ez, rigidity * (ex * sz + ez * sx), normal]
    else:
        polarisation, state = [zero, zero + 1, zero], [zero + 1, rigidity * sz]
    return np.stack(polarisation, axis=-1), np.stack([sx, zero, sz], axis=-1), np.stack(state, axis=-2)


def _top_states(phase: str, stack: Stack, ray_s_rad: Array, omega: Array) -> Array:
    """The states that the top of the rock allows: (ray, state, solution, frequency)."""
    count = 2 if phase == "P" else 1
    states = np.zeros((len(ray_s_rad), 2 * count, count, len(omega)), complex)
    states[:, range(count), range(count)] = 1
    if phase == "P" and stack.water:
        eta = np.sqrt(stack.water.vp_km_s**-2.0 - (ray_s_rad[:, None] / EARTH_RADIUS_KM) ** 2)
        angle = omega * eta * stack.water.thickness_km
        states[:, 1, 1] = np.cos(angle)
        states[:, 3, 1] = -1j * stack.water.density_g_cm3 * np.sin(angle) / eta
    return states


def _apply(matrix: Array, waves: Array) -> Array:
    """A real (ray, n, n) matrix times complex (ray, n, ...) vectors, as one real product."""
    flat = waves.reshape(*waves.shape[:2], -1).view(float)
    return (matrix @ flat).view(complex).reshape(waves.shape)


def plane_waves(phase: str, stack: Stack, cell: int, ray_s_rad: Array, omega: Array) -> PlaneWaves:
    """The response in `cell` to a unit "P" or "SH" wave from the half-space, with all reverberations.

    The half-space is the crust's own, or `cell` itself where that is deeper.
    """
    bottom = max(cell, stack.half_space)
    polarisation, slowness, basis = wave_basis(phase, stack, ray_s_rad, bottom + 1)
    inverse = np.linalg.inv(basis)
    delay = slowness[..., 2] * stack.thickness_km[: bottom + 1, None]
    top = _top_states(phase, stack, ray_s_rad, omega)
    count = top.shape[2]
    waves = here = _apply(inverse[:, 0], top)
    for index in range(bottom):
        up = np.exp(-1j * omega * delay[:, index, :count, None, None])
        waves = _apply(inverse[:, index + 1] @ basis[:, index], waves * np.concatenate([up, up.conj()], axis=1))
        if index + 1 == cell:
            here = waves
    if phase == "P":
        determinant = waves[:, 0, 0] * waves[:, 1, 1] - waves[:, 0, 1] * waves[:, 1, 0]
        mix = np.stack([waves[:, 1, 1], -waves[:, 1, 0]], axis=1) / determinant[:, None]
        surface = -top[:, 1, 1] * mix[:, 1]
    else:
        mix = 1 / waves[:, 0]
        surface = mix[:, 0]

    def advance(first: int) -> Array:
        return np.exp(-1j * omega * delay[:, first:bottom, 0].sum(1)[:, None])

    amplitude = (here * mix[:, None]).sum(2) * advance(cell)[:, None]
    return PlaneWaves(amplitude, polarisation[:, cell], slowness[:, cell], surface * advance(0))

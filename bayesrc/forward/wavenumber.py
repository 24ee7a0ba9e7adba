"""Flat layers' response to forces on their surface, at one frequency and horizontal wavenumber.

By reciprocity, the strain at a depth is the surface's motion for a moment tensor there, so one pass serves them all.
The pass goes up with the impedance of all that lies below, and down again with the waves. Only fading exponentials
appear (Kennett, 1983), so no thickness overflows.

With time as exp(i w t) and z down, displacement is (Z cos kx, -H sin kx), and traction on a level plane (P, S)
likewise. At high wavenumbers P and SV become alike, and their amplitudes would cancel. So the second wave used here
is (P + SV) / kb^2, for kb = w / vs, which holds down to zero frequency.

Units are km, s and g/cm3. A 2 x 2 matrix is a tuple of its rows' elements.
"""

import cmath
from typing import TypeAlias

import numpy as np

from bayesrc.arrays import Array
from bayesrc.compute.kernels import compiled, inlined

Matrix: TypeAlias = tuple[complex, complex, complex, complex]
KERNELS = 8
"""dZ/dz, -kH and S / mu for a downward force; the same for a level one; and kW and dW/dz for SH."""
FADED = 25.0
"""A wave that has faded by this exponent is left out."""


@inlined
def _times(a: Matrix, b: Matrix) -> Matrix:
    return a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2], a[2] * b[1] + a[3] * b[3]


@inlined
def _plus(a: Matrix, b: Matrix, sign: float) -> Matrix:
    return a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2], a[3] + sign * b[3]


@inlined
def _over(z: complex) -> complex:
    return z.conjugate() * (1 / (z.real**2 + z.imag**2))


@inlined
def _inverse(a: Matrix) -> Matrix:
    scale = _over(a[0] * a[3] - a[1] * a[2])
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale


@inlined
def _mirrored(a: Matrix) -> Matrix:
    """The displacements of up-going waves, from those of down-going ones. Their tractions have the other sign too."""
    return -a[0], -a[1], a[2], a[3]


@inlined
def _load(store: Array) -> Matrix:
    return store[0], store[1], store[2], store[3]


@inlined
def _keep(store: Array, a: Matrix) -> None:
    store[0], store[1], store[2], store[3] = a


@inlined
def _carried(a: complex, b: complex, gap: complex, over_kb2: complex, km: float) -> Matrix:
    """What a vertical distance does to the two waves. They fade as a and b, which differ by `gap`."""
    p_wave, s_wave, x = cmath.exp(-a * km), cmath.exp(-b * km), -gap * km
    is_close = abs(x.real) + abs(x.imag) < 1e-2
    difference = (
        s_wave * x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120))))) if is_close else p_wave - s_wave
    )
    return p_wave, difference * over_kb2, 0j, s_wave


@compiled(fastmath=True)
def strain_kernels(
    omega: complex,
    wavenumbers: Array,
    vp: Array,
    vs: Array,
    density: Array,
    top_km: Array,
    places: Array,
    layers: Array,
) -> Array:
    """(kernel, depth, wavenumber), at the depths `places`, which lie in these `layers`. Speeds are complex."""
    count, mu, ratio, kb2 = len(vp), density * vs**2, (vs / vp) ** 2, (omega / vs) ** 2
    over_kb2, over_mu = 1 / kb2, 1 / mu
    out = np.zeros((KERNELS, len(places), len(wavenumbers)), np.complex128)
    fading = np.empty((count, 3), np.complex128)
    motion, traction = np.empty((count, 4), np.complex128), np.empty((count, 4), np.complex128)
    across, reflection = np.zeros((count, 4), np.complex128), np.zeros((count, 4), np.complex128)
    down, up = np.empty((count, 4), np.complex128), np.empty((count, 4), np.complex128)
    sh = np.zeros((count, 3), np.complex128)  # the reflection, and the down-going and up-going waves
    for n, k in enumerate(wavenumbers):
        last, faded = 0, 0.0
        for last in range(count):
            a, b = cmath.sqrt(k * k - kb2[last] * ratio[last]), cmath.sqrt(k * k - kb2[last])
            fading[last, 0], fading[last, 1], fading[last, 2] = a, b, kb2[last] * (1 - ratio[last]) * _over(a + b)
            z, h, rigidity = ratio[last] * _over(k + a), _over(k + b), mu[last]
            _keep(motion[last], (-a, z, k + 0j, h))
            normal = rigidity * (2 * k * k - kb2[last]), rigidity * (2 * k * h - 1)
            _keep(traction[last], (normal[0], normal[1], -2 * k * a * rigidity, rigidity * (2 * k * z - 1)))
            if last == count - 1 or (faded := faded + b.real * (top_km[last + 1] - top_km[last])) > FADED:
                break

        _keep(down[last], _inverse(_load(motion[last])))
        impedance, sh_impedance = _times(_load(traction[last]), _load(down[last])), -mu[last] * fading[last, 1]
        sh[last, 1] = 1
        for j in range(last - 1, -1, -1):
            d, t = _load(motion[j]), _load(traction[j])
            step = _carried(fading[j, 0], fading[j, 1], fading[j, 2], over_kb2[j], top_km[j + 1] - top_km[j])
            below = _inverse(_plus(_mirrored(t), _times(impedance, _mirrored(d)), 1.0))
            below = _times(below, _plus(t, _times(impedance, d), -1.0))
            above = _times(step, _times(below, step))
            _keep(across[j], step)
            _keep(reflection[j], below)
            _keep(down[j], _inverse(_plus(d, _times(_mirrored(d), above), 1.0)))
            impedance = _times(_plus(t, _times(_mirrored(t), above), -1.0), _load(down[j]))
            own = mu[j] * fading[j, 1]
            sh[j, 0] = (own + sh_impedance) * _over(own - sh_impedance)
            sh[j, 1] = _over(1 + sh[j, 0] * step[3] ** 2)
            sh_impedance = own * (sh[j, 0] * step[3] ** 2 - 1) * sh[j, 1]

        moved, sh_moved = _plus((0j, 0j, 0j, 0j), _inverse(impedance), -1.0), -_over(sh_impedance)
        for j in range(last + 1):
            _keep(down[j], _times(_load(down[j]), moved))
            sh[j, 1] *= sh_moved
            if j < last:
                d, arriving = _load(motion[j]), _times(_load(across[j]), _load(down[j]))
                _keep(up[j], _times(_load(reflection[j]), arriving))
                moved = _plus(_times(d, arriving), _times(_mirrored(d), _load(up[j])), 1.0)
                sh[j, 2] = sh[j, 0] * sh[j, 1] * across[j, 3]
                sh_moved = sh[j, 2] + sh[j, 1] * across[j, 3]

        for i, j in enumerate(layers):
            a, b, gap = fading[min(j, last), 0], fading[min(j, last), 1], fading[min(j, last), 2]
            if j > last or b.real * (places[i] - top_km[j]) > FADED:
                continue
            step = _carried(a, b, gap, over_kb2[j], places[i] - top_km[j])
            even = odd = _times(step, _load(down[j]))
            sh_even = sh_odd = step[3] * sh[j, 1]
            if j < last:
                step = _carried(a, b, gap, over_kb2[j], top_km[j + 1] - places[i])
                rising, sh_rising = _times(step, _load(up[j])), step[3] * sh[j, 2]
                even, odd = _plus(even, rising, 1.0), _plus(odd, rising, -1.0)
                sh_even, sh_odd = sh_even + sh_rising, sh_odd - sh_rising
            for force in range(2):
                level = -k * (motion[j, 2] * even[force] + motion[j, 3] * even[2 + force])
                pressing = traction[j, 0] * even[force] + traction[j, 1] * even[2 + force]
                out[3 * force, i, n] = pressing * ratio[j] * over_mu[j] - (1 - 2 * ratio[j]) * level
                out[3 * force + 1, i, n] = level
                out[3 * force + 2, i, n] = (traction[j, 2] * odd[force] + traction[j, 3] * odd[2 + force]) * over_mu[j]
            out[6, i, n], out[7, i, n] = k * sh_even, -b * sh_odd
    return out

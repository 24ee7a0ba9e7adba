"""Teleseismic P (vertical) and SH (transverse) from a point source in a layered crust, by reciprocity.

A plane wave is sent from the station up into the source's crust. A moment tensor M at dz below a cell's top then
radiates the sum, over the waves in that cell, of `A(w) (-e . M . s) exp(-i w s_z dz)`: exact in depth, linear in M,
and with every reverberation. Time zero is the direct arrival, whatever the depth.

The method is Bouchon's (1976), and the model that of Langston and Helmberger (1975).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array, Values, models
from bayesrc.earth.attenuation import T_STAR_S, attenuation_exponent
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.ranges import MAX_DEPTH_KM
from bayesrc.earth.rays import DEPTH_PHASES, DIRECT, Ray, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.forward.band import harmonic_phasors
from bayesrc.forward.branches import reflection
from bayesrc.forward.instruments import instrument_response
from bayesrc.forward.layers import plane_waves
from bayesrc.source.mechanism import COLUMNS, ROWS
from bayesrc.source.rupture import own_depths_km, velocity_km_s
from bayesrc.source.scaling import moment_nm
from bayesrc.source.tensor import own_tensors
from bayesrc.source.time_function import Pulses

LEAST_STRETCH = 0.02
"""A rupture that keeps up with a wave shortens its pulse by no more than this."""


@dataclass(frozen=True)
class Green:
    """Elastic displacement spectra, in m per N m, for a range of depths and a set of stations."""

    omega: Array
    top_km: Array
    """(cell,)"""
    spectra: Array
    """(station, cell, wave, frequency)"""
    radiation: Array
    """(station, cell, wave, 6): the weight of each tensor component."""
    delay_s_km: Array
    """(station, cell, wave): each wave's delay for a kilometre more of depth."""
    slowness_s_km: Array
    """(station, cell, wave, 3): its delay in absolute time, for a kilometre north, east and down."""

    def cell_at(self, depth_km: ArrayLike) -> Array:
        return np.maximum(np.searchsorted(self.top_km, depth_km, side="right") - 1, 0)

    def elementary(self, depth_km: float, derivative: bool = False) -> Array:
        """(station, 6, frequency): the spectrum of each tensor component, or its derivative with depth."""
        cell = self.cell_at(depth_km)
        rate = -1j * self.omega * self.delay_s_km[:, cell, :, None]
        waves = self.spectra[:, cell] * np.exp(rate * (depth_km - self.top_km[cell]))
        return self.radiation[:, cell].transpose(0, 2, 1) @ (waves * rate if derivative else waves)

    def response(self, values: Values, limits_km: tuple[float, float]) -> Array:
        """(station, frequency), for 1 N m: the first of some models, whatever kind of source it is.

        A source that moves stretches its pulse along each wave: about the onset by its horizontal motion, and about
        the centroid, whose depth is given, by its vertical one.
        """
        values = models(values, slice(1))
        pulses, velocity, parts = Pulses.of(values), velocity_km_s(values)[0], []
        for k, depth in enumerate(own_depths_km(values, limits_km)[0]):
            cell = self.cell_at(depth)
            slowness = self.slowness_s_km[:, cell]
            late = self.delay_s_km[:, cell] * (depth - self.top_km[cell])
            late = late - slowness[..., 2] * velocity[2] * pulses.centroid_s[0]
            stretched = self.omega * np.maximum(1 + slowness @ velocity, LEAST_STRETCH)[..., None]
            if velocity.any():
                pulse = pulses.spectra(stretched.ravel())[0, k].reshape(stretched.shape)
            else:
                pulse = pulses.spectra(self.omega)[0, k]
            waves = self.spectra[:, cell] * np.exp(-1j * self.omega * late[..., None]) * pulse
            parts.append(((self.radiation[:, cell] @ own_tensors(values, k + 1)[0])[..., None] * waves).sum(1))
        return np.sum(parts, axis=0)

    def of_points(self, tensors: Array, depths_km: Array) -> Array:
        """(model, station, frequency), for an impulse at each depth. The frequencies must be harmonics."""
        cells = self.cell_at(depths_km)
        late_s = self.delay_s_km[:, cells] * (depths_km - self.top_km[cells])[:, None]
        sizes = (self.radiation[:, cells] * tensors[:, None]).sum(-1, keepdims=True)
        return (self.spectra[:, cells] * harmonic_phasors(self.omega, -late_s) * sizes).sum(2).swapaxes(0, 1)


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


def mantle_path(phase: str, branch: str, ray: Ray, source: Stack, cell: int, receiver: Stack, omega: Array) -> Array:
    """(station, frequency): from the half-space under the source to the ground at the station, with no delay."""
    site = plane_waves(phase, receiver, 0, ray.parameter_s_rad, omega).surface
    return spreading(phase, ray, source, cell, receiver)[:, None] * site * reflection(branch, ray, omega)


def _north_east_down(v: Array, azimuth_deg: Array) -> Array:
    cos, sin = np.cos(np.radians(azimuth_deg))[:, None], np.sin(np.radians(azimuth_deg))[:, None]
    return np.stack([sin * v[..., 1] - cos * v[..., 0], -sin * v[..., 0] - cos * v[..., 1], v[..., 2]], axis=-1)


def radiation_weights(polarisation: Array, slowness: Array, azimuth_deg: Array) -> Array:
    """e . M . s as weights on the six components, for reciprocal waves (station, wave, xyz) from each station.

    Their x and y axes point away from the station's radial and transverse directions, which makes the unit wave
    minus the outgoing polarisation, for P and for SH alike, and cancels the sign in -e . M . s.
    """
    e, s = _north_east_down(polarisation, azimuth_deg), _north_east_down(slowness, azimuth_deg)
    return (e[..., ROWS] * s[..., COLUMNS] + e[..., COLUMNS] * s[..., ROWS]) * np.where(ROWS == COLUMNS, 0.5, 1.0)


def green_functions(
    phase: str,
    distance_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    omega: Array,
    depths_km: tuple[float, float],
    crust: Crust,
    receiver_crust: Crust,
    branch: str | None = None,
) -> Green:
    """The response of "P" or "SH" at each station, for every source depth within `depths_km`.

    It is the direct wave's, or that of a later `branch` such as "PcP", timed from its own arrival.
    """
    distance, azimuth = np.atleast_1d(distance_deg).astype(float), np.atleast_1d(azimuth_deg).astype(float)
    source, receiver = Stack.of(crust), Stack.of(receiver_crust)
    cells = range(source.cell_at(depths_km[0]), source.cell_at(depths_km[1]) + 1)
    branch = branch or DIRECT[phase]
    parts = [_cell_response(phase, branch, distance, azimuth, omega, source, cell, receiver) for cell in cells]
    return Green(omega, source.top_km[cells], *(np.stack(part, axis=1) for part in zip(*parts, strict=True)))


def departures(
    phase: str, distance: Array, source: Stack, cell: int, branch: str | None = None
) -> Iterator[tuple[Ray, slice, Array]]:
    """Each ray from a cell, the waves that travel by it, and how much later they come than plane waves would.

    The waves that leave the source downward share the direct ray; each one that leaves upward has its own.
    """
    middle, count = source.top_km[cell] + source.thickness_km[cell] / 2, len(DEPTH_PHASES[phase])
    branch = branch or DIRECT[phase]
    direct = trace_ray(branch, distance, middle, source)
    yield direct, slice(0, count), np.zeros(len(distance))
    for wave, name in enumerate(DEPTH_PHASES[phase], count):
        ray = trace_ray(name[0] + branch, distance, middle, source)
        legs = sum(source.slowness_s_km(leg, ray.parameter_s_rad)[1] for leg in (phase, name[0].upper()))
        yield ray, slice(wave, wave + 1), ray.time_s - direct.time_s - legs @ source.above_km(middle)


def _cell_response(
    phase: str, branch: str, distance: Array, azimuth: Array, omega: Array, source: Stack, cell: int, receiver: Stack
) -> list[Array]:
    spectra, radiation, delay, slowness = [], [], [], []
    for ray, kept, late_s in departures(phase, distance, source, cell, branch):
        waves = plane_waves(phase, source, cell, ray.parameter_s_rad, omega)
        path = mantle_path(phase, branch, ray, source, cell, receiver, omega) * np.exp(-1j * omega * late_s[:, None])
        spectra.append(waves.amplitude[:, kept] * path[:, None])
        radiation.append(radiation_weights(waves.polarisation[:, kept], waves.slowness_s_km[:, kept], azimuth))
        delay.append(waves.slowness_s_km[:, kept, 2] - waves.slowness_s_km[:, :1, 2])
        slowness.append(_north_east_down(waves.slowness_s_km[:, kept], azimuth))
    return [np.concatenate(part, axis=1) for part in (spectra, radiation, delay, slowness)]


def seismograms(
    phase: str,
    distance_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    *,
    source: Values,
    shaping: Callable[[Array], Array] | None = None,
    crust: Crust,
    receiver_crust: Crust,
    t_star_s: ArrayLike | None = None,
    instrument: str | None = None,
    start_s: float = -20.0,
    step_s: float = 0.25,
    samples: int = 480,
) -> Array:
    """Displacement in metres, (station, sample), starting `start_s` after the direct arrival.

    `source` is a batch of one model. `shaping` is a further filter, as a function of angular frequency.
    `t_star_s` is one value, or one for each station.
    With an `instrument`, it is that one's trace at a magnification of one.
    """
    depths = own_depths_km(source, (crust.water_km, MAX_DEPTH_KM))
    limits = float(depths.min()), float(depths.max())
    # The period must outlast sS and the attenuation's tail, or they would come round before the arrival.
    length = 2 ** int(np.ceil(np.log2(2 * samples + (400 + limits[1] / 2) / step_s)))
    omega = 2 * np.pi * np.fft.rfftfreq(length, step_s)
    omega[0] = omega[1] * 1e-3
    green = green_functions(phase, distance_deg, azimuth_deg, omega, limits, crust, receiver_crust)
    t_star = np.asarray(T_STAR_S[phase] if t_star_s is None else t_star_s, float)[..., None]
    arriving = np.exp(t_star * attenuation_exponent(omega) + 1j * omega * start_s) * (shaping(omega) if shaping else 1)
    spectra = (
        moment_nm(source["mw"]) * green.response(source, limits) * arriving * instrument_response(instrument, omega)
    )
    return np.fft.irfft(spectra, length)[:, :samples] / step_s

"""The source crust's response taken apart into rays, each with a time and an amplitude.

The reciprocal plane wave is followed through every reflection and conversion. Rays with the same legs in another
order arrive together, and are kept as one under the strongest one's name.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import EARTH_RADIUS_KM
from bayesrc.earth.rays import RayRow
from bayesrc.earth.stack import Stack
from bayesrc.forward.layers import BASIS, SLOWNESS, plane_waves
from bayesrc.forward.mantle import departures, site_response, spreading
from bayesrc.source.mechanism import as_matrix

WATER = -1
MOST_PACKETS = 500_000


@dataclass
class _Packet:
    amplitude: float
    time_s: float
    """When it enters its cell."""
    strongest: float
    name: str
    """Of the way on from this leg to the half-space, for the strongest ray in it."""


def ray_arrivals(
    phase: str,
    distance_deg: float,
    azimuth_deg: float,
    tensor_nm: Array,
    depth_km: float,
    crust: Crust,
    receiver_crust: Crust,
    weakest: float = 0.003,
) -> list[RayRow]:
    """The rays in order of time, down to `weakest` of the plane wave. The receiver adds only its direct wave."""
    source, receiver = Stack.of(crust), Stack.of(receiver_crust)
    cell = source.cell_at(depth_km)
    arrivals = []
    for ray, kept, late_s in departures(phase, np.array([distance_deg]), source, cell):
        site = site_response(phase, receiver_crust, ray.parameter_s_rad, np.linspace(0.01, 400, 4001)).real.mean()
        medium = _Medium(phase, source, max(cell, source.half_space), ray.parameter_s_rad)
        size = medium.radiation(cell, tensor_nm, azimuth_deg) * site * spreading(phase, ray, source, cell, receiver)[0]
        vertical, below_top = medium.vertical_s_km[cell], depth_km - source.top_km[cell]
        direct_s = -medium.crossing_s[cell + 1 :, 0].sum() - medium.crossing_s[cell, 0] - vertical[0] * below_top
        for wave, packet in medium.packets_in(cell, weakest):
            if kept.start <= wave < kept.stop:
                at_top_s = packet.time_s + (medium.crossing_s[cell, wave] if wave < medium.count else 0)
                time_s = at_top_s + vertical[wave] * below_top + direct_s + late_s[0]
                arrivals.append(RayRow(packet.name, float(time_s), float(packet.amplitude * size[wave])))
    return sorted(arrivals, key=lambda arrival: (round(arrival.time_s, 6), len(arrival.name)))


class _Medium:
    """The cells from the top to the half-space, for one ray parameter. Waves are numbered as in `layers`."""

    def __init__(self, phase: str, stack: Stack, bottom: int, ray_s_rad: Array) -> None:
        self.stack, self.bottom, self.count = stack, bottom, 2 if phase == "P" else 1
        self.level_s_km, waves = (
            stack.slowness_s_km("P", ray_s_rad)[0][0],
            np.empty((bottom + 1, 2 * self.count, BASIS + 2 * self.count)),
        )
        for cell, own in enumerate(waves):
            plane_waves(self.level_s_km[cell], stack.vp_km_s[cell], stack.vs_km_s[cell], stack.density_g_cm3[cell], own)
        self.vertical_s_km, self.states = waves[..., SLOWNESS], dict(enumerate(waves[..., BASIS:].swapaxes(1, 2)))
        self.crossing_s = np.abs(self.vertical_s_km) * stack.thickness_km[: bottom + 1, None]
        self.letters = "PSps" if phase == "P" else "Ss"
        self.water_s = 0.0
        if stack.water and phase == "P":
            speed, density = stack.water.vp_km_s, stack.water.density_g_cm3
            eta = float(np.sqrt(speed**-2 - (ray_s_rad[0] / EARTH_RADIUS_KM) ** 2))
            self.states[WATER] = speed * np.array([[0, 0], [-eta, eta], [0, 0], [density, density]])
            self.water_s = eta * stack.water.thickness_km
        self.scatter = cache(self._scatter)

    def radiation(self, cell: int, tensor_nm: Array, azimuth_deg: float) -> Array:
        """e . M . s, for each wave's polarisation e and slowness s. They travel away from the station."""
        cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
        x, y, z = np.array([[-cos, -sin, 0], [sin, -cos, 0], [0, 0, 1]])
        polarisation = self.states[cell][: self.count].T @ ([x, z] if self.count == 2 else [y])
        slowness = self.level_s_km[cell] * x + np.outer(self.vertical_s_km[cell], z)
        return (polarisation @ as_matrix(tensor_nm) * slowness).sum(1)

    def _scatter(self, cell: int, wave: int) -> list[tuple[int, int, float, int]]:
        """Where a wave goes at the end of its cell: (cell, wave, coefficient, the cell under that boundary)."""
        half = self.states[cell].shape[1] // 2
        lower = cell if wave < half else cell + 1
        if lower > self.bottom:
            return []
        sides = [(lower, 1.0)] + ([(lower - 1, -1.0)] if lower - 1 in self.states else [])
        rows = list(range(2 * self.count))
        if len(sides) == 1:
            rows = [3] if lower == WATER else rows[self.count :]
        elif lower - 1 == WATER:
            rows = rows[1:]
        leaving = []
        for side, sign in sides:
            half = self.states[side].shape[1] // 2
            leaving += [(side, k + half if sign > 0 else k, sign) for k in range(half)]
        matrix = np.column_stack([sign * self.states[side][rows, k] for side, k, sign in leaving])
        coefficients = np.linalg.solve(matrix, -dict(sides)[cell] * self.states[cell][rows, wave])
        return [(side, k, float(c), lower) for (side, k, _), c in zip(leaving, coefficients, strict=True)]

    def packets_in(self, wanted: int, weakest: float) -> Iterator[tuple[int, _Packet]]:
        """Every wave that crosses one cell. The unit wave enters the half-space's cell from below at time zero."""
        generation = {(self.bottom, 0, 0.0): _Packet(1.0, 0.0, 1.0, self.letters[0])}
        followed = 0
        while generation and (followed := followed + len(generation)) < MOST_PACKETS:
            following: dict[tuple[int, int, float], _Packet] = {}
            for (cell, wave, _), packet in generation.items():
                if cell == wanted:
                    yield wave, packet
                time_s = packet.time_s + (self.water_s if cell == WATER else float(self.crossing_s[cell, wave]))
                for side, leaving, coefficient, lower in self.scatter(cell, wave):
                    merged = following.setdefault((side, leaving, round(time_s, 9)), _Packet(0.0, time_s, -1.0, ""))
                    merged.amplitude += packet.amplitude * coefficient
                    if (strength := packet.strongest * abs(coefficient)) > merged.strongest:
                        merged.strongest, merged.name = strength, self._named(packet.name, side, leaving, lower)
            generation = {key: packet for key, packet in following.items() if abs(packet.amplitude) >= weakest}

    def _named(self, name: str, cell: int, wave: int, lower: int) -> str:
        """Reciprocity reverses the way, so each new leg goes in front, and one that goes down is an upgoing ray."""
        if cell == WATER:
            return ("w" if wave == 1 else "") + name
        letter = self.letters[wave]
        if name[0] == letter:
            return name
        return letter + (f"{self.stack.top_km[lower]:.0f}" if lower else "") + name

"""The bands and windows of a station, which follow from its distance and the magnitude, and not from the crust."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.forward.band import Band
from bayesrc.forward.regional import low_pass
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.regional.config import BODY, LOVE, RAYLEIGH, RegionalConfig
from bayesrc.source.scaling import usual_duration_s

MOST_SAMPLES = 600
"""Of one window."""


@dataclass(frozen=True)
class RegionalBand(Band):
    """With a low-pass that holds at the complex frequencies of the Green's functions, and no aliasing."""

    @property
    def step_s(self) -> float:
        return 1 / (3 * self.high_hz)

    @property
    def stop_hz(self) -> float:
        return 1.5 * self.high_hz

    def response(self, omega: Array) -> Array:
        return self.high_pass(omega) * low_pass(omega, self.high_hz)


class Plan(NamedTuple):
    """A window, in seconds after the origin. Unless the band was given, noise may yet raise its lower corner."""

    band: RegionalBand
    start_s: float
    end_s: float
    is_given: bool


def first_arrival_s(distance_km: float, depth_km: float) -> float:
    """No later than in any usual crust."""
    return min(float(np.hypot(distance_km, depth_km)) / 6.6, distance_km / 8.2 + 4 + depth_km / 12)


def plans(distance_km: float, origin: Hypocentre, settings: RegionalConfig) -> dict[str, Plan]:
    """By wave. Pnl has a window of its own where two of its periods pass before S; nearer, it is in Rayleigh's."""
    slant_km, duration_s = float(np.hypot(distance_km, origin.depth_km)), usual_duration_s(origin.magnitude)
    usual, usual_body = usual_bands(slant_km, origin.magnitude)
    given_body = settings.body_band_hz or settings.band_hz
    band, body = RegionalBand(*(settings.band_hz or usual)), RegionalBand(*(given_body or usual_body))
    p_s = first_arrival_s(distance_km, origin.depth_km)
    before_s = min(slant_km / 3.7, distance_km / 4.7 + 6 + origin.depth_km / 7) - 0.5 / band.high_hz
    has_body = before_s - p_s >= 2 / body.high_hz
    end_s = slant_km / 2.6 + 10 + 0.5 / band.low_hz + duration_s
    surface = Plan(band, before_s if has_body else p_s - 1 / band.high_hz, end_s, bool(settings.band_hz))
    found = {BODY: Plan(body, p_s - 1 / body.high_hz, before_s, bool(given_body))} if has_body else {}
    return found | {RAYLEIGH: surface, LOVE: surface}


def usual_bands(slant_km: float, magnitude: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """Of surface and of body waves.

    Flat layers keep in phase for only so many wavelengths, so far stations have longer periods. A small event has none
    above the noise, and a large one is no point at short periods.
    """
    duration_s, small = usual_duration_s(magnitude), 10 ** (0.2 * np.clip(4 - magnitude, 0, 2))
    high = min(min(0.1 * (150 / max(slant_km, 1)) ** 0.4, 0.15) * small, 0.3 / duration_s)
    low = max(0.02 * 10 ** (0.3 * (4.3 - magnitude)), 0.005)
    surface, body = ((min(max(low, top / 8), top / 2), top) for top in (high, min(2 * high, 0.6 / duration_s)))
    return (rounded(surface[0]), rounded(surface[1])), (rounded(body[0]), rounded(body[1]))


def rounded(hz: float) -> float:
    return float(f"{hz:.2g}")

"""The bands and windows of a station, which follow from its distance and the magnitude, and not from the crust."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.forward.band import Band
from bayesrc.forward.regional import low_pass
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.regional.config import BODY, LOVE, RAYLEIGH, RegionalConfig
from bayesrc.source.scaling import usual_duration_s

LEAST_WIDTH = 2.5
"""Of a default band, as the ratio of its corners. In a narrower one, a wave fits its opposite half a period away."""
MOST_SAMPLES = 600
"""Of one window."""


@dataclass(frozen=True)
class RegionalBand(Band):
    """With a low-pass that holds at the complex frequencies of the Green's functions."""

    @property
    def stop_hz(self) -> float:
        return 1.5 * self.high_hz

    def response(self, omega: Array) -> Array:
        return self.high_pass(omega) * low_pass(omega, self.high_hz)

    def starting_at(self, low_hz: float) -> "RegionalBand":
        """With round corners, and the upper one raised if the band would be too narrow."""
        return RegionalBand(*(float(f"{hz:.2g}") for hz in (low_hz, max(self.high_hz, LEAST_WIDTH * low_hz))))


class Plan(NamedTuple):
    """A window, in seconds after the origin."""

    band: RegionalBand
    start_s: float
    end_s: float


def first_arrival_s(distance_km: float, depth_km: float) -> float:
    """No later than in any usual crust."""
    return min(float(np.hypot(distance_km, depth_km)) / 6.6, distance_km / 8.2 + 4 + depth_km / 12)


def plans(distance_km: float, origin: Hypocentre, settings: RegionalConfig) -> dict[str, Plan]:
    """By wave. Pnl has a window if two of its periods pass before S, and no part of a record counts twice.

    Far away, the other windows start where Pnl's ends. Nearer, their long periods hold P too, so Pnl takes only the
    periods that are shorter than theirs.
    """
    slant_km, duration_s = float(np.hypot(distance_km, origin.depth_km)), usual_duration_s(origin.magnitude)
    usual, usual_body = usual_bands(slant_km, origin.magnitude)
    given_body = settings.body_band_hz or settings.band_hz
    band = RegionalBand(*settings.band_hz) if settings.band_hz else usual
    body = RegionalBand(*given_body) if given_body else usual_body
    p_s = first_arrival_s(distance_km, origin.depth_km)
    s_s = min(slant_km / 3.7, distance_km / 4.7 + 6 + origin.depth_km / 7)
    is_far = s_s - p_s >= 2 / band.high_hz
    split_s = s_s - 0.5 / (band if is_far else body).high_hz
    end_s = slant_km / 2.6 + 10 + 0.5 / band.low_hz + duration_s
    surface = Plan(band, split_s if is_far else p_s - 1 / band.high_hz, end_s)
    body = body if is_far else replace(body, low_hz=max(body.low_hz, band.high_hz))
    has_body = split_s - p_s >= 2 / body.high_hz and body.high_hz >= 1.5 * body.low_hz
    found = {BODY: Plan(body, p_s - 1 / body.high_hz, split_s)} if has_body else {}
    return found | {RAYLEIGH: surface, LOVE: surface}


def usual_bands(slant_km: float, magnitude: float) -> tuple[RegionalBand, RegionalBand]:
    """Of surface and of body waves.

    The longer the period, the better flat layers serve, and far stations need longer ones to keep in phase. But a small
    event has none above the noise. A large one is no point at short periods. At Mw 4.3 and 150 km the surface waves
    have the 20 to 50 s of routine regional moment tensors.
    """
    duration_s, low = usual_duration_s(magnitude), max(0.02 * 10 ** (0.3 * (4.3 - magnitude)), 0.004)
    nearness = 150 / max(slant_km, 15)
    tops = min(0.045 * nearness**0.25, 0.2 / duration_s), min(0.14 * nearness**0.5, 0.18, 0.5 / duration_s)
    surface, body = (RegionalBand(0, top).starting_at(max(low, top / 8)) for top in tops)
    return surface, body

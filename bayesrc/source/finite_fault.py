"""A random rupture on a rectangular fault, for simulations. Inversions never use it."""

from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array
from bayesrc.source.mechanism import frame_of, tensor_of
from bayesrc.source.scaling import usual_radius_km
from bayesrc.source.sub_sources import SubSources
from bayesrc.source.time_function import Pulses

COLUMNS, ROWS = 20, 8
SLIP_LOG_SD = 0.8
RAKE_SD_DEG = 15.0
FRONT_LOG_SD = 0.2
"""Of the time that the front takes to reach each place."""
SLIP_TIME = 0.2
"""Of the whole duration."""
FASTEST_KM_S = 4.0


class FiniteFault(NamedTuple):
    """Subfaults, as (row, column), with each row at one depth."""

    depth_km: Array
    """(row,)"""
    offset_km: Array
    """(row, column, 3): north, east and down from the hypocentre."""
    onset_s: Array
    slip_s: float
    """How long each one slips, with a symmetric triangle for its rate."""
    tensors: Array
    """(row, column, 6). They add up to the unit tensor of the mean mechanism."""

    @classmethod
    def random(
        cls,
        angles: tuple[float, float, float],
        depth_km: float,
        mw: float,
        duration_s: float,
        top_km: float,
        rng: np.random.Generator,
    ) -> "FiniteFault":
        """With its centroid at `depth_km`, the area of a 3 MPa crack, and no slip above `top_km`."""
        (strike, dip, rake), area = angles, np.pi * usual_radius_km(mw) ** 2
        along, down = np.meshgrid((np.arange(COLUMNS) + 0.5) / COLUMNS, (np.arange(ROWS) + 0.5) / ROWS)
        slip = np.exp(SLIP_LOG_SD * _self_similar(rng)) * np.sqrt(np.sin(np.pi * along) * np.sin(np.pi * down))
        slip /= slip.sum()
        middle, sine = (slip * down).sum(), max(np.sin(np.radians(dip)), 1e-6)
        width = min(np.sqrt(area / 2), max(depth_km - top_km, 0.1) / (middle * sine))
        length = min(area / width, 4 * np.sqrt(area))

        start = rng.uniform(0.05, 0.95), rng.uniform(0.3, 0.9)
        x, y = length * (along - start[0]), width * (down - start[1])
        path_km = np.hypot(x, y) * np.exp(FRONT_LOG_SD * _self_similar(rng))
        onset = path_km * max((1 - SLIP_TIME) * duration_s / path_km.max(), 1 / FASTEST_KM_S)
        cos, sin, flat = np.cos(np.radians(strike)), np.sin(np.radians(strike)), np.cos(np.radians(dip))
        offset = np.stack([x * cos - y * flat * sin, x * sin + y * flat * cos, y * sine], axis=-1)

        turn = np.tan(np.radians(RAKE_SD_DEG)) * _self_similar(rng)
        mean, across = (tensor_of(frame_of(strike, dip, rake + extra)) for extra in (0, 90))
        tensors = slip[..., None] * (mean + (turn - (slip * turn).sum())[..., None] * across)
        depths = depth_km + width * sine * (down[:, 0] - middle)
        return cls(depths, offset, onset - onset.min(), SLIP_TIME * duration_s, tensors)

    def sub_sources(self, moment_nm: float) -> SubSources:
        """As a batch of one model, whose hypocentre lies under the given epicentre."""
        places = self.offset_km.copy()
        places[..., 2] = self.depth_km[:, None]
        times = self.onset_s.reshape(1, -1, 1) + self.slip_s * np.array([0, 0.5, 1])
        pulses = Pulses(times, np.broadcast_to([0, 2 / self.slip_s, 0], times.shape))
        return SubSources.still(moment_nm * self.tensors.reshape(1, -1, 6), pulses, places.reshape(1, -1, 3))


def _self_similar(rng: np.random.Generator) -> Array:
    """A field of unit variance whose spectrum falls as the square of the wavenumber (Herrero and Bernard, 1994)."""
    wavenumber = np.hypot(*np.meshgrid(*(np.fft.fftfreq(2 * size, 1 / size) for size in (COLUMNS, ROWS))))
    spectrum = np.fft.fft2(rng.normal(size=wavenumber.shape)) / (1 + (wavenumber / 1.5) ** 2)
    field = np.fft.ifft2(spectrum).real[:ROWS, :COLUMNS]
    return (field - field.mean()) / field.std()

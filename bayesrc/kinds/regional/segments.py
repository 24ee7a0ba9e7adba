"""The windows of one wave at one station, which share a time shift and a gain."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.linalg import block_diag, toeplitz

from bayesrc.arrays import Array
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.kinds.regional.config import BODY
from bayesrc.kinds.regional.windows import RegionalBand
from bayesrc.source.mechanism import wrap

SHIFTS, SHIFTS_A_SAMPLE = 48, 5
"""The grid of shifts has 15 steps in the band's shortest period, and reaches 1.6 such periods each way."""
SAME_PATH_DEG = 15.0
"""About the width of the first Fresnel zone, seen from the source, ten wavelengths away."""
NEAR_WAVELENGTHS = 4.0
"""The structure around the source and under the station errs as much as a path this long."""
IN_BAND = 0.2
"""A pattern of samples counts if the filter passes this share of its power."""


@dataclass(frozen=True)
class Segment:
    rows: tuple[int, ...]
    """In the table."""
    site: str
    wave: str
    components: str
    distance_km: float
    azimuth_deg: float
    bands: tuple[RegionalBand, ...]
    """Of each component. They have one upper corner."""
    start_s: float
    observed_m: Array
    """(component, sample)"""
    noise_m: tuple[Array, ...]

    @property
    def name(self) -> str:
        return f"{self.site} {self.wave}"

    @property
    def band(self) -> RegionalBand:
        return self.bands[0]

    @property
    def times_s(self) -> Array:
        return self.start_s + np.arange(self.observed_m.shape[1]) * self.band.step_s

    @property
    def travel_s(self) -> float:
        return self.distance_km / (7.0 if self.wave == BODY else 3.2)

    @property
    def shift_step_s(self) -> float:
        return self.band.step_s / SHIFTS_A_SAMPLE

    @cached_property
    def shifts_s(self) -> Array:
        """Delays of the synthetic, from latest to earliest."""
        return ((SHIFTS - 1) / 2 - np.arange(SHIFTS)) * self.shift_step_s

    @property
    def fine_times_s(self) -> Array:
        """Every time that a sample can see, over all shifts."""
        count = SHIFTS_A_SAMPLE * (self.observed_m.shape[1] - 1) + SHIFTS
        return self.start_s - self.shifts_s[0] + np.arange(count) * self.shift_step_s

    @cached_property
    def in_band(self) -> Array:
        """(pattern, component x sample): orthonormal patterns that span the band. They are the independent data."""
        return block_diag(*(_patterns(band, self.observed_m.shape[1]) for band in self.bands))

    @property
    def blocks(self) -> list[slice]:
        """Each component's part of the independent data."""
        counts = [len(_patterns(band, self.observed_m.shape[1])) for band in self.bands]
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]))]

    @cached_property
    def data(self) -> Array:
        return self.in_band @ self.observed_m.ravel()


@lru_cache(256)
def _patterns(band: RegionalBand, count: int) -> Array:
    """The leading eigenvectors of the covariance of filtered white noise, as Slepian's are of an ideal filter's."""
    power = np.abs(band.response(2 * np.pi * np.fft.rfftfreq(8 * count, band.step_s))) ** 2
    passed, patterns = np.linalg.eigh(toeplitz(np.fft.irfft(power)[:count]))
    return patterns[:, passed >= min(IN_BAND, passed[-3])].T


def segments_of(table: xr.Dataset) -> list[Segment]:
    column = {name: table[name].to_numpy() for name in table.data_vars}
    groups: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(column["site"], column["wave"], strict=True)):
        groups.setdefault(key, []).append(row)
    segments = []
    for (site, wave), rows in groups.items():
        first, observed = rows[0], column["observed"][rows]
        place = float(column["distance"][first]) * KM_A_DEGREE, float(column["azimuth"][first])
        bands = tuple(map(RegionalBand, column["low_hz"][rows].tolist(), column["high_hz"][rows].tolist()))
        noise = tuple(x[np.isfinite(x)] for x in column["noise"][rows])
        samples = observed[:, np.isfinite(observed).all(0)]
        letters = "".join(column["component"][rows])
        segments.append(
            Segment(
                tuple(rows), str(site), str(wave), letters, *place, bands, float(column["start"][first]), samples, noise
            )
        )
    return segments


def independent_shares(segments: Sequence[Segment], common_correlation: float) -> Array:
    """Paths at one azimuth cross the same structure, as far as the shorter reaches, and so count about once."""
    distance_km, azimuth = np.array([(one.distance_km, one.azimuth_deg) for one in segments]).T
    overlap = np.sqrt(np.minimum.outer(distance_km, distance_km) / np.maximum.outer(distance_km, distance_km))
    waves = np.array([one.wave for one in segments])
    shared = overlap * np.exp(-((wrap(azimuth[:, None] - azimuth) / SAME_PATH_DEG) ** 2)) * (waves[:, None] == waves)
    shares = 1 / shared.sum(1)
    return shares / (1 + common_correlation * (shares.sum() - 1))


def wave_medians(segments: Sequence[Segment], each: Array) -> Array:
    """For each segment, the median of a quantity over all the segments of its wave."""
    waves = np.array([one.wave for one in segments])
    return np.array([np.median(each[waves == wave]) for wave in waves])


def path_factors(segments: Sequence[Segment]) -> Array:
    """Each one's errors over those of its wave's median path. They grow as the root of its length in waves."""
    growth = np.sqrt([NEAR_WAVELENGTHS + one.travel_s * one.band.high_hz for one in segments])
    return growth / wave_medians(segments, growth)

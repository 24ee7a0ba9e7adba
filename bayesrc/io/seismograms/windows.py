"""A checked window of ground displacement, and what became of each input."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesrc.arrays import Array
from bayesrc.forward.band import OVERSAMPLING, Band
from bayesrc.forward.instruments import instrument_response
from bayesrc.text.reasons import USED, Reason

LETTER = {"P": "Z", "SH": "T"}
"""The component that each teleseismic phase is taken on."""


@dataclass(frozen=True)
class Window:
    """One phase at one sensor, as band-limited displacement. Times count from the picked or predicted arrival."""

    id: str
    site: str
    phase: str
    distance_deg: float
    azimuth_deg: float
    band: Band
    start_s: float
    fine_m: Array
    noise_m: Array
    """Samples from before the window, at the band's step. It may be empty."""
    instrument: str | None = None
    """The seismograph that is still in the record, at a magnification of one."""
    calibrated: bool = True
    """If not, the gain is unknown, and only the record's shape and sign count."""
    check: bool = False
    """Whether it is only predicted, not inverted."""
    traced_from_s: float | None = None
    """Where its tracing begins, if it was traced from paper."""
    late_s: float = 0.0
    """How much later than predicted all arrivals of its phase were picked or measured."""
    onset_s: float = np.nan
    """Of P, where it was picked or measured."""
    spectrum_m: Array | None = None
    """What its errors are in proportion to, where that is not to be measured on the samples."""

    @property
    def data_m(self) -> Array:
        """The independent samples, at the band's step."""
        return self.fine_m[::OVERSAMPLING]

    @property
    def times_s(self) -> Array:
        return self.fine_times_s[::OVERSAMPLING]

    @property
    def fine_times_s(self) -> Array:
        return self.start_s + np.arange(len(self.fine_m)) * self.band.step_s / OVERSAMPLING

    def with_samples(self, samples: Array) -> "Window":
        """Other independent samples, with the fine ones interpolated between them."""
        between = np.sinc(np.arange(len(self.fine_m))[:, None] / OVERSAMPLING - np.arange(len(samples)))
        return replace(self, fine_m=between @ samples)

    def filter(self, omega: Array) -> Array:
        """What ground displacement has passed through."""
        return self.band.response(omega) * instrument_response(self.instrument, omega)

    @property
    def peak_m(self) -> float:
        return float(np.abs(self.fine_m).max())

    @property
    def noise_rms_m(self) -> float:
        return float(np.sqrt(np.mean(self.noise_m**2))) if len(self.noise_m) else 0.0


def alike(windows: Iterable[Window]) -> list[list[Window]]:
    """In groups of one phase, instrument, band and start: P before SH, and long periods before short."""
    groups: dict[tuple[str, float, float, str, float], list[Window]] = {}
    for w in windows:
        groups.setdefault((w.phase, w.band.high_hz, w.band.low_hz, w.instrument or "", w.start_s), []).append(w)
    return [groups[key] for key in sorted(groups)]


@dataclass(frozen=True)
class TraceStatus:
    """What became of one input trace."""

    id: str
    phase: str
    used: bool
    reason: str
    window: str
    """The id of the window, spectrum or reading that it went into, or would have."""
    distance_deg: float | None
    azimuth_deg: float | None
    kind: str
    code: str

    @classmethod
    def of(cls, kind: str, id: str, phase: str, window: str, place: Sequence[float], fault: Reason | None) -> Self:
        """`place` is the distance and the azimuth in degrees, each NaN if it is not known."""
        (code, text), (distance, azimuth) = fault or USED, (None if np.isnan(x) else x for x in place)
        return cls(id, phase, not fault, text, window, distance, azimuth, kind, code)

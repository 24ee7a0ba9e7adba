"""The displacement spectrum of a window, in bands of equal width in log frequency.

It is measured on ground velocity, whose spectrum is the flattest and so leaks least. Records and synthetics go
through the same estimate.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import fft
from scipy.linalg import eigh_tridiagonal

from bayesrc.arrays import Array
from bayesrc.forward.band import Band

BANDS_A_DECADE = 8
FREQUENCIES_HZ = 10.0 ** (np.arange(-3 * BANDS_A_DECADE, 4 * BANDS_A_DECADE + 1) / BANDS_A_DECADE)
HALF_BAND = 10 ** (0.5 / BANDS_A_DECADE)
LEAD = 0.15
"""The share of a window that lies before the arrival: from there on, the multitaper's weight is level."""
TIME_BANDWIDTH = 2.0


def lowest_hz(length_s: float) -> float:
    return 1.25 * TIME_BANDWIDTH / length_s


def pass_band(length_s: float, highest_hz: float) -> Band:
    """What a record is filtered to before it is cut."""
    return Band(lowest_hz(length_s) / 2.5, highest_hz)


@cache
def _slepians() -> Array:
    """Three tapers (Thomson, 1982), brought smoothly to zero at their ends, with a summed square of one inside."""
    count = 512
    n = np.arange(count)
    diagonal = ((count - 1) / 2 - n) ** 2 * np.cos(2 * np.pi * TIME_BANDWIDTH / count)
    slepians = eigh_tridiagonal(diagonal, n[1:] * (count - n[1:]) / 2, select="i", select_range=(count - 3, count - 1))[
        1
    ]
    ends = np.minimum(np.minimum(n, n[::-1]) / (0.075 * (count - 1)), 1)
    tapers = slepians.T[::-1] * np.sin(np.pi / 2 * ends) ** 2
    return tapers / np.sqrt((tapers[:, int(LEAD * count) : count // 2] ** 2).sum(0).mean())


@dataclass(frozen=True)
class Estimator:
    taper: str
    samples: int
    step_s: float
    band: Band
    """The filter that the velocity has been through. The estimate undoes it."""
    peak: float = 0.5
    """Where in the window the pulse is expected, for the Hamming taper to peak there."""

    @cached_property
    def _tapers(self) -> Array:
        place = np.linspace(0, 1, self.samples)
        if self.taper == "multitaper":
            return np.array([np.interp(place, np.linspace(0, 1, len(taper)), taper) for taper in _slepians()])
        if self.taper == "hamming":
            return 0.54 + 0.46 * np.cos(np.pi * np.interp(place, [0, self.peak, 1], [-1, 0, 1]))[None]
        return np.ones((1, self.samples))

    @cached_property
    def _length(self) -> int:
        return 2 * fft.next_fast_len(2 * self.samples, real=True)

    @cached_property
    def bands(self) -> Array:
        """(band, frequency): from the squares of `transforms`, summed over tapers, to displacement power."""
        frequency = fft.rfftfreq(self._length, self.step_s)
        member = np.abs(np.log(np.maximum(frequency, 1e-9) / FREQUENCIES_HZ[:, None])) < np.log(HALF_BAND)
        omega = 2 * np.pi * frequency
        # What a flat displacement spectrum becomes: the filter's power, blurred by the tapers' own.
        # A boxcar leaves a pulse inside it as it is.
        blur = fft.irfft((np.abs(fft.rfft(self._tapers, self._length)) ** 2).sum(0))
        blur = np.ones_like(blur) if self.taper == "boxcar" else blur
        flat = fft.rfft(fft.irfft(np.abs(omega * self.band.response(omega)) ** 2) * blur / blur[0]).real
        return member / np.maximum(member @ flat, 1e-300)[:, None]

    @property
    def measured(self) -> Array:
        """Which of FREQUENCIES_HZ the window is long enough for, and the filter lets through."""
        low = lowest_hz(self.samples * self.step_s)
        return (low <= FREQUENCIES_HZ) & (self.band.high_hz >= FREQUENCIES_HZ)

    def transforms(self, velocity: Array) -> Array:
        """From (..., sample) to (..., taper, frequency)."""
        return fft.rfft(velocity[..., None, :] * self._tapers, self._length) * self.step_s

    def power(self, velocity: Array) -> Array:
        """The squared displacement spectrum, in (m s)^2, at FREQUENCIES_HZ."""
        return (np.abs(self.transforms(velocity)) ** 2).sum(-2) @ self.bands.T

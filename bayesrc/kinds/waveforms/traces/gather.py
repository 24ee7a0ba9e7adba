"""The windows of one phase, instrument and band, with their Green's functions."""

from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.earth.crust import Crust
from bayesrc.earth.rays import depth_phase_delay_s
from bayesrc.forward.band import Band
from bayesrc.forward.body_waves import Green, green_functions
from bayesrc.forward.instruments import INSTRUMENTS, SHORT_PERIOD
from bayesrc.io.seismograms.windows import OVERSAMPLING, Window
from bayesrc.kinds.waveforms.config import PATH_PARAMETERS
from bayesrc.kinds.waveforms.point.synthesis import Sources, Waves, synthesise
from bayesrc.source.parameters import SHORT_T_STAR
from bayesrc.source.rupture import is_one_triangle
from bayesrc.source.scaling import moment_nm
from bayesrc.source.tensor import own_tensors
from bayesrc.source.time_function import Pulses

USUAL_SHIFT_S = {"P": 1.0, "SH": 2.5}
RINGING_S = 40.0
"""How long a crust rings."""


def path_parameter(name: str, window: Window, known: Container[str]) -> str:
    """Short-period P has a t* of its own, if the run has one for it."""
    is_short = name == "t_star" and window.phase == "P" and window.instrument == SHORT_PERIOD
    return SHORT_T_STAR if is_short and SHORT_T_STAR in known else f"{name}_{window.phase.lower()}"


@dataclass(frozen=True)
class Traces(ABC):
    """Windows of one phase, instrument and band, and a model of the source that predicts them."""

    phase: str
    windows: tuple[Window, ...]

    @property
    @abstractmethod
    def omega(self) -> Array:
        """The harmonics at which synthetics are computed."""

    @abstractmethod
    def spectra(self, values: Values) -> Array:
        """(model, trace, frequency): the synthetics, before each trace's own gain and shift."""

    @property
    def band(self) -> Band:
        return self.windows[0].band

    @property
    def has_tracings(self) -> bool:
        return any(window.traced_from_s is not None for window in self.windows)

    @cached_property
    def longest(self) -> Window:
        """All windows start together, so this one's times hold every other's."""
        return max(self.windows, key=lambda window: len(window.fine_m))

    @property
    def shift_grids(self) -> int:
        """How many grids of shifts are interleaved, each with the step of the windows' fine samples."""
        return 1

    @property
    def shift_step_s(self) -> float:
        return self.band.step_s / (OVERSAMPLING * self.shift_grids)

    @cached_property
    def shifts_s(self) -> Array:
        """The grid of each trace's own delay, from latest to earliest."""
        samples = max(5, int(np.ceil(8 * USUAL_SHIFT_S[self.phase] / self.band.step_s - 1e-6)))
        count = samples * OVERSAMPLING * self.shift_grids
        return ((count - 1) / 2 - np.arange(count)) * self.shift_step_s

    def path(self, values: Values, name: str) -> Array:
        """One of the parameters that all these traces share: t_star, shift or log_gain."""
        return values[path_parameter(name, self.windows[0], values)]

    def moments_nm(self, values: Values) -> Array:
        return moment_nm(values["mw"]) * np.exp(self.path(values, "log_gain"))

    def tensors_nm(self, values: Values) -> Array:
        return own_tensors(values) * self.moments_nm(values)[:, None]

    def path_spectra(self, values: Values) -> Array:
        """(model, frequency): attenuation and the shared delay."""
        omega, t_star, shift = self.omega, self.path(values, "t_star"), self.path(values, "shift")
        return np.exp(t_star[:, None] * attenuation_exponent(omega) - 1j * omega * shift[:, None])


@dataclass(frozen=True)
class Gather(Traces):
    green: Green
    """With the band's filter, and any instrument, applied."""
    depths_km: tuple[float, float]

    @classmethod
    def of(
        cls, windows: Sequence[Window], depths_km: tuple[float, float], longest_s: float, crust: Crust, receiver: Crust
    ) -> "Gather":
        """`longest_s` is the longest source duration that the prior allows."""
        first = windows[0]
        end_s = max(
            depth_phase_delay_s(first.phase, depths_km[1]) + longest_s, *(window.times_s[-1] for window in windows)
        )
        # The synthetics are periodic. Each arrival and the high-pass's tail must be over before they come round.
        period_s = end_s - first.start_s + max(0.6 / first.band.low_hz, RINGING_S) + 8 * crust.water_km
        period_s += INSTRUMENTS[first.instrument].ringing_s if first.instrument else 0
        omega = first.band.harmonics(float(period_s))
        return cls(first.phase, tuple(windows), _green(windows, omega, depths_km, crust, receiver), depths_km)

    def in_crust(self, crust: Crust, receiver: Crust) -> "Gather":
        return replace(self, green=_green(self.windows, self.green.omega, self.depths_km, crust, receiver))

    @property
    def omega(self) -> Array:
        return self.green.omega

    @property
    def shift_grids(self) -> int:
        """Tracings weigh the onset so heavily that, on one grid, the rise time comes out 0.2 sd too short."""
        return 2 if self.has_tracings else 1

    def pulses(self, values: Values) -> Array:
        """(model, frequency): the time function as it arrives."""
        return Pulses.of(values).spectra(self.green.omega).sum(1) * self.path_spectra(values)

    @cached_property
    def _waves(self) -> Waves:
        return Waves.of(self.green)

    def sources(self, values: Values) -> Sources:
        """They serve every gather of one run."""
        return Sources.of(values, self.green, self.depths_km)

    def quick_spectra(self, values: Values, sources: Sources | None = None) -> Array:
        """The same as `spectra`, in single precision."""
        path = self.moments_nm(values), self.path(values, "t_star"), self.path(values, "shift")
        return synthesise(self._waves, sources or self.sources(values), *path)

    def spectra(self, values: Values) -> Array:
        if is_one_triangle(values):
            return self.green.of_points(self.tensors_nm(values), values["depth"]) * self.pulses(values)[:, None]
        return self.quick_spectra(values).astype(complex)


def _green(
    windows: Sequence[Window], omega: Array, depths_km: tuple[float, float], crust: Crust, receiver: Crust
) -> Green:
    distance, azimuth = np.array([(window.distance_deg, window.azimuth_deg) for window in windows]).T
    green = green_functions(windows[0].phase, distance, azimuth, omega, depths_km, crust, receiver)
    return replace(green, spectra=green.spectra * windows[0].filter(omega))


def gather_names(gathers: Sequence[Traces]) -> list[str]:
    """The phase, and for all but its first gather the band and any instrument too."""
    names: list[str] = []
    for gather in gathers:
        own = f"{gather.phase} {gather.band.low_hz:g}-{gather.band.high_hz:g} Hz {gather.windows[0].instrument or ''}"
        name = own.strip() if gather.phase in names else gather.phase
        names.append(f"{name} from {gather.longest.start_s:g} s" if name in names else name)
    return names


def path_parameters(windows: Sequence[Window]) -> list[str]:
    """Those that these windows bear on. Short-period P has a t* of its own only beside other P."""
    phases = {window.phase.lower() for window in windows}
    names = [name for name in PATH_PARAMETERS if name.split("_")[-1] in phases and name != SHORT_T_STAR]
    instruments = {window.instrument for window in windows if window.phase == "P"}
    return [*names, SHORT_T_STAR] if SHORT_PERIOD in instruments and len(instruments) > 1 else names

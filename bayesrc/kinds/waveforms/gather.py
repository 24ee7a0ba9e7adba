"""The windows of one phase, instrument and band, with the waves that reach them."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.earth.geodesy import separations
from bayesrc.earth.rays import depth_phase_delay_s
from bayesrc.earth.structure import Layers, Structure
from bayesrc.forward.band import Band
from bayesrc.forward.body_waves import BodyWaves
from bayesrc.forward.instruments import INSTRUMENTS, SHORT_PERIOD
from bayesrc.io.seismograms.windows import Window, alike
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.waveforms.config import PATH_PARAMETERS
from bayesrc.noise.neighbours import spread_order
from bayesrc.source.parameters import SHORT_T_STAR
from bayesrc.source.sub_sources import SubSources

RINGING_S = {"P": 60.0, "SH": 40.0}
"""How long a crust rings, and for P a sea."""


@dataclass(frozen=True)
class Gather:
    windows: tuple[Window, ...]
    """In their `spread_order`."""
    waves: BodyWaves

    @classmethod
    def of(cls, windows: Sequence[Window], observations: Observations) -> "Gather":
        windows = [windows[k] for k in spread_order(apart_deg(windows))]
        first, depths_km = windows[0], observations.config.priors["depth"].support
        ends_s = np.array([window.times_s[-1] for window in windows])
        # The synthetics are periodic. Each arrival and the high-pass's tail must be over before they come round.
        period_s = max(depth_phase_delay_s(first.phase, depths_km[1]), ends_s.max()) - first.start_s
        period_s += max(0.6 / first.band.low_hz, RINGING_S[first.phase], 0.6 * ends_s.max())
        period_s += INSTRUMENTS[first.instrument].ringing_s if first.instrument else 0
        places = np.array([(window.distance_deg, window.azimuth_deg) for window in windows]).T
        earth = depths_km, observations.reference.depth_km, observations.crust, observations.receiver_crust
        return cls(
            tuple(windows), BodyWaves(first.phase, places[0], places[1], first.band.harmonics(period_s), *earth, ends_s)
        )

    @property
    def phase(self) -> str:
        return self.waves.phase

    @property
    def omega(self) -> Array:
        return self.waves.omega

    @property
    def band(self) -> Band:
        return self.windows[0].band

    @cached_property
    def longest(self) -> Window:
        """All windows start together, so this one's times hold every other's."""
        return max(self.windows, key=lambda window: len(window.fine_m))

    @cached_property
    def filter(self) -> Array:
        return self.longest.filter(self.omega)

    def spectra(self, sources: SubSources, layers: Layers, values: Values) -> tuple[Array, Array]:
        """Unfiltered (trace, model, harmonic) and onsets (trace, model), in the windows' time, with their paths'."""
        t_star_s, shift_s, log_gain = (
            values[path_parameter(name, self.longest, values)] for name in ("t_star", "shift", "log_gain")
        )
        pulses = sources.pulses._replace(
            times_s=sources.pulses.times_s + (shift_s - self.longest.late_s)[:, None, None]
        )
        tensors_nm = sources.tensors_nm * np.exp(log_gain)[:, None, None]
        return self.waves.spectra(sources._replace(tensors_nm=tensors_nm, pulses=pulses), layers, t_star_s)


def gathers_of(observations: Observations, windows: Sequence[Window]) -> list[Gather]:
    return [Gather.of(group, observations) for group in alike(windows)]


def structure_of(observations: Observations) -> Structure:
    return Structure.of(observations.crust, observations.crust_prior, 1.2 * observations.config.priors.deepest_km)


def apart_deg(windows: Sequence[Window]) -> Array:
    """(window, window): infinite between P and SH."""
    phases, places = np.array([w.phase for w in windows]), np.array([(w.distance_deg, w.azimuth_deg) for w in windows])
    return np.where(phases[:, None] == phases, separations(*places.T), np.inf)


def path_parameter(name: str, window: Window, known: Container[str]) -> str:
    """Short-period P has a t* of its own, if the run has one for it."""
    is_short = name == "t_star" and window.phase == "P" and window.instrument == SHORT_PERIOD
    return SHORT_T_STAR if is_short and SHORT_T_STAR in known else f"{name}_{window.phase.lower()}"


def path_parameters(windows: Sequence[Window]) -> list[str]:
    """Those that these windows bear on. Short-period P has a t* of its own only beside other P."""
    phases = {window.phase.lower() for window in windows}
    names = [name for name in PATH_PARAMETERS if name.split("_")[-1] in phases and name != SHORT_T_STAR]
    instruments = {window.instrument for window in windows if window.phase == "P"}
    return [*names, SHORT_T_STAR] if SHORT_PERIOD in instruments and len(instruments) > 1 else names

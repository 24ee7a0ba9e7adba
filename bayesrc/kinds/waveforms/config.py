"""The [waveforms] table, and the parameters of the paths."""

from typing import Any, Literal

from pydantic import Field, field_validator

from bayesrc.config.base import Range
from bayesrc.config.kinds import KindConfig
from bayesrc.limits import TELESEISMIC_DEG, is_teleseismic
from bayesrc.parameters import Parameter

_PARAMETERS = {
    "shift_p": Parameter("P shift", "s", 1, "path", "Delay in s of all P traces. Default: 0 +- 4.", is_delay=True),
    "shift_sh": Parameter("SH shift", "s", 1, "path", "The same for SH. Default: 0 +- 7.", is_delay=True),
    "log_gain_p": Parameter("P log gain", "", 2, "path", "Shared by all P traces. Default: 0 +- 0.1.", held=True),
    "log_gain_sh": Parameter("SH log gain", "", 2, "path", "The same for SH.", held=True),
}
PATH_PARAMETERS = [f"{term}_{phase}" for phase in ("p", "sh") for term in ("t_star", "shift", "log_gain")]


class WaveformsConfig(KindConfig):
    name = "waveforms"
    remark = "teleseismic P and SH: mechanism, depth, duration and Mw"
    parameters = _PARAMETERS
    measures_records = simulates_records = sees_time_function = True
    changes_crust = has_flat_surface = fits_teleseisms = True

    phases: tuple[Literal["P", "SH"], ...] = Field(("P", "SH"), min_length=1, description="The phases to invert.")
    distance_deg: Range | None = Field(None, description="Default: 30 to 90, from further out for a deep source.")
    p_band_hz: Range | None = Field(None, description="Default: 0.015 to 0.25 near Mw 6.")
    sh_band_hz: Range | None = Field(None, description="Default: up to half of P's upper corner.")
    p_window_s: Range | None = Field(None, description="Around the arrival. It always stops before PP.")
    sh_window_s: Range | None = Field(None, description="Around the arrival. It always stops before SS.")
    min_snr: float = Field(4.0, ge=0, description="The least peak amplitude, in units of the noise's rms.")

    def band_hz(self, phase: str) -> tuple[float, float]:
        """Once the defaults are filled in."""
        return getattr(self, f"{phase.lower()}_band_hz")

    def window_s(self, phase: str) -> tuple[float, float]:
        """Once the defaults are filled in."""
        return getattr(self, f"{phase.lower()}_window_s")

    @field_validator("distance_deg")
    @classmethod
    def _teleseismic(cls, span: tuple[float, float] | None) -> tuple[float, float] | None:
        if span and not all(map(is_teleseismic, span)):
            remedy = "Stay between {:g} and {:g} degrees.".format(*TELESEISMIC_DEG)
            raise ValueError(f"the model does not hold over {list(span)}. {remedy}")
        return span

    @field_validator("p_band_hz", "sh_band_hz")
    @classmethod
    def _usable_band(cls, band: tuple[float, float] | None) -> tuple[float, float] | None:
        if band and not (band[0] >= 0.001 and 2 * band[0] <= band[1] <= 4):
            raise ValueError(f"the band {list(band)} is not usable. Give at least an octave between 0.001 and 4 Hz.")
        return band

    @field_validator("p_window_s", "sh_window_s")
    @classmethod
    def _around_arrival(cls, window: tuple[float, float] | None) -> tuple[float, float] | None:
        if window and not -300 <= window[0] < 0 < window[1] <= 1000:
            raise ValueError(f"a window must hold the arrival, unlike {list(window)}. Keep it within -300 to 1000 s.")
        return window

    def check(self, config: Any) -> None:
        if missing := set(self.phases) - set(config.least_squares.stages[-1]):
            cause = f"[least_squares] stages: the last stage leaves out {missing.pop()}"
            raise ValueError(f"{cause}. Add it there, or take it out of [waveforms] phases.")

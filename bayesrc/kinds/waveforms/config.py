"""The [waveforms] table, and the parameters of the paths."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from bayesrc.config.base import Range, Table
from bayesrc.config.kinds import KindConfig
from bayesrc.earth.ranges import TELESEISMIC_DEG, is_teleseismic
from bayesrc.noise.parameters import error_parameters
from bayesrc.source.parameters import SHORT_T_STAR, Parameter

_PARAMETERS = {
    SHORT_T_STAR: Parameter(
        "Short-period P t*",
        "s",
        2,
        "path",
        "The t* of `wwssn-sp` records that are inverted beside others. Default: 0.8, within 30%.",
        (0, 10),
        held=True,
    ),
    "shift_p": Parameter(
        "P shift",
        "s",
        1,
        "path",
        "The delay in s that all P paths share. Default: 0 +- 1.5.",
        held=True,
    ),
    "shift_sh": Parameter("SH shift", "s", 1, "path", "The same for SH. Default: 0 +- 4."),
    "log_gain_p": Parameter("P log gain", "", 2, "path", "The log of a factor on all P traces. Default: 0.", held=True),
    "log_gain_sh": Parameter("SH log gain", "", 2, "path", "The same for SH. Default: 0 +- 0.15.", held=True),
}
PATH_PARAMETERS = [f"{term}_{phase}" for phase in ("p", "sh") for term in ("t_star", "shift", "log_gain")]
PATH_PARAMETERS += [SHORT_T_STAR]


def _usable_band(band: tuple[float, float]) -> tuple[float, float]:
    if not (band[0] >= 0.001 and 2 * band[0] <= band[1] <= 4):
        raise ValueError(f"the band {list(band)} is not usable. Give at least an octave between 0.001 and 4 Hz.")
    return band


def _around_arrival(window: tuple[float, float]) -> tuple[float, float]:
    if not -300 <= window[0] < 0 < window[1] <= 1000:
        raise ValueError(f"a window must hold the arrival, unlike {list(window)}. Keep it within -300 to 1000 s.")
    return window


_Band = Annotated[Range, AfterValidator(_usable_band)]
_Window = Annotated[Range, AfterValidator(_around_arrival)]


class RecordBands(Table):
    """The bands and windows of some records, where they differ from [waveforms]."""

    p_band_hz: _Band | None = Field(None, description="Default for `wwssn-sp`: from the others' upper corner to 1.")
    sh_band_hz: _Band | None = Field(None, description="Default for `wwssn-sp`: likewise, to 0.4.")
    p_window_s: _Window | None = Field(None, description="Default: as in [waveforms], for this band.")
    sh_window_s: _Window | None = Field(None, description="Likewise.")


class WaveformsConfig(KindConfig):
    name = "waveforms"
    remark = "teleseismic P and SH: mechanism, depth, duration and Mw"
    parameters = _PARAMETERS | error_parameters("waveforms")
    measures_records = simulates_records = sees_time_function = True
    changes_crust = has_flat_surface = fits_teleseisms = True

    phases: tuple[Literal["P", "SH"], ...] = Field(("P", "SH"), min_length=1, description="The phases to invert.")
    distance_deg: Range | None = Field(
        None, description="The range of distances. Default: 30 to 90, starting further out for a deep source."
    )
    p_band_hz: _Band | None = Field(
        None, description="The filter's two corners for P. Default: by magnitude; 0.015 to 0.25 near Mw 6."
    )
    sh_band_hz: _Band | None = Field(None, description="The same for SH. Default: up to half of P's upper corner.")
    p_window_s: _Window | None = Field(
        None, description="The start and end, in s from P's arrival. It always stops before PP."
    )
    sh_window_s: _Window | None = Field(
        None, description="The start and end, in s from SH's arrival. It always stops before SS."
    )
    crowd: int = Field(3, ge=1, description="A trace with this many better ones within 12 degrees is only predicted.")
    min_snr: float = Field(4.0, ge=0, description="The least peak amplitude, in units of the noise's rms.")
    records: dict[str, RecordBands] = Field(
        {}, description="Settings for one instrument, or for a pattern as in [data] exclude; see below."
    )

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

    def check(self, config: Any) -> None:
        if missing := set(self.phases) - set(config.least_squares.stages[-1]):
            cause = f"[least_squares] stages: the last stage leaves out {missing.pop()}"
            raise ValueError(f"{cause}. Add it there, or take it out of [waveforms] phases.")

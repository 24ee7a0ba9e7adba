"""The tables that turn on a kind of observation."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from bayesrc.config.base import Range, Table

SHAPES = ("brune", "free", "boatwright", "two-corner")
PERIOD_LIMITS_S = (2.0, 150.0)


class WaveformsConfig(Table):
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
        if span and not (span[0] >= 25 and span[1] <= 97):
            raise ValueError(f"the model does not hold over {list(span)}. Stay between 25 and 97 degrees.")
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


class SpectraConfig(Table):
    phases: tuple[Literal["P", "S", "SH"], ...] | None = Field(
        None, min_length=1, description="`S` is the horizontals' vector sum. Default: regional S, or teleseismic P."
    )
    file: str | None = Field(None, description="A table of spectra, in place of records; see spectra.md.")
    regime: Literal["regional", "teleseismic"] | None = Field(
        None, description="`regional` or `teleseismic` (30 to 90 degrees). Default: the one with more stations."
    )
    shape: Literal["brune", "free", "boatwright", "two-corner"] = Field(
        "brune", description="`brune`, `free` (any fall-off), `boatwright` or `two-corner`."
    )
    attenuation: Literal["q", "t_star"] = Field(
        "q", description="Regional: `q` is Q(f) on the path with kappa at the site; `t_star` ignores distance."
    )
    mechanism: tuple[float, float, float] | None = Field(
        None, description="Strike, dip and rake, for the radiation. Default: the average over mechanisms."
    )
    taper: Literal["multitaper", "boxcar", "hamming"] = Field(
        "multitaper", description="`multitaper`, `boxcar` or `hamming`."
    )
    p_window_s: float | None = Field(
        None, gt=0, le=2000, description="After the arrival. Default: from magnitude and distance. It stops before S."
    )
    s_window_s: float | None = Field(None, gt=0, le=2000, description="The same for S or SH.")
    band_hz: Range | None = Field(None, description="Limits on the band. Default: all that window and noise allow.")
    max_distance_km: float = Field(1000, gt=0, le=2500, description="Of regional stations.")
    crossover_km: float | None = Field(
        None, gt=0, description="Beyond it, regional waves spread as the root of distance. Default: never."
    )

    @model_validator(mode="after")
    def _one_kind_of_s(self) -> Self:
        if self.phases and {"S", "SH"} <= set(self.phases):
            raise ValueError("S holds SH, so it would count twice. Keep one of them.")
        return self

    @property
    def main_wave(self) -> str:
        """The wave whose corner is `corner_frequency`."""
        return "P" if self.phases == ("P",) else "S"

    @property
    def both_waves(self) -> bool:
        return len(self.phases or ()) > 1


class ArrivalsConfig(Table):
    file: str | None = Field(None, description="A table of station, phase and time. Default: the picks of [data].")
    p_error_s: float = Field(0.05, gt=0, description="Of a P pick. The path adds 2% of the travel time.")
    s_error_s: float = Field(0.1, gt=0, description="Of an S pick. Both are scaled to fit the residuals.")
    max_distance_km: float = Field(500, gt=0, le=1500, description="The layers are flat, so far stations mislead.")


class AmplitudesConfig(Table):
    file: str | None = Field(None, description="A table; see readings.md. Default: measured on the records.")
    phases: tuple[Literal["P", "SV", "SH", "S/P"], ...] | None = Field(
        None, min_length=1, description="`S/P` is the ratio. Default: all in the table, or P, SV and SH."
    )
    scatter: float = Field(0.3, gt=0, le=2, description="Of an amplitude, relative to its prediction.")


class RayleighConfig(Table):
    file: str | None = Field(None, description="A table; see readings.md. Default: measured on the vertical records.")
    periods_s: tuple[Annotated[float, Field(ge=PERIOD_LIMITS_S[0], le=PERIOD_LIMITS_S[1])], ...] | None = Field(
        None, min_length=1, max_length=40, description="Default: all in the table, or 50."
    )
    scatter: float = Field(0.3, gt=0, le=2, description="Of the logarithm of an amplitude.")


class PolaritiesConfig(Table):
    file: str | None = Field(None, description="A table, or QuakeML; see readings.md. Default: the event file's picks.")
    misread: float = Field(0.05, gt=0, lt=0.5, description="The chance of a wrong sign; three times that if emergent.")
    radiation_error: float = Field(
        0.15, gt=0, description="From the ray's uncertain direction; the pattern's peak is 1."
    )
    trace: bool = Field(False, description="Trace take-off angles through the crust, even where they are given.")

"""The [spectra] table, and the parameters of a spectrum."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bayesrc.config.base import Range
from bayesrc.config.kinds import KindConfig
from bayesrc.earth.ranges import FARTHEST_REGIONAL_KM
from bayesrc.source.parameters import Parameter

FAULT_MODELS = {
    "brune": "Brune",
    "partial": "Brune, partial drop",
    "madariaga": "Madariaga",
    "haskell": "Haskell",
    "berckhemer": "Berckhemer and Jacob",
}
FAULT_MEASURES = {
    "length": Parameter("Length", "km", None, "detail"),
    "width": Parameter("Width", "km", None, "detail"),
    "area": Parameter("Area", "km2", None, "detail"),
    "slip": Parameter("Slip", "m", None, "detail"),
    "stress_drop": Parameter("Stress drop", "MPa", None, "detail"),
}
_CORNER = "Hz. A range is uniform in the logarithm. Default: usual for the magnitude, within a factor of 2.7."
_PARAMETERS = {
    "corner_frequency": Parameter("Corner", "Hz", None, "source", _CORNER, (1e-5, 1e6), headline="corner {} Hz"),
    "corner_spread": Parameter(
        "f2 / f1", "", None, "source", "The upper corner frequency over the lower. Default: 2 to 50.", (1, 1e4)
    ),
    "corner_ratio": Parameter(
        "P / S corner", "", None, "source", "P's corner frequency over S's. Default: 1.4, within 35%.", (0.1, 10)
    ),
    "falloff": Parameter(
        "Fall-off",
        "",
        2,
        "source",
        "The power of frequency by which the spectrum falls. Default: 2, or 1.2 to 5 for the free shape.",
        (0.5, 8),
    ),
    "corner_low": Parameter("Lower corner, f1", "Hz", None, "derived"),
    "corner_high": Parameter("Upper corner, f2", "Hz", None, "derived"),
    "corner_frequency_p": Parameter("P corner", "Hz", None, "derived"),
    "stress_drop": Parameter("Stress drop", "MPa", None, "derived", headline="stress drop {} MPa"),
    "radius": Parameter("Radius", "km", None, "derived"),
    "slip": Parameter("Slip", "m", None, "derived"),
    "radiated_energy": Parameter("Radiated energy", "J", None, "derived"),
    "apparent_stress": Parameter("Apparent stress", "MPa", None, "derived"),
    "onset_exponent": Parameter("Onset, as a power of time", "", 2, "derived"),
    "fractional_stress_drop": Parameter("Fractional stress drop", "", None, "derived"),
    "t_star": Parameter("t*", "s", 3, "path", "Of regional spectra, in s. Default: as kappa and q0 imply.", (0, 10)),
    "kappa": Parameter(
        "Kappa", "s", 3, "path", "Attenuation near the site, in s. Default: 0.025, within a factor of 2.", (0, 1)
    ),
    "q0": Parameter("Q at 1 Hz", "", None, "path", "Q at 1 Hz. Default: 300, within a factor of 2.7.", (1, 1e7)),
    "q_exponent": Parameter("Q's exponent", "", 2, "path", "n in Q = q0 f^n. Default: 0 to 0.8.", (0, 1), held=True),
    "attenuation_ratio": Parameter(
        "P / S t*", "", None, "path", "P's t* over S's, for regional spectra. Default: 0.7, within 50%.", (0.01, 100)
    ),
    **{
        f"{model}_{name}": measure._replace(label=f"{measure.label}, {title}")
        for model, title in FAULT_MODELS.items()
        for name, measure in FAULT_MEASURES.items()
    },
}


class SpectraConfig(KindConfig):
    name = "spectra"
    datum = "amplitude"
    remark = "Mw, corner frequency and stress drop"
    parameters = _PARAMETERS
    columns = ("station", "frequency_hz", "amplitude_m_s")
    shapes = ("brune", "free", "boatwright", "two-corner")
    measures_records = simulates_records = estimates_magnitude = True
    sees_tensor = False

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
    max_distance_km: float = Field(
        1000, gt=0, le=FARTHEST_REGIONAL_KM, description="Regional stations beyond this are left out."
    )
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

"""The [regional] table, and the parameters of the paths."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bayesrc.config.base import Range
from bayesrc.config.kinds import KindConfig
from bayesrc.noise.parameters import error_parameters
from bayesrc.source.parameters import Parameter

BODY, RAYLEIGH, LOVE = "Pnl", "Rayleigh", "Love"
WAVES = {BODY: "ZR", RAYLEIGH: "ZR", LOVE: "T"}
"""Each window's name, and its components. The last two hold the S waves too."""
FARTHEST_KM, DEEPEST_KM = 1500.0, 300.0
"""As far as flat layers serve."""

PATHS = {
    "shift_regional": Parameter(
        "Regional shift",
        "s",
        1,
        "path",
        "Delay in s of all regional records. Default: 0 +- 1, or 0 in an exact crust.",
        held=True,
    ),
    "path_slowness": Parameter(
        "Surface waves' delay",
        "",
        3,
        "path",
        "Surface waves' delay, as a share of their travel time. Default: 0 +- the error of the crust's speeds.",
        (-1, 1),
    ),
    "love_slowness": Parameter(
        "Love waves' further delay",
        "",
        3,
        "path",
        "Love waves' further delay, as such a share. Default: 0 +- the error of its vp/vs.",
        (-1, 1),
    ),
    "log_gain_regional": Parameter(
        "Regional log gain", "", 2, "path", "The log of a factor on all regional records. Default: 0.", held=True
    ),
}


def _usable_band(band: tuple[float, float]) -> tuple[float, float]:
    if not (band[0] >= 0.002 and 1.5 * band[0] <= band[1] <= 2):
        raise ValueError(
            f"the band {list(band)} is not usable. Give one from 0.002 to 2 Hz, that ends 1.5 times higher."
        )
    return band


def _flat_enough(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] < 0 or span[1] > FARTHEST_KM:
        raise ValueError(f"flat layers do not hold over {list(span)}. Stay between 0 and {FARTHEST_KM:g} km.")
    return span


_Band = Annotated[Range, AfterValidator(_usable_band)]


class RegionalConfig(KindConfig):
    name = "regional"
    datum = "observed"
    remark = "whole three-component records: mechanism, depth and Mw"
    parameters = PATHS | error_parameters("regional")
    measures_records = simulates_records = changes_crust = has_flat_surface = fits_regional_waves = True

    waves: tuple[Literal["Pnl", "Rayleigh", "Love"], ...] = Field(
        ("Pnl", "Rayleigh", "Love"), min_length=1, description="The windows to invert."
    )
    distance_km: Annotated[Range, AfterValidator(_flat_enough)] = Field(
        (1.0, 1200.0), description="The range of distances from the epicentre."
    )
    band_hz: _Band | None = Field(
        None, description="The band of Rayleigh and Love waves. Default: by magnitude and distance."
    )
    body_band_hz: _Band | None = Field(
        None, description="The band of Pnl. Default: band_hz if given, or up to an octave higher."
    )
    min_snr: float = Field(2.0, ge=0, description="The least rms of a station's waves, over a component's noise.")

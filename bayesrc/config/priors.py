"""The [priors] table: a number fixes a parameter, a pair bounds it, and a table gives it a shape."""

import math
import re
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_serializer, model_validator

from bayesrc.config.base import Table
from bayesrc.earth.crust import HIGHEST_KM

LIMITS = {
    "dip": (0.0, 90.0),
    "depth": (-HIGHEST_KM, 700.0),
    "rise_time": (0.0, 500.0),
    "fall_time": (0.0, 500.0),
    "top_time": (0.0, 500.0),
    "duration": (0.0, 1000.0),
    "delay": (0.0, 500.0),
    "lune_longitude": (-30.0, 30.0),
    "lune_latitude": (-90.0, 90.0),
    "rupture_velocity": (0.0, 10.0),
    "roughness": (0.0, 10.0),
    "depth_extent": (0.0, 200.0),
    "centroid_velocity_north": (-5.0, 5.0),
    "centroid_velocity_east": (-5.0, 5.0),
    "water_depth": (-100.0, 12.0),
    "sediment_thickness": (-100.0, 25.0),
    "mw": (-15.0, 25.0),
    "t_star_p": (0.0, 10.0),
    "t_star_sh": (0.0, 30.0),
    "corner_frequency": (1e-5, 1e6),
    "corner_spread": (1.0, 1e4),
    "corner_ratio": (0.1, 10.0),
    "falloff": (0.5, 8.0),
    "t_star": (0.0, 10.0),
    "kappa": (0.0, 1.0),
    "q0": (1.0, 1e7),
    "q_exponent": (0.0, 1.0),
    "attenuation_ratio": (0.01, 100.0),
    "q_rayleigh": (1.0, 1e7),
}

LOGARITHMIC = {"corner_frequency", "corner_spread", "corner_ratio", "q0", "attenuation_ratio", "q_rayleigh"}
"""A range of one of these is uniform in the logarithm."""


def prior_name(parameter: str) -> str:
    """The key in [priors] that governs a parameter: `rise_time` for `rise_time_2` too."""
    return re.sub(r"_\d+$", "", parameter)


class PriorSpec(Table):
    value: float | None = None
    low: float | None = None
    high: float | None = None
    mean: float | None = None
    sd: float | None = Field(None, gt=0)
    median: float | None = Field(None, gt=0)
    log_sd: float | None = Field(None, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given, int | float) and not isinstance(given, bool):
            return {"value": given}
        if isinstance(given, list | tuple) and len(given) == 2:
            return {"low": given[0], "high": given[1]}
        return given

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        keys = {key for key, value in self if value is not None}
        shaped = keys - {"low", "high"} in ({"mean", "sd"}, {"median", "log_sd"})
        if not shaped and keys not in ({"value"}, {"low", "high"}):
            raise ValueError("this is no prior. Give a number, [low, high], {mean, sd} or {median, log_sd}.")
        low, high = self.support
        if self.value is None and not low < high:
            raise ValueError("the prior is empty. Put the smaller bound first, and near the mean or median.")
        return self

    @model_serializer(mode="plain")
    def _shortest_form(self) -> Any:
        given = {key: value for key, value in self if value is not None}
        if self.value is not None:
            return self.value
        return [self.low, self.high] if set(given) == {"low", "high"} else given

    @property
    def centre(self) -> float:
        low, high = self.support
        return min(max(next(x for x in (self.mean, self.median, (low + high) / 2) if x is not None), low), high)

    def middle(self, logarithmic: bool) -> float:
        """The centre, which for a range that is uniform in the logarithm is its geometric mean."""
        plain = self.value is None and self.sd is None and self.log_sd is None
        return math.sqrt(math.prod(self.support)) if logarithmic and plain else self.centre

    @property
    def support(self) -> tuple[float, float]:
        """A shaped prior ends five standard deviations out, or at its bounds if they come first."""
        low, high = -math.inf, math.inf
        if self.value is not None:
            low = high = self.value
        elif self.mean is not None and self.sd is not None:
            low, high = self.mean - 5 * self.sd, self.mean + 5 * self.sd
        elif self.median is not None and self.log_sd is not None:
            spread = math.exp(5 * min(self.log_sd, 10))
            low, high = self.median / spread, self.median * spread
        return max(low, -math.inf if self.low is None else self.low), min(
            high, math.inf if self.high is None else self.high
        )


class PriorsConfig(Table):
    strike: PriorSpec | None = Field(None, description="Degrees. With no angle given, all orientations are equal.")
    dip: PriorSpec | None = Field(None, description="Degrees, 0 to 90.")
    rake: PriorSpec | None = Field(None, description="Degrees.")
    depth: PriorSpec | None = Field(None, description="Centroid depth in km. Default: the event's, +- 40.")
    rise_time: PriorSpec | None = Field(None, description="Seconds. Default: 0 to 1.5 usual durations + 2.")
    fall_time: PriorSpec | None = Field(None, description="Seconds. The same default.")
    top_time: PriorSpec | None = Field(None, description="A trapezoid's flat top. The same default.")
    duration: PriorSpec | None = Field(None, description="Of a free time function. Default: up to twice that.")
    delay: PriorSpec | None = Field(None, description="From one source's onset to the next. Default: as rise_time.")
    depth_offset: PriorSpec | None = Field(
        None, description="Of a later source below the first. Default: 0 +- (2 + half the usual duration) km."
    )
    lune_longitude: PriorSpec | None = Field(None, description="Degrees, -30 to 30. Default: all tensors are equal.")
    lune_latitude: PriorSpec | None = Field(None, description="Degrees, -90 to 90; an explosion is at 90.")
    rupture_velocity: PriorSpec | None = Field(None, description="km/s. Default: 0 to 0.9 of the S speed.")
    roughness: PriorSpec | None = Field(None, description="Of a rough moment rate, over its mean. Default: about 0.4.")
    depth_extent: PriorSpec | None = Field(
        None, description="km from a rough rupture's top to its bottom. Default: up to its usual diameter, or 60."
    )
    centroid_velocity_north: PriorSpec | None = Field(None, description="km/s, of a rough rupture. Default: 0 +- 1.2.")
    centroid_velocity_east: PriorSpec | None = Field(None, description="The same.")
    water_depth: PriorSpec | None = Field(
        None, description="km, over a rough rupture; at or below 0 is land. Default: see crusts.md."
    )
    sediment_thickness: PriorSpec | None = Field(None, description="km. Likewise.")
    mw: PriorSpec | None = Field(None, description="Default: within 1 of the event's magnitude, or of the amplitudes'.")
    t_star_p: PriorSpec | None = Field(None, description="t* in s that all P paths share. Default: 1, within 25%.")
    t_star_sh: PriorSpec | None = Field(None, description="The same for SH. Default: 4, within 25%.")
    shift_p: PriorSpec | None = Field(None, description="Delay in s that all P traces share. Default: 0 +- 4.")
    shift_sh: PriorSpec | None = Field(None, description="The same for SH. Default: 0 +- 7.")
    log_gain_p: PriorSpec | None = Field(None, description="Log gain that all P traces share. Default: 0 +- 0.1.")
    log_gain_sh: PriorSpec | None = Field(None, description="The same for SH.")
    corner_frequency: PriorSpec | None = Field(
        None, description="Hz; a range is uniform in the logarithm. Default: the usual, within a factor of 2.7."
    )
    corner_spread: PriorSpec | None = Field(None, description="The upper corner over the lower. Default: 2 to 50.")
    corner_ratio: PriorSpec | None = Field(None, description="P's corner over S's. Default: 1.4, within 35%.")
    falloff: PriorSpec | None = Field(None, description="Default: 2, or 1.2 to 5 for the free shape.")
    t_star: PriorSpec | None = Field(None, description="Of regional spectra, in s. Default: as kappa and q0 imply.")
    kappa: PriorSpec | None = Field(None, description="Seconds. Default: 0.025, within a factor of 2.")
    q0: PriorSpec | None = Field(None, description="Q at 1 Hz. Default: 300, within a factor of 2.7.")
    q_exponent: PriorSpec | None = Field(None, description="Q = q0 f^q_exponent. Default: 0 to 0.8.")
    attenuation_ratio: PriorSpec | None = Field(None, description="Regional P's t* over S's. Default: 0.7, within 50%.")
    north: PriorSpec | None = Field(None, description="km from the given epicentre. Default: 50, or past the stations.")
    east: PriorSpec | None = Field(None, description="The same.")
    origin_shift: PriorSpec | None = Field(None, description="Seconds after the given time. Default: as wide.")
    log_speed: PriorSpec | None = Field(
        None, description="Of all the crust's speeds, for arrivals. Default: 0 +- 0.04."
    )
    log_vp_vs: PriorSpec | None = Field(None, description="Of their ratio. Default: 0 +- 0.025.")
    log_gain_direct: PriorSpec | None = Field(None, description="Shared by direct-wave amplitudes. Default: 0 +- 0.2.")
    log_gain_rayleigh: PriorSpec | None = Field(None, description="Shared by Rayleigh amplitudes. Default: 0 +- 0.2.")
    q_rayleigh: PriorSpec | None = Field(None, description="Of their paths. Default: 170, within 40%.")

    @property
    def deepest_km(self) -> float:
        return self.depth.support[1] if self.depth else LIMITS["depth"][1]

    @field_validator("*")
    @classmethod
    def _physical(cls, prior: PriorSpec | None, info: ValidationInfo) -> PriorSpec | None:
        if prior is None:
            return None
        low, high = prior.support
        floor, ceiling = LIMITS.get(str(info.field_name), (-math.inf, math.inf))
        shaped = prior.sd is not None or prior.log_sd is not None
        if info.field_name == "depth" and shaped and prior.low is None and (prior.mean or 0) >= 0:
            floor = 0.0  # only a bound or a mean that says so puts a source above sea level
        if info.field_name in ("strike", "rake") and high - low > 360:
            if not shaped:
                raise ValueError("the range is wider than a full turn. Keep it within 360 degrees.")
            centre = prior.mean if prior.mean is not None else prior.median or 0.0
            floor, ceiling = centre - 180, centre + 180
        if floor <= low and high <= ceiling:
            return prior
        if shaped and max(low, floor) < min(high, ceiling):
            return prior.model_copy(update={"low": max(low, floor), "high": min(high, ceiling)})
        raise ValueError(f"{low:g} to {high:g} is not physical. Keep it from {floor:g} to {ceiling:g}.")

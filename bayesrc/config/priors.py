"""The [priors] table: a number fixes a parameter, a pair bounds it, and a table gives it a shape."""

import math
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_serializer, model_validator

from bayesrc.config.base import Table

LIMITS = {
    "dip": (0.0, 90.0),
    "depth": (0.0, 700.0),
    "rise_time": (0.0, 500.0),
    "fall_time": (0.0, 500.0),
    "mw": (-15.0, 25.0),
    "t_star_p": (0.0, 10.0),
    "t_star_sh": (0.0, 30.0),
}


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
    mw: PriorSpec | None = Field(None, description="Default: within 1 of the event's magnitude, or of the amplitudes'.")
    t_star_p: PriorSpec | None = Field(None, description="t* in s that all P paths share. Default: 1, within 25%.")
    t_star_sh: PriorSpec | None = Field(None, description="The same for SH. Default: 4, within 25%.")
    shift_p: PriorSpec | None = Field(None, description="Delay in s that all P traces share. Default: 0 +- 4.")
    shift_sh: PriorSpec | None = Field(None, description="The same for SH. Default: 0 +- 7.")
    log_gain_p: PriorSpec | None = Field(None, description="Log gain that all P traces share. Default: 0 +- 0.1.")
    log_gain_sh: PriorSpec | None = Field(None, description="The same for SH.")

    @field_validator("*")
    @classmethod
    def _physical(cls, prior: PriorSpec | None, info: ValidationInfo) -> PriorSpec | None:
        if prior is None:
            return None
        low, high = prior.support
        floor, ceiling = LIMITS.get(str(info.field_name), (-math.inf, math.inf))
        shaped = prior.sd is not None or prior.log_sd is not None
        if info.field_name in ("strike", "rake") and high - low > 360:
            if not shaped:
                raise ValueError("the range is wider than a full turn. Keep it within 360 degrees.")
            centre = prior.mean if prior.mean is not None else prior.median or 0.0
            floor, ceiling = centre - 180, centre + 180
        if floor <= low and high <= ceiling:
            return prior
        if shaped and max(low, floor) < min(high, ceiling):
            return prior.model_copy(update={"low": max(low, floor), "high": min(high, ceiling)})
        raise ValueError(f"this is not physical. Keep it from {floor:g} to {ceiling:g}.")

"""The [priors] table: a number fixes a parameter, a pair bounds it, and a table gives it a shape."""

import math
import re
from collections.abc import Collection
from functools import partial
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ConfigDict, Field, model_serializer, model_validator

from bayesrc.config.base import Table
from bayesrc.earth.ranges import MAX_DEPTH_KM
from bayesrc.kinds import registry
from bayesrc.source.parameters import OF_LATER_SOURCES, Parameter


def prior_name(parameter: str) -> str:
    """The key in [priors] that governs a parameter: `rise_time` for `rise_time_2` too."""
    return re.sub(r"_\d+$", "", parameter)


class PriorSpec(Table):
    """One parameter's prior.

    Parameters
    ----------
    value : float, optional
        Fixes it.
    low, high : float, optional
        Alone they make it uniform; otherwise they cut it off.
    mean, sd : float, optional
        Of a normal prior.
    median, log_sd : float, optional
        Of a log-normal one.
    dof : float, optional
        Makes a normal prior a Student t with these degrees of freedom, and `sd` its scale. It needs both bounds.

    Examples
    --------
    >>> PriorSpec(mean=10, sd=4, low=0).support
    (0.0, 30.0)
    """

    value: float | None = None
    low: float | None = None
    high: float | None = None
    mean: float | None = None
    sd: float | None = Field(None, gt=0)
    median: float | None = Field(None, gt=0)
    log_sd: float | None = Field(None, gt=0)
    dof: float | None = Field(None, gt=0)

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
        if not shaped and keys not in ({"value"}, {"low", "high"}, {"mean", "sd", "dof", "low", "high"}):
            raise ValueError(
                "this is no prior. Give a number, [low, high], {mean, sd} or {median, log_sd}. A dof needs both bounds."
            )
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
        """A normal or log-normal prior ends five standard deviations out, or at its bounds if they come first."""
        low, high = -math.inf, math.inf
        if self.value is not None:
            low = high = self.value
        elif self.mean is not None and self.sd is not None and self.dof is None:
            low, high = self.mean - 5 * self.sd, self.mean + 5 * self.sd
        elif self.median is not None and self.log_sd is not None:
            spread = math.exp(5 * min(self.log_sd, 10))
            low, high = self.median / spread, self.median * spread
        return max(low, -math.inf if self.low is None else self.low), min(
            high, math.inf if self.high is None else self.high
        )


def parameters_with_priors() -> dict[str, Parameter]:
    """By their keys in [priors]."""
    return {name: own for name, own in (registry.parameters() | OF_LATER_SOURCES).items() if own.prior}


class PriorsConfig(Table):
    """Its keys are `parameters_with_priors`. As an attribute each may be None; as an item it must be there."""

    model_config = ConfigDict(extra="allow")

    @classmethod
    def declared_keys(cls, given: Collection[str]) -> dict[str, Any]:
        checks = {name: AfterValidator(partial(_physical, name)) for name in parameters_with_priors()}
        return {name: Annotated[PriorSpec, check] for name, check in checks.items()}

    def __getitem__(self, name: str) -> PriorSpec:
        if (prior := self.of(name)) is None:
            raise KeyError(name)
        return prior

    def of(self, parameter: str) -> PriorSpec | None:
        return getattr(self, prior_name(parameter), None)

    @property
    def deepest_km(self) -> float:
        return depth.support[1] if (depth := self.of("depth")) else MAX_DEPTH_KM


def _physical(name: str, prior: PriorSpec) -> PriorSpec:
    low, high = prior.support
    floor, ceiling = parameters_with_priors()[name].limits
    shaped = prior.sd is not None or prior.log_sd is not None
    if name == "depth" and shaped and prior.low is None and (prior.mean or 0) >= 0:
        floor = 0.0  # only a bound or a mean that says so puts a source above sea level
    if name in ("strike", "rake") and high - low > 360:
        if not shaped:
            raise ValueError("the range is wider than a full turn. Keep it within 360 degrees.")
        centre = prior.mean if prior.mean is not None else prior.median or 0.0
        floor, ceiling = centre - 180, centre + 180
    if floor <= low and high <= ceiling:
        return prior
    if shaped and max(low, floor) < min(high, ceiling):
        return prior.model_copy(update={"low": max(low, floor), "high": min(high, ceiling)})
    raise ValueError(f"{low:g} to {high:g} is not physical. Keep it from {floor:g} to {ceiling:g}.")

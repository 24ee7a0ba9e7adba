"""The [least_squares] table."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bayesrc.config.base import Table
from bayesrc.earth.ranges import MAX_DEPTH_KM


class StartConfig(Table):
    strike: float
    dip: float = Field(ge=0, le=90)
    rake: float
    depth: float = Field(ge=0, le=MAX_DEPTH_KM)
    rise_time: float = Field(ge=0)
    fall_time: float = Field(ge=0)


class LeastSquaresConfig(Table):
    misfit: Literal["correlation", "samples"] = Field(
        "correlation", description="Langston's, or `samples`: the textbook fit of the waveforms with their amplitudes."
    )
    ellipses: Literal["marginal", "cuts"] = Field(
        "marginal", description="Which are drawn for a plain source. `cuts` are Langston's. Both are in the summary."
    )
    errors_in: Literal["correlations", "samples"] = Field(
        "correlations", description="What the standard error is an error of; see methods/least-squares.md."
    )
    start: StartConfig | None = Field(
        None, description="strike, dip, rake, depth, rise_time and fall_time. Default: from a coarse search."
    )
    stages: tuple[tuple[Literal["P", "SH"], ...], ...] = Field(
        (("P",), ("P", "SH")), min_length=1, description="The phases of each stage. The last has all that are inverted."
    )
    window_s: float | None = Field(
        None, ge=4, description="After each arrival. Default: to just past the depth phases."
    )
    cutoff: float = Field(0.001, gt=0, lt=1, description="The least singular value kept, relative to the largest.")
    standard_error: float | None = Field(
        None, gt=0, description="The standard error of a clean trace's correlation. Default: from the fit."
    )
    best_correlation: float | None = Field(
        None, gt=0, lt=1, description="The highest correlation that the samples' errors allow. Default: from the fit."
    )
    samples_per_s: float = Field(4.0, gt=0, le=200, description="How many samples are taken as independent.")
    max_iterations: int = Field(
        60, ge=1, le=1000, description="The most iterations of the last stage. Earlier ones have at most 8."
    )

    @property
    def has_errors_in_samples(self) -> bool:
        return "samples" in (self.misfit, self.errors_in)

    @model_validator(mode="after")
    def _one_standard_error(self) -> Self:
        if self.standard_error and self.has_errors_in_samples:
            raise ValueError("standard_error is of a correlation, not of samples. Give best_correlation instead.")
        if self.best_correlation and not self.has_errors_in_samples:
            raise ValueError('best_correlation sets the error of samples. Add errors_in = "samples".')
        return self

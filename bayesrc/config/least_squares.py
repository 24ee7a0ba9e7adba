"""The [least_squares] table."""

from typing import Literal

from pydantic import Field

from bayesrc.config.base import Table
from bayesrc.limits import MAX_DEPTH_KM


class StartConfig(Table):
    strike: float
    dip: float = Field(ge=0, le=90)
    rake: float
    depth: float = Field(ge=0, le=MAX_DEPTH_KM)
    rise_time: float = Field(ge=0)
    fall_time: float = Field(ge=0)


class LeastSquaresConfig(Table):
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
    standard_error: float | None = Field(None, gt=0, description="Of a clean trace's 1 - phi. Default: from the fit.")
    max_iterations: int = Field(60, ge=1, le=1000, description="In the last stage; earlier ones have at most 8.")

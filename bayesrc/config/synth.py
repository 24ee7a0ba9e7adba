"""The [synth] table."""

from typing import Literal

from pydantic import Field

from bayesrc.config.base import Table
from bayesrc.earth.ranges import HIGHEST_KM, MAX_DEPTH_KM
from bayesrc.source.parameters import PLAIN


class TracingErrors(Table):
    """Lengths are on the paper, and errors are standard deviations."""

    step_mm: float = Field(0.175, ge=0.02, le=2, description="The mean of the uneven steps along the time axis.")
    lead_mm: float = Field(15.0, ge=0, le=50, description="How far before the arrival a tracing starts.")
    hand_mm: float = Field(0.03, ge=0, le=0.2, description="The error of each point, along both axes.")
    mark_mm: float = Field(0.1, ge=0, le=1, description="The error of the arrival's mark on each tracing.")
    onset_mm: float = Field(0.2, ge=0, le=2, description="The error of the arrival as it is read on a record.")
    skew_deg: float = Field(
        0.3, ge=0, le=5, description="The scatter of a record's skew, about the 0.6 degrees in the table."
    )
    tilt_deg: float = Field(0.2, ge=0, le=5, description="The scatter of the tilt of a record's baseline.")


class SynthConfig(Table):
    """The source and the errors of simulated records."""

    stations: str = Field(
        description="A table: station, azimuth_deg, distance_deg or distance_km, and optionally p and sh."
    )
    strike: float = Field(description="Degrees.")
    dip: float = Field(ge=0, le=90, description="Degrees.")
    rake: float = Field(description="Degrees.")
    depth: float = Field(ge=-HIGHEST_KM, le=MAX_DEPTH_KM, description="km.")
    rise_time: float | None = Field(None, ge=0, le=500, description="Seconds. Default: half the usual duration.")
    fall_time: float | None = Field(None, ge=0, le=500, description="Seconds. The same default.")
    mw: float = Field(ge=-2, le=10, description="Moment magnitude.")
    parameters: dict[str, float] = Field(
        {}, description="Any other parameter by its name, such as `corner_frequency`. Default: its prior's centre."
    )
    rupture: Literal["point", "rough"] = Field(
        "point", description="`rough` is a finite fault with random slip, lasting rise_time + fall_time."
    )
    water_km: float | None = Field(None, ge=0, le=12, description="The true sea, which the inversion is not told of.")
    sediment_km: float | None = Field(None, ge=0, le=20, description="The true sediments, likewise.")
    noise: float = Field(0.05, ge=0, description="The rms of coloured noise, over the median trace's peak.")
    coda: float = Field(0.2, ge=0, description="The rms of scattered waves, over the signal's.")
    gain_scatter: float = Field(0.25, ge=0, description="Its scatter between stations, in the logarithm.")
    t_star_scatter: float = Field(0.2, ge=0, description="Its scatter between stations, in the logarithm.")
    shift_s: float = Field(1.0, ge=0, le=10, description="The scatter of P times; SH's is 2.5 times larger.")

    vary_receivers: bool = Field(False, description="Give each station a crust of its own, near the receiver crust.")
    tracings: int = Field(0, ge=0, le=20, description="Write each record as this many hand tracings, with no time.")
    tracing_errors: TracingErrors = Field(TracingErrors(), description="A table, as below.")
    short_period: bool = Field(False, description="Add a `wwssn-sp` record of each P wave to the `wwssn-lp` ones.")
    vary_crust: bool = Field(False, description="Draw the true source crust from [crust] uncertainty.")
    vary_t_star: bool = Field(False, description="Draw the t* that all paths share from its default prior.")

    @property
    def truth(self) -> dict[str, float]:
        """Every parameter that is given."""
        return self.model_dump(include=set(PLAIN), exclude_none=True) | self.parameters

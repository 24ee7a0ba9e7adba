"""The [arrivals] table, and the parameters of the speeds and the errors."""

from pydantic import Field

from bayesrc.config.kinds import EVENT_KEYS, KindConfig
from bayesrc.source.parameters import Parameter

_PARAMETERS = {
    "log_speed": Parameter(
        "Log speed factor",
        "",
        3,
        "path",
        "The log of a factor on all speeds, for picks. Default: 0 +- 0.04.",
        held=True,
    ),
    "log_vp_vs": Parameter(
        "Log vp/vs factor", "", 3, "path", "The log of a factor on vp/vs, for picks. Default: 0 +- 0.025.", held=True
    ),
    "pick_scatter": Parameter("Factor on the picks' errors", "", None, "detail", held=True, normal=(1.0, 0.5)),
}


class ArrivalsConfig(KindConfig):
    name = "arrivals"
    datum = "time"
    remark = "the hypocentre"
    parameters = _PARAMETERS
    event_keys = EVENT_KEYS[:4]
    locates = True
    sees_tensor = False

    file: str | None = Field(None, description="A table of station, phase and time. Default: the picks of [data].")
    p_error_s: float = Field(0.05, gt=0, description="The error of a P pick. The path adds 2% of the travel time.")
    s_error_s: float = Field(0.1, gt=0, description="The error of an S pick. Both are scaled to fit the residuals.")
    max_distance_km: float = Field(500, gt=0, le=1500, description="The layers are flat, so far stations mislead.")

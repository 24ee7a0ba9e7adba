"""The [rayleigh] table, and the parameters of the paths."""

from typing import Annotated

from pydantic import Field

from bayesrc.config.kinds import KindConfig
from bayesrc.source.parameters import Parameter

PERIOD_LIMITS_S = (2.0, 150.0)
_PARAMETERS = {
    "log_gain_rayleigh": Parameter(
        "Rayleigh log gain",
        "",
        2,
        "path",
        "The log of a factor on all Rayleigh amplitudes. Default: 0 +- 0.2.",
        held=True,
    ),
    "q_rayleigh": Parameter(
        "Rayleigh Q", "", None, "path", "The Q of Rayleigh waves. Default: 170, within 40%.", (1, 1e7), held=True
    ),
}


class RayleighConfig(KindConfig):
    name = "rayleigh"
    datum = "amplitude"
    parameters = _PARAMETERS
    columns = ("station", "period_s", "amplitude_m_s")
    measures_records = has_flat_surface = True

    file: str | None = Field(None, description="A table; see readings.md. Default: measured on the vertical records.")
    periods_s: tuple[Annotated[float, Field(ge=PERIOD_LIMITS_S[0], le=PERIOD_LIMITS_S[1])], ...] | None = Field(
        None, min_length=1, max_length=40, description="The periods to invert. Default: all in the table, or 50."
    )
    scatter: float = Field(0.3, gt=0, le=2, description="The scatter of an amplitude's logarithm.")

"""The [amplitudes] table, and the parameters of their gain."""

from typing import Literal

from pydantic import Field

from bayesrc.config.kinds import KindConfig
from bayesrc.source.parameters import Parameter

_GAIN = Parameter(
    "Direct-wave log gain",
    "",
    2,
    "path",
    "The log of a factor on all direct waves' amplitudes. Default: 0 +- 0.2.",
    held=True,
)
_PARAMETERS = {"log_gain_direct": _GAIN}


class AmplitudesConfig(KindConfig):
    name = "amplitudes"
    datum = "amplitude"
    parameters = _PARAMETERS
    columns = ("station", "phase", "amplitude_m_s")
    foreign_columns = ("frequency_hz", "period_s", "polarity")
    measures_records = True

    file: str | None = Field(None, description="A table; see readings.md. Default: measured on the records.")
    phases: tuple[Literal["P", "SV", "SH", "S/P"], ...] | None = Field(
        None, min_length=1, description="`S/P` is the ratio. Default: all in the table, or P, SV and SH."
    )
    scatter: float = Field(0.3, gt=0, le=2, description="The scatter of an amplitude, relative to its prediction.")

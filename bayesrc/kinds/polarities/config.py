"""The [polarities] table."""

from pydantic import Field

from bayesrc.config.kinds import KindConfig


class PolaritiesConfig(KindConfig):
    name = "polarities"
    datum = "polarity"
    columns = ("station", "polarity")
    event_keys = ()

    file: str | None = Field(None, description="A table, or QuakeML; see readings.md. Default: the event file's picks.")
    misread: float = Field(0.05, gt=0, lt=0.5, description="The chance of a wrong sign; three times that if emergent.")
    radiation_error: float = Field(
        0.15, gt=0, description="The error in the radiation, whose peak is 1, from a ray's uncertain direction."
    )
    trace: bool = Field(False, description="Trace take-off angles through the crust, even where they are given.")

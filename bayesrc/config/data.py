"""The [data] table."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from bayesrc.config.base import Patterns, Table
from bayesrc.config.units import UNITS, parse_unit


def _known_unit(units: str) -> str:
    if units.lower() != "counts" and not parse_unit(units):
        raise ValueError(f"{units!r} is not allowed. It should be one of {str(['counts', *UNITS])[1:-1]}.")
    return str(parse_unit(units) or "counts")


Units = Annotated[str, AfterValidator(_known_unit)]


class Recording(Table):
    """What some records are, where they differ from [data]."""

    instrument: Literal["wwssn-lp", "wwssn-sp", "none"] | None = Field(None, description="`none` is a modern sensor.")
    units: Units | None = Field(None, description="As in [data].")
    magnification: float | None = Field(
        None, gt=0, description="Their own magnification. That of another instrument is never used."
    )


class DataConfig(Table):
    waveforms: Patterns = Field((), description="A glob, or a list of globs, of files in any format that ObsPy reads.")
    stations: Patterns = Field(
        (), description="Globs of StationXML, dataless SEED, RESP, SAC pole-zero files or station lists."
    )
    units: Units = Field("counts", description="Or `m`, `cm`, `mm`, `um` or `nm`, each alone or with `/s` or `/s**2`.")
    check_idep: bool = Field(True, description="If false, a SAC header's idep may contradict `units`.")
    picks: str | None = Field(None, description="A table with the columns station, phase and time.")
    exclude: Patterns = Field((), description='Stations or traces to leave out, such as "TEZI" or "AF.*.*.BH[NE]".')

    check: Patterns = Field((), description="Stations or traces whose waveforms are predicted, not inverted.")
    station_table: str | None = Field(None, description="Stations by distance and azimuth; see historical.md.")
    tracings: str | None = Field(None, description="A table of digitised paper records; see historical.md.")
    instrument: Literal["wwssn-lp", "wwssn-sp"] | None = Field(
        None, description="`wwssn-lp` or `wwssn-sp`: it stays in the records, and is put into the synthetics."
    )
    magnification: float | None = Field(
        None, gt=0, description="The magnification of stations that have none in the station table."
    )
    absolute_time: bool = Field(True, description="If false, picks or onsets alone place the arrivals.")
    records: dict[str, Recording] = Field(
        {}, description="Settings for the records that match a pattern, as in `exclude`; see below."
    )

    @model_validator(mode="after")
    def _instrument_needs_lengths(self) -> Self:
        if self.tracings and not self.instrument and self.units == "counts":
            raise ValueError('tracings need their instrument. Set instrument = "wwssn-lp" or "wwssn-sp".')
        for data in (self, *map(self.of_record, self.records.values())):
            if data.instrument and "/" in data.units:
                raise ValueError(
                    f"a seismograph's trace is not in {data.units}. Set units to mm, m, or counts if unknown."
                )
            if data.magnification and (not data.instrument or data.units == "counts"):
                raise ValueError('a magnification needs an instrument and a unit. Set instrument, and units = "mm".')
        return self

    def of_record(self, own: Recording) -> Self:
        """As it holds for records with these keys of their own."""
        instrument = None if own.instrument == "none" else own.instrument or self.instrument
        magnification = own.magnification or (self.magnification if instrument == self.instrument else None)
        keys = {"instrument": instrument, "units": own.units or self.units, "magnification": magnification}
        return self.model_copy(update=keys)

    @property
    def has_seismographs(self) -> bool:
        return any(data.instrument for data in (self, *map(self.of_record, self.records.values())))

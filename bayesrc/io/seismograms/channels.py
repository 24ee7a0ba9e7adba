"""What [data] says about a channel: whether it is named, its units, and its response."""

from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from bayesrc.config.data import DataConfig, Recording
from bayesrc.config.units import QUANTITIES, parse_unit
from bayesrc.forward.instruments import instrument_response
from bayesrc.io.files import InputLog
from bayesrc.io.seismograms.records import Channel, Sensor
from bayesrc.io.stations.responses import PolesAndZeros, Response, StagedResponse, in_unit
from bayesrc.text.reasons import NO_RESPONSE, Reason, Unusable, contradiction

BURIED_M = 50.0
"""Deeper than this, the surface's reflection comes too late to double a local wave of some hertz."""
IDEP = {6: "IDISP", 7: "IVEL", 8: "IACC"}
"""SAC's codes for the QUANTITIES."""


def is_named(names: list[str], patterns: tuple[str, ...]) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in patterns)


def too_far(distance_km: float, limit_km: float, key: str) -> Reason | None:
    text = f"distance: {distance_km:.0f} km is beyond the limit of {limit_km:g} in {key}"
    return Reason("distance", text) if distance_km > limit_km else None


def note_buried(sensors: list[Sensor], log: InputLog) -> None:
    for sensor in sensors:
        if (sensor.channels[0].info.burial_m or 0) > BURIED_M:
            log.note_of(sensor.station, "the sensor is in a borehole, but amplitudes are modelled as at the surface")


def names_of(channel: Channel) -> list[str]:
    stats = channel.header.stats
    return [stats.station, f"{stats.network}.{stats.station}", channel.id]


def recording(channel: Channel, data: DataConfig) -> DataConfig:
    """[data] as it holds for one channel: its row of the tracings counts first, then [data.records], then the rest.

    The magnification is None if it is not known. The station table's is that of [data] instrument.
    """
    stats, listed = channel.header.stats, channel.info.listed
    own = next((own for name, own in data.records.items() if is_named(names_of(channel), (name,))), Recording())
    if stats.get("traced"):
        own = own.model_copy(update={key: stats[key] for key in ("instrument", "magnification") if stats.get(key)})
    if listed and listed.magnification:
        data = data.model_copy(update={"magnification": listed.magnification})
    data = data.of_record(own)
    return data.model_copy(update={"magnification": None}) if data.units == "counts" else data


def response_of(channel: Channel, data: DataConfig) -> Response:
    """A seismograph that [data] names stays in the record: only its magnification is in this response."""
    if channel.fault:
        raise Unusable(*channel.fault)
    own = recording(channel, data)
    unit = parse_unit(own.units)
    if own.instrument:
        return PolesAndZeros((), (), (own.magnification or 1) * (unit.per_metre if unit else 1))
    if unit:
        return in_unit(unit)
    if channel.info.response is None:
        raise Unusable(*NO_RESPONSE)
    return channel.info.response


def checked_against_units(sensor: Sensor, data: DataConfig, log: InputLog) -> Sensor:
    """With a fault on each channel whose header says that it holds something else than [data] units does."""
    channels = [replace(c, fault=c.fault or _unit_fault(c, recording(c, data), log)) for c in sensor.channels]
    return replace(sensor, channels=tuple(channels))


def _unit_fault(channel: Channel, data: DataConfig, log: InputLog) -> Reason | None:
    stats, unit, response = channel.header.stats, parse_unit(data.units), channel.info.response
    if unit and stats.calib != 1:
        log.note_of(stats.station, "the record has a calibration factor (calib, or SAC's scale), which was not used")
    if not unit and isinstance(response, StagedResponse) and response.remark:
        log.note_of(stats.station, response.remark)
    idep = stats.get("sac", {}).get("idep")
    if idep not in IDEP or not data.check_idep or data.instrument or not channel.pieces:
        return None
    order = list(IDEP).index(idep)
    clash = contradiction(f"SAC's idep is {IDEP[idep]} ({QUANTITIES[order]}), but [data] units is {data.units}")
    if unit:
        return clash if order != unit.order else None
    # Raw counts often bear the idep of their sensor. They are whole numbers, and never all below one.
    samples = channel.pieces[0].data
    if response and not np.array_equal(samples, np.round(samples)):
        if np.abs(samples).max() < 1:
            return clash
        log.note_of(stats.station, "SAC's idep says ground motion, but the record was taken as counts")
    return None


def ground_response(channel: Channel, data: DataConfig) -> Response:
    """From ground motion to the record, with any seismograph that [data] names."""
    response, own = response_of(channel, data), recording(channel, data)
    if own.instrument and own.magnification is None:
        raise Unusable("no_magnification", "its magnification is not known")
    return lambda omega: response(omega) * instrument_response(own.instrument, omega)

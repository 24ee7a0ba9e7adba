"""What the config says about a channel, and what to tell the user when no channel is usable."""

from collections import Counter
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from bayesrc.config import Config
from bayesrc.config.units import QUANTITIES, parse_unit
from bayesrc.errors import InputError
from bayesrc.observations.correction import NOT_COVERED
from bayesrc.observations.files import Ledger
from bayesrc.observations.records import Channel, Sensor
from bayesrc.observations.responses import CONTRADICTION, PolesAndZeros, Response, StagedResponse, Unusable, in_unit
from bayesrc.observations.windows import TraceAccount

NO_RESPONSE = "no response for the time of the event"
NO_COORDINATES = "no coordinates for the station"
EXCLUDED = "excluded in the config"
BURIED_M = 50.0
"""Deeper than this, the surface's reflection comes too late to double a local wave of some hertz."""
IDEP = {6: "IDISP", 7: "IVEL", 8: "IACC"}
"""SAC's codes for the QUANTITIES."""


def is_named(names: list[str], patterns: tuple[str, ...]) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in patterns)


def too_far(distance_km: float, limit_km: float, key: str) -> str:
    return f"distance: {distance_km:.0f} km is beyond the limit of {limit_km:g} in {key}" * (distance_km > limit_km)


def note_buried(sensors: list[Sensor], ledger: Ledger) -> None:
    for sensor in sensors:
        if (sensor.channels[0].info.burial_m or 0) > BURIED_M:
            ledger.note_of(sensor.station, "the sensor is in a borehole, but amplitudes are modelled as at the surface")


def magnification(channel: Channel, config: Config) -> float | None:
    listed = channel.info.listed
    return None if config.data.units == "counts" else (listed and listed.magnification) or config.data.magnification


def response_of(channel: Channel, config: Config) -> Response:
    """A seismograph that [data] names stays in the record: only its magnification is in this response."""
    if channel.fault:
        raise Unusable(channel.fault)
    unit = parse_unit(config.data.units)
    if config.data.instrument:
        return PolesAndZeros((), (), (magnification(channel, config) or 1) * (unit.per_metre if unit else 1))
    if unit:
        return in_unit(unit)
    if channel.info.response is None:
        raise Unusable(NO_RESPONSE)
    return channel.info.response


def checked_against_units(sensor: Sensor, config: Config, ledger: Ledger) -> Sensor:
    """With a fault on each channel whose header says that it holds something else than [data] units does."""
    channels = [replace(c, fault=c.fault or _unit_fault(c, config, ledger)) for c in sensor.channels]
    return replace(sensor, channels=tuple(channels))


def _unit_fault(channel: Channel, config: Config, ledger: Ledger) -> str:
    stats, unit, response = channel.header.stats, parse_unit(config.data.units), channel.info.response
    if unit and stats.calib != 1:
        ledger.note_of(stats.station, "the record has a calibration factor (calib, or SAC's scale), which was not used")
    if not unit and isinstance(response, StagedResponse) and response.remark:
        ledger.note_of(stats.station, response.remark)
    idep = stats.get("sac", {}).get("idep")
    if idep not in IDEP or not config.data.check_idep or config.data.instrument or not channel.pieces:
        return ""
    order = list(IDEP).index(idep)
    clash = (
        f"{CONTRADICTION}: SAC's idep is {IDEP[idep]} ({QUANTITIES[order]}), but [data] units is {config.data.units}"
    )
    if unit:
        return clash * (order != unit.order)
    # Raw counts often bear the idep of their sensor. They are whole numbers, and never all below one.
    samples = channel.pieces[0].data
    if response and not np.array_equal(samples, np.round(samples)):
        if np.abs(samples).max() < 1:
            return clash
        ledger.note_of(stats.station, "SAC's idep says ground motion, but the record was taken as counts")
    return ""


def nothing_usable(accounts: list[TraceAccount], config: Config, ledger: Ledger) -> InputError:
    if not accounts:
        cause = "[data] waveforms matches no readable record. " + " ".join(ledger.notes[:2])
        return InputError(config.origin, cause.strip(), "Give files in a format that ObsPy reads.")
    kind = accounts[0].kind
    causes = [account.reason.split(":")[0].split(" (")[0] for account in accounts]
    counts, examples = Counter(causes).most_common(), dict(zip(causes[::-1], accounts[::-1], strict=True))
    remedies = {
        NO_RESPONSE: 'Give responses in [data] stations, or set units to "m", "m/s" or "m/s**2" for corrected records.',
        NO_COORDINATES: "Give station files in [data] stations, a station_table, or SAC files with stla and stlo.",
        NOT_COVERED: "Check [event] time and the epicentre.",
        CONTRADICTION: "Correct whichever is wrong. If it is SAC's idep, [data] check_idep = false sets that aside.",
    }
    if kind == "waveforms":
        remedies["distance"] = "Check the epicentre, or add teleseismic stations. Regional ones serve [spectra]."
        remedies["noise"] = "Try another band, or lower [waveforms] min_snr."
    else:
        remedies["distance"] = "Check the epicentre, or change that limit."
        remedies["noise"] = "Check [event] time and the epicentre."
        remedies[NO_COORDINATES] += " A table of readings may have azimuth_deg, with distance_km or takeoff_deg."
    remedy = next((remedies[reason] for reason, _ in counts if reason in remedies), "Mend or replace these records.")
    details = {
        cause: f", as at {a.id}:{a.reason.partition(':')[2]}" * (":" in a.reason) for cause, a in examples.items()
    }
    tally = "; ".join(f"{reason} ({count}){details[reason]}" for reason, count in counts)
    what = "traces is usable" if kind == "waveforms" else f"inputs to [{kind}] is usable"
    return InputError(
        config.origin, f"none of the {len(accounts)} {what}: {tally}", " ".join([remedy, *ledger.notes[:3]])
    )

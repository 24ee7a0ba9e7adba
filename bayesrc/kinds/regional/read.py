"""From sensors to a table of checked windows, one row for each component, with what became of every channel."""

import re
from collections.abc import Iterator

import numpy as np
import xarray as xr

from bayesrc.arrays import Datum
from bayesrc.io.seismograms.records import Sensor
from bayesrc.io.seismograms.windows import TraceStatus
from bayesrc.kinds.common.readings import nothing_usable
from bayesrc.kinds.observations import Inputs, Reading, as_table
from bayesrc.kinds.regional.config import BODY
from bayesrc.kinds.regional.cutting import StationWindows
from bayesrc.kinds.regional.priors import with_duration, with_regional_priors
from bayesrc.text.reasons import Reason, second_sensor

_REMEDIES = {
    "distance": "Check the epicentre, or [regional] distance_km. Stations beyond 30 degrees serve [waveforms].",
    "noise": "Check [event] time. Then try a higher [regional] band_hz, or a lower min_snr; or [spectra] for Mw alone.",
}


def read_regional(inputs: Inputs) -> Reading:
    config = with_regional_priors(inputs.config, inputs.origin, inputs.crust)
    found = [(sensor, StationWindows(sensor, inputs).rows()) for sensor in inputs.sensors]
    chosen: dict[str, str] = {}
    for sensor, own in sorted(found, key=lambda pair: _merit(*pair), reverse=True):
        for row in (row for row in own if not row["fault"]):
            if (first := chosen.setdefault(sensor.site, sensor.id)) != sensor.id:
                row["fault"] = second_sensor(first)
    statuses = [status for sensor, own in found for status in _statuses(sensor, own)]
    if not (rows := [row for _, own in found for row in own if not row["fault"]]):
        raise nothing_usable(statuses, inputs, "regional traces", **_REMEDIES)
    if inputs.crust.water_km:
        inputs.log.note("Regional waves are modelled without the sea, for stations on top of the rock.")
    return Reading(with_duration(config, inputs.origin, max(row["high_hz"] for row in rows)), _table(rows), statuses)


def _statuses(sensor: Sensor, rows: list[Datum]) -> Iterator[TraceStatus]:
    for row in rows:
        place = round(row["distance"], 4), round(row["azimuth"], 4)
        yield from (
            TraceStatus.of("regional", name, row["wave"], row["id"], place, row["fault"]) for name in row["channels"]
        )
    for name in sorted(
        {channel.id for channel in sensor.channels} - {name for row in rows for name in row["channels"]}
    ):
        spare = Reason("not_needed", "not needed for any of [regional] waves")
        yield TraceStatus.of("regional", name, "", name, (np.nan, np.nan), spare)


def _table(rows: list[Datum]) -> xr.Dataset:
    """With the samples padded to one length."""
    length, kept = max(len(row[name]) for row in rows for name in ("observed", "noise")), []
    for row in rows:
        kept.append({name: x for name, x in row.items() if name not in ("channels", "fault")})
        kept[-1] |= {
            name: np.append(row[name], np.full(length - len(row[name]), np.nan)) for name in ("observed", "noise")
        }
    units = {"distance": "degrees", "azimuth": "degrees", "start": "s", "step": "s", "observed": "m", "noise": "m"}
    return as_table(kept, units, "sample")


def _merit(sensor: Sensor, rows: list[Datum]) -> tuple[float, ...]:
    """Of a site's sound sensors, a broadband one counts; of those, the one that is meant for the longest periods."""
    used, stats = [row for row in rows if not row["fault"] and row["wave"] != BODY], sensor.channels[0].header.stats
    is_broadband = not re.match(r"[ES]..|.[NLG].", stats.channel)
    return min(len(used), 2), is_broadband, -stats.sampling_rate, len(used), -sum(row["low_hz"] for row in used)

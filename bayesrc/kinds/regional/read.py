"""From sensors to a table of checked windows, one row for each component, with what became of every channel."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from bayesrc.arrays import Datum
from bayesrc.constants import CONSTANTS
from bayesrc.earth.crust import BUILT_IN, WORLD_AVERAGE
from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth
from bayesrc.earth.local_rays import first_arrival
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.seismograms.onsets import Onsets, verticals
from bayesrc.io.seismograms.records import Sensor
from bayesrc.io.seismograms.windows import TraceStatus
from bayesrc.kinds.common.detection import check_for_an_earthquake
from bayesrc.kinds.common.readings import nothing_usable
from bayesrc.kinds.observations import Inputs, Reading, as_table, reference_of
from bayesrc.kinds.regional.config import BODY, FARTHEST_KM, RegionalConfig
from bayesrc.kinds.regional.cutting import StationWindows
from bayesrc.kinds.regional.likelihood import sizes_m
from bayesrc.kinds.regional.priors import with_regional_priors
from bayesrc.noise.records import TOO_QUIET
from bayesrc.text.reasons import Reason, second_sensor, too_quiet

ONSETS_S = (-25.0, 25.0)
"""About the predicted time, for a catalogue's errors in time and in depth."""
TIMED_SENSORS = 12
_REMEDIES = {
    "distance": "Check the epicentre, or [regional] distance_km. Stations beyond 30 degrees serve [waveforms].",
    "noise": "Check [event] time. Then try a higher [regional] band_hz, or a lower min_snr; or [spectra] for Mw alone.",
}


def read_regional(inputs: Inputs) -> Reading:
    origin, settings = reference_of(inputs.config, inputs.origin), RegionalConfig.of(inputs.config)
    config, (onsets, arrivals_s) = with_regional_priors(inputs.config, origin, inputs.crust), _onsets(inputs, origin)
    timed = replace(inputs, origin=replace(origin, time=origin.time + onsets.common_s))
    found = [(sensor, StationWindows(sensor, timed).rows()) for sensor in inputs.sensors]
    ratios = [row.pop("ratio") for _, own in found for row in own if "ratio" in row]
    check_for_an_earthquake(onsets, ratios, settings.min_snr, config)
    chosen: dict[str, str] = {}
    for sensor, own in sorted(found, key=lambda pair: _merit(*pair), reverse=True):
        for row in (row for row in own if not row["fault"]):
            if (first := chosen.setdefault(sensor.site, sensor.id)) != sensor.id:
                row["fault"] = second_sensor(first)
    _leave_out_the_quiet([row for _, own in found for row in own if not row["fault"]], inputs)
    statuses = [status for sensor, own in found for status in _statuses(sensor, own)]
    if not (rows := [row for _, own in found for row in own if not row["fault"]]):
        raise nothing_usable(statuses, inputs, "regional traces", **_REMEDIES)
    if inputs.crust.water_km:
        inputs.log.note("Regional waves are modelled without the sea, for stations on top of the rock.")
    for row in rows:
        onset_s = onsets.each_s.get(row["sensor"], np.nan) + arrivals_s.get(row["sensor"], np.nan) - onsets.common_s
        row |= {"late": onsets.common_s, "onset": onset_s}
    return Reading(config, _table(rows), statuses)


def _leave_out_the_quiet(rows: list[Datum], inputs: Inputs) -> None:
    """A sensor with next to nothing in any wave would pull the moment down. No node is so deep for all of them."""
    if len(sensors := np.unique(names := np.array([row["sensor"] for row in rows]))) < 3:
        return
    ratios = np.divide(*sizes_m(_table(rows)))
    for sensor in (name for name in sensors if ratios[names == name].max() < TOO_QUIET):
        reason = too_quiet(ratios[names == sensor].max())
        inputs.log.note(f"{sensor} was left out: {reason.text}.")
        for k in np.flatnonzero(names == sensor):
            rows[k]["fault"] = reason


def _onsets(inputs: Inputs, origin: Hypocentre) -> tuple[Onsets, dict[str, float]]:
    """Of P at the nearest sensors, and the travel times that they count from. Farther away, Pn is too faint to time.

    Those times are ak135's, so that runs in different crusts cut the same windows, and can be compared.
    """
    channels, here = verticals(inputs.sensors, inputs.config.data), (origin.latitude, origin.longitude)
    least_hz = CONSTANTS["onset_rate_hz"]
    channels = {name: own for name, own in channels.items() if own.header.stats.sampling_rate >= least_hz}
    km = {
        s.id: KM_A_DEGREE * float(distance_azimuth(*here, *s.position)[0])
        for s in inputs.sensors
        if s.position and s.id in channels
    }
    nearest = [name for name in sorted(km, key=km.__getitem__) if km[name] <= FARTHEST_KM][:TIMED_SENSORS]
    arrivals_s = {
        name: float(first_arrival("P", km[name], max(origin.depth_km, 0), BUILT_IN[WORLD_AVERAGE]).time_s)
        for name in nearest
    }
    arrivals = {name: origin.time + seconds for name, seconds in arrivals_s.items()}
    return Onsets.of({name: channels[name] for name in nearest}, arrivals, ONSETS_S, signal_s=1.0), arrivals_s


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
    units = {
        "distance": "degrees",
        "azimuth": "degrees",
        "start": "s",
        "step": "s",
        "observed": "m",
        "noise": "m",
        "late": "s",
        "onset": "s",
    }
    return as_table(kept, units, "sample")


def _merit(sensor: Sensor, rows: list[Datum]) -> tuple[float, ...]:
    """Of a site's sound sensors, a broadband one counts; of those, the one that is meant for the longest periods."""
    used, stats = [row for row in rows if not row["fault"] and row["wave"] != BODY], sensor.channels[0].header.stats
    is_broadband = not re.match(r"[ES]..|.[NLG].", stats.channel)
    return min(len(used), 2), is_broadband, -stats.sampling_rate, len(used), -sum(row["low_hz"] for row in used)

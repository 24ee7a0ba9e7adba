"""The event as SAC headers give it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import UTC
from typing import Any

import numpy as np
import obspy
from obspy import UTCDateTime

from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import distance_azimuth
from bayesrc.errors import InputError
from bayesrc.io.files import InputLog
from bayesrc.io.picks.choice import travel_time_s
from bayesrc.io.picks.picks import pick_for
from bayesrc.io.picks.sac import sac_picks, sac_time
from bayesrc.io.tables import NEAR_S

FIELDS = {"latitude": ("evla", 0.05), "longitude": ("evlo", 0.05), "depth_km": ("evdp", 2), "magnitude": ("mag", 0.3)}
"""Each key's header, and how far two files may differ in it."""
DEEPEST_KM = 750.0
FASTEST_KM_S = 14.0
"""No P wave comes straight up faster than this, even with an error in the origin time."""


def from_sac(
    traces: Iterable[obspy.Trace], crust: Crust, log: InputLog, known: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """What is not yet `known`. Where the headers hold no origin time that they agree on, the P picks give one."""
    headers = [obspy.Trace(header=trace.stats) for trace in traces if "evla" in trace.stats.get("sac", {})]
    found = dict(known or {})
    if time := found.get("time"):
        near = [h for h in headers if (o := sac_time(h, "o")) is not None and abs(o - UTCDateTime(time)) < NEAR_S]
        headers = near or headers
    if not headers:
        return {}
    for name, (key, slack) in FIELDS.items():
        values = [round(float(trace.stats.sac[key]), 5) for trace in headers if key in trace.stats.sac]
        values = [x for x in values if x or key != "mag"]  # a magnitude of zero is a placeholder
        if name not in found and values:
            values = [x - 360 if key == "evlo" and x > 180 else x for x in values]
            found[name] = round(_agreed(values, slack, key, name, log), 5)
    if "depth_km" not in (known or {}) and _is_in_metres(found.get("depth_km", 0), headers):
        log.note(f"SAC's evdp of {found['depth_km']:g} cannot be km, so it was taken for metres.")
        found["depth_km"] /= 1000
    if "time" not in found and (origin := _origin_time(headers, found, crust, log)) is not None:
        found["time"] = UTCDateTime(origin).datetime.replace(tzinfo=UTC)
    return found


def _agreed(values: list[float], slack: float, key: str, name: str, log: InputLog) -> float:
    """The value of over two thirds of the files."""
    usual = Counter(sorted(values)).most_common(1)[0][0]
    if odd := [value for value in values if abs(value - usual) > slack]:
        both = [str(UTCDateTime(x)) if key == "o" else f"{x:g}" for x in (usual, odd[0])]
        cause = f"the SAC headers disagree: {key} is {both[0]} in some files and {both[1]} in others"
        if len(odd) >= len(values) / 3:
            raise InputError("[data] waveforms", cause, f"Keep one event's files, or set [event] {name}.")
        log.note(f"The first was taken where {cause}.")
    return usual


def _is_in_metres(depth: float, headers: list[obspy.Trace]) -> bool:
    """As older files have it. That shows if no earthquake is so deep, or if P comes too soon for it."""
    if not -9 <= depth <= DEEPEST_KM:
        return True
    if depth < 50:
        return False
    timed = [(trace, o) for trace in headers if "o" in trace.stats.sac and (o := sac_time(trace, "o")) is not None]
    waits = [UTCDateTime(pick.time) - origin for trace, origin in timed for pick in sac_picks([trace], InputLog())]
    return bool(waits) and float(np.median(waits)) < depth / FASTEST_KM_S / 2


def _origin_time(headers: list[obspy.Trace], event: dict[str, Any], crust: Crust, log: InputLog) -> float | None:
    origins = [time.timestamp for trace in headers if (time := sac_time(trace, "o")) is not None]
    # An origin that is only the start of each record, or differs between them, is a placeholder.
    marked = all(trace.stats.sac.get("o", 0) or ("o" in trace.stats.sac and trace.stats.sac.b) for trace in headers)
    implied = [] if marked and np.ptp(origins) <= 1 else _origins_from_picks(headers, event, crust)
    if implied and (not origins or abs(np.median(origins) - np.median(implied)) > 10 or np.ptp(origins) > 1):
        log.note("The SAC headers hold no origin time, so it was worked back from their P picks.")
        return _agreed_roughly(implied, log)
    return _agreed_roughly(origins, log, 2.0) if origins else None


def _agreed_roughly(times: list[float], log: InputLog, slack_s: float = 30.0) -> float:
    middle = sorted(times)[len(times) // 2]
    _agreed([middle if abs(time - middle) <= slack_s else time for time in times], slack_s, "o", "time", log)
    return float(np.median(times))


def _origins_from_picks(headers: list[obspy.Trace], event: dict[str, Any], crust: Crust) -> list[float]:
    origins, picks = [], sac_picks(headers, InputLog())
    placed = {(h.stats.network, h.stats.station): h.stats.sac for h in headers if {"stla", "stlo"} <= set(h.stats.sac)}
    for site, sac in placed.items() if "longitude" in event else ():
        if pick := pick_for(picks, *site, "P"):
            far = float(distance_azimuth(event["latitude"], event["longitude"], sac.stla, sac.stlo)[0])
            origins.append(
                UTCDateTime(pick.time).timestamp - travel_time_s(pick.phase, far, event.get("depth_km", 10), crust)
            )
    return origins

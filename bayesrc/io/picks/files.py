"""Picks as a table or an event file lists them, before any are weighed against each other."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from obspy import UTCDateTime
from obspy.core import event as quakeml
from scipy.special import ndtri

from bayesrc.io.events.event_files import hypocentral_origin
from bayesrc.io.files import InputLog
from bayesrc.io.picks.picks import Picks, labelled
from bayesrc.io.tables import channel_of, site_of
from bayesrc.text import Row, listed, read_table

_NO_TIME = {"", "0", "0.0", "0,0", "-", "-12345", "-12345.0", "NA", "N/A", "NAN", "NAT", "NONE", "NULL"}
_SIGNS = dict.fromkeys(("+", "U", "UP", "C", "POSITIVE", "COMPRESSION"), 1)
_SIGNS |= dict.fromkeys(("-", "D", "DOWN", "NEGATIVE", "DILATATION"), -1)
_SIGNS |= dict.fromkeys(("", "?", "X", "NAN", "UNDECIDABLE", "UNKNOWN"), 0)
_ONSETS = ("", "I", "E", "Q", "IMPULSIVE", "EMERGENT", "QUESTIONABLE")


def first_motion(row: Row) -> tuple[int, bool]:
    """The sign, or 0, and whether it is doubtful: by its onset, or by a picker's confidence below a half."""
    if (onset := row.text("onset").upper()) not in _ONSETS:
        raise row.error(f"onset is {row.text('onset')!r}", "Write impulsive or emergent, or leave it empty.")
    cell = row.text("polarity").upper().replace("\u2212", "-")
    try:
        signed = _SIGNS[cell] if cell in _SIGNS else float(cell.replace(",", "."))
    except ValueError:
        signed = np.inf
    if not abs(signed) <= 1:
        raise row.error(f"polarity is {row.text('polarity')!r}", "Write +1 for up and -1 for down.")
    return int(np.sign(signed)), onset[:1] in ("E", "Q") or 0 < abs(signed) <= 0.5


def table_picks(path: Path, log: InputLog) -> Picks:
    rows, picks, others, empty = read_table(path, ("station", "phase", "time")), [], [], []
    for row in rows:
        if not (pick := labelled(row.text("phase"), site_of(row), _time(row))):
            others.append(repr(row.text("phase")))
        elif pick.time is None or row.text("status").lower() == "rejected":
            empty.append(pick.name)
        else:
            error_s = row.number("error_s", 0) if row.text("error_s").upper() not in _NO_TIME else 0
            pick = replace(pick, channel=channel_of(row), event_id=row.text("event_id"), error_s=error_s or np.nan)
            if row.text("polarity") and pick.wave == "P":
                sign, emergent = first_motion(row)
                pick = replace(pick, polarity=sign, emergent=emergent)
            picks.append(pick)
    log.record_table(rows)
    if others:
        log.note(f"{path.name}: picks of {listed(sorted(others))} were passed over, as no first P or S.")
    if empty:
        log.note(f"{path.name}: picks that are rejected or have no time were passed over: {listed(empty)}.")
    return picks


def _time(row: Row) -> UTCDateTime | None:
    """Programs write the start of their calendar for a pick that was not made."""
    if row.text("time").upper() in _NO_TIME:
        return None
    time = UTCDateTime(row.time("time"))
    return time if time.timestamp and time > UTCDateTime(1900, 1, 2) else None


def event_picks(event: quakeml.Event, log: InputLog) -> Picks:
    """The preferred origin's arrivals say which picks count, and which phases they are. With none, all picks count."""
    known = {pick.resource_id.id for pick in event.picks}
    origin = hypocentral_origin(event) if event.origins else quakeml.Origin()
    ruling = {a.pick_id.id: a for a in origin.arrivals if a.pick_id and a.pick_id.id in known}
    named = {a.pick_id.id: a.phase for other in event.origins for a in other.arrivals if a.pick_id}
    picks, passed = [], []
    for given in event.picks:
        if not (stream := given.waveform_id) or not stream.station_code:
            continue
        arrival, key = ruling.get(given.resource_id.id, quakeml.Arrival()), given.resource_id.id
        site = f"{stream.network_code or ''}.{stream.station_code}".lstrip(".")
        label = arrival.phase or given.phase_hint or named.get(key) or ""
        pick = labelled(label, site, given.time)
        if pick is None or given.evaluation_status == "rejected" or (ruling and key not in ruling):
            passed.append(f"{site} {label}".strip())
            continue
        channel = (stream.channel_code or "").strip("?")
        pick = replace(
            pick,
            channel=channel if stream.location_code is None else f"{stream.location_code.strip(' -')}.{channel}",
            error_s=_uncertainty_s(given.time_errors),
            rank=int(given.evaluation_mode == "automatic"),
            locates=arrival.time_weight != 0,
            polarity=_SIGNS[given.polarity.upper()] if given.polarity else pick.polarity,
            emergent=given.onset in ("emergent", "questionable") or pick.emergent,
            ray=(arrival.distance, arrival.azimuth, arrival.takeoff_angle),
        )
        picks.append(pick)
    if passed:
        why = "are rejected, are no first P or S, or are not among its preferred origin's arrivals"
        log.note(f"{len(passed)} picks of the event {why}, and were passed over: {listed(passed)}.")
    if any(arrival.time_correction for arrival in ruling.values()):
        log.note("The time corrections of the event's arrivals were not applied.")
    return picks


def _uncertainty_s(errors: quakeml.QuantityError | None) -> float:
    """As a standard deviation, where the file gives the confidence."""
    if not errors:
        return np.nan
    sides = [side for side in (errors.lower_uncertainty, errors.upper_uncertainty) if side]
    width = errors.uncertainty or (float(np.mean(sides)) if sides else np.nan)
    level = errors.confidence_level
    return abs(width) / (float(ndtri(0.5 + level / 200)) if level and 1 < level < 100 else 1)

"""First motions: from a table of their own, or from the picks."""

from pathlib import Path

import numpy as np
import scipy

from bayesrc.arrays import Datum
from bayesrc.earth.ranges import LOCAL_DEG, TELESEISMIC_DEG, is_teleseismic
from bayesrc.errors import InputError
from bayesrc.io.events.event import read_event
from bayesrc.io.picks.files import event_picks, first_motion
from bayesrc.io.picks.picks import Picks, labelled
from bayesrc.io.stations.channel_names import split_code
from bayesrc.io.tables import channel_of, counted_once, event_rows
from bayesrc.kinds.common.priors import with_depth_prior
from bayesrc.kinds.common.readings import ground_under, place_in, placed, station_code, usable_table
from bayesrc.kinds.observations import Inputs, Reading
from bayesrc.kinds.polarities.config import PolaritiesConfig
from bayesrc.text import Row, read_text
from bayesrc.text.reasons import NO_COORDINATES, Reason

UNITS = dict.fromkeys(("distance", "azimuth", "takeoff"), "degrees")
SAME_RAY_DEG = 5.0
TELLING_DEG = 30.0
"""Take-off angles must differ by this much for their trend with distance to say which end they count from."""
_RENAME = "Call the column takeoff_deg if it counts from straight down, or takeoff_from_up_deg if from straight up."


def read_polarities(inputs: Inputs) -> Reading:
    config, settings = inputs.config, PolaritiesConfig.of(inputs.config)
    if settings.file and not read_text(Path(settings.file)).lstrip().startswith("<"):
        rows = _from_table(Path(settings.file), inputs)
    elif settings.file:
        rows = _from_picks(event_picks(read_event(Path(settings.file), config.event, inputs.log), inputs.log), inputs)
    else:
        rows = _from_picks(inputs.first_motions, inputs)
    for row in rows:
        if settings.trace and np.isfinite(row["distance"]):
            row["takeoff"] = np.nan
        row["fault"] = row["fault"] or _fault(row, inputs.counted.get(("sign", station_code(row["site"]))))
    counted_once(rows, lambda row: (row["site"], row["phase"] == "Pn"), _agree, settings.file or config.origin)
    table, statuses = usable_table(rows, "polarities", UNITS, inputs, "{phase} sign")
    if np.isnan(table["takeoff"]).any():
        if np.isnan(inputs.origin.depth_km):
            raise InputError(config.origin, "[event] has no depth_km", "Set it, so that take-off angles can be traced.")
        config = with_depth_prior(config, inputs.origin.depth_km, ground_under(table, inputs))
    return Reading(config, table, statuses)


def _agree(one: Datum, other: Datum) -> bool:
    turns = [abs((one[name] - other[name] + 180) % 360 - 180) for name in ("azimuth", "takeoff")]
    return one["polarity"] == other["polarity"] and not any(turn > SAME_RAY_DEG for turn in turns)


def _fault(row: Datum, counted: str | None) -> Reason | None:
    if not row["polarity"]:
        return Reason("no_polarity", "no polarity was read")
    if counted:
        return Reason("counted", f"its sign is already counted in its {counted}")
    if np.isnan(row["azimuth"]) or (np.isnan(row["takeoff"]) and np.isnan(row["distance"])):
        return NO_COORDINATES
    if np.isnan(row["takeoff"]) and row["distance"] > LOCAL_DEG and not is_teleseismic(row["distance"]):
        traced = "to {:g} degrees and from {:g} to {:g}".format(LOCAL_DEG, *TELESEISMIC_DEG)
        return Reason("distance", f"distance: rays are traced {traced}, not {row['distance']:.0f}. Give takeoff_deg")
    return None


def _channel_fault(site: str, channel: str, inputs: Inputs) -> Reason | None:
    """The sign of a trace is the ground's only on a channel that points up."""
    dips = {info.dip_deg for info in inputs.places.channels(site, channel)} - {None}
    letter, fault = split_code(channel.split(".")[-1])[1], ""
    if letter in ("N", "E", "R", "T") or (letter in ("1", "2") and not any(abs(dip or 0) > 45 for dip in dips)):
        fault = "read on a horizontal channel, which shows no first motion"
    elif any((dip or 0) > 45 for dip in dips):
        fault = "read on a channel that points down, and may or may not have been turned over"
    if fault:
        inputs.log.note_of(site, f"a polarity was left out: it was {fault}")
    return Reason("wrong_channel", f"it was {fault}") if fault else None


def _from_table(path: Path, inputs: Inputs) -> list[Datum]:
    lines = event_rows(path, ("station", "polarity"), inputs.config.event, inputs.log)
    rows = [_from_line(line, inputs) for line in lines]
    for row, angle in zip(rows, _takeoffs_deg(lines, [row["distance"] for row in rows], inputs), strict=True):
        row["takeoff"] = angle
    inputs.log.record_table(lines)
    return rows


def _from_line(line: Row, inputs: Inputs) -> Datum:
    (sign, emergent), row = first_motion(line), place_in(line, inputs)
    pick = labelled(line.text("phase") or "P", row["site"], None)
    fault = _channel_fault(row["site"], channel_of(line), inputs)
    if not pick or pick.wave != "P":
        inputs.log.note_of(row["site"], "a polarity was left out, as that of another phase than the first P")
        fault = Reason("other_phase", f"{line.text('phase')} is no first P")
    phase = pick.phase if pick else "P"
    return row | {"phase": phase, "polarity": sign, "emergent": int(emergent), "fault": row["fault"] or fault}


def _takeoffs_deg(lines: list[Row], distances: list[float], inputs: Inputs) -> list[float]:
    """From straight down. HASH and SKHASH count from straight up, which shows: their angle grows with distance."""
    path, cells = lines[0].path, lines[0].cells
    name = next((name for name in ("takeoff_deg", "takeoff_from_up_deg", "takeoff") if name in cells), "takeoff_deg")
    angles = np.array([line.number(name, 0, 180) if line.text(name) else np.nan for line in lines])
    both, seems_up = np.isfinite(angles + distances), None
    if both.sum() >= 6 and np.ptp(angles[both]) > TELLING_DEG and np.ptp(np.compress(both, distances)):
        trend, chance = scipy.stats.spearmanr(angles[both], np.compress(both, distances))
        seems_up = bool(trend > 0) if abs(trend) > 0.6 and chance < 0.001 else None
    from_up = name == "takeoff_from_up_deg"
    if name == "takeoff" and np.isfinite(angles).any():
        if seems_up is None and "p_polarity" in read_text(path).lower():
            raise InputError(path, "its columns are SKHASH's, whose takeoff may count from straight up", _RENAME)
        from_up = bool(seems_up)
        why = "as is usual" if seems_up is None else "as its trend with distance shows"
        inputs.log.note(f"{path.name}: takeoff was read from straight {'up' if from_up else 'down'}, {why}. {_RENAME}")
    elif seems_up not in (None, from_up):
        cause = f"{name} {'grows' if seems_up else 'falls'} with distance, as an angle from the other end does"
        raise InputError(path, cause, _RENAME)
    return (180 - angles if from_up else angles).tolist()


def _from_picks(picks: Picks, inputs: Inputs) -> list[Datum]:
    rows = []
    signed = [pick for pick in picks if pick.wave == "P" and pick.polarity is not None]
    for pick in signed:
        row: Datum = placed(pick.site, inputs, pick.channel) | {"phase": pick.phase, "takeoff": np.nan}
        row |= {name: float(x) for name, x in zip(UNITS, pick.ray, strict=True) if x is not None}
        row |= {"polarity": pick.polarity, "emergent": int(pick.emergent)}
        fault = (np.isnan(row["azimuth"]) and row["fault"]) or _channel_fault(pick.site, pick.channel, inputs)
        rows.append(row | {"fault": fault})
    best: dict[str, int] = {}
    for pick in (pick for pick, row in zip(signed, rows, strict=True) if pick.polarity and not row["fault"]):
        best[pick.name] = min(best.get(pick.name, pick.rank), pick.rank)
    for pick, row in zip(signed, rows, strict=True):
        if pick.rank > best.get(pick.name, pick.rank):
            row["fault"] = row["fault"] or Reason("repeated", "another pick of it ranks first")
    if not rows:
        cause = "[polarities] names no table, and no pick has a polarity"
        raise InputError(inputs.config.origin, cause, 'Add file = "polarities.csv".')
    return rows

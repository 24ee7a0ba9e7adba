"""Paper records, digitised by hand as time and amplitude at uneven steps."""

import os
from collections import defaultdict
from pathlib import Path

import numpy as np
import obspy

from bayesrc.arrays import Array
from bayesrc.errors import InputError
from bayesrc.forward.instruments import INSTRUMENTS
from bayesrc.io.files import InputLog
from bayesrc.io.seismograms.curves import Tracing, aligned, common_span_s, merged, pooled
from bayesrc.text import Row, read_table, read_text

STEP_S = 0.05
LEAST_LEAD_S = 10.0
LONGEST_S = 7200.0
BACKWARD_S = 3.0
"""At 15 mm a minute, more than a hand slips."""
EPOCH = obspy.UTCDateTime(0)


def read_tracings(path: str | os.PathLike[str]) -> obspy.Stream:
    """The records that a table of tracings lists: deskewed, aligned, averaged and evenly sampled.

    Parameters
    ----------
    path : path
        The table; see docs/historical.md.

    Returns
    -------
    obspy.Stream
        In the files' own units, every 0.05 s. A record with no `start` time has `stats.untimed` set, and
        `stats.arrival` if the table gives `arrival_s`. `stats.instrument` and `stats.magnification` are the table's,
        or None.

    Examples
    --------
    >>> stream = bayesrc.read_tracings("outputs/koyna-wwssn-crust1-records/tracings.csv")  # doctest: +SKIP
    """
    return logged_tracings(Path(path), InputLog())


def logged_tracings(path: Path, log: InputLog) -> obspy.Stream:
    """The log takes the files' checksums, and a note of each tracing that was skipped."""
    records: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for row in (table := read_table(path, ("station", "component", "file"))):
        component = row.text("component").upper()
        if component not in ("Z", "N", "E", "T") or not row.text("station"):
            raise row.error("it needs a station, and a component of Z, N, E or T", "Mend that row.")
        prefix = INSTRUMENTS[instrument].code if (instrument := _instrument(row)) else ""
        records[row.text("network"), row.text("station"), prefix + component].append(row)
    if len(events := {row.text("event_id") for row in table}) > 1:
        raise InputError(path, f"its event_id column holds {len(events)} events", "Keep one event's rows.")
    stream = obspy.Stream([_record(key, rows, log) for key, rows in records.items()])
    table[0].asked.update(("arrival_s", "speed_mm_min"))  # only some rows need these
    log.record_table(table)
    return stream


def deskewed(time_s: Array, amplitude_mm: Array, skew_deg: float, speed_mm_min: float) -> Array:
    """True times, where the pen swung `skew_deg` from square to the time axis, leaning later as it rose."""
    return time_s - amplitude_mm * np.tan(np.radians(skew_deg)) * 60 / speed_mm_min


def _instrument(row: Row) -> str | None:
    return row.choice("instrument", [name.upper() for name in INSTRUMENTS]).lower() if row.text("instrument") else None


def _magnification(rows: list[Row]) -> float | None:
    if len(given := {row.number("magnification", 1e-3) for row in rows if row.text("magnification")}) > 1:
        raise rows[0].error("this record's tracings have different magnifications", "Give them all the same.")
    return next(iter(given), None)


def _record(key: tuple[str, str, str], rows: list[Row], log: InputLog) -> obspy.Trace:
    """A record none of whose tracings can be used comes back empty, so that it is still accounted for."""
    clocks = [_clock(row) for row in rows]
    if len({kind for kind, _ in clocks}) > 1:
        raise rows[0].error("this record's tracings are timed in different ways", "Give all a start, or arrival_s.")
    kind, zero = clocks[0]
    skews = [_skew(row) for row in rows]
    tracings = []
    for row, skew, (_, own_zero) in zip(rows, skews, clocks, strict=True):
        try:
            time, amplitude = _points(row.path.parent / row.text("file").replace("\\", "/"), skew, log)
            tracings.append(Tracing(time + (own_zero - zero), amplitude))
        except InputError as error:
            log.notes.append(f"A tracing was skipped. {Path(error.where).name}: {error.cause}. {error.remedy}")
    header = {"network": key[0], "station": key[1], "channel": key[2], "delta": STEP_S, "untimed": kind != "start"}
    header |= {"traced": True, "instrument": _instrument(rows[0]), "magnification": _magnification(rows)}
    if not tracings:
        return obspy.Trace(header=header | {"starttime": zero, "untimed": False})
    first, last = common_span_s(tracings := aligned(tracings))
    # A tracing often begins at the onset itself, where the pen was at rest.
    grid = np.arange(first - LEAST_LEAD_S, max(last, first), STEP_S)
    data = pooled(tracings, np.maximum(grid, first))
    header |= {"starttime": zero + grid[0]} | ({"arrival": EPOCH} if kind == "arrival" else {})
    return obspy.Trace(data, header)


def _clock(row: Row) -> tuple[str, obspy.UTCDateTime]:
    """How a tracing is timed, and when its time zero is: in truth, or on a clock of the record's own."""
    if row.text("start"):
        return "start", obspy.UTCDateTime(row.time("start"))
    return ("arrival", EPOCH - row.number("arrival_s")) if row.text("arrival_s") else ("none", EPOCH)


def _skew(row: Row) -> tuple[float, float]:
    skew = row.number("skew_deg", -20, 20) if row.text("skew_deg") else 0.0
    return skew, row.number("speed_mm_min", 1) if skew else 60.0


def _points(path: Path, skew: tuple[float, float], log: InputLog) -> tuple[Array, Array]:
    rows = read_table(path, ("time", "amplitude"), header_optional=True) if read_text(path).strip() else []
    log.record(path)
    if len(rows) < 5:
        raise InputError(path, "it has fewer than five points", "Trace it again.")
    time, amplitude = np.array([(row.number("time"), row.number("amplitude")) for row in rows]).T
    time = deskewed(time, amplitude - amplitude[0], *skew)
    if (back := np.flatnonzero(np.diff(time) < -BACKWARD_S)).size:
        raise rows[back[0] + 1].error(f"time runs backward by over {BACKWARD_S:g} s", "Check that point, and skew_deg.")
    # On a steep stroke the hand may slip back a little.
    time, amplitude = merged(time, amplitude)
    if len(time) < 5:
        raise InputError(path, "it has fewer than five different times", "Trace it again.")
    if not 5 <= time[-1] - time[0] <= LONGEST_S:
        raise InputError(path, f"it lasts {time[-1] - time[0]:g} s", "Give times in seconds.")
    return time, amplitude

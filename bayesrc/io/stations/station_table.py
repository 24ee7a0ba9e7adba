"""Stations given by distance and azimuth, as older papers list them."""

from dataclasses import dataclass
from pathlib import Path

from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.io.files import InputLog
from bayesrc.io.stations.station_list import elevation_m
from bayesrc.text import Row, read_table

_NO = {"", "no", "n", "0", "false", "-"}
_CHECKED = {"check", "checked"}
_MARKS = _NO | _CHECKED | {"inverted", "invert", "yes", "y", "1", "true", "x"}


@dataclass(frozen=True)
class ListedStation:
    code: str
    distance_deg: float
    azimuth_deg: float
    phases: tuple[str, ...]
    checked: tuple[str, ...] = ()
    """Those of its phases that are predicted as a check, not inverted."""
    magnification: float | None = None
    elevation_m: float | None = None


def read_station_table(path: Path, log: InputLog | None = None) -> list[ListedStation]:
    """Where the table has the columns p and sh, an empty cell means that the station has no such record."""
    rows = read_table(path, ("station", "azimuth_deg"))
    marked = any("p" in row.cells or "sh" in row.cells for row in rows)
    stations: dict[str, ListedStation] = {}
    for row in rows:
        code = row.text("station")
        if not code or code in stations:
            raise row.error(f"the station name {code!r} is empty or repeated", "Give each station one row.")
        marks = {phase: row.text(phase.lower()).lower() for phase in ("P", "SH")}
        if unknown := set(marks.values()) - _MARKS:
            raise row.error(
                f"{unknown.pop()!r} is no mark for p or sh", "Write inverted or checked, or leave it empty."
            )
        place = distance_deg(row), row.number("azimuth_deg", -360, 360) % 360
        phases = tuple(phase for phase, mark in marks.items() if not marked or mark not in _NO)
        checked = tuple(phase for phase, mark in marks.items() if mark in _CHECKED)
        magnification = row.number("magnification", 1e-3) if row.text("magnification") else None
        stations[code] = ListedStation(code, *place, phases, checked, magnification, elevation_m(row))
    rows[0].asked.add("back_azimuth_deg")  # papers list it, and it follows from the distance and the azimuth
    (log or InputLog()).record_table(rows)
    return list(stations.values())


def distance_deg(row: Row) -> float:
    """The epicentral distance in a row of any table, from its column distance_deg or distance_km."""
    if row.text("distance_km"):
        from_km = row.number("distance_km", 0, 180 * KM_A_DEGREE) / KM_A_DEGREE
        if not row.text("distance_deg"):
            return from_km
        if abs(row.number("distance_deg", 0, 180) - from_km) > 0.06 + 0.02 * from_km:
            cause = f"distance_km is {row.text('distance_km')}, but distance_deg is {row.text('distance_deg')}"
            raise row.error(cause, "Keep the epicentral distance alone.")
    if "distance_deg" not in row.cells and "distance_km" not in row.cells:
        raise row.error("it has no distance", "Add a column distance_deg or distance_km, with its unit in its name.")
    return row.number("distance_deg" if "distance_deg" in row.cells else "distance_km", 0, 180)

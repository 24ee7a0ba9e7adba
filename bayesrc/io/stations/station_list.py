"""Stations in a table of latitude, longitude and elevation."""

from pathlib import Path

from bayesrc.earth.ranges import HIGHEST_KM
from bayesrc.io.files import InputLog
from bayesrc.io.tables import site_of
from bayesrc.text import Row, read_table

COLUMNS = ("station", "latitude", "longitude")


def read_station_list(path: Path, log: InputLog) -> dict[str, tuple[float, float, float | None, float]]:
    """By "NET.STA" or ".STA": latitude, longitude, the ground's elevation in metres, and the sensor's depth below."""
    rows, places = read_table(path, COLUMNS), dict[str, tuple[float, float, float | None, float]]()
    bare = [abs(row.number("elevation")) for row in rows if row.text("elevation")]
    if any(bare) and max(bare) < HIGHEST_KM:
        raise rows[0].error("elevation may be in metres or in km", "Call the column elevation_m or elevation_km.")
    for row in rows:
        site = site if "." in (site := site_of(row)) else f".{site}"
        height = row.number("elevation", -12e3, 9e3) if row.text("elevation") else elevation_m(row)
        burial = row.number("depth_m", 0, 12e3) if row.text("depth_m") else 0.0
        place = row.number("latitude", -90, 90), row.number("longitude", -180, 360), height, burial
        if places.setdefault(site, place) != place:
            raise row.error(f"{site.lstrip('.')} is at {place[:3]}, and before at {places[site][:3]}", "Keep one.")
    log.record_table(rows)
    return places


def elevation_m(row: Row) -> float | None:
    """Of the station in a row of any table."""
    if row.text("elevation_km"):
        return 1000 * row.number("elevation_km", -12, HIGHEST_KM)
    return row.number("elevation_m", -12e3, 1000 * HIGHEST_KM) if row.text("elevation_m") else None

"""What the readers of single readings share: where a station lies, and the account of every row."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from math import isclose
from typing import Any

import numpy as np
import xarray as xr

from bayesrc.config.defaults import ground_km
from bayesrc.earth.geodesy import distance_azimuth
from bayesrc.observations.channels import EXCLUDED, is_named, nothing_usable
from bayesrc.observations.inputs import Inputs, as_table
from bayesrc.observations.records import Sensor
from bayesrc.observations.responses import Unusable
from bayesrc.observations.station_list import elevation_m
from bayesrc.observations.station_table import distance_deg
from bayesrc.observations.tables import channel_of, site_of
from bayesrc.observations.windows import TraceAccount
from bayesrc.text import Row


def code_of(site: str) -> str:
    """The station's own code, from "NET.STA" or "STA"."""
    return site.split(".")[-1]


def placed(site: str, inputs: Inputs, channel: str = "") -> dict[str, Any]:
    """The start of a row. Distance and azimuth are NaN if the station's place, or the event's, is not known."""
    row, origin = {"site": site, "distance": np.nan, "azimuth": np.nan, "elevation": 0.0, "fault": ""}, inputs.origin
    try:
        info = inputs.places.of(site, channel, inputs.ledger)
    except Unusable as clash:
        return row | {"fault": str(clash)}
    if info.latitude is None or info.longitude is None:
        return row
    distance, azimuth = distance_azimuth(origin.latitude, origin.longitude, info.latitude, info.longitude)
    return row | {"distance": float(distance), "azimuth": float(azimuth), "elevation": info.elevation_km}


def place_in(line: Row, inputs: Inputs) -> dict[str, Any]:
    """What a table's row says of its station's place comes before the metadata."""
    place = placed(site_of(line), inputs, channel_of(line))
    if line.text("distance_km") or line.text("distance_deg"):
        place["distance"] = distance_deg(line)
    if line.text("azimuth_deg"):
        place |= {"azimuth": line.number("azimuth_deg", -360, 360) % 360, "fault": ""}
    if (height_m := elevation_m(line)) is not None:
        place["elevation"] = height_m / 1000
    return place


def ground_under(table: xr.Dataset, inputs: Inputs) -> float:
    """The least depth that the source can have under these stations."""
    return ground_km(inputs.config, inputs.origin.depth_km, inputs.crust, float(table["elevation"].max()))


def same_amplitude(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """To within what two sensors at one site, or two measurements, differ by."""
    return (
        isclose(one["amplitude"], other["amplitude"], rel_tol=0.2)
        and not abs(one["distance"] - other["distance"]) > 0.01
    )


def measured(
    inputs: Inputs, labels: Iterable[dict[str, Any]], measure: Callable[[Sensor, dict[str, Any]], dict[str, float]]
) -> list[dict[str, Any]]:
    """A row for each sensor and label. `measure` may raise Unusable. A site counts once, by its clearest sensor."""
    rows = []
    for label in labels:
        found = []
        for sensor in inputs.sensors:
            row = placed(sensor.site, inputs, sensor.stem.split(".", 2)[2]) | label | {"input": sensor.stem}
            try:
                if np.isnan(row["distance"]):
                    raise Unusable("no coordinates for the station")
                if is_named([channel.id for channel in sensor.channels], inputs.config.data.exclude):
                    raise Unusable(EXCLUDED)
                row |= measure(sensor, row)
            except Unusable as fault:
                row["fault"] = str(fault)
            found.append(row)
        best: dict[str, str] = {}
        for row in sorted((row for row in found if not row["fault"]), key=lambda row: row["noise"]):
            if (first := best.setdefault(row["site"], row["input"])) != row["input"]:
                row["fault"] = f"another sensor at this site, {first}, is at least as clear"
        rows += found
    return rows


def accounted(
    rows: list[dict[str, Any]], kind: str, units: Mapping[str, str], inputs: Inputs
) -> tuple[xr.Dataset, list[TraceAccount]]:
    """The table of the rows that have no `fault`, and the account of them all. Raises InputError if none is left."""
    kept, accounts, seen = [], [], Counter[str]()
    for row in rows:
        source, fault = row.pop("input", row["site"]), row.pop("fault")
        if is_named([row["site"], code_of(row["site"])], inputs.config.data.exclude):
            fault = EXCLUDED
        name = f"{source} {row['phase']}" + (f" {row['period']:g} s" if "period" in row else "")
        name += {"polarities": " sign", "arrivals": " time", "amplitudes": " amplitude"}.get(kind, "")
        seen[name] += 1
        name += f" ({seen[name]})" * (seen[name] > 1)
        distance, azimuth = (None if np.isnan(row[key]) else round(row[key], 4) for key in ("distance", "azimuth"))
        accounts.append(
            TraceAccount(source, row["phase"], not fault, fault or "passed every check", name, distance, azimuth, kind)
        )
        if not fault:
            kept.append(row | {"id": name})
    if not kept:
        raise nothing_usable(accounts, inputs.config, inputs.ledger)
    return as_table(kept, {"elevation": "km", **units}), accounts

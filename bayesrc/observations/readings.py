"""What the readers of single readings share: where a station lies, and the account of every row."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesrc.earth.geodesy import distance_azimuth
from bayesrc.observations.channels import EXCLUDED, is_named, nothing_usable
from bayesrc.observations.inputs import Inputs, as_table
from bayesrc.observations.metadata import ChannelInfo
from bayesrc.observations.records import Sensor
from bayesrc.observations.responses import Unusable
from bayesrc.observations.station_table import distance_deg
from bayesrc.observations.windows import TraceAccount
from bayesrc.text import Row


def code_of(site: str) -> str:
    """The station's own code, from "NET.STA" or "STA"."""
    return site.split(".")[-1]


def station_info(site: str, inputs: Inputs) -> ChannelInfo:
    """From the station files or the station table or, failing those, the records' headers."""
    info = inputs.metadata.station(site)
    for sensor in inputs.sensors:
        if site in (sensor.site, sensor.station):
            info = info.filled_from(sensor.channels[0].info)
    return info


def placed(site: str, inputs: Inputs) -> dict[str, Any]:
    """Distance and azimuth are NaN if the station's place, or the event's, is not known."""
    info, origin = station_info(site, inputs), inputs.origin
    if info.latitude is None or info.longitude is None:
        return {"site": site, "distance": np.nan, "azimuth": np.nan}
    distance, azimuth = distance_azimuth(origin.latitude, origin.longitude, info.latitude, info.longitude)
    return {"site": site, "distance": float(distance), "azimuth": float(azimuth)}


def place_in(line: Row, inputs: Inputs) -> dict[str, Any]:
    """What a table's row says of its station's place comes before the metadata."""
    place = placed(line.name("station"), inputs)
    if line.text("distance_km") or line.text("distance_deg"):
        place["distance"] = distance_deg(line)
    if line.text("azimuth_deg"):
        place["azimuth"] = line.number("azimuth_deg", -360, 360) % 360
    return place


def measured(
    inputs: Inputs, labels: Iterable[dict[str, Any]], measure: Callable[[Sensor, dict[str, Any]], dict[str, float]]
) -> list[dict[str, Any]]:
    """A row for each sensor and label. `measure` may raise Unusable. A site counts once, by its clearest sensor."""
    rows = []
    for label in labels:
        found = []
        for sensor in inputs.sensors:
            row = placed(sensor.site, inputs) | label | {"input": sensor.stem, "fault": ""}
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
    return as_table(kept, units), accounts

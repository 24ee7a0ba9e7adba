"""What the readers of single readings share: where a station lies, and what becomes of every row."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import isclose
from pathlib import Path

import numpy as np
import xarray as xr

from bayesrc.arrays import Datum
from bayesrc.earth.geodesy import distance_azimuth
from bayesrc.errors import InputError
from bayesrc.io.seismograms.channels import is_named
from bayesrc.io.seismograms.records import Sensor
from bayesrc.io.seismograms.windows import TraceStatus
from bayesrc.io.stations.station_list import elevation_m
from bayesrc.io.stations.station_table import distance_deg
from bayesrc.io.tables import channel_of, event_rows, site_of
from bayesrc.kinds.common.priors import ground_km
from bayesrc.kinds.observations import Inputs, as_table
from bayesrc.text import Row
from bayesrc.text.reasons import EXCLUDED, NO_COORDINATES, Unusable, heading, second_sensor

_CHECK_EVENT = "Check [event] time and the epicentre."
_REMEDIES = {
    "no_response": 'Give responses in [data] stations, or set units to "m", "m/s" or "m/s**2" for corrected records.',
    "no_coordinates": "Give station files in [data] stations, a station_table, or SAC files with stla and stlo. "
    "A table of readings may have azimuth_deg, with distance_km or takeoff_deg.",
    "contradiction": "Correct whichever is wrong. If it is SAC's idep, [data] check_idep = false sets that aside.",
    "distance": "Check the epicentre, or change that limit.",
    "not_covered": _CHECK_EVENT,
    "noise": _CHECK_EVENT,
}


def station_code(site: str) -> str:
    """The station's own code, from "NET.STA" or "STA"."""
    return site.split(".")[-1]


def placed(site: str, inputs: Inputs, channel: str = "") -> Datum:
    """The start of a row. Distance and azimuth are NaN if the station's place, or the event's, is not known."""
    row, origin = {"site": site, "distance": np.nan, "azimuth": np.nan, "elevation": 0.0, "fault": None}, inputs.origin
    try:
        info = inputs.places.of(site, channel, inputs.log)
    except Unusable as clash:
        return row | {"fault": clash.reason}
    if info.latitude is None or info.longitude is None:
        return row
    distance, azimuth = distance_azimuth(origin.latitude, origin.longitude, info.latitude, info.longitude)
    return row | {"distance": float(distance), "azimuth": float(azimuth), "elevation": info.elevation_km}


def place_in(line: Row, inputs: Inputs) -> Datum:
    """The start of a row: its station's place. What the table says of that comes before the metadata.

    Parameters
    ----------
    line : Row
        One line of a table.
    inputs : Inputs

    Returns
    -------
    dict
        `site`, `distance` and `azimuth` in degrees (NaN if unknown), `elevation` in km, and `fault`: None, or the
        `Reason` to leave the row out.

    Examples
    --------
    >>> row = place_in(line, inputs) | {"phase": "north", "offset": line.number("offset_m")}
    """
    place = placed(site_of(line), inputs, channel_of(line))
    if line.text("distance_km") or line.text("distance_deg"):
        place["distance"] = distance_deg(line)
    if line.text("azimuth_deg"):
        place |= {"azimuth": line.number("azimuth_deg", -360, 360) % 360, "fault": None}
    if (height_m := elevation_m(line)) is not None:
        place["elevation"] = height_m / 1000
    return place


def rows_from_table(
    path: str, columns: Sequence[str], from_line: Callable[[Row, Inputs], Datum], inputs: Inputs
) -> list[Datum]:
    """This event's rows of a table, however it is separated or encoded. Columns that are never read are reported.

    Parameters
    ----------
    path : str
    columns : sequence of str
        Those that it must have.
    from_line : callable
        From a line, which has `text`, `number`, `choice` and `time`, and the inputs, to a row.
    inputs : Inputs

    Returns
    -------
    list of dict

    Examples
    --------
    >>> rows = rows_from_table(settings.file, ("station", "offset_m"), from_line, inputs)
    """
    lines = event_rows(Path(path), columns, inputs.config.event, inputs.log)
    rows = [from_line(line, inputs) for line in lines]
    inputs.log.record_table(lines)
    return rows


def noise_in(line: Row) -> float:
    return line.number("noise_m_s", 0) if line.text("noise_m_s") else 0.0


def ground_under(table: xr.Dataset, inputs: Inputs) -> float:
    """The least depth that the source can have under these stations."""
    return ground_km(inputs.config, inputs.origin.depth_km, inputs.crust, float(table["elevation"].max()))


def same_amplitude(one: Datum, other: Datum) -> bool:
    """To within what two sensors at one site, or two measurements, differ by."""
    is_elsewhere = abs(one["distance"] - other["distance"]) > 0.01
    return isclose(one["amplitude"], other["amplitude"], rel_tol=0.2) and not is_elsewhere


def measured(
    inputs: Inputs, labels: Iterable[Datum], measure: Callable[[Sensor, Datum], dict[str, float]]
) -> list[Datum]:
    """A row for each sensor and label. `measure` may raise Unusable. A site counts once, by its clearest sensor."""
    rows = []
    for label in labels:
        found = []
        for sensor in inputs.sensors:
            row = placed(sensor.site, inputs, sensor.id.split(".", 2)[2]) | label | {"input": sensor.id}
            try:
                if np.isnan(row["distance"]):
                    raise Unusable(*NO_COORDINATES)
                if is_named([channel.id for channel in sensor.channels], inputs.config.data.exclude):
                    raise Unusable(*EXCLUDED)
                row |= measure(sensor, row)
            except Unusable as fault:
                row["fault"] = fault.reason
            found.append(row)
        best: dict[str, str] = {}
        for row in sorted((row for row in found if not row["fault"]), key=lambda row: row["noise"]):
            if (first := best.setdefault(row["site"], row["input"])) != row["input"]:
                row["fault"] = second_sensor(first)
        rows += found
    return rows


def usable_table(
    rows: list[Datum], kind: str, units: Mapping[str, str], inputs: Inputs, label: str = "{phase}"
) -> tuple[xr.Dataset, list[TraceStatus]]:
    """The table of the rows that have no `fault`, and what became of every row.

    Parameters
    ----------
    rows : list of dict
        Each with the keys of `place_in`, a `phase`, and its data.
    kind : str
    units : mapping of str to str
        Of the columns.
    inputs : Inputs
    label : str
        Names a row after its station; it is formatted with the row.

    Returns
    -------
    table : xarray.Dataset
    statuses : list of TraceStatus

    Raises
    ------
    InputError
        If no row is left.

    Examples
    --------
    >>> table, statuses = usable_table(rows, "offsets", {"offset": "m"}, inputs)
    """
    kept, statuses, seen = [], [], Counter[str]()
    for row in rows:
        source, fault = row.pop("input", row["site"]), row.pop("fault")
        if is_named([row["site"], station_code(row["site"])], inputs.config.data.exclude):
            fault = EXCLUDED
        name = f"{source} {label.format_map(row)}"
        seen[name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        place = round(row["distance"], 4), round(row["azimuth"], 4)
        statuses.append(TraceStatus.of(kind, source, row["phase"], name, place, fault))
        if not fault:
            kept.append(row | {"id": name})
    if not kept:
        raise nothing_usable(statuses, inputs, f"inputs to [{kind}]")
    return as_table(kept, {"elevation": "km", **units}), statuses


def nothing_usable(statuses: list[TraceStatus], inputs: Inputs, what: str, **remedies: str) -> InputError:
    """A tally of the reasons, with the remedy for the commonest. `remedies` are a kind's own, by their codes."""
    where, notes, remedies = inputs.config.origin, inputs.log.notes, _REMEDIES | remedies
    if not statuses:
        cause = " ".join(["[data] waveforms matches no readable record.", *notes[:2]])
        return InputError(where, cause, "Give files in a format that ObsPy reads.")
    counts, tally = dict(Counter(status.code for status in statuses).most_common()), []
    for code, count in counts.items():
        first = next(status for status in statuses if status.code == code)
        details = first.reason.partition(":")[2]
        tally.append(f"{heading(first.reason)} ({count})" + (f", as at {first.id}:{details}" if details else ""))
    remedy = next((remedies[code] for code in counts if code in remedies), "Mend or replace these records.")
    cause = f"none of the {len(statuses)} {what} is usable: {'; '.join(tally)}"
    error = InputError(where, cause, " ".join([remedy, *notes[:3]]))
    error.codes = tuple(counts)
    return error

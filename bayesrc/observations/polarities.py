"""First motions: from a table, or from the picks of a QuakeML event."""

from pathlib import Path
from typing import Any

import numpy as np
import obspy

from bayesrc.config.defaults import with_depth_prior
from bayesrc.errors import InputError
from bayesrc.observations.event import read_event
from bayesrc.observations.inputs import Inputs, Reading
from bayesrc.observations.picks import wave_of
from bayesrc.observations.readings import accounted, code_of, place_in, placed
from bayesrc.text import Row, read_table, read_text

_SIGNS = dict.fromkeys(("1", "+1", "1.0", "1,0", "+", "U", "UP", "C", "POSITIVE"), 1)
_SIGNS |= dict.fromkeys(("-1", "-1.0", "-1,0", "-", "D", "DOWN", "NEGATIVE"), -1)
_SIGNS |= dict.fromkeys(("", "0", "0.0", "0,0", "?", "X", "UNDECIDABLE"), 0)
UNITS = dict.fromkeys(("distance", "azimuth", "takeoff"), "degrees")


def read_polarities(inputs: Inputs) -> Reading:
    config, settings = inputs.config, inputs.config.polarities
    assert settings is not None
    if settings.file and not read_text(Path(settings.file)).lstrip().startswith("<"):
        rows = [_from_line(line, inputs) for line in read_table(Path(settings.file), ("station", "polarity"))]
        inputs.ledger.record(Path(settings.file))
    else:
        rows = _from_event(
            read_event(Path(settings.file), config, inputs.ledger) if settings.file else inputs.event, inputs
        )
    counted = {code_of(window.site): "waveform" for window in inputs.windows if window.phase == "P"}
    if (table := inputs.tables.get("amplitudes")) is not None:
        counted |= dict.fromkeys(map(code_of, table["site"][table["phase"] == "P"].to_numpy()), "amplitude")
    for row in rows:
        if settings.trace and np.isfinite(row["distance"]):
            row["takeoff"] = np.nan
        row["fault"] = _fault(row, counted.get(code_of(row["site"])))
    table, accounts = accounted(rows, "polarities", UNITS, inputs)
    if np.isnan(table["takeoff"]).any():
        if np.isnan(inputs.origin.depth_km):
            raise InputError(config.origin, "[event] has no depth_km", "Set it, so that take-off angles can be traced.")
        config = with_depth_prior(config, inputs.origin.depth_km, inputs.crust)
    return Reading(config, table, accounts)


def _fault(row: dict[str, Any], counted: str | None) -> str:
    if not row["polarity"]:
        return "no polarity was read"
    if counted:
        return f"its sign is already counted in its {counted}"
    if np.isnan(row["azimuth"]) or (np.isnan(row["takeoff"]) and np.isnan(row["distance"])):
        return "no coordinates for the station"
    if np.isnan(row["takeoff"]) and (12 < row["distance"] < 25 or row["distance"] > 97):
        return f"distance: no ray is traced to {row['distance']:.0f} degrees"
    return ""


def _from_line(line: Row, inputs: Inputs) -> dict[str, Any]:
    if (sign := _SIGNS.get(line.text("polarity").upper().replace("\u2212", "-"))) is None:
        raise line.error(f"polarity is {line.text('polarity')!r}", "Write +1 for up and -1 for down.")
    if (onset := line.text("onset").upper()) not in ("", "I", "E", "Q", "IMPULSIVE", "EMERGENT", "QUESTIONABLE"):
        raise line.error(f"onset is {line.text('onset')!r}", "Write impulsive or emergent, or leave it empty.")
    takeoff = line.number("takeoff_deg", 0, 180) if line.text("takeoff_deg") else np.nan
    return place_in(line, inputs) | {
        "phase": "P",
        "takeoff": takeoff,
        "polarity": sign,
        "emergent": int(onset[:1] in ("E", "Q")),
    }


def _from_event(event: obspy.core.event.Event | None, inputs: Inputs) -> list[dict[str, Any]]:
    origins = [event.preferred_origin(), *event.origins] if event else []
    arrivals = {arrival.pick_id: arrival for origin in reversed(origins) if origin for arrival in origin.arrivals}
    rows: dict[str, dict[str, Any]] = {}
    for pick in event.picks if event else ():
        arrival = arrivals.get(pick.resource_id) or obspy.core.event.Arrival()
        is_p = wave_of(pick.phase_hint or arrival.phase or "") == "P"
        if is_p and pick.polarity and pick.waveform_id and pick.evaluation_status != "rejected":
            site = f"{pick.waveform_id.network_code or ''}.{pick.waveform_id.station_code}".lstrip(".")
            given = {"distance": arrival.distance, "azimuth": arrival.azimuth, "takeoff": arrival.takeoff_angle}
            row = placed(site, inputs) | {"phase": "P", "takeoff": np.nan, "polarity": _SIGNS[pick.polarity.upper()]}
            row |= {"emergent": int(pick.onset in ("emergent", "questionable"))}
            rows.setdefault(site, row | {name: float(x) for name, x in given.items() if x is not None})
    if not rows:
        cause = "[polarities] names no table, and no QuakeML pick has a polarity"
        raise InputError(inputs.config.origin, cause, 'Add file = "polarities.csv".')
    return list(rows.values())

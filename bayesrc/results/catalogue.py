"""Many results as one catalogue."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from obspy import UTCDateTime
from obspy.core.event import Catalog

from bayesrc.errors import InputError
from bayesrc.results.exports import known_values, to_catalog
from bayesrc.results.folder import staged
from bayesrc.results.parameters import in_roles
from bayesrc.results.store import load_result
from bayesrc.source.parameters import ANGLES

CSV, QUAKEML = "catalogue.csv", "catalogue.xml"


def write_catalogue(events: Iterable[Mapping[str, str]], folder: Path) -> list[dict[str, Any]]:
    """Each event has a `name`, which is its run's folder, a `status` and an `error`. Returns the table's rows."""
    rows: list[dict[str, Any]] = []
    catalog = Catalog(resource_id="smi:local/bayesrc/catalogue")
    for event in events:
        row: dict[str, Any] = dict(event)
        rows.append(row)
        if event["status"] == "failed":
            continue
        try:
            result = load_result(folder / event["name"])
        except InputError as error:
            row |= {"status": "failed", "error": str(error)}
            continue
        catalog += to_catalog(result, event["name"])
        summary, values = result.summary, known_values(result)
        row["time"] = summary["event"]["time"] and str(
            UTCDateTime(summary["event"]["time"]) + values.get("origin_shift", 0)
        )
        row |= {name: values.get(name) for name in ("latitude", "longitude")}
        row["simulated"] = summary["simulated"]
        row["warnings"] = " ".join(dict.fromkeys(warning["kind"] for warning in summary["warnings"]))
        for name in in_roles(entries := summary["parameters"], "source", "derived"):
            entry = entries[name]
            row |= {name: entry["value"], f"{name}_low": entry["low"], f"{name}_high": entry["high"]}
        if planes := summary["nodal_planes"]:
            row |= {f"other_{name}": angle for name, angle in zip(ANGLES, planes[1], strict=True)}
            row["kagan_95_deg"] = summary["kagan_cone_deg"]["95"]
    with staged(folder, set_aside=(CSV, QUAKEML)) as scratch:
        catalog.write(str(scratch / QUAKEML), format="QUAKEML")
        with (scratch / CSV).open("w", newline="", encoding="utf-8", errors="replace") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    return rows


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula is marked as text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

"""A first config for a folder of records."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC
from pathlib import Path
from typing import Any

import obspy
import tomli_w

from bayesrc.config import parse_config
from bayesrc.config.kinds import EVENT_KEYS, first_kind, tables_of
from bayesrc.config.schema import SourceCrustConfig
from bayesrc.earth.crust import BUILT_IN, LOCAL
from bayesrc.earth.geodesy import distance_azimuth
from bayesrc.earth.ranges import CLEAN_DEG
from bayesrc.errors import InputError, writing_to
from bayesrc.io.crusts import source_crust
from bayesrc.io.events.event import described
from bayesrc.io.events.event_files import read_events
from bayesrc.io.events.sac_event import from_sac
from bayesrc.io.files import InputLog
from bayesrc.io.stations.metadata import Metadata
from bayesrc.io.survey import Survey, patterns_for, survey
from bayesrc.kinds.load import load_observations
from bayesrc.results.folder import staged
from bayesrc.text import listed, printable
from bayesrc.text.reasons import NO_RESPONSE

_EXAMPLES = dict(zip(EVENT_KEYS, ("2010-03-04T22:39:26.5Z", "-22.23", "-68.33", "114.0", "6.3"), strict=True))
_REMARKS = {"event": "rough values will do", "data": "paths count from this file"}
_REMARKS |= {table.name: table.remark for table in tables_of() if table.remark}
_TELESEISMIC, _SPECTRAL, _LOCATING = map(first_kind, ("fits_teleseisms", "estimates_magnitude", "locates"))
"""The kinds that far records, near ones and picks are drafted for."""
_WHOLE_RECORDS, WHOLE_RECORDS_FROM_MW = first_kind("fits_regional_waves"), 3.5
"""From this magnitude, near broadband records have long periods above their noise."""


@dataclass
class Draft:
    """What `init` wrote, and why."""

    path: Path
    found: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    """Empty if the config is ready to run."""


def init(
    folder: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    crust: str | None = None,
    crust_folder: str | os.PathLike[str] | None = None,
    event: Mapping[str, Any] | None = None,
) -> Draft:
    """Look at the files in a folder, and write a config for them. No file is replaced.

    Parameters
    ----------
    folder : path
        One earthquake's records, station files and tables.
    out : path, optional
        The config. Default: the folder's run.toml.
    crust : str, optional
        A source crust, whose layers are written into the config. "local" is CRUST1.0 at the epicentre.
    crust_folder : path, optional
        Where CRUST1.0 is unpacked. Default: it is downloaded.
    event : mapping, optional
        Keys of [event], which override what the files say.

    Returns
    -------
    Draft
        The config's `path`, what was `found`, and what is `missing` before it can run.

    Raises
    ------
    InputError
        If the input cannot be used.

    Examples
    --------
    >>> draft = bayesrc.init("outputs/koyna-1967-records", out="draft.toml")
    >>> draft.path.name
    'draft.toml'
    """
    folder, named = Path(folder), named_crust(crust, crust_folder)
    draft = Draft(Path(out) if out is not None else folder / "run.toml")
    if not folder.is_dir():
        raise InputError(folder, "no such folder", "Give the folder that holds the records.")
    if draft.path.exists():
        raise InputError(draft.path, "it is already there", "Move it, or name another file with --out.")
    folder = folder.resolve()
    seen, start = survey(folder), draft.path.absolute().parent.resolve()
    if not set(seen.files) - {"other", "event", "crust", "stations", "station_table"}:
        remedy = "Add files that ObsPy reads, or try `bayesrc fetch`."
        raise InputError(folder, "it holds no records or readings", remedy)
    for kind, paths in seen.files.items():
        names = listed([os.path.relpath(path, folder) for path in paths], 3)
        draft.found.append(f"{'Passed over' if kind == 'other' else kind.replace('_', ' ').capitalize()}: {names}.")
    with writing_to(start):
        start.mkdir(parents=True, exist_ok=True)
    own, known = (part | dict(event or {}) for part in _event(seen, start, draft))
    tables = {"event": own, **_tables(seen, start, draft)}
    if "picks" in seen.files and "latitude" not in known:
        draft.found.append(
            f"No file gives the event, so the picks will locate it. With [event], [{_SPECTRAL}] can follow."
        )
        tables[_LOCATING] = {}
    elif seen.headers:
        tables.setdefault(_kind_of_records(seen, known, draft), {})
    if not set(tables) - {"event", "data", "crust"}:
        tables[_TELESEISMIC if "tracings" in seen.files else _LOCATING] = {}
    if named:
        tables["crust"] = _crust_table(named, known, draft)
    elif _TELESEISMIC in tables and "crust" not in tables:
        draft.found.append(
            'The sea and the crust are unknown. For CRUST1.0\'s, use --crust local, or [crust] name = "local".'
        )
    elif _WHOLE_RECORDS in tables and "crust" not in tables:
        draft.found.append("The crust is ak135. Layers that suit the region, in [crust] file, fit far better.")
    try:
        statuses = load_observations(parse_config(tomllib.loads(_text(tables, [])), start)).statuses
        draft.found.append(f"{sum(status.used for status in statuses)} of {len(statuses)} inputs are usable.")
    except InputError as error:
        draft.missing[: 1 if NO_RESPONSE.code in error.codes else 0] = [f"{error.cause}. {error.remedy}"]
    notes = [*draft.found, *(f"MISSING: {words}" for words in draft.missing)]
    with staged(start) as scratch:
        unknown = [key for key in EVENT_KEYS if draft.missing and key not in known]
        text = "".join(f"# {printable(note)}\n" for note in notes) + "\n" + _text(tables, unknown)
        (scratch / draft.path.name).write_text(text, encoding="utf-8", errors="replace")
    return draft


def named_crust(name: str | None, folder: str | os.PathLike[str] | None) -> SourceCrustConfig | None:
    """The checked table for --crust and --crust-folder. A folder alone means the local crust."""
    if name is None and folder is None:
        return None
    table = {"name": name or LOCAL} | ({"folder": os.fspath(folder)} if folder else {})
    return parse_config({"crust": table}, origin="--crust").crust


def _crust_table(table: SourceCrustConfig, event: dict[str, Any], draft: Draft) -> dict[str, Any]:
    place = {key: event[key] for key in ("latitude", "longitude") if key in event}
    if table.is_looked_up and len(place) < 2:
        draft.found.append("The local crust will be looked up once [event] has the epicentre.")
        return table.model_dump(exclude_none=True)
    crust = source_crust(parse_config({"event": place}).with_tables(crust=table))
    sea = f", under {crust.water_km:g} km of water" if crust.water_km else ""
    draft.found.append(f"The source crust is {'CRUST1.0 at the epicentre' if table.is_looked_up else crust.name}{sea}.")
    layers = [list(layer) for layer in crust.layers]
    return {"name": crust.name, "uncertainty": bool(table.uncertainties), "layers": layers}


def _relative(path: Path, start: Path) -> str:
    return Path(os.path.relpath(path, start)).as_posix()


def _event(seen: Survey, start: Path, draft: Draft) -> tuple[dict[str, Any], dict[str, Any]]:
    """The [event] table, and all that is known of the event. Of several, the largest that the records could hold."""
    begins = min((trace.stats.starttime for trace in seen.headers), default=None)
    ends = max((trace.stats.endtime for trace in seen.headers), default=None)
    found = []
    for path in seen.files.get("event", ()):
        events = [described(event) for event in read_events(path) if event.origins]
        timely = [
            e for e in events if e["time"] and (not begins or begins - 1800 < obspy.UTCDateTime(e["time"]) < ends)
        ]
        found += [
            ({"file": _relative(path, start)} | ({"time": e["time"]} if len(events) > 1 else {}), e) for e in timely
        ]
    if found:
        table, known = max(found, key=lambda pair: pair[1]["magnitude"] or -9)
        draft.found += (
            [f"Of {len(found)} events at the time of the records, the largest was taken."] if len(found) > 1 else []
        )
    else:
        table = known = {}
        with suppress(InputError):  # trying the config will say what is wrong
            table = known = from_sac(seen.headers, BUILT_IN["ak135"], InputLog())
        draft.found += ["The event is from the SAC headers."] if known else []
    return table, {key: x for key, x in known.items() if x is not None}


def _tables(seen: Survey, start: Path, draft: Draft) -> dict[str, dict[str, Any]]:
    tables: dict[str, dict[str, Any]] = {"data": {}}
    for kind, paths in seen.files.items():
        if kind in ("waveforms", "stations"):
            patterns = patterns_for(paths, start)
            tables["data"][kind] = patterns[0] if len(patterns) == 1 else patterns
        elif kind in ("picks", "tracings", "station_table"):
            tables["data"][kind] = _relative(paths[0], start)
        elif kind not in ("event", "other"):
            tables[kind] = {"file": _relative(paths[0], start)}
        if len(paths) > 1 and kind not in ("waveforms", "stations", "event", "other"):
            draft.found.append(f"Only the first {kind.replace('_', ' ')} file is used.")
    if "tracings" in seen.files:
        draft.missing.append("Say in [data] which instrument drew the tracings, with their units and magnification.")
    return tables


def _kind_of_records(seen: Survey, known: dict[str, Any], draft: Draft) -> str:
    metadata = Metadata(
        obspy.UTCDateTime(known.get("time", seen.headers[0].stats.starttime.datetime.replace(tzinfo=UTC)))
    )
    for path in seen.files.get("stations", ()):
        metadata.add_file(path, InputLog())
    infos = [(trace.stats.station, metadata.describe(trace)) for trace in seen.headers]
    places = {
        code: (info.latitude, info.longitude) for code, info in infos if None not in (info.latitude, info.longitude)
    }
    if not any(info.response for _, info in infos):
        draft.missing.append('No record has a response. Add station files, or set units in [data], such as "m/s".')
    if not places or not {"latitude", "longitude"} <= set(known):
        short = max(trace.stats.endtime - trace.stats.starttime for trace in seen.headers) < 400
        return _SPECTRAL if short and min(trace.stats.sampling_rate for trace in seen.headers) >= 50 else _TELESEISMIC
    distances = [float(distance_azimuth(known["latitude"], known["longitude"], *place)[0]) for place in places.values()]  # type: ignore[arg-type]
    far, near = sum(CLEAN_DEG[0] <= x <= CLEAN_DEG[1] for x in distances), sum(x <= 9 for x in distances)
    draft.found.append(f"{far} stations lie at 30 to 90 degrees, and {near} within 1000 km.")
    if far >= min(near, 6):
        return _TELESEISMIC
    is_broadband = any(re.fullmatch(r"[BHLM][HX].", trace.stats.channel.upper()) for trace in seen.headers)
    if is_broadband and known.get("magnitude", 0) >= WHOLE_RECORDS_FROM_MW:
        draft.found.append(f"For the corner frequency and the stress drop too, add [{_SPECTRAL}].")
        return _WHOLE_RECORDS
    return _SPECTRAL


def _text(tables: dict[str, dict[str, Any]], unknown: list[str]) -> str:
    parts = []
    for name, keys in tables.items():
        heading = f"[{name}]  # {_REMARKS[name]}" if name in _REMARKS else f"[{name}]"
        body = tomli_w.dumps({key: value for key, value in keys.items() if key != "layers"})
        if "layers" in keys:
            rows = "".join(f"    {row},\n" for row in keys["layers"])
            body += f"layers = [  # vp and vs (km/s), density (g/cm3), thickness (km)\n{rows}]\n"
        if name == "event":
            body += "".join(f"# {key} = {_EXAMPLES[key]}  # an example\n" for key in unknown)
        if body or name not in ("event", "data"):
            parts.append(f"{heading}\n{body}")
    return "\n".join(parts)

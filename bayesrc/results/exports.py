"""A result in the formats that catalogues and plotting tools read."""

import csv
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from obspy import UTCDateTime
from obspy.core import event as quakeml

from bayesrc.config.kinds import tables_of
from bayesrc.earth.geodesy import KM_A_DEGREE, azimuthal_gap, offset_place, wrapped_longitude
from bayesrc.results.parameters import kinds_own_headlines
from bayesrc.results.result import Result
from bayesrc.results.schema import station_of
from bayesrc.source.mechanism import azimuth_plunge, frame_of, to_up_south_east
from bayesrc.source.parameters import ANGLES, COMPONENTS
from bayesrc.source.scaling import moment_nm
from bayesrc.source.tensor import eigenvalues, unit_tensors
from bayesrc.text import printable

_COLUMNS = ("value", "sd", "low", "high", "unit", "r_hat", "ess_bulk")


def write_exports(result: Result, folder: Path) -> None:
    to_catalog(result).write(str(folder / "event.xml"), format="QUAKEML")
    value = known_values(result)
    if {"strike", "mw", "depth", "latitude", "longitude"} <= set(value):
        (folder / "meca.txt").write_text(meca_line(result), encoding="ascii")
        if "mw" in result.summary["parameters"] and result.summary["event"]["time"]:
            (folder / "CMTSOLUTION").write_text(cmtsolution(result), encoding="ascii")
    with (folder / "summary.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["parameter", *_COLUMNS])
        for name, entry in result.summary["parameters"].items():
            writer.writerow([name, *(entry.get(column, "") for column in _COLUMNS)])


def meca_line(result: Result) -> str:
    """For `gmt meca -Sa`."""
    value = known_values(result)
    angles = " ".join(f"{angle:.1f}" for angle in result.summary["nodal_planes"][0])
    place = f"{value['longitude']:.4f} {value['latitude']:.4f} {value['depth']:.2f}"
    return f"{place} {angles} {value['mw']:.2f} 0 0 {_plain(result.title)}\n"


def cmtsolution(result: Result) -> str:
    """In Global CMT's columns, with the tensor in dyn cm."""
    event, value = result.summary["event"], known_values(result)
    time = UTCDateTime(round(UTCDateTime(event["time"]).timestamp, 2))
    rough = value["mw"] if event["magnitude"] is None else event["magnitude"]
    lines = [
        f" PDE {time.year:4d} {time.month:02d} {time.day:02d} {time.hour:02d} {time.minute:02d} "
        f"{time.second + time.microsecond / 1e6:05.2f} {event['latitude']:9.4f} {event['longitude']:9.4f} "
        f"{event['depth_km']:5.1f} {rough:3.1f} {rough:3.1f} {_plain(result.title)}",
        f"event name:     {time.strftime('%Y%m%d%H%M')}A",
        f"time shift:    {_centroid_s(value):9.4f}",
        f"half duration: {value.get('duration', 0) / 2:9.4f}",
        f"latitude:      {value['latitude']:9.4f}",
        f"longitude:     {value['longitude']:9.4f}",
        f"depth:         {value['depth']:9.4f}",
        *(f"M{name[2:]}:      {1e7 * m:13.6e}" for name, m in zip(COMPONENTS, _tensor(value), strict=True)),
    ]
    return "\n".join(lines) + "\n"


def to_catalog(result: Result, label: str = "") -> quakeml.Catalog:
    """One event. The lower and upper uncertainties reach the 95% interval, and `uncertainty` is their mean."""
    summary, value = result.summary, known_values(result)
    identity = json.dumps([summary["event"], value, *([label] if label else [])], sort_keys=True)
    stem = f"smi:local/bayesrc/{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
    texts = (["Inverted from simulated records."] if summary["simulated"] else []) + [
        w["text"] for w in summary["warnings"]
    ]
    if kinds_own_headlines(summary["parameters"], "source", "derived"):  # QuakeML has no field for those
        texts.append(result.headline)
    found = quakeml.Event(
        resource_id=f"{stem}/event",
        event_type="earthquake",
        event_descriptions=[quakeml.EventDescription(printable(result.title), "earthquake name")],
        comments=[quakeml.Comment(text=printable(text), force_resource_id=False) for text in texts],
        origins=_origins(result, stem),
        creation_info=quakeml.CreationInfo(author="bayesrc", version=summary["versions"]["bayesrc"]),
    )
    found.preferred_origin_id = found.origins[-1].resource_id if found.origins else None
    if "mw" in summary["parameters"]:
        magnitude = quakeml.Magnitude(
            resource_id=f"{stem}/magnitude",
            mag=value["mw"],
            mag_errors=_errors(summary["parameters"]["mw"]),
            magnitude_type="Mw",
            origin_id=found.preferred_origin_id,
            station_count=len({station_of(trace) for trace in summary["traces"] if trace["used"]}),
            azimuthal_gap=_gap_deg(result),
        )
        found.magnitudes, found.preferred_magnitude_id = [magnitude], magnitude.resource_id
    if summary["nodal_planes"]:
        found.focal_mechanisms = [_focal_mechanism(result, stem, found)]
        found.preferred_focal_mechanism_id = found.focal_mechanisms[0].resource_id
    return quakeml.Catalog([found], resource_id=stem)


def _origins(result: Result, stem: str) -> list[quakeml.Origin]:
    """The one that was given and, if the run solved for any of it, its own."""
    event, entries, value = result.summary["event"], result.summary["parameters"], known_values(result)
    if None in (event["time"], event["latitude"], event["longitude"]):
        return []
    time, depth = UTCDateTime(event["time"]), event["depth_km"] and 1000 * event["depth_km"]
    epicentre = {"latitude": event["latitude"], "longitude": event["longitude"]}
    given = quakeml.Origin(
        resource_id=f"{stem}/hypocentre", time=time, depth=depth, origin_type="hypocenter", **epicentre
    )
    if "depth" not in entries:
        return [given]
    modelled, located = _modelled_depth(result), "north" in entries
    own = quakeml.Origin(
        resource_id=f"{stem}/centroid",
        time=time + _centroid_s(value),
        latitude=value["latitude"],
        longitude=value["longitude"],
        depth=1000 * value["depth"],
        depth_errors=_errors(entries["depth"], 1000),
        depth_type=modelled or ("from location" if located else "other"),
        origin_type="hypocenter" if located and not modelled else "centroid",
        epicenter_fixed=not located,
    )
    if "centroid_north" in entries:
        own.time_errors = _errors(entries["centroid_time"])
        own.latitude_errors = _errors(entries["centroid_north"], 1 / KM_A_DEGREE)
        own.longitude_errors = _errors(entries["centroid_east"], 1 / KM_A_DEGREE / np.cos(np.radians(own.latitude)))
    elif located:
        own.time_errors = _errors(entries["origin_shift"])
        own.latitude_errors = _errors(entries["latitude"])
        own.longitude_errors = _errors(_unbroken(entries["longitude"]))
    return [given, own]


def _modelled_depth(result: Result) -> str | None:
    """QuakeML's words for a depth that waveforms gave."""
    if _is_teleseismic(result):
        return "from modeling of broad-band P waveforms"
    return "from moment tensor inversion" if any(t.fits_regional_waves for t in tables_of(result.kinds)) else None


def _is_teleseismic(result: Result) -> bool:
    return any(table.fits_teleseisms for table in tables_of(result.kinds))


def _gap_deg(result: Result) -> float | None:
    azimuths = [t["azimuth_deg"] for t in result.summary["traces"] if t["used"] and t["azimuth_deg"] is not None]
    return azimuthal_gap(azimuths) if azimuths else None


def _focal_mechanism(result: Result, stem: str, event: quakeml.Event) -> quakeml.FocalMechanism:
    summary, planes = result.summary, []
    for angles, entries in zip(
        summary["nodal_planes"], (summary["parameters"], summary["auxiliary_plane"]), strict=True
    ):
        errors = {f"{name}_errors": _errors(entries[name]) for name in ANGLES}
        planes.append(quakeml.NodalPlane(**dict(zip(ANGLES, angles, strict=True)), **errors))
    frame, moment = frame_of(*summary["nodal_planes"][0]), summary.get("moment", {}).get("value", 1.0)
    lengths = (moment * eigenvalues(known_values(result))).tolist()  # type: ignore[arg-type]
    axes = [quakeml.Axis(*map(float, azimuth_plunge(frame[:, k])), length=lengths[k]) for k in range(3)]
    return quakeml.FocalMechanism(
        resource_id=f"{stem}/mechanism",
        triggering_origin_id=event.origins[0].resource_id if event.origins else None,
        nodal_planes=quakeml.NodalPlanes(nodal_plane_1=planes[0], nodal_plane_2=planes[1]),
        principal_axes=quakeml.PrincipalAxes(t_axis=axes[0], n_axis=axes[1], p_axis=axes[2]),
        azimuthal_gap=_gap_deg(result),
        moment_tensor=_moment_tensor(result, stem, event) if event.magnitudes and event.origins else None,
    )


def _moment_tensor(result: Result, stem: str, event: quakeml.Event) -> quakeml.MomentTensor:
    value, moment = known_values(result), result.summary["moment"]
    drawn = _tensor({name: result.draws(name) for name in result.summary["parameters"]})
    tensor = dict(zip(COMPONENTS, _tensor(value).tolist(), strict=True))
    for name, low, high in zip(COMPONENTS, *np.quantile(drawn, [0.025, 0.975], axis=0).tolist(), strict=True):
        tensor[f"{name}_errors"] = _errors({"value": tensor[name], "low": low, "high": high})
    pulse = "duration" in value and quakeml.SourceTimeFunction(type="unknown", duration=value["duration"])
    if pulse and "rise_time" in value and not {"delay_2", "roughness"} & set(value):
        pulse.type = "trapezoid" if "top_time" in value else "triangle"
        pulse.rise_time, pulse.decay_time = value["rise_time"], value["fall_time"]
    kind = (
        "general" if "lune_latitude" in value else "zero trace" if {"lune_longitude", "strike_2"} & set(value) else None
    )
    return quakeml.MomentTensor(
        resource_id=f"{stem}/tensor",
        derived_origin_id=event.preferred_origin_id,
        moment_magnitude_id=event.preferred_magnitude_id,
        scalar_moment=moment["value"],
        scalar_moment_errors=_errors(moment),
        tensor=quakeml.Tensor(**tensor),
        inversion_type=kind or "double couple",
        category="teleseismic" if _is_teleseismic(result) else "regional",
        source_time_function=pulse or None,
    )


def known_values(result: Result) -> dict[str, float]:
    """What the run did not solve for is the event's own, where that is known. The place is the centroid's."""
    event = result.summary["event"]
    rough = event["latitude"], event["longitude"], event["depth_km"], event["magnitude"]
    given = {n: x for n, x in zip(("latitude", "longitude", "depth", "mw"), rough, strict=True) if x is not None}
    if rate := result.summary.get("moment_rate"):
        given["centroid_time"] = rate["centroid_time"]["value"]
    values = given | {name: entry["value"] for name, entry in result.summary["parameters"].items()}
    if "centroid_north" in values:
        north_km, east_km = (np.array(values[f"centroid_{axis}"]) for axis in ("north", "east"))
        place = offset_place(given["latitude"], given["longitude"], north_km, east_km)
        values["latitude"], values["longitude"] = map(float, place)
    return {name: wrapped_longitude(value) if name == "longitude" else value for name, value in values.items()}


def _tensor(value: dict[str, Any]) -> Any:
    batch = {name: np.atleast_1d(x) for name, x in value.items()}
    return np.squeeze(to_up_south_east(unit_tensors(batch)) * moment_nm(batch["mw"])[:, None])


def _centroid_s(value: dict[str, float]) -> float:
    of_triangle = (2 * value.get("rise_time", 0) + value.get("fall_time", 0)) / 3
    return value.get("centroid_time", value.get("origin_shift", 0) + of_triangle)


def _errors(entry: Mapping[str, Any], scale: float = 1.0) -> quakeml.QuantityError:
    lower, upper = np.maximum([entry["value"] - entry["low"], entry["high"] - entry["value"]], 0).tolist()
    return quakeml.QuantityError(scale * (lower + upper) / 2, scale * lower, scale * upper, confidence_level=95)


def _unbroken(longitude: Mapping[str, Any]) -> Mapping[str, Any]:
    """With an interval that crosses the date line in one piece."""
    value = longitude["value"]
    return {end: value + wrapped_longitude(longitude[end] - value) for end in ("low", "high")} | {"value": value}


def _plain(text: str) -> str:
    """One line of ASCII, for the formats that know nothing else."""
    return " ".join(printable(text).encode("ascii", "replace").decode().split())

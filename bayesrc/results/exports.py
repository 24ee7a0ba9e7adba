"""A result in the formats that catalogues and plotting tools read."""

import csv
import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
from obspy import UTCDateTime
from obspy.core import event as quakeml

from bayesrc.results.parameters import ANGLES
from bayesrc.results.result import Result
from bayesrc.source.mechanism import azimuth_plunge, frame_of, tensor_of, to_up_south_east
from bayesrc.source.scaling import moment_nm

_COMPONENTS = ("m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp")
_COLUMNS = ("value", "sd", "low", "high", "unit", "r_hat", "ess_bulk")


def write_exports(result: Result, folder: Path) -> None:
    to_catalog(result).write(str(folder / "event.xml"), format="QUAKEML")
    (folder / "CMTSOLUTION").write_text(cmtsolution(result), encoding="ascii")
    (folder / "meca.txt").write_text(meca_line(result), encoding="ascii")
    with (folder / "summary.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["parameter", *_COLUMNS])
        for name, entry in result.summary["parameters"].items():
            writer.writerow([name, *(entry.get(column, "") for column in _COLUMNS)])


def meca_line(result: Result) -> str:
    """For `gmt meca -Sa`."""
    event, value = result.summary["event"], _values(result)
    angles = " ".join(f"{angle:.1f}" for angle in result.summary["nodal_planes"][0])
    place = f"{event['longitude']:.4f} {event['latitude']:.4f} {value['depth']:.2f}"
    return f"{place} {angles} {value['mw']:.2f} 0 0 {_plain(result.title)}\n"


def cmtsolution(result: Result) -> str:
    """In Global CMT's columns, with the tensor in dyn cm."""
    event, value = result.summary["event"], _values(result)
    time = UTCDateTime(round(UTCDateTime(event["time"]).timestamp, 2))
    lines = [
        f" PDE {time.year:4d} {time.month:02d} {time.day:02d} {time.hour:02d} {time.minute:02d} "
        f"{time.second + time.microsecond / 1e6:05.2f} {event['latitude']:9.4f} {event['longitude']:9.4f} "
        f"{event['depth_km']:5.1f} {event['magnitude']:3.1f} {event['magnitude']:3.1f} {_plain(result.title)}",
        f"event name:     {time.strftime('%Y%m%d%H%M')}A",
        f"time shift:    {_centroid_s(value):9.4f}",
        f"half duration: {value['duration'] / 2:9.4f}",
        f"latitude:      {event['latitude']:9.4f}",
        f"longitude:     {event['longitude']:9.4f}",
        f"depth:         {value['depth']:9.4f}",
        *(f"M{name[2:]}:      {1e7 * m:13.6e}" for name, m in zip(_COMPONENTS, _tensor(value), strict=True)),
    ]
    return "\n".join(lines) + "\n"


def to_catalog(result: Result) -> quakeml.Catalog:
    """One event. Each `uncertainty` is a standard deviation; the lower and upper ones reach the 95% interval."""
    summary, value = result.summary, _values(result)
    event, parameters = summary["event"], summary["parameters"]
    stem = "smi:local/bayesrc/" + hashlib.sha256(json.dumps([event, value], sort_keys=True).encode()).hexdigest()[:16]
    epicentre = {"latitude": event["latitude"], "longitude": event["longitude"]}
    time = UTCDateTime(event["time"])
    given = quakeml.Origin(
        resource_id=f"{stem}/hypocentre",
        time=time,
        depth=1000 * event["depth_km"],
        origin_type="hypocenter",
        **epicentre,
    )
    centroid = quakeml.Origin(
        resource_id=f"{stem}/centroid",
        time=time + _centroid_s(value),
        depth=1000 * value["depth"],
        depth_errors=_errors(parameters["depth"], 1000),
        depth_type="from modeling of broad-band P waveforms",
        origin_type="centroid",
        epicenter_fixed=True,
        **epicentre,
    )
    magnitude = quakeml.Magnitude(
        resource_id=f"{stem}/magnitude",
        mag=value["mw"],
        mag_errors=_errors(parameters["mw"]),
        magnitude_type="Mw",
        origin_id=centroid.resource_id,
        station_count=summary["fit"]["stations"],
        azimuthal_gap=summary["fit"]["azimuthal_gap_deg"],
    )
    mechanism = _focal_mechanism(result, stem)
    texts = ["Inverted from simulated records."] * summary["simulated"] + [w["text"] for w in summary["warnings"]]
    found = quakeml.Event(
        resource_id=f"{stem}/event",
        event_type="earthquake",
        event_descriptions=[quakeml.EventDescription(_printable(result.title), "earthquake name")],
        comments=[quakeml.Comment(text=_printable(text), force_resource_id=False) for text in texts],
        origins=[given, centroid],
        magnitudes=[magnitude],
        focal_mechanisms=[mechanism],
        preferred_origin_id=centroid.resource_id,
        preferred_magnitude_id=magnitude.resource_id,
        preferred_focal_mechanism_id=mechanism.resource_id,
        creation_info=quakeml.CreationInfo(author="bayesrc", version=summary["versions"]["bayesrc"]),
    )
    return quakeml.Catalog([found], resource_id=stem)


def _focal_mechanism(result: Result, stem: str) -> quakeml.FocalMechanism:
    summary, value = result.summary, _values(result)
    planes = []
    for angles, entries in zip(
        summary["nodal_planes"], (summary["parameters"], summary["auxiliary_plane"]), strict=True
    ):
        errors = {f"{name}_errors": _errors(entries[name]) for name in ANGLES}
        planes.append(quakeml.NodalPlane(**dict(zip(ANGLES, angles, strict=True)), **errors))
    frame, moment = frame_of(*summary["nodal_planes"][0]), summary["moment"]["value"]
    axes = [quakeml.Axis(*map(float, azimuth_plunge(frame[:, k])), length=moment * (1 - k)) for k in range(3)]
    drawn = _tensor({name: result.draws(name) for name in (*ANGLES, "mw")})
    tensor = dict(zip(_COMPONENTS, _tensor(value).tolist(), strict=True))
    tensor |= {
        f"{name}_errors": {"uncertainty": sd} for name, sd in zip(_COMPONENTS, drawn.std(0).tolist(), strict=True)
    }
    return quakeml.FocalMechanism(
        resource_id=f"{stem}/mechanism",
        triggering_origin_id=f"{stem}/hypocentre",
        nodal_planes=quakeml.NodalPlanes(nodal_plane_1=planes[0], nodal_plane_2=planes[1]),
        principal_axes=quakeml.PrincipalAxes(t_axis=axes[0], n_axis=axes[1], p_axis=axes[2]),
        azimuthal_gap=summary["fit"]["azimuthal_gap_deg"],
        moment_tensor=quakeml.MomentTensor(
            resource_id=f"{stem}/tensor",
            derived_origin_id=f"{stem}/centroid",
            moment_magnitude_id=f"{stem}/magnitude",
            scalar_moment=moment,
            scalar_moment_errors=_errors(summary["moment"]),
            tensor=quakeml.Tensor(**tensor),
            inversion_type="double couple",
            category="teleseismic",
            source_time_function=quakeml.SourceTimeFunction(
                type="triangle", duration=value["duration"], rise_time=value["rise_time"], decay_time=value["fall_time"]
            ),
        ),
    )


def _values(result: Result) -> dict[str, float]:
    return {name: entry["value"] for name, entry in result.summary["parameters"].items()}


def _tensor(value: dict[str, Any]) -> Any:
    return to_up_south_east(tensor_of(frame_of(*(value[name] for name in ANGLES)))) * moment_nm(value["mw"])[..., None]


def _centroid_s(value: dict[str, float]) -> float:
    return (2 * value["rise_time"] + value["fall_time"]) / 3


def _errors(entry: dict[str, Any], scale: float = 1.0) -> quakeml.QuantityError:
    lower, upper = np.maximum([entry["value"] - entry["low"], entry["high"] - entry["value"]], 0).tolist()
    return quakeml.QuantityError(scale * entry["sd"], scale * lower, scale * upper, confidence_level=95)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _plain(text: str) -> str:
    """One line of ASCII, for the formats that know nothing else."""
    return " ".join(_printable(text).encode("ascii", "replace").decode().split())

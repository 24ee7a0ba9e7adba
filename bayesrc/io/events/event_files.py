"""Event files, as catalogues' pages and editors leave them."""

import io
import re
import warnings
from pathlib import Path

import obspy

from bayesrc.io.files import read_with
from bayesrc.text import read_text, start_of

_CMT_HEADER = re.compile(
    r"^\W*?([A-Za-z]{0,4}) *(\d{4}) +(\d+) +(\d+) +(\d+) +(\d+) +([\d.]+) *(.*)\n(?=\s*event name:)", re.MULTILINE
)


def read_events(path: Path) -> obspy.Catalog:
    """ObsPy reads a CMTSOLUTION's first line by columns: without its leading blank, the year and the latitude's sign
    are lost. So that line is set out afresh."""
    start = start_of(path, 600)
    if "event name:" in start:
        text = _CMT_HEADER.sub(_in_columns, re.sub(r"\n\s*\n", "\n", read_text(path).replace("\xa0", " ")))
        kind = "CMTSOLUTION"
    elif "CENTROID:" in start:
        text, kind = re.sub(r"\n\s*\n", "\n", read_text(path).replace("\xa0", " ")).lstrip("\n"), "NDK"
    else:
        return read_with(obspy.read_events, path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return obspy.read_events(io.BytesIO(text.encode("ascii", "replace")), kind)


def hypocentral_origin(event: obspy.core.event.Event) -> obspy.core.event.Origin:
    """The preferred origin; or else one made by hand, the latest. A centroid does not time the arrivals."""

    def rank(origin: obspy.core.event.Origin) -> tuple[bool, bool, bool, bool, float]:
        made = origin.creation_info and origin.creation_info.creation_time
        return (
            origin.origin_type == "centroid",
            origin.resource_id != event.preferred_origin_id,
            origin.evaluation_status == "rejected",
            origin.evaluation_mode == "automatic",
            -made.timestamp if made else 0,
        )

    return min(event.origins, key=rank)


def _in_columns(match: re.Match[str]) -> str:
    agency, year, *clock, second, rest = match.groups()
    return f"{agency:>4} {year} {' '.join(f'{part:>2}' for part in clock)} {float(second):5.2f} {rest}\n"

"""Event files, as catalogues' pages and editors leave them."""

import io
import re
import warnings
from pathlib import Path

import obspy

from bayesrc.observations.files import read_with
from bayesrc.text import read_text

_CMT_HEADER = re.compile(
    r"^\W*?([A-Za-z]{0,4}) *(\d{4}) +(\d+) +(\d+) +(\d+) +(\d+) +([\d.]+) *(.*)\n(?=\s*event name:)", re.MULTILINE
)


def read_events(path: Path) -> obspy.Catalog:
    """ObsPy reads a CMTSOLUTION's first line by columns: without its leading blank, the year and the latitude's sign
    are lost. So that line is set out afresh."""
    with path.open("rb") as file:
        start = file.read(600).replace(b"\0", b"")
    if b"event name:" in start:
        text, kind = (
            _CMT_HEADER.sub(_in_columns, re.sub(r"\n\s*\n", "\n", read_text(path).replace("\xa0", " "))),
            "CMTSOLUTION",
        )
    elif b"CENTROID:" in start:
        text, kind = re.sub(r"\n\s*\n", "\n", read_text(path).replace("\xa0", " ")).lstrip("\n"), "NDK"
    else:
        return read_with(obspy.read_events, path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return obspy.read_events(io.BytesIO(text.encode("ascii", "replace")), kind)


def _in_columns(match: re.Match[str]) -> str:
    agency, year, *clock, second, rest = match.groups()
    return f"{agency:>4} {year} {' '.join(f'{part:>2}' for part in clock)} {float(second):5.2f} {rest}\n"

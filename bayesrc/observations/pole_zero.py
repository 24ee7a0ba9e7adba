"""SAC pole-zero files: one or many blocks, named by their comments or by the file's name."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import obspy
from obspy import UTCDateTime
from obspy.io.sac import attach_paz

from bayesrc.observations.responses import PolesAndZeros

_KEYWORD = re.compile(r"\s*(ZEROS|POLES|CONSTANT)\b", re.IGNORECASE)
_COMMENT = re.compile(r"\*\s*([A-Za-z][A-Za-z ]*?)\s*(?:\([^)]*\))?\s*:\s*(.*?)\s*$")
_PER_METRE = {"M": 1.0, "CM": 1e2, "MM": 1e3, "UM": 1e6, "NM": 1e9}


@dataclass(frozen=True)
class PoleZeroBlock:
    header: dict[str, str]
    name_parts: tuple[str, ...]
    response: PolesAndZeros

    def number(self, key: str) -> float | None:
        try:
            return float(self.header[key].split()[0])
        except (KeyError, ValueError, IndexError):
            return None

    def covers(self, time: UTCDateTime) -> bool:
        start, end = (self.header.get(key, "") for key in ("START", "END"))
        started = not start[:1].isdigit() or UTCDateTime(start) <= time
        return started and (not end[:1].isdigit() or time <= UTCDateTime(end))

    def match(self, seed_id: str) -> int:
        """How well the block names this channel: 0 for not at all."""
        network, station, location, channel = seed_id.split(".")
        if "STATION" in self.header:
            named = [self.header.get(key, "") for key in ("NETWORK", "STATION", "LOCATION", "CHANNEL")]
            same = [named[1], named[2].strip("-"), named[3]] == [station, location, channel]
            return 4 * (same and (named[0] == network or not network or not named[0]))
        if station not in self.name_parts or channel not in self.name_parts:
            return 0
        return 1 + (network in self.name_parts) + (location in self.name_parts)


def is_pole_zero(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.search(rb"^\s*(ZEROS|POLES)\s+\d+\s*$", file.read(8192), re.MULTILINE | re.IGNORECASE))


def read_pole_zeros(path: Path) -> list[PoleZeroBlock]:
    blocks: list[tuple[dict[str, str], list[str]]] = [({}, [])]
    for line in path.read_text(encoding="utf-8-sig", errors="replace").splitlines():
        comment, keyword = _COMMENT.match(line.strip()), _KEYWORD.match(line)
        seen = {earlier.split()[0] for earlier in blocks[-1][1]}
        if (comment and "CONSTANT" in seen) or (keyword and keyword[1].upper() in seen):
            blocks.append(({}, []))
        if comment:
            blocks[-1][0][comment[1].upper()] = comment[2]
        elif line.strip() and not line.lstrip().startswith("*"):
            blocks[-1][1].append(line.strip().upper())
    parts = tuple(re.split(r"[._]+", path.name))
    return [PoleZeroBlock(header, parts, _response(header, lines)) for header, lines in blocks if lines]


def _response(header: dict[str, str], lines: list[str]) -> PolesAndZeros:
    if not any(line.startswith("CONSTANT") for line in lines):
        raise ValueError("it has no CONSTANT")
    holder = obspy.Trace()
    attach_paz(holder, io.StringIO("\n".join(lines) + "\n"))
    paz = holder.stats.paz
    length, _, per = (header.get("INPUT UNIT") or "M").upper().partition("/")
    if length not in _PER_METRE:
        raise ValueError(f"its input unit {header['INPUT UNIT']} is not ground motion")
    order = 0 if not per else 1 if per in ("S", "SEC") else 2
    return PolesAndZeros(tuple(paz.poles), (*paz.zeros, *(0j,) * order), paz.gain * _PER_METRE[length])

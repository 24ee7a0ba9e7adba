"""SAC pole-zero files: one or many blocks, named by their comments or by the file's name."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from obspy import UTCDateTime

from bayesrc.config.units import parse_unit
from bayesrc.io.stations.responses import Faulty, PolesAndZeros, Response
from bayesrc.text import decoded, start_of

_KEYS = {
    "NETWORK": "NETWORK|KNETWK",
    "STATION": "STATION|KSTNM",
    "LOCATION": "LOCATION|KHOLE",
    "CHANNEL": "CHANNEL|COMPONENT|KCMPNM",
    "START": "START(?:[ _]?(?:DATE|TIME))?|EFFECTIVE",
    "END": "END(?:[ _]?(?:DATE|TIME))?",
    "UNIT": ".*INPUT[ _-]?UNITS?|RESPONSE IN UNITS(?: LOOKUP)?",
    "LATITUDE": "LATITUDE|LAT-SEED",
    "LONGITUDE": "LONGITUDE|LONG-SEED",
    "ELEVATION": "ELEVATION|ELEV-SEED",
    "DEPTH": "DEPTH",
    "AZIMUTH": "AZIMUTH",
    "SEED_DIP": r"DIP \(SEED\)",
    "DIP": "DIP|INCLINATION",
}
_COMMENT = re.compile(
    rf"[*#]+\s*(?:{'|'.join(f'(?P<{key}>{names})' for key, names in _KEYS.items())})(?![\w-])"
    r"\s*(?:\([^)]*\)(?=\s*[:=]))?\s*[:=]?\s*(?P<value>.*)",
    re.IGNORECASE,
)
_CODES = ("NETWORK", "STATION", "LOCATION", "CHANNEL")
_NAMES = [
    re.compile(pattern.format(**{key: rf"(?P<{key}>[^\W_]*|--|__?)" for key in _CODES}), re.IGNORECASE)
    for pattern in (
        r"SAC_PZs_{NETWORK}_{STATION}_{CHANNEL}_{LOCATION}(?:\.\w+)?",
        r"SAC_PZs_{NETWORK}_{STATION}_{CHANNEL}_{LOCATION}_(?P<START>[\d.]{{8,}})(?:_(?P<END>[\d.]+))?",
        r"SAC_?PZ\.{NETWORK}\.{STATION}\.{LOCATION}\.{CHANNEL}(?:\.\w+)?",
        r"{NETWORK}\.{STATION}\.{LOCATION}\.{CHANNEL}\.(?:SAC_?)?PZ",
    )
]


@dataclass(frozen=True)
class PoleZeroBlock:
    header: dict[str, str]
    name_parts: tuple[str, ...]
    response: Response

    @property
    def stations(self) -> set[str]:
        """The codes that it may belong to."""
        return {self.header["STATION"]} if "STATION" in self.header else set(self.name_parts)

    @property
    def location(self) -> str | None:
        return None if "LOCATION" not in self.header else self.header["LOCATION"].strip("-_?")

    @property
    def start(self) -> UTCDateTime | None:
        return _time(self.header.get("START", ""))

    def number(self, key: str) -> float | None:
        try:
            return float(self.header[key].split()[0])
        except (KeyError, ValueError, IndexError):
            return None

    def covers(self, time: UTCDateTime) -> bool:
        end = _time(self.header.get("END", ""))
        return (self.start is None or self.start <= time) and (end is None or time <= end)

    def match(self, seed_id: str) -> int:
        """How well the block names this channel: 0 for not at all. A record may have lost its network or location."""
        network, station, location, channel = seed_id.split(".")
        own_network, channels = self.header.get("NETWORK"), self.name_parts
        if "CHANNEL" in self.header:
            channels = (self.header["CHANNEL"],)
        if station not in self.stations or channel not in channels:
            return 0
        if (network and own_network and network != own_network) or (location and self.location not in (None, location)):
            return 0
        same_location = self.location == location or (self.location is None and location in self.name_parts)
        return 1 + (1 if network in (own_network, *self.name_parts) else 0) + (2 if same_location else 0)


@dataclass
class _Lines:
    header: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[list[str]]] = field(default_factory=dict)
    """By keyword: the words after it, and those of each line below it."""


def is_pole_zero(path: Path) -> bool:
    return bool(
        re.search(r"^[ \t]*(ZEROS|POLES)[ \t]+\d+[ \t]*\n", start_of(path, 16384), re.IGNORECASE | re.MULTILINE)
    )


def read_pole_zeros(path: Path) -> list[PoleZeroBlock]:
    """A block that cannot be used has a response that says why, and costs its own channel alone."""
    blocks, current = [_Lines()], list[list[str]]()
    for line in (" ".join(line.split()) for line in decoded(path.read_bytes()).splitlines()):
        words, whole = line.upper().split(), "CONSTANT" in blocks[-1].sections and len(blocks[-1].sections) > 1
        if comment := _COMMENT.fullmatch(line):
            key, value = next(key for key in _KEYS if comment[key]), comment["value"].strip()
            if key not in _CODES or re.fullmatch(r"[\w?-]*", value):
                blocks += [_Lines()] if whole else []
                blocks[-1].header[key] = value
        elif words and words[0] in ("ZEROS", "POLES", "CONSTANT"):
            blocks += [_Lines()] if words[0] in blocks[-1].sections else []
            current = blocks[-1].sections[words[0]] = [words[1:]]
        elif words and line[0] not in "*#":
            current.append(words)
    if len(blocks) > 1 and not blocks[-1].sections:  # comments below the numbers
        blocks[-2].header = blocks[-1].header | blocks[-2].header
    named = next((found.groupdict() for pattern in _NAMES if (found := pattern.fullmatch(path.name))), {})
    named, parts = {key: x for key, x in named.items() if x is not None}, tuple(re.split(r"[._ ]+", path.name))
    headers = [block.header if "STATION" in block.header else named | block.header for block in blocks]
    return [PoleZeroBlock(x, parts, _response(b)) for x, b in zip(headers, blocks, strict=True) if b.sections]


def _response(block: _Lines) -> Response:
    spelt = block.header.get("UNIT") or "M"
    if not (unit := parse_unit(spelt.strip("()[]'\" ") if spelt[0] in "(['\"" else spelt)):
        return Faulty(f"its pole-zero file's input unit is {spelt!r}, not ground motion in a known unit")
    try:
        zeros, poles = (_roots(block.sections.get(name, [["0"]])) for name in ("ZEROS", "POLES"))
        constant = _number(block.sections["CONSTANT"][0][0])
    except (KeyError, IndexError, ValueError):
        return Faulty("its pole-zero file has no CONSTANT, or its poles and zeros are not pairs as many as it says")
    return PolesAndZeros(poles, (*zeros, *(0j,) * unit.order), constant * unit.per_metre)


def _roots(section: list[list[str]]) -> tuple[complex, ...]:
    """Those that are counted and not listed lie at the origin."""
    count, given = int(section[0][0]), [complex(_number(line[0]), _number(line[1])) for line in section[1:]]
    if not len(given) <= count <= 1000:
        raise ValueError
    return (*given, *(0j,) * (count - len(given)))


def _number(word: str) -> float:
    return float(word.replace("D", "E").rstrip(","))


def _time(text: str) -> UTCDateTime | None:
    """By month and day, or by the day of the year. None for an open end."""
    parts = re.findall(r"\d+", text)
    if len(parts) < 2 or len(parts[0]) != 4 or not 1800 < int(parts[0]) < 2500:
        return None
    year, *rest = map(int, parts)
    by_month = len(parts[1]) < 3 and len(rest) > 1
    day = UTCDateTime(year, *rest[:2]) if by_month else UTCDateTime(year=year, julday=rest[0])
    return day + sum(count * seconds for count, seconds in zip(rest[1 + by_month :], (3600, 60, 1), strict=False))

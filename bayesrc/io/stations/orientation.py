"""Which way each of a sensor's channels points, from its name and its headers, checked against each other.

SEED's dip counts down from the horizontal, and SAC's cmpinc from straight up. Files hold either under both names, so
the convention is the one in which a sensor's channels agree with their letters and stand across each other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bayesrc.arrays import Array
from bayesrc.text.reasons import Reason, contradiction

SEED, SAC, TWICE_CONVERTED = 0.0, -90.0, 90.0
"""What to add to a header's angle for the dip. The last is for a dip from which 90 was taken, as from cmpinc."""
NAMED_AZIMUTH = {"Z": 0.0, "N": 0.0, "E": 90.0}
NAMED_DIP = {"Z": -90.0} | dict.fromkeys("NERT", 0.0)
USUALLY_HORIZONTAL = ("1", "2", "X", "Y", "H")
OFF_NAME_DEG = 5.0
_UNKNOWN = Reason("no_orientation", "its orientation is not known: neither its name nor a header gives it")
_HOLDS = {SEED: "SEED's dip", SAC: "SAC's inclination", TWICE_CONVERTED: "SEED's dip less 90"}


@dataclass(frozen=True)
class Stated:
    """What the files say of one channel."""

    code: str
    letter: str
    azimuth_deg: float | None
    angle_deg: float | None
    """The dip or the inclination."""
    convention: float = SEED
    """The one that its format asks for."""

    @property
    def field(self) -> str:
        return "dip" if self.convention == SEED else "cmpinc"


@dataclass(frozen=True)
class Direction:
    azimuth_deg: float | None
    dip_deg: float | None
    fault: Reason | None = None
    remark: str = ""


def unit_vector(azimuth_deg: float, dip_deg: float) -> Array:
    """North, east and up."""
    azimuth, dip = np.radians([azimuth_deg, dip_deg])
    return np.array([np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), -np.sin(dip)])


def other_convention(sensor: Sequence[Stated]) -> float | None:
    """The convention of a sensor whose headers plainly break their format's own."""
    given = [channel for channel in sensor if channel.angle_deg is not None]
    if not given or _fits(given, None):
        return None
    # A lone 90 or 0 on a vertical is more often a default than another convention's "down".
    if len(given) == 1 and given[0].letter == "Z" and _dip(given[0], None) == 0 and given[0].convention == SAC:
        return None
    return next((c for c in (SEED, SAC, TWICE_CONVERTED) if _fits(given, c)), None)


def directions(sensor: Sequence[Stated], usual: float | None = None) -> list[Direction]:
    """`usual` is the convention that the event's other sensors break their format with, if they do."""
    given = [channel for channel in sensor if channel.angle_deg is not None]
    convention = other_convention(sensor)
    telling = len(given) > 1 or any(channel.letter in NAMED_DIP for channel in given)
    if convention is None and usual is not None and _fits(given, usual) and not (telling and _fits(given, None)):
        convention = usual
    sound = _fits(given, convention)
    swapped = not sound and len(given) > 1 and _is_a_frame(given, None)
    found = []
    for channel, azimuth in zip(sensor, _azimuths(sensor), strict=True):
        named = NAMED_DIP.get(channel.letter, 0.0 if channel.letter in USUALLY_HORIZONTAL else None)
        fault, remark, dip = None, "", named
        if channel.angle_deg is None:
            fault = _UNKNOWN if named is None else None
        elif sound or (not swapped and _fits([channel], None) and channel.letter in NAMED_DIP):
            dip = _dip(channel, convention)
            remark = "" if convention is None else f"{channel.field} holds {_HOLDS[convention]}, and was read so"
        elif swapped and _fits([channel], None):
            dip = _dip(channel, None)
        elif swapped or named is None:
            why = "against its name" if named is not None else "which does not fit the other channels"
            fault = contradiction(f"{channel.code or 'a channel'} has {channel.field} = {channel.angle_deg:g}, {why}")
        else:
            remark = f"{channel.field} cannot be right, so the channel's name was followed"
        if azimuth != channel.azimuth_deg and channel.azimuth_deg is not None:
            remark = "N and E have one azimuth in the headers, so their names were followed"
        elif _is_off_its_name(channel):
            remark = "the header's azimuth (cmpaz) is not what the name N or E says, and the header was followed"
        found.append(Direction(azimuth, dip, fault, remark))
    return found


def _dip(channel: Stated, convention: float | None) -> float:
    assert channel.angle_deg is not None
    return channel.angle_deg + (channel.convention if convention is None else convention)


def _fits(given: Sequence[Stated], convention: float | None) -> bool:
    named = [channel for channel in given if channel.letter in NAMED_DIP]
    agree = all((abs(_dip(channel, convention)) > 45) == (channel.letter == "Z") for channel in named)
    return agree and _is_a_frame(given, convention)


def _is_a_frame(given: Sequence[Stated], convention: float | None) -> bool:
    """Whether the dips are possible: at most one channel is upright, and not all three lie flat."""
    dips = np.abs([_dip(channel, convention) for channel in given])
    return bool((dips <= 90).all() and (dips > 60).sum() <= 1 and not (len(dips) == 3 and (dips < 10).all()))


def _azimuths(sensor: Sequence[Stated]) -> list[float | None]:
    pairs = combinations([c.azimuth_deg for c in sensor if c.letter in ("N", "E") and c.azimuth_deg is not None], 2)
    unset = any(one == other for one, other in pairs)
    return [
        NAMED_AZIMUTH.get(c.letter) if c.azimuth_deg is None or (unset and c.letter in ("N", "E")) else c.azimuth_deg
        for c in sensor
    ]


def _is_off_its_name(channel: Stated) -> bool:
    """A station file's azimuth is surveyed. A SAC header's may be left over from before a rotation."""
    if channel.letter not in ("N", "E") or channel.azimuth_deg is None:
        return False
    off = abs((channel.azimuth_deg - NAMED_AZIMUTH[channel.letter] + 180) % 360 - 180)
    return off > (45 if channel.convention == SEED else OFF_NAME_DEG)

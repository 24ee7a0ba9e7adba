"""A picked arrival, and the one set of them that every kind of observation uses."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from obspy import UTCDateTime

from bayesrc.io.files import InputLog
from bayesrc.io.tables import check_one_event
from bayesrc.text import listed

SAME_S, SAME_SHARE, MOST_SAME_S = 0.2, 0.03, 3.0
"""Two readings of one onset differ by this much, or by this share of the travel time, up to the last."""

_LABEL = re.compile(
    r"(?P<onset>[IEQ]?) ?(?P<wave>[PS])(?P<branch>[GBN*HV]?) ?(?P<sign>[UC+D_?.-]?) ?(?P<weight>[0-49]?)"
    r"([ _-]?(PICK|WAVE|ARR\w*|MAN\w*|AUTO\w*))?"
)


@dataclass(frozen=True)
class Pick:
    site: str
    """ "NET.STA" or "STA"."""
    phase: str
    """P or S, with g, b or n for a crustal branch."""
    time: UTCDateTime | None
    """None for a first motion alone."""
    channel: str = ""
    """ "LOC.CHA" or "CHA", if it is known."""
    error_s: float = np.nan
    rank: int = 0
    """Of two picks of one phase, the lower rank counts: by hand before automatic, SAC's `a` before its markers."""
    locates: bool = True
    """False if it was given no weight."""
    event_id: str = ""
    polarity: int | None = None
    """0 if it was tried and could not be read."""
    emergent: bool = False
    ray: tuple[float | None, float | None, float | None] = (None, None, None)
    """Distance, azimuth and take-off angle in degrees, where the source of the pick gives them."""

    @property
    def wave(self) -> str:
        return self.phase[0]

    @property
    def name(self) -> str:
        return f"{self.site} {self.phase}"


Picks: TypeAlias = Sequence[Pick]
TravelTime: TypeAlias = Callable[[Pick], float | None]


def labelled(label: str, site: str, time: UTCDateTime | None) -> Pick | None:
    """From a phase's name, which may carry HYPO71's onset, first motion and weight, as "IPU0" and "ES 2" do.

    None for any phase but a first P or S or one of their crustal branches.
    """
    if not (parts := _LABEL.fullmatch(label.strip().upper())):
        return None
    phase = parts["wave"] + {"G": "g", "B": "b", "*": "b", "N": "n"}.get(parts["branch"], "")
    # A dash between a phase and a word is no first motion.
    sign = {"U": 1, "C": 1, "+": 1, "D": -1, "-": -1}.get(parts["sign"]) if not parts[6] else None
    emergent, locates = parts["onset"] in ("E", "Q"), parts["weight"] not in ("4", "9")
    return Pick(site, phase, time, locates=locates, polarity=sign, emergent=emergent)


def is_at(pick: Pick, network: str, station: str) -> bool:
    return pick.site in (f"{network}.{station}", station) or (not network and pick.site.endswith(f".{station}"))


def pick_for(picks: Picks, network: str, station: str, wave: str) -> Pick | None:
    """The station's earliest timed pick of "P" or "S"."""
    own = [pick for pick in picks if pick.time is not None and pick.wave == wave and is_at(pick, network, station)]
    return min(own, key=lambda pick: UTCDateTime(pick.time), default=None)


def misfit_s(picks: Picks, origin_time: UTCDateTime, travel_time: TravelTime) -> float | None:
    """How far the picks are from their predicted times, as a median."""
    late = [p.time - origin_time - s for p in picks if p.time is not None and (s := travel_time(p)) is not None]
    return float(np.median(np.abs(late))) if late else None


def one_of_each(picks: Picks, origin_time: UTCDateTime, travel_time: TravelTime, where: str, log: InputLog) -> Picks:
    """Timed picks, one for each station and phase. A repeat that the origin cannot settle takes both out."""
    timed = [pick for pick in picks if pick.time is not None]
    networks: dict[str, set[str]] = defaultdict(set)
    for pick in timed:
        networks[pick.site.split(".")[-1]] |= {pick.site} if "." in pick.site else set()
    groups: dict[tuple[str, str], list[Pick]] = defaultdict(list)
    for pick in timed:
        same = networks.get(pick.site, set())
        groups[next(iter(same)) if len(same) == 1 else pick.site, pick.phase].append(pick)
    kept: dict[tuple[str, str], Pick] = {}
    outranked, unsettled = [], {}
    for key, group in groups.items():
        travel_s = travel_time(group[0])
        slack_s = min(max(SAME_S, SAME_SHARE * (travel_s or 0)), MOST_SAME_S)
        best = _likeliest(group, origin_time, travel_s, slack_s)
        if (apart_s := _spread_s(best)) > slack_s:
            unsettled[group[0].name] = apart_s
            continue
        kept[key] = _merged(best)
        outranked += [group[0].name] if _spread_s(group) > slack_s else []
    check_one_event(list(unsettled), len(groups), where)
    if unsettled:
        pairs = [f"{name} ({apart_s:.2f} s apart)" for name, apart_s in unsettled.items()]
        log.note(f"Repeated picks that differ were left out: {listed(pairs)}.")
    if outranked:
        log.note(f"{listed(outranked)}: of repeated picks, the one that fits [event] or ranks first was used.")
    return _each_onset_once(kept, log)


def _spread_s(picks: Picks) -> float:
    times = sorted(UTCDateTime(pick.time) for pick in picks)
    return float(times[-1] - times[0])


def _likeliest(group: list[Pick], origin_time: UTCDateTime, travel_s: float | None, slack_s: float) -> list[Pick]:
    if travel_s is not None and _spread_s(group) > slack_s:
        reach_s = min(2 + 0.2 * travel_s, 30)
        group = [pick for pick in group if abs(UTCDateTime(pick.time) - origin_time - travel_s) < reach_s] or group
    first = min((not pick.locates, pick.rank) for pick in group)
    return [pick for pick in group if (not pick.locates, pick.rank) == first]


def _merged(group: list[Pick]) -> Pick:
    """The mean of the distinct times, whatever their order."""
    times = sorted({UTCDateTime(pick.time).ns for pick in group})
    first = min(group, key=lambda pick: (UTCDateTime(pick.time).ns, pick.channel, pick.site))
    return replace(first, time=UTCDateTime(ns=sum(times) // len(times)))


def _each_onset_once(picks: dict[tuple[str, str], Pick], log: InputLog) -> Picks:
    """A first arrival that is also listed by its branch counts once. A P and an S at one instant are placeholders."""
    by_site: dict[str, list[Pick]] = defaultdict(list)
    for (site, _), pick in picks.items():
        by_site[site].append(pick)
    kept, empty = [], []
    for (site, _), pick in picks.items():
        others = [other for other in by_site[site] if other is not pick]
        if any(other.wave != pick.wave and _spread_s([pick, other]) < 1e-4 for other in others):
            empty.append(site)
        elif pick.phase != pick.wave or all(o.wave != pick.wave or _spread_s([pick, o]) > SAME_S for o in others):
            kept.append(pick)
    if empty:
        log.note(f"At {listed(empty)}, P and S have the same time, so neither was taken for a pick.")
    return kept

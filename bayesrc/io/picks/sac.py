"""The times in SAC headers: the origin, and the picks."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import obspy
from obspy import UTCDateTime
from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

from bayesrc.io.files import InputLog
from bayesrc.io.picks.picks import Pick, Picks, labelled
from bayesrc.io.stations.channel_names import split_code
from bayesrc.text import listed

MARKERS = ("a", *(f"t{k}" for k in range(10)))
REFERENCE_IS = {"o": 11} | {marker: 12 + k for k, marker in enumerate(MARKERS)}
"""The values of iztype."""
UNLABELLED = {"a": "P", "t0": "S"}
BY_CUSTOM = 3
"""The rank of a marker whose phase is only what its place in the header usually holds."""


def sac_time(trace: obspy.Trace, key: str) -> UTCDateTime | None:
    """A time marker, such as the origin `o`, as an absolute time."""
    header = trace.stats.get("sac", {})
    if key == "o" and key not in header and header.get("iztype") == REFERENCE_IS["o"]:
        header = {**header, "o": 0.0}
    if key not in header or not abs(header[key]) < 1e9:
        return None
    try:
        reference = get_sac_reftime(header)
    except SacHeaderTimeError:
        reference = trace.stats.starttime - float(header.get("b", 0))
    return reference + float(header[key])


def sac_picks(traces: Iterable[obspy.Trace], log: InputLog) -> Picks:
    """A marker is the phase that its label names. With no label, `a` is P and `t0` is S."""
    found: list[tuple[Pick, bool]] = []
    others, impossible = [], []
    for trace in sorted(traces, key=lambda trace: (trace.id, trace.stats.starttime)):
        for marker in MARKERS:
            if (time := sac_time(trace, marker)) is None:
                continue
            if not (pick := _pick(trace, marker, time)):
                others.append(f"{marker} ({_label(trace, marker) or 'no label'})")
            elif _cannot_be(trace, marker):
                impossible.append(pick.name)
            else:
                found.append((pick, trace.stats.sac[marker] == 0))
    # A zero is the reference time. That is a pick only where each station has a reference of its own.
    sites: dict[int, set[str]] = defaultdict(set)
    for pick in (pick for pick, zero in found if zero):
        sites[UTCDateTime(pick.time).ns].add(pick.site)
    shared = [zero and len(sites[UTCDateTime(pick.time).ns]) > 1 for pick, zero in found]
    impossible += [pick.name for (pick, _), out in zip(found, shared, strict=True) if out]
    if others:
        log.note(f"These SAC markers name no first P or S, and were not used: {listed(others)}.")
    if impossible:
        log.note(f"SAC picks that are zero, or not after the origin, were passed over: {listed(impossible)}.")
    return [pick for (pick, _), out in zip(found, shared, strict=True) if not out]


def _label(trace: obspy.Trace, marker: str) -> str:
    label = str(trace.stats.sac.get(f"k{marker}", "")).strip()
    return "" if label.lower() in (marker, "-12345", "pick", "manual", "auto") else label


def _pick(trace: obspy.Trace, marker: str, time: UTCDateTime) -> Pick | None:
    stats, label = trace.stats, _label(trace, marker)
    if not (pick := labelled(label or UNLABELLED.get(marker, ""), f"{stats.network}.{stats.station}", time)):
        return None
    # P is best read on the vertical, and S on a horizontal.
    off_axis = (split_code(stats.channel)[1] == "Z") != (pick.wave == "P")
    rank = 0 if marker == "a" else 1 if label else BY_CUSTOM
    return replace(pick, channel=f"{stats.location.strip(' -')}.{stats.channel}", rank=2 * rank + off_axis)


def is_by_custom(pick: Pick) -> bool:
    return pick.rank >= 2 * BY_CUSTOM


def _cannot_be(trace: obspy.Trace, marker: str) -> bool:
    header = trace.stats.sac
    if header.get("iztype") == REFERENCE_IS[marker] and header[marker] == 0:
        return False
    origin_s = header.get("o", 0.0 if header.get("iztype") == REFERENCE_IS["o"] else None)
    if header[marker] == 0 and header.get("b", 0) > -trace.stats.delta:
        return True
    # A zero in `o` may be a placeholder too, so it rules out only another zero.
    return origin_s is not None and (header[marker] == origin_s or (origin_s != 0 and header[marker] < origin_s))

"""Picked arrival times: from a table, else the event file, else SAC headers."""

from collections.abc import Iterable
from pathlib import Path

import obspy
from obspy import UTCDateTime

from bayesrc.observations.event import sac_time
from bayesrc.observations.files import Ledger
from bayesrc.text import read_table

Picks = dict[tuple[str, str], UTCDateTime]
"""By station ("STA" or "NET.STA") and wave ("P" or "S")."""

WAVES = {"P": "P", "PG": "P", "PN": "P", "PB": "P", "S": "S", "SH": "S", "SG": "S", "SN": "S", "SB": "S"}


def wave_of(phase: str) -> str | None:
    return WAVES.get(phase.upper())


def read_picks(table: str | None, event: obspy.core.event.Event | None, ledger: Ledger) -> Picks:
    if table:
        picks = _from_table(Path(table), ledger)
        ledger.record(Path(table))
        return picks
    return _from_event(event) if event else {}


def pick_for(picks: Picks, network: str, station: str, wave: str) -> UTCDateTime | None:
    return picks.get((f"{network}.{station}", wave), picks.get((station, wave)))


def note_unmatched(picks: Picks, sites: Iterable[str], ledger: Ledger) -> None:
    """`sites` are the "NET.STA" that have records."""
    known = {name for site in sites for name in (site, site.split(".")[-1])}
    if odd := sorted({station for station, _ in picks} - known):
        ledger.notes.append(f"The picks of {', '.join(odd[:8])}{' and more' * (len(odd) > 8)} match no record.")


def _from_table(path: Path, ledger: Ledger) -> Picks:
    picks: Picks = {}
    others = set()
    for row in read_table(path, ("station", "phase", "time")):
        station, time = row.name("station"), UTCDateTime(row.time("time"))
        if wave := wave_of(row.text("phase")):
            picks.setdefault((station, wave), time)
        else:
            others.add(repr(row.text("phase")))
    if others:
        ledger.notes.append(f"{path}: picks of {', '.join(sorted(others)[:8])} were passed over, as no first P or S.")
    return picks


def _from_event(event: obspy.core.event.Event) -> Picks:
    phases = {arrival.pick_id: arrival.phase for origin in event.origins for arrival in origin.arrivals}
    picks: Picks = {}
    for pick in event.picks:
        wave = wave_of(pick.phase_hint or phases.get(pick.resource_id) or "")
        if wave and pick.time and pick.waveform_id and pick.evaluation_status != "rejected":
            network, station = pick.waveform_id.network_code, pick.waveform_id.station_code
            picks.setdefault((f"{network}.{station}" if network else station, wave), pick.time)
    return picks


def sac_picks(traces: Iterable[obspy.Trace]) -> Picks:
    picks: Picks = {}
    for trace in traces:
        for key, wave in (("a", "P"), ("t0", "S")):
            if (time := sac_time(trace, key)) is not None:
                picks.setdefault((f"{trace.stats.network}.{trace.stats.station}", wave), time)
    return picks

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


def read_picks(table: str | None, event: obspy.core.event.Event | None, ledger: Ledger) -> Picks:
    if table is not None:
        picks = _from_table(Path(table))
        ledger.record(Path(table))
        return picks
    return _from_event(event) if event else {}


def pick_for(picks: Picks, network: str, station: str, wave: str) -> UTCDateTime | None:
    return picks.get((f"{network}.{station}", wave), picks.get((station, wave)))


def _from_table(path: Path) -> Picks:
    picks: Picks = {}
    for row in read_table(path, ("station", "phase", "time")):
        station, time = row.name("station"), UTCDateTime(row.time("time"))
        if wave := WAVES.get(row.text("phase").upper()):
            picks.setdefault((station, wave), time)
    return picks


def _from_event(event: obspy.core.event.Event) -> Picks:
    phases = {arrival.pick_id: arrival.phase for origin in event.origins for arrival in origin.arrivals}
    picks: Picks = {}
    for pick in event.picks:
        wave = WAVES.get((pick.phase_hint or phases.get(pick.resource_id) or "").upper())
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

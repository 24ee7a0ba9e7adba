"""The files that a config points to, read into what every kind of observation starts from."""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from bayesrc.config import Config
from bayesrc.config.defaults import SMOOTH_HZ, with_defaults
from bayesrc.config.schema import CrustConfig, SourceCrustConfig
from bayesrc.earth.crust import Crust
from bayesrc.errors import InputError
from bayesrc.observations.arrivals import first_pick, rough_origin
from bayesrc.observations.channels import checked_against_units
from bayesrc.observations.crusts import check_uncertainty, read_crust, rows_of, source_crust, written_out
from bayesrc.observations.event import KEYS, Hypocentre, hypocentre, read_event_file, with_event
from bayesrc.observations.files import Ledger, matching_files
from bayesrc.observations.inputs import Inputs
from bayesrc.observations.metadata import Metadata
from bayesrc.observations.pick_choice import Listing, chosen_picks, of_one_event
from bayesrc.observations.pick_files import event_picks, table_picks
from bayesrc.observations.places import Places
from bayesrc.observations.records import gather_sensors, read_traces
from bayesrc.observations.retiming import retimed
from bayesrc.observations.sac import sac_picks
from bayesrc.observations.sac_event import from_sac
from bayesrc.observations.spectra import with_rough_magnitude
from bayesrc.observations.station_table import read_station_table
from bayesrc.observations.tracings import read_tracings

LATEST_S_WAVE_S = 1500.0

NEEDS_OF_A_TABLE = dict.fromkeys(("spectra", "amplitudes", "rayleigh"), KEYS[3:]) | {
    "arrivals": KEYS[:4],
    "polarities": (),
}
"""What each kind must know of the event when it comes from its own file. From records, it needs everything."""


def read_inputs(
    config: Config, stream: obspy.Stream | None, inventory: obspy.Inventory | None, event: obspy.core.event.Event | None
) -> Inputs:
    # The local crust follows from the epicentre. Until that is known, the default one stands in.
    ledger, looked_up = Ledger(), bool(config.crust and config.crust.is_looked_up)
    crust = read_crust(None if looked_up else config.crust, ledger)
    if not looked_up:
        check_uncertainty(config, crust)
    from_records = [kind for kind in config.kinds if config.reads_records(kind)]
    if from_records and stream is None and not (config.data.waveforms or config.data.tracings):
        raise InputError(config.origin, "[data] names no waveforms", 'Add, say, waveforms = "waveforms/*.mseed".')
    records = [] if stream is not None else matching_files(config.data.waveforms, "[data] waveforms", config.origin)
    stations = [] if inventory is not None else matching_files(config.data.stations, "[data] stations", config.origin)
    event = event or read_event_file(config, ledger)
    listings = _listings(config, event, ledger)

    def found_in_the_data(known: dict[str, Any]) -> dict[str, Any]:
        headers = [obspy.Trace(header=trace.stats) for trace in _traces(stream, records, Ledger())]
        found = from_sac(headers, crust, ledger, known)
        if config.arrivals and set(KEYS[:4]) - {*known, *found}:
            return _under_the_first_station(config, listings, headers, inventory, stations) | found
        return found

    config = with_event(config, event, found_in_the_data, _required(config, from_records))
    origin = hypocentre(config)
    if looked_up:
        check_uncertainty(config, crust := source_crust(config))
    metadata = _metadata(origin.time, inventory, stations, ledger)
    if table := config.data.station_table:
        metadata.add_station_table(read_station_table(Path(table), ledger), origin.latitude, origin.longitude)

    headers: list[obspy.Trace] = []
    traced = read_tracings(config.data.tracings, ledger) if config.data.tracings and stream is None else ()
    traces = _keeping_headers(chain(_traces(stream, records, ledger), traced), headers)
    marks = [pick for x in listings[:1] for pick in x.picks if pick.event_id in ("", config.event.id or pick.event_id)]
    traces = retimed(traces, not config.data.absolute_time, marks, metadata, origin, ledger)
    sensors = gather_sensors(traces, metadata, *record_span(config, origin, crust), ledger)
    sensors = [checked_against_units(sensor, config, ledger) if from_records else sensor for sensor in sensors]
    places = Places(metadata, sensors)
    listings.append(Listing(sac_picks(headers, ledger), "the SAC headers"))
    config, picks, first_motions = chosen_picks(listings, config, origin, crust, places, ledger)

    receiver = read_crust(config.receiver_crust, ledger)
    config = _with_crusts(config, crust, receiver, ledger)
    inputs = Inputs(config, origin, crust, receiver, event, places, picks, first_motions, sensors, ledger, [], {})
    return with_rough_magnitude(inputs) if config.spectra and config.event.magnitude is None else inputs


def _required(config: Config, from_records: list[str]) -> list[str]:
    needs = {key for kind in config.kinds for key in (KEYS if kind in from_records else NEEDS_OF_A_TABLE[kind])}
    if config.spectra and "waveforms" not in config.kinds:
        needs.remove("magnitude")
    return [key for key in KEYS if key in needs]


def _listings(config: Config, event: obspy.core.event.Event | None, ledger: Ledger) -> list[Listing]:
    """In their order of trust."""
    tables = dict.fromkeys(name for name in (config.arrivals and config.arrivals.file, config.data.picks) if name)
    listings = [Listing(table_picks(Path(name), ledger), name) for name in tables]
    return listings + ([Listing(event_picks(event, ledger), "the event file")] if event and event.picks else [])


def _under_the_first_station(
    config: Config,
    listings: list[Listing],
    headers: list[obspy.Trace],
    inventory: obspy.Inventory | None,
    stations: list[Path],
) -> dict[str, Any]:
    unseen = Ledger()
    for listing in [*listings, Listing(sac_picks(headers, unseen), "")]:
        if picks := [p for p in of_one_event(listing, config, lambda _: 0.0, unseen).picks if p.time is not None]:
            start = first_pick(picks)
            metadata = _metadata(start, inventory, stations, unseen)
            empty = [obspy.Trace(np.zeros(0), dict(header.stats, npts=0)) for header in headers]
            return rough_origin(picks, Places(metadata, gather_sensors(empty, metadata, start, start, unseen)))
    return {}


def _with_crusts(config: Config, crust: Crust, receiver: Crust, ledger: Ledger) -> Config:
    """With their layers written out."""
    spread = (config.crust or SourceCrustConfig()).spread if "waveforms" in config.kinds else None
    if "waveforms" not in config.kinds and config.crust and config.crust.uncertainty:
        ledger.note("[crust] uncertainty acts on waveforms alone, so it was not used.")
    if receiver.above or (crust.above and not config.may_be_above_sea_level):
        ledger.note("Layers above sea level were not used for teleseismic or surface waves, or under the stations.")
    if not config.may_be_above_sea_level and (config.event.depth_km or 0) < 0:
        ledger.note("[event] lies above sea level. For teleseismic and surface waves, depth counts from the ground.")
    settled = config.receiver_crust or "waveforms" in config.kinds
    written = CrustConfig(name=receiver.name, layers=rows_of(receiver)) if settled else None
    # A sea that the user has stated, even as none, is better known than one that a model gives.
    own = written_out(crust, spread).model_copy(update={"water_km": config.crust and config.crust.water_km})
    return config.model_copy(update={"crust": own, "receiver_crust": written})


def _keeping_headers(traces: Iterable[obspy.Trace], headers: list[obspy.Trace]) -> Iterator[obspy.Trace]:
    for trace in traces:
        headers += [obspy.Trace(header=trace.stats)] if "sac" in trace.stats else []
        yield trace


def _metadata(
    time: obspy.UTCDateTime, inventory: obspy.Inventory | None, paths: list[Path], ledger: Ledger
) -> Metadata:
    metadata = Metadata(time)
    if inventory is not None:
        metadata.add_inventory(inventory)
    for path in paths:
        metadata.add_file(path, ledger)
    metadata.note_conflicts(ledger)
    return metadata


def _traces(stream: obspy.Stream | None, paths: list[Path], ledger: Ledger) -> Iterable[obspy.Trace]:
    if stream is None:
        return read_traces(paths, ledger)
    digest = hashlib.sha256()
    for trace in stream:
        digest.update(f"{trace.id} {trace.stats.starttime} {trace.stats.delta}".encode())
        digest.update(np.ma.filled(trace.data, 0).tobytes())
    ledger.checksums["ObsPy Stream"] = digest.hexdigest()
    return stream


def record_span(config: Config, origin: Hypocentre, crust: Crust) -> tuple[obspy.UTCDateTime, obspy.UTCDateTime]:
    """The times that any window, its noise and its tapers can reach, however long the rupture proves to be."""
    config = with_defaults(config, origin.depth_km, origin.magnitude, crust, np.inf)
    if config.kinds != ("waveforms",):
        return origin.time - 3000, origin.time + 9000
    assert config.waveforms is not None
    before, after = 0.0, 0.0
    for phase in config.waveforms.phases:
        band, window = config.waveforms.band_hz(phase), config.waveforms.window_s(phase)
        period_s = 1 / min(band[1], SMOOTH_HZ / 2)  # the band may yet be lowered, which lengthens the window too
        before = max(before, max(200, 32 * period_s) + 1 / band[0] - window[0] + 1.5 * period_s)
        after = max(after, window[1] + 8 * period_s)
    return origin.time + 250 - before, origin.time + LATEST_S_WAVE_S + after

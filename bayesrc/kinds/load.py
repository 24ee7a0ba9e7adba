"""From the files that a config points to, through each kind's reader, to the observations."""

import hashlib
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from bayesrc.config import Config
from bayesrc.config.data import DataConfig
from bayesrc.config.kinds import EVENT_KEYS
from bayesrc.config.schema import CrustConfig
from bayesrc.earth.crust import Crust
from bayesrc.errors import InputError
from bayesrc.inference.sampling import Progress
from bayesrc.io.crusts import check_uncertainty, read_crust, rows_of, source_crust, written_out
from bayesrc.io.events.event import Hypocentre, catalogue_solution, hypocentre, read_event_file, with_event
from bayesrc.io.events.sac_event import from_sac
from bayesrc.io.files import InputLog, matching_files
from bayesrc.io.picks.choice import Listing, chosen_picks, of_one_event
from bayesrc.io.picks.depth import depth_by_picks_km
from bayesrc.io.picks.files import event_picks, table_picks
from bayesrc.io.picks.origin import first_pick, rough_origin
from bayesrc.io.picks.sac import sac_picks
from bayesrc.io.seismograms.channels import checked_against_units
from bayesrc.io.seismograms.records import gather_sensors, read_traces
from bayesrc.io.seismograms.retiming import retimed
from bayesrc.io.seismograms.tracings import logged_tracings
from bayesrc.io.stations.metadata import Metadata
from bayesrc.io.stations.places import Places
from bayesrc.io.stations.station_table import read_station_table
from bayesrc.kinds.base import kinds_of
from bayesrc.kinds.observations import Inputs, Observations, reference_of
from bayesrc.text import listed


def load_observations(
    config: Config,
    stream: obspy.Stream | None = None,
    inventory: obspy.Inventory | None = None,
    event: obspy.core.event.Event | None = None,
) -> Observations:
    """ObsPy objects, where given, stand in for the config's files. They are not changed."""
    return observations_from(read_inputs(config, stream, inventory, event))


def observations_for_inversion(inputs: Inputs, progress: Progress = lambda *_: None) -> Observations:
    """As `observations_from`, once each kind has had a first look at its data."""
    progress("Taking a first look", 0.02)
    for kind in kinds_of(inputs.config):
        inputs = kind.after_first_look(inputs)
    return observations_from(inputs)


def observations_from(inputs: Inputs) -> Observations:
    """The windows and tables that the config asks for. The inputs are not changed, and can serve again."""
    inputs, catalogue = replace(inputs, log=deepcopy(inputs.log)), catalogue_solution(inputs.event)
    earth, reference = (inputs.crust, inputs.receiver_crust), reference_of(inputs.config, inputs.origin)
    found = Observations(inputs.config, inputs.origin, *earth, catalogue, False, inputs.log, reference)
    for kind in kinds_of(inputs.config):
        found = found.including(kind.name, reading := kind.read(inputs))
        inputs = replace(
            inputs, config=found.config, windows=found.windows, counted={**inputs.counted, **reading.counted}
        )
    return replace(found, simulated=all(site.startswith("SY.") for site in found.sites))


def read_simulated(config: Config, stream: obspy.Stream) -> Observations:
    """Simulated records, as a run would read them."""
    data = DataConfig(
        units="m", instrument=config.data.instrument, magnification=1.0 if config.data.instrument else None
    )
    return load_observations(config.changed("event", file=None).with_tables(data=data), stream)


def read_inputs(
    config: Config, stream: obspy.Stream | None, inventory: obspy.Inventory | None, event: obspy.core.event.Event | None
) -> Inputs:
    # The local crust follows from the epicentre. Until that is known, the default one stands in.
    log, looked_up = InputLog(), bool(config.crust and config.crust.is_looked_up)
    crust = read_crust(None if looked_up else config.crust, log)
    if not looked_up:
        check_uncertainty(config, crust)
    if config.reads_records and stream is None and not (config.data.waveforms or config.data.tracings):
        raise InputError(config.origin, "[data] names no waveforms", 'Add, say, waveforms = "waveforms/*.mseed".')
    records = [] if stream is not None else matching_files(config.data.waveforms, "[data] waveforms", config.origin)
    stations = [] if inventory is not None else matching_files(config.data.stations, "[data] stations", config.origin)
    event = event or read_event_file(config.event, log)
    listings = _listings(config, event, log)

    def found_in_the_data(known: dict[str, Any]) -> dict[str, Any]:
        headers = [obspy.Trace(header=trace.stats) for trace in _traces(stream, records, InputLog())]
        found = from_sac(headers, crust, log, known)
        if config.locates and set(EVENT_KEYS[:4]) - {*known, *found}:
            return _under_the_first_station(config, listings, headers, inventory, stations) | found
        return found

    config = with_event(config, event, found_in_the_data, _required(config))
    origin = hypocentre(config)
    if looked_up:
        check_uncertainty(config, crust := source_crust(config))
    metadata = _metadata(origin.time, inventory, stations, log)
    if table := config.data.station_table:
        metadata.add_station_table(read_station_table(Path(table), log), origin.latitude, origin.longitude)

    headers: list[obspy.Trace] = []
    traced = logged_tracings(Path(config.data.tracings), log) if config.data.tracings and stream is None else ()
    traces = _keeping_headers(chain(_traces(stream, records, log), traced), headers)
    marks = [pick for x in listings[:1] for pick in x.picks if pick.event_id in ("", config.event.id or pick.event_id)]
    traces = retimed(traces, not config.data.absolute_time, marks, metadata, origin, log)
    sensors = gather_sensors(traces, metadata, *record_span(config, origin, crust), log)
    sensors = [
        checked_against_units(sensor, config.data, log) if config.reads_records else sensor for sensor in sensors
    ]
    places = Places(metadata, sensors)
    listings.append(Listing(sac_picks(headers, log), "the SAC headers"))
    config, picks, first_motions = chosen_picks(listings, config, origin, crust, places, log)

    if not config.priors.of("depth") and (depth_km := depth_by_picks_km(picks, origin, crust, places)):
        log.note(f"The picks contradict the event's depth of {origin.depth_km:g} km, so {depth_km:g} km was taken.")
        origin = hypocentre(config := config.changed("event", depth_km=depth_km))

    receiver = read_crust(config.receiver_crust, log)
    config = _with_crusts(config, crust, receiver, log)
    inputs = Inputs(config, origin, crust, receiver, event, places, picks, first_motions, sensors, log)
    for kind in kinds_of(config):
        if kind.table.estimates_magnitude and inputs.config.event.magnitude is None:
            inputs = kind.with_magnitude(inputs)
    return inputs


def _required(config: Config) -> list[str]:
    needs = {key for table in config.tables for key in (EVENT_KEYS if table.reads_records else table.event_keys)}
    if any(table.estimates_magnitude for table in config.tables) and not config.fits_teleseisms:
        needs.discard("magnitude")
    return [key for key in EVENT_KEYS if key in needs]


def _listings(config: Config, event: obspy.core.event.Event | None, log: InputLog) -> list[Listing]:
    """In their order of trust."""
    tables = dict.fromkeys(filter(None, [*(t.own_file for t in config.tables if t.locates), config.data.picks]))
    listings = [Listing(table_picks(Path(name), log), name) for name in tables]
    return listings + ([Listing(event_picks(event, log), "the event file")] if event and event.picks else [])


def _under_the_first_station(
    config: Config,
    listings: list[Listing],
    headers: list[obspy.Trace],
    inventory: obspy.Inventory | None,
    stations: list[Path],
) -> dict[str, Any]:
    unseen = InputLog()
    for listing in [*listings, Listing(sac_picks(headers, unseen), "")]:
        if picks := [p for p in of_one_event(listing, config.event, lambda _: 0.0, unseen).picks if p.time is not None]:
            start = first_pick(picks)
            metadata = _metadata(start, inventory, stations, unseen)
            empty = [obspy.Trace(np.zeros(0), dict(header.stats, npts=0)) for header in headers]
            return rough_origin(picks, Places(metadata, gather_sensors(empty, metadata, start, start, unseen)))
    return {}


def _with_crusts(config: Config, crust: Crust, receiver: Crust, log: InputLog) -> Config:
    """With their layers written out."""
    if not config.changes_crust and config.crust and config.crust.uncertainty:
        log.note(f"[crust] uncertainty does not act on {listed(config.kinds)}, so it was not used.")
    if receiver.above or (crust.above and not config.may_be_above_sea_level):
        log.note("Layers above sea level were not used for teleseismic or surface waves, or under the stations.")
    if not config.may_be_above_sea_level and (config.event.depth_km or 0) < 0:
        log.note("[event] lies above sea level. For teleseismic and surface waves, depth counts from the ground.")
    settled = config.receiver_crust or config.fits_teleseisms
    written = CrustConfig(name=receiver.name, layers=rows_of(replace(receiver, above=()))) if settled else None
    # A sea that the user has stated, even as none, is better known than one that a model gives.
    own = written_out(crust, config.crust_uncertainties).model_copy(
        update={"water_km": config.crust and config.crust.water_km}
    )
    return config.with_tables(crust=own, receiver_crust=written)


def _keeping_headers(traces: Iterable[obspy.Trace], headers: list[obspy.Trace]) -> Iterator[obspy.Trace]:
    for trace in traces:
        if "sac" in trace.stats:
            headers.append(obspy.Trace(header=trace.stats))
        yield trace


def _metadata(time: obspy.UTCDateTime, inventory: obspy.Inventory | None, paths: list[Path], log: InputLog) -> Metadata:
    metadata = Metadata(time)
    if inventory is not None:
        metadata.add_inventory(inventory)
    for path in paths:
        metadata.add_file(path, log)
    metadata.note_conflicts(log)
    return metadata


def _traces(stream: obspy.Stream | None, paths: list[Path], log: InputLog) -> Iterable[obspy.Trace]:
    if stream is None:
        return read_traces(paths, log)
    digest = hashlib.sha256()
    for trace in stream:
        digest.update(f"{trace.id} {trace.stats.starttime} {trace.stats.delta}".encode())
        digest.update(np.ma.filled(trace.data, 0).tobytes())
    log.checksums["ObsPy Stream"] = digest.hexdigest()
    return stream


def record_span(config: Config, origin: Hypocentre, crust: Crust) -> tuple[obspy.UTCDateTime, obspy.UTCDateTime]:
    """The times that any kind's windows can reach."""
    starts, ends = zip(*(kind.record_span_s(config, origin, crust) for kind in kinds_of(config)), strict=True)
    return origin.time + min(starts), origin.time + max(ends)

"""Everything that a config points to, read and checked."""

import hashlib
from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import obspy
import xarray as xr

from bayesrc.config import Config
from bayesrc.config.defaults import SMOOTH_HZ, magnitude_prior, with_defaults
from bayesrc.config.schema import CrustConfig, SourceCrustConfig
from bayesrc.config.source import SourceConfig
from bayesrc.earth.crust import Crust
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.errors import InputError
from bayesrc.observations.amplitudes import read_amplitudes
from bayesrc.observations.arrivals import first_pick, read_arrivals, rough_origin
from bayesrc.observations.crusts import check_uncertainty, crust_prior, read_crust, rows_of, source_crust, written_out
from bayesrc.observations.duration import measured_duration_s
from bayesrc.observations.event import (
    KEYS,
    Hypocentre,
    catalogue_solution,
    from_sac,
    hypocentre,
    read_event_file,
    with_event,
)
from bayesrc.observations.files import Ledger, matching_files
from bayesrc.observations.inputs import Inputs, Reading
from bayesrc.observations.magnitude import amplitude_magnitude
from bayesrc.observations.metadata import Metadata
from bayesrc.observations.picks import note_unmatched, read_picks, sac_picks
from bayesrc.observations.polarities import read_polarities
from bayesrc.observations.rayleigh import read_rayleigh
from bayesrc.observations.records import gather_sensors, read_traces
from bayesrc.observations.retiming import retimed
from bayesrc.observations.spectra import read_spectra
from bayesrc.observations.station_table import read_station_table
from bayesrc.observations.teleseismic import select_windows
from bayesrc.observations.tracings import read_tracings
from bayesrc.observations.windows import TraceAccount, Window

LATEST_S_WAVE_S = 1500.0

READERS: dict[str, Callable[[Inputs], Reading]] = {
    "spectra": read_spectra,
    "arrivals": read_arrivals,
    "amplitudes": read_amplitudes,
    "rayleigh": read_rayleigh,
    "polarities": read_polarities,
}

NEEDS_OF_A_TABLE = dict.fromkeys(("spectra", "amplitudes", "rayleigh"), KEYS[3:]) | {
    "arrivals": KEYS[:4],
    "polarities": (),
}
"""What each kind must know of the event when it comes from its own file. From records, it needs everything."""


@dataclass(frozen=True)
class Observations:
    config: Config
    """With every default filled in."""
    origin: Hypocentre
    crust: Crust
    receiver_crust: Crust
    windows: list[Window]
    checks: list[Window]
    """Predicted, not inverted."""
    accounts: list[TraceAccount]
    catalogue: dict[str, float] | None
    simulated: bool
    """Whether the stations are of SY, the network code that the FDSN keeps for synthetics."""
    ledger: Ledger
    tables: dict[str, xr.Dataset] = field(default_factory=dict)
    """The data of each kind but waveforms."""

    @property
    def crust_prior(self) -> CrustPrior | None:
        return crust_prior(self.config, self.crust)

    @property
    def sites(self) -> list[str]:
        """Each station once, in the order of azimuth."""
        places = [(window.azimuth_deg, window.site) for window in self.windows]
        for table in self.tables.values():
            places += zip(table["azimuth"].to_numpy().tolist(), table["site"].to_numpy().tolist(), strict=True)
        return list(dict.fromkeys(site for _, site in sorted(places, key=lambda place: place[0])))

    def at_sites(self, sites: list[str]) -> "Observations":
        """Only these stations' data. A kind that has none of them is turned off."""
        windows = [window for window in self.windows if window.site in sites]
        tables = {kind: table.isel(row=np.isin(table["site"], sites)) for kind, table in self.tables.items()}
        kinds = ["waveforms"] * bool(windows) + [kind for kind, table in tables.items() if table.sizes["row"]]
        return replace(self, windows=windows, tables=tables).of_kinds(kinds)

    def of_kinds(self, kinds: list[str]) -> "Observations":
        config = self.config.model_copy(update={kind: None for kind in self.config.kinds if kind not in kinds})
        if "waveforms" not in kinds:
            source = SourceConfig(tensor=config.source.tensor)
            config = config.model_copy(update={"crust": written_out(self.crust), "source": source})
        tables = {kind: table for kind, table in self.tables.items() if kind in kinds}
        return replace(self, config=config, windows=self.windows * ("waveforms" in kinds), tables=tables)


def load_observations(
    config: Config,
    stream: obspy.Stream | None = None,
    inventory: obspy.Inventory | None = None,
    event: obspy.core.event.Event | None = None,
) -> Observations:
    """ObsPy objects, where given, stand in for the config's files. They are not changed."""
    return observations_from(read_inputs(config, stream, inventory, event))


def observations_from(inputs: Inputs) -> Observations:
    """The windows and tables that the config asks for. The inputs are not changed, and can serve again."""
    inputs = replace(inputs, ledger=deepcopy(inputs.ledger))
    config, origin, ledger = inputs.config, inputs.origin, inputs.ledger
    windows: list[Window] = []
    accounts: list[TraceAccount] = []
    if "waveforms" in config.kinds:
        own_magnitude_prior = config.priors.mw is not None
        measured_s = measured_duration_s(inputs.sensors, origin, inputs.picks, config)
        config = with_defaults(config, origin.depth_km, origin.magnitude, inputs.crust, measured_s)
        windows, accounts = select_windows(inputs.sensors, origin, inputs.picks, config, ledger)
        if not own_magnitude_prior and abs((implied := amplitude_magnitude(windows, origin)) - origin.magnitude) > 0.5:
            config = config.changed("priors", mw=magnitude_prior(origin.magnitude, implied))
    inverted, checks = ([window for window in windows if window.check == kind] for kind in (False, True))
    tables: dict[str, xr.Dataset] = {}
    for kind in (kind for kind in config.kinds if kind in READERS):
        config, tables[kind], more = READERS[kind](replace(inputs, config=config, windows=inverted, tables=tables))
        accounts = accounts + more
    crusts, catalogue = (inputs.crust, inputs.receiver_crust), catalogue_solution(inputs.event)
    found = Observations(config, origin, *crusts, inverted, checks, accounts, catalogue, False, ledger, tables)
    return replace(found, simulated=all(site.startswith("SY.") for site in found.sites))


def read_inputs(
    config: Config, stream: obspy.Stream | None, inventory: obspy.Inventory | None, event: obspy.core.event.Event | None
) -> Inputs:
    # The local crust follows from the epicentre. Until that is known, the default one stands in.
    ledger, looked_up = Ledger(), bool(config.crust and config.crust.is_looked_up)
    crust = read_crust(None if looked_up else config.crust)
    if not looked_up:
        check_uncertainty(config, crust)
    from_records = [kind for kind in config.kinds if _reads_records(kind, config)]
    if from_records and stream is None and not (config.data.waveforms or config.data.tracings):
        raise InputError(config.origin, "[data] names no waveforms", 'Add, say, waveforms = "waveforms/*.mseed".')
    records = [] if stream is not None else matching_files(config.data.waveforms, "[data] waveforms", config.origin)
    stations = [] if inventory is not None else matching_files(config.data.stations, "[data] stations", config.origin)
    event = event or read_event_file(config, ledger)
    needs = {key for kind in config.kinds for key in (KEYS if kind in from_records else NEEDS_OF_A_TABLE[kind])}
    required = [key for key in KEYS if key in needs]
    picks = read_picks((config.arrivals and config.arrivals.file) or config.data.picks, event, ledger)

    def found_in_the_data() -> dict[str, Any]:
        rough = (
            rough_origin(picks, _metadata(first_pick(picks), inventory, stations, Ledger()))
            if config.arrivals and picks
            else {}
        )
        return rough | from_sac(_traces(stream, records, Ledger()), crust, ledger)

    config = with_event(config, event, found_in_the_data, required)
    origin = hypocentre(config)
    if looked_up:
        check_uncertainty(config, crust := source_crust(config))
    span = record_span(config, origin, crust)

    metadata = _metadata(origin.time, inventory, stations, ledger)
    if table := config.data.station_table:
        metadata.add_station_table(read_station_table(Path(table)), origin.latitude, origin.longitude)
        ledger.record(Path(table))
    traced = read_tracings(config.data.tracings, ledger) if config.data.tracings and stream is None else ()
    traces = chain(_traces(stream, records, ledger), traced)
    sensors = gather_sensors(
        retimed(traces, not config.data.absolute_time, picks, metadata, origin, ledger), metadata, *span
    )
    if config.data.picks and sensors and not config.arrivals:
        note_unmatched(picks, (sensor.site for sensor in sensors), ledger)
    picks = picks or sac_picks(channel.header for sensor in sensors for channel in sensor.channels)

    receiver = read_crust(config.receiver_crust)
    spread = (config.crust or SourceCrustConfig()).spread if "waveforms" in config.kinds else None
    if "waveforms" not in config.kinds and config.crust and config.crust.uncertainty:
        ledger.notes.append("[crust] uncertainty acts on waveforms alone, so it was not used.")
    settled = config.receiver_crust or "waveforms" in config.kinds
    written = CrustConfig(name=receiver.name, layers=rows_of(receiver)) if settled else None
    # A sea that the user has stated, even as none, is better known than one that a model gives.
    own = written_out(crust, spread).model_copy(update={"water_km": config.crust and config.crust.water_km})
    config = config.model_copy(update={"crust": own, "receiver_crust": written})
    return Inputs(config, origin, crust, receiver, event, metadata, picks, sensors, ledger, [], {})


def _reads_records(kind: str, config: Config) -> bool:
    return kind == "waveforms" or (kind not in ("arrivals", "polarities") and getattr(config, kind).file is None)


def _metadata(
    time: obspy.UTCDateTime, inventory: obspy.Inventory | None, paths: list[Path], ledger: Ledger
) -> Metadata:
    metadata = Metadata(time)
    if inventory is not None:
        metadata.add_inventory(inventory)
    for path in paths:
        metadata.add_file(path, ledger)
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

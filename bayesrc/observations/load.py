"""Everything that a config points to, read and checked."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import obspy

from bayesrc.config import Config
from bayesrc.config.defaults import magnitude_prior, with_defaults
from bayesrc.config.schema import CrustConfig, SourceCrustConfig
from bayesrc.earth.crust import Crust
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.errors import InputError
from bayesrc.observations.crusts import crust_prior, read_crust, written_out
from bayesrc.observations.event import Hypocentre, catalogue_solution, hypocentre, read_event_file, with_event
from bayesrc.observations.files import Ledger, matching_files
from bayesrc.observations.magnitude import amplitude_magnitude
from bayesrc.observations.metadata import Metadata
from bayesrc.observations.picks import read_picks, sac_picks
from bayesrc.observations.records import gather_sensors, read_traces
from bayesrc.observations.retiming import retimed
from bayesrc.observations.station_table import read_station_table
from bayesrc.observations.teleseismic import select_windows
from bayesrc.observations.tracings import read_tracings
from bayesrc.observations.windows import TraceAccount, Window

LATEST_S_WAVE_S = 1500.0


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
    """Whether the records come from SY, the network code that the FDSN keeps for synthetics."""
    ledger: Ledger

    @property
    def crust_prior(self) -> CrustPrior | None:
        return crust_prior(self.config, self.crust)


def load_observations(
    config: Config,
    stream: obspy.Stream | None = None,
    inventory: obspy.Inventory | None = None,
    event: obspy.core.event.Event | None = None,
) -> Observations:
    """ObsPy objects, where given, stand in for the config's files. They are not changed."""
    ledger = Ledger()
    crust, receiver_crust = read_crust(config.crust), read_crust(config.receiver_crust)
    crust_prior(config, crust)
    if stream is None and not (config.data.waveforms or config.data.tracings):
        raise InputError(config.origin, "[data] names no waveforms", 'Add, say, waveforms = "waveforms/*.mseed".')
    records = [] if stream is not None else matching_files(config.data.waveforms, "[data] waveforms", config.origin)
    stations = [] if inventory is not None else matching_files(config.data.stations, "[data] stations", config.origin)
    event = event or read_event_file(config, ledger)
    config = with_event(config, event, lambda: _sac_trace(_traces(stream, records, Ledger())))
    origin = hypocentre(config)
    own_magnitude_prior = config.priors.mw is not None
    config = with_defaults(config, origin.depth_km, origin.magnitude, crust)
    receiver = CrustConfig(name=receiver_crust.name, layers=tuple(map(tuple, receiver_crust.layers)))
    spread = (config.crust or SourceCrustConfig()).spread
    config = config.model_copy(update={"crust": written_out(crust, spread), "receiver_crust": receiver})

    metadata = Metadata(origin.time)
    if inventory is not None:
        metadata.add_inventory(inventory)
    for path in stations:
        metadata.add_file(path, ledger)
    if table := config.data.station_table:
        metadata.add_station_table(read_station_table(Path(table)), origin.latitude, origin.longitude)
        ledger.record(Path(table))
    picks = read_picks(config.data.picks, event, ledger)
    traced = read_tracings(config.data.tracings, ledger) if config.data.tracings and stream is None else ()
    traces = chain(_traces(stream, records, ledger), traced)
    traces_on_time = retimed(traces, not config.data.absolute_time, picks, metadata, origin, ledger)
    sensors = gather_sensors(traces_on_time, metadata, *_span(config, origin))
    picks = picks or sac_picks(channel.header for sensor in sensors for channel in sensor.channels)
    windows, accounts = select_windows(sensors, origin, picks, config, ledger)
    if not own_magnitude_prior and abs((implied := amplitude_magnitude(windows, origin)) - origin.magnitude) > 0.5:
        config = config.changed("priors", mw=magnitude_prior(origin.magnitude, implied))
    simulated = all(window.site.startswith("SY.") for window in windows)
    catalogue = catalogue_solution(event)
    windows, checks = ([window for window in windows if window.check == kind] for kind in (False, True))
    return Observations(config, origin, crust, receiver_crust, windows, checks, accounts, catalogue, simulated, ledger)


def _traces(stream: obspy.Stream | None, paths: list[Path], ledger: Ledger) -> Iterable[obspy.Trace]:
    if stream is None:
        return read_traces(paths, ledger)
    digest = hashlib.sha256()
    for trace in stream:
        digest.update(f"{trace.id} {trace.stats.starttime} {trace.stats.delta}".encode())
        digest.update(np.ma.filled(trace.data, 0).tobytes())
    ledger.checksums["ObsPy Stream"] = digest.hexdigest()
    return stream


def _sac_trace(traces: Iterable[obspy.Trace]) -> obspy.Trace | None:
    return next((trace for trace in traces if "evla" in trace.stats.get("sac", {})), None)


def _span(config: Config, origin: Hypocentre) -> tuple[obspy.UTCDateTime, obspy.UTCDateTime]:
    """The times that any window, its noise and its tapers can reach."""
    settings = dict(config.waveforms or ())
    before, after = 0.0, 0.0
    for phase in settings["phases"]:
        band, window = settings[f"{phase.lower()}_band_hz"], settings[f"{phase.lower()}_window_s"]
        before = max(before, max(200, 32 / band[1]) + 1 / band[0] - window[0])
        after = max(after, window[1] + 6 / band[1])
    return origin.time + 250 - before, origin.time + LATEST_S_WAVE_S + after

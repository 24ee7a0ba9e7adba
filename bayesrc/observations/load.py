"""The windows and tables that a config asks for, cut and checked."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np
import obspy
import xarray as xr

from bayesrc.config import Config
from bayesrc.config.defaults import magnitude_prior, with_defaults
from bayesrc.config.source import SourceConfig
from bayesrc.earth.crust import Crust
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.observations.amplitudes import read_amplitudes
from bayesrc.observations.arrivals import read_arrivals
from bayesrc.observations.crusts import crust_prior, written_out
from bayesrc.observations.duration import measured_duration_s
from bayesrc.observations.event import (
    Hypocentre,
    catalogue_solution,
)
from bayesrc.observations.files import Ledger
from bayesrc.observations.inputs import Inputs, Reading
from bayesrc.observations.intake import read_inputs
from bayesrc.observations.magnitude import amplitude_magnitude
from bayesrc.observations.polarities import read_polarities
from bayesrc.observations.rayleigh import read_rayleigh
from bayesrc.observations.spectra import read_spectra
from bayesrc.observations.teleseismic import select_windows
from bayesrc.observations.windows import TraceAccount, Window

READERS: dict[str, Callable[[Inputs], Reading]] = {
    "spectra": read_spectra,
    "arrivals": read_arrivals,
    "amplitudes": read_amplitudes,
    "rayleigh": read_rayleigh,
    "polarities": read_polarities,
}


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

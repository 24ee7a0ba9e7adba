"""What the readers start from, and the checked data that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import obspy
import xarray as xr

from bayesrc.arrays import Array
from bayesrc.config import Config
from bayesrc.config.source import SourceConfig
from bayesrc.earth.crust import Crust
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.io.crusts import crust_prior, written_out
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.files import InputLog
from bayesrc.io.picks.picks import Picks
from bayesrc.io.seismograms.records import Sensor
from bayesrc.io.seismograms.windows import TraceStatus, Window
from bayesrc.io.stations.places import Places
from bayesrc.source.families import source_with
from bayesrc.source.sub_sources import Source


@dataclass(frozen=True)
class Observations:
    """The checked data of every kind in a run.

    Parameters
    ----------
    config : Config
        With every default filled in.
    origin : Hypocentre
    crust, receiver_crust : Crust
    catalogue : dict or None
        The event file's own solution, for comparison.
    simulated : bool
        Whether the stations are of SY, the network code that the FDSN keeps for synthetics.
    log : InputLog
    statuses : list of TraceStatus
    windows, checks : list of Window
        The waveforms that are inverted, and those that are only predicted.
    tables : dict of str to xarray.Dataset
        By kind. The one kind that has none has the windows.
    reference : Hypocentre
        The origin, with a depth and a magnitude that the priors allow. Windows and bands follow from it.

    Examples
    --------
    >>> table = observations.tables["offsets"]
    """

    config: Config
    origin: Hypocentre
    crust: Crust
    receiver_crust: Crust

    catalogue: dict[str, float] | None
    simulated: bool
    log: InputLog
    reference: Hypocentre
    statuses: list[TraceStatus] = field(default_factory=list)
    windows: list[Window] = field(default_factory=list)
    checks: list[Window] = field(default_factory=list)
    tables: dict[str, xr.Dataset] = field(default_factory=dict)

    @property
    def source(self) -> Source:
        return source_with(self.config.source.history)

    @property
    def crust_prior(self) -> CrustPrior | None:
        return crust_prior(self.config.crust, self.crust)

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
        kinds = [kind for kind in self.config.kinds if (tables[kind].sizes["row"] if kind in tables else windows)]
        return replace(self, windows=windows, tables=tables).of_kinds(kinds)

    def of_kinds(self, kinds: list[str]) -> "Observations":
        """Only these kinds' data, with as much of [source] and [crust] as they see."""
        config = self.config.with_tables(**{kind: None for kind in self.config.kinds if kind not in kinds})
        if not config.sees_time_function:
            config = config.with_tables(source=SourceConfig(tensor=config.source.tensor))
        if not config.changes_crust:
            config = config.with_tables(crust=written_out(self.crust))
        tables = {kind: table for kind, table in self.tables.items() if kind in kinds}
        return replace(self, config=config, windows=self.windows if len(tables) < len(kinds) else [], tables=tables)

    def including(self, kind: str, reading: "Reading") -> "Observations":
        """With one more kind's data."""
        return replace(
            self,
            config=reading.config,
            windows=self.windows + [window for window in reading.windows if not window.check],
            checks=self.checks + [window for window in reading.windows if window.check],
            statuses=self.statuses + reading.statuses,
            tables=self.tables if reading.table is None else self.tables | {kind: reading.table},
        )


@dataclass(frozen=True)
class Inputs:
    """What a reader starts from.

    Parameters
    ----------
    config : Config
        With the defaults of the kinds that were read before.
    origin : Hypocentre
        The rough time, latitude, longitude, depth_km and magnitude. One that was not required may be NaN.
    crust, receiver_crust : Crust
    event : obspy.core.event.Event or None
    places : Places
        Where the stations stand.
    picks, first_motions : sequence of Pick
        `picks` has one time for each station and phase.
    sensors : list of Sensor
        The seismograms, by instrument.
    log : InputLog
        Takes checksums, and notes for the user.
    windows : sequence of Window
        The waveforms that an earlier kind inverts.
    counted : mapping
        What earlier kinds have taken; see `Reading`.

    Examples
    --------
    >>> settings = OffsetsConfig.of(inputs.config)
    """

    config: Config
    origin: Hypocentre
    crust: Crust
    receiver_crust: Crust
    event: obspy.core.event.Event | None
    places: Places
    picks: Picks
    first_motions: Picks
    sensors: list[Sensor]
    log: InputLog
    windows: Sequence[Window] = ()
    counted: Mapping[tuple[str, str], str] = field(default_factory=dict)


@dataclass(frozen=True)
class Reading:
    """What a reader gives.

    Parameters
    ----------
    config : Config
        With this kind's defaults filled in.
    table : xarray.Dataset or None
        One `row` for each datum or spectrum, with its station in `site` and its `azimuth` in degrees.
    statuses : list of TraceStatus
        What became of every input.
    windows : sequence of Window
        The data of a kind that has no table.
    counted : mapping
        From "sign" or "level", and a station's code, to the word for the datum that holds it. Later kinds then do
        not count it again.

    Examples
    --------
    >>> reading = Reading(config, *usable_table(rows, "offsets", {"offset": "m"}, inputs))
    """

    config: Config
    table: xr.Dataset | None
    statuses: list[TraceStatus]
    windows: Sequence[Window] = ()
    counted: Mapping[tuple[str, str], str] = field(default_factory=dict)


def reference_of(config: Config, origin: Hypocentre) -> Hypocentre:
    """The catalogue's depth is moved into its prior, and its magnitude to a unit inside its own, or to the middle."""
    depth, mw = config.priors.of("depth"), config.priors.of("mw")
    if depth and depth.dof:
        origin = replace(origin, depth_km=depth.centre)
    if mw and np.ptp(mw.support) >= 2 - 1e-6:
        origin = replace(origin, magnitude=float(np.clip(origin.magnitude, mw.support[0] + 1, mw.support[1] - 1)))
    return origin


def elevation_km(table: xr.Dataset) -> Array:
    """Of each row's sensor. A table that gives none has them at sea level."""
    return table.variables["elevation"].values if "elevation" in table else np.zeros(table.sizes["row"])


def as_table(rows: Sequence[Mapping[str, Any]], units: Mapping[str, str], second: str = "") -> xr.Dataset:
    """Rows with the same keys, named by their `id`. A value that is an array lies along the `second` dimension."""
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    columns = {name: x.astype(object) if x.dtype.kind == "U" else x for name, x in columns.items()}
    ids = columns.pop("id")
    variables = {
        name: (("row", second)[: x.ndim], x, {"units": units[name]} if name in units else {})
        for name, x in columns.items()
    }
    return xr.Dataset(variables, {"row": ids})

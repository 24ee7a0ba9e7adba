"""What the reader of each kind of observation is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import obspy
import xarray as xr

from bayesrc.arrays import Array
from bayesrc.config import Config
from bayesrc.earth.crust import Crust
from bayesrc.observations.event import Hypocentre
from bayesrc.observations.files import Ledger
from bayesrc.observations.picks import Picks
from bayesrc.observations.places import Places
from bayesrc.observations.records import Sensor
from bayesrc.observations.windows import TraceAccount, Window


@dataclass(frozen=True)
class Inputs:
    config: Config
    origin: Hypocentre
    crust: Crust
    receiver_crust: Crust
    event: obspy.core.event.Event | None
    places: Places
    picks: Picks
    """One time for each station and phase."""
    first_motions: Picks
    sensors: list[Sensor]
    ledger: Ledger
    windows: list[Window]
    tables: dict[str, xr.Dataset]
    """These two are what the kinds that were read before have taken, so that nothing counts twice."""


class Reading(NamedTuple):
    config: Config
    """With this kind's defaults filled in."""
    table: xr.Dataset
    """One `row` for each datum or spectrum, with its station in `site`."""
    accounts: list[TraceAccount]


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

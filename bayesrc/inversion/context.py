"""The parts of a result that both methods and every kind share: its context, and its draws as ArviZ has them."""

import platform
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import cast

import numpy as np
import xarray as xr

from bayesrc.arrays import Values
from bayesrc.config.paths import short_names
from bayesrc.kinds.observations import Observations
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.reported import named_draws
from bayesrc.results.result import FORMAT_VERSION
from bayesrc.results.schema import Context, Event, Trace
from bayesrc.source.parameters import COMPONENTS, PLAIN
from bayesrc.version import __version__

LIBRARIES = ("numpy", "scipy", "numba", "obspy", "emcee", "arviz", "xarray", "matplotlib")


def as_tree(groups: dict[str, xr.Dataset]) -> xr.DataTree:
    root = xr.Dataset(attrs={"format_version": FORMAT_VERSION, "created_by": f"bayesrc {__version__}"})
    return xr.DataTree.from_dict({"/": root, **groups})


def draws_dataset(draws: Values, chains: int) -> xr.Dataset:
    units = {name: PARAMETERS[name].unit if name in PARAMETERS else "N m" * (name in COMPONENTS) for name in draws}
    variables = {name: (("chain", "draw"), x.reshape(chains, -1), {"units": units[name]}) for name, x in draws.items()}
    dataset = xr.Dataset(variables)
    return dataset.assign_coords({dimension: np.arange(size) for dimension, size in dataset.sizes.items()})


def run_context(observations: Observations) -> Context:
    config, origin, checksums = observations.config, observations.origin, observations.log.checksums
    known = {key: None if key != "time" and np.isnan(x) else x for key, x in asdict(origin).items()}
    truth = config.synth.truth if config.synth and observations.simulated else None
    if truth and set(truth) - set(PLAIN):
        derived = named_draws({name: np.array([x], float) for name, x in truth.items()})
        truth = {name: float(x[0]) for name, x in derived.items()} | truth
    if truth and config.synth and config.synth.rupture == "rough":
        truth = {name: x for name, x in truth.items() if not name.startswith(("rise_time", "fall_time", "centroid"))}
    uncertainty = config.crust and config.crust.uncertainties
    return {
        "format_version": FORMAT_VERSION,
        "name": config.name or "run",
        "kinds": list(config.kinds),
        "source": config.source.model_dump(),
        "event": cast(Event, known | {"time": config.event.time and str(origin.time), "name": config.event.name}),
        "simulated": observations.simulated,
        "catalogue": observations.catalogue,
        "truth": truth,
        "crust": {
            "name": observations.crust.name,
            "layers": [list(layer) for layer in observations.crust.layers],
            "uncertainty": uncertainty.model_dump(mode="json") if uncertainty else None,
        },
        "units": config.data.units if config.reads_records else None,
        "traces": [cast(Trace, asdict(status)) for status in observations.statuses],
        "notes": observations.log.notes,
        "inputs": dict(zip(short_names(list(checksums)), checksums.values(), strict=True)),
        "versions": versions(),
    }


@cache
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in LIBRARIES}


def versions() -> dict[str, str]:
    return {"bayesrc": __version__, "python": platform.python_version()} | _library_versions()

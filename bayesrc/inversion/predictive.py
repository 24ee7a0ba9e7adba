"""ArviZ's groups for checking a model against its data."""

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values, batches, count_of, models
from bayesrc.compute.threads import in_parallel
from bayesrc.inference.problem import BATCH, Problem
from bayesrc.kinds.base import Kind, kinds_of
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import by_station

REPLICATES = 10
"""Sets of new data for each chain."""


def station_log_likelihoods(problem: Problem, values: Values, stations: list[str]) -> Array:
    """(model, station), over all kinds. Where stations share errors, each one's is given other stations' data."""
    likelihoods = by_station(problem)
    owners = np.concatenate([likelihood.sites for likelihood in likelihoods])[:, None] == np.array(stations)

    def of_some(some: Values) -> Array:
        return np.hstack([likelihood.pointwise(some) for likelihood in likelihoods]) @ owners

    return np.vstack(in_parallel(of_some, batches(values, BATCH)))


def predictive_groups(
    observations: Observations, problem: Problem, values: Values, chains: int, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    """`values` are all the draws, one chain after another."""
    stations, length = sorted(observations.sites), count_of(values) // chains
    logs = station_log_likelihoods(problem, values, stations).reshape(chains, length, -1).astype(np.float32)
    axes = {"chain": np.arange(chains), "draw": np.arange(length)}
    by_station = {"records": (("chain", "draw", "station"), logs)}
    groups = {"log_likelihood": xr.Dataset(by_station, axes | {"station": np.array(stations, object)})}
    axes["draw"] = np.sort(rng.permutation(length)[:REPLICATES])
    sources = [models(values, [k]) for k in np.add.outer(length * axes["chain"], axes["draw"]).ravel()]
    observed, replicated = {}, {}
    for kind, likelihood in zip(kinds_of(observations.config), problem.likelihoods, strict=True):
        if data := _data(observations, kind):
            made = (_data(kind.simulated(observations, likelihood, source, rng), kind) for source in sources)
            new = np.array([np.hstack([own.get(name, np.nan * x) for name, x in data.items()]) for own in made])
            is_measured, dimension = np.isfinite(flat := np.hstack(list(data.values()))), f"{kind.name}_datum"
            observed[kind.name] = dimension, flat[is_measured]
            replicated[kind.name] = (
                ("chain", "draw", dimension),
                new[:, is_measured].reshape(chains, len(axes["draw"]), -1),
            )
    if observed:
        groups |= {"observed_data": xr.Dataset(observed), "posterior_predictive": xr.Dataset(replicated, axes)}
    return groups


def _data(observations: Observations, kind: Kind) -> dict[str, Array]:
    """By the name of each row or window."""
    if (table := observations.tables.get(kind.name)) is None:
        return {window.id: window.data_m for window in observations.windows}
    return (
        dict(zip(table["row"].to_numpy(), table[kind.table.datum].to_numpy(), strict=True)) if kind.table.datum else {}
    )

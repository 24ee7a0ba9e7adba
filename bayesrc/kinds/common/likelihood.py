"""What the likelihoods of single readings share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.kinds.observations import Observations
from bayesrc.source.mechanism import as_matrix
from bayesrc.source.scaling import moment_nm
from bayesrc.source.tensor import unit_tensors

DOF = 4.0
OUTLIER = 4.0
DEPTH_NODES = 81


@dataclass(frozen=True)
class RowLikelihood(ABC):
    """The likelihood of a table whose rows' log densities add up: they are independent, or each is given those before.

    A subclass supplies `pointwise` and `simulated`. One that learns the size of its errors overrides `adapted`, and
    `pooled_with`.

    Parameters
    ----------
    table : xarray.Dataset
        From `Observations.tables`.

    Examples
    --------
    >>> class Gaussian(RowLikelihood):
    ...     def pointwise(self, values):
    ...         return norm.logpdf(self.column("mw") - values["mw"][:, None], scale=0.2)
    """

    table: xr.Dataset

    @abstractmethod
    def pointwise(self, values: Values) -> Array:
        """(model, row): normalised log densities."""

    @abstractmethod
    def simulated(self, source: Values, rng: np.random.Generator) -> xr.Dataset:
        """The table, with readings drawn for one source."""

    @property
    def sites(self) -> list[str]:
        return self.table["site"].to_numpy().tolist()

    @cached_property
    def earlier(self) -> Array:
        """(row, row): which rows before each are of its station."""
        return np.tril(self.column("site")[:, None] == self.column("site"), -1)

    def foretold(self, errors: Array, correlation: float) -> tuple[Array, Array]:
        """The mean and scale of each row's standardised error (model, row), given its station's earlier ones.

        They are those of normal errors with this correlation, except that an outlier foretells little.
        """
        count = self.earlier.sum(1)
        weight, tamed = correlation / (1 + (count - 1) * correlation), errors / (1 + (errors / OUTLIER) ** 2)
        return tamed @ self.earlier.T * weight, np.sqrt(1 - count * correlation * weight)

    def correlated(self, fresh: Array, correlation: float) -> Array:
        """Standardised errors (row,) that follow `foretold`, from independent ones."""
        errors = fresh
        for _ in range(self.earlier.sum(1).max()):
            mean, scale = self.foretold(errors, correlation)
            errors = mean + scale * fresh
        return errors

    def column(self, name: str) -> Array:
        return self.table.variables[name].values

    def with_column(self, name: str, values: Array) -> xr.Dataset:
        return self.table.assign({name: self.table[name].copy(data=values)})

    def log_likelihood(self, values: Values) -> Array:
        return self.pointwise(values).sum(1)

    def adapted(self, pilot: Values) -> Self:
        return self

    def pooled_with(self, rivals: Sequence[Self]) -> Self:
        return self


def moment_tensors_nm(values: Values) -> Array:
    """The moment tensors of a batch of models, however their mechanism is sampled.

    Parameters
    ----------
    values : mapping of str to array
        With `mw` and an orientation.

    Returns
    -------
    array
        (model, 3, 3), in N m, with axes north, east and down.

    Examples
    --------
    >>> tensors = moment_tensors_nm(scenario.truth)
    """
    return as_matrix(unit_tensors(values)) * moment_nm(values["mw"])[:, None, None]


@dataclass(frozen=True)
class ByDepth:
    """Something slow to compute, tabulated over the depths that the prior allows."""

    depths_km: Array
    nodes: Array

    @classmethod
    def of(cls, observations: Observations, compute: Callable[[Array], Array]) -> "ByDepth":
        """`compute` takes depths, and gives an array with one entry for each."""
        low, high = observations.config.priors["depth"].support
        depths = np.linspace(low, high + 1e-6, DEPTH_NODES if high > low else 2)
        return cls(depths, compute(depths))

    def at(self, depth_km: Array) -> Array:
        place = np.interp(depth_km, self.depths_km, np.arange(len(self.depths_km)))
        index = np.minimum(place.astype(int), len(self.depths_km) - 2)
        share = (place - index).reshape(-1, *[1] * (self.nodes.ndim - 1))
        return (1 - share) * self.nodes[index] + share * self.nodes[index + 1]

"""What the likelihoods of single readings share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import gammaln

from bayesrc.arrays import Array, Values
from bayesrc.observations.load import Observations

DOF = 4.0
DEPTH_NODES = 81


@dataclass(frozen=True)
class RowLikelihood(ABC):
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

    @property
    def weights(self) -> Array:
        return np.ones(self.table.sizes["row"])

    def column(self, name: str) -> Array:
        return self.table.variables[name].values

    def with_column(self, name: str, values: Array) -> xr.Dataset:
        return self.table.assign({name: self.table[name].copy(data=values)})

    def log_likelihood(self, values: Values) -> Array:
        return self.pointwise(values) @ self.weights

    def adapted(self, pilot: Values) -> Self:
        return self

    def sharing(self, rivals: Sequence[Self]) -> Self:
        return self


def log_student(residual: Array, scale: Array | float) -> Array:
    constant = gammaln((DOF + 1) / 2) - gammaln(DOF / 2) - np.log(DOF * np.pi) / 2
    return constant - np.log(scale) - (DOF + 1) / 2 * np.log1p((residual / scale) ** 2 / DOF)


@dataclass(frozen=True)
class ByDepth:
    """Something slow to compute, tabulated over the depths that the prior allows."""

    depths_km: Array
    nodes: Array

    @classmethod
    def of(cls, observations: Observations, compute: Callable[[Array], Array]) -> "ByDepth":
        """`compute` takes depths, and gives an array with one entry for each."""
        assert observations.config.priors.depth is not None
        low, high = observations.config.priors.depth.support
        depths = np.linspace(low, high + 1e-6, DEPTH_NODES if high > low else 2)
        return cls(depths, compute(depths))

    def at(self, depth_km: Array) -> Array:
        place = np.interp(depth_km, self.depths_km, np.arange(len(self.depths_km)))
        index = np.minimum(place.astype(int), len(self.depths_km) - 2)
        share = (place - index).reshape(-1, *[1] * (self.nodes.ndim - 1))
        return (1 - share) * self.nodes[index] + share * self.nodes[index + 1]

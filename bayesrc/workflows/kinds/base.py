"""What the workflows ask of a kind of observation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
import obspy
import xarray as xr

from bayesrc.arrays import Array, Values, count_of, models
from bayesrc.errors import InputError
from bayesrc.inference.problem import SharingLikelihood
from bayesrc.observations.load import Observations
from bayesrc.workflows.scene import Scene
from bayesrc.workflows.space import GAUSSIAN_DRAWS


class StationLikelihood(SharingLikelihood, Protocol):
    """A likelihood that can be taken apart by station."""

    @property
    def sites(self) -> list[str]:
        """The station of each unit."""

    @property
    def weights(self) -> Array:
        """Each unit's share of an independent one."""

    def pointwise(self, values: Values) -> Array:
        """(model, unit): each unit's log density given the others, before its weight."""


@dataclass(frozen=True)
class Part:
    """What one kind adds to a result."""

    summary: dict[str, Any]
    groups: dict[str, xr.Dataset]
    marks: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Further keys for the entries of some parameters."""


@dataclass(frozen=True)
class Estimate:
    """A classic solution."""

    centre: Values
    """One model."""
    draws: Values
    """The spread that the method claims. They are no posterior."""
    details: dict[str, Any]
    converged: bool = True


class Kind(ABC):
    name: str

    @abstractmethod
    def parameters(self, observations: Observations) -> list[str]:
        """The parameters that its data bear on."""

    @abstractmethod
    def likelihood(self, observations: Observations) -> Any:
        """A StationLikelihood that is fit for a first search."""

    @abstractmethod
    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: dict[str, Any]
    ) -> Part:
        """The fit of some `draws` and of the `best` model. `summary` already holds the parameters and the traces."""

    def mirrored(self, observations: Observations) -> tuple[str, ...]:
        """The mirror images of a mechanism that its data cannot tell apart."""
        return ()

    def derived(self, observations: Observations, draws: Values) -> dict[str, Array]:
        return {}

    @abstractmethod
    def simulated(
        self, observations: Observations, likelihood: Any, source: Values, rng: np.random.Generator
    ) -> Observations:
        """Another source's data at the same stations, with errors from the likelihood's own model."""

    def recorded(
        self, observations: Observations, likelihood: Any, source: Values, rng: np.random.Generator
    ) -> Observations:
        """The same by way of simulated records, where the kind has any."""
        return self.simulated(observations, likelihood, source, rng)

    def completed(self, scene: Scene) -> Scene:
        """With a value for each of this kind's parameters that [synth] leaves out."""
        return scene

    @abstractmethod
    def synthetic(self, scene: Scene, rng: np.random.Generator) -> obspy.Stream | list[dict[str, Any]]:
        """What `synth` writes: records, or the rows of a table."""


class TableKind(Kind):
    """A kind whose data are rows in `Observations.tables`."""

    @abstractmethod
    def estimate(self, observations: Observations) -> Estimate:
        """Raises InputError if the classic method has no solution."""

    def simulated(
        self, observations: Observations, likelihood: Any, source: Values, rng: np.random.Generator
    ) -> Observations:
        table = likelihood.simulated(source, rng)
        if not table.sizes["row"]:
            raise InputError(observations.config.origin, "nothing simulated stands above the noise", "Raise Mw.")
        return replace(observations, tables=observations.tables | {self.name: table})

    def part(self, observations: Observations, summary: dict[str, Any], **fitted: Any) -> Part:
        """A part with the kind's table, the fitted columns beside it, and the counts that every kind reports."""
        table = observations.tables[self.name]
        counts = {"count": table.sizes["row"], "stations": len(set(table["site"].to_numpy())), "warnings": []}
        columns = {
            name: (("row", *(set(table.dims) - {"row"}))[: np.ndim(x)], x, {"fitted": 1}) for name, x in fitted.items()
        }
        return Part({self.name: counts | summary}, {self.name: table.assign(columns)})


def data_columns(saved: xr.Dataset) -> xr.Dataset:
    """A kind's table as it was before `Kind.part` added the fit."""
    return saved.drop_vars([name for name, column in saved.data_vars.items() if "fitted" in column.attrs])


def resampled(accepted: Values) -> dict[str, Array]:
    """The nodes that a grid search accepts, as a fixed number of draws."""
    return models(accepted, np.random.default_rng(0).integers(count_of(accepted), size=GAUSSIAN_DRAWS))

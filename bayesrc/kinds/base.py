"""What a kind of observation must offer, and what it may."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Protocol

import numpy as np
import obspy
import xarray as xr
from numpy.random import Generator

from bayesrc.arrays import Array, Datum, Values
from bayesrc.config import Config
from bayesrc.config.kinds import KindConfig
from bayesrc.config.priors import PriorsConfig
from bayesrc.earth.crust import Crust
from bayesrc.figures.sections import PageFigure, Section, SphereMarks, least_squares_facts
from bayesrc.inference.problem import PoolingLikelihood, Space
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds import registry
from bayesrc.kinds.observations import Inputs, Observations, Reading
from bayesrc.kinds.scenario import Scenario
from bayesrc.results.result import Result
from bayesrc.results.schema import Details, Entry, Summary


class StationLikelihood(PoolingLikelihood, Protocol):
    """A likelihood that can be taken apart by station."""

    @property
    def sites(self) -> list[str]:
        """The station of each unit."""

    def pointwise(self, values: Values) -> Array:
        """(model, unit): each unit's log density, given the others or those before it."""


@dataclass(frozen=True)
class Part:
    """What one kind adds to a result. `Kind.part` makes it.

    Parameters
    ----------
    summary : mapping
        Keys of summary.json.
    groups : dict of str to xarray.Dataset
        Groups of posterior.nc.
    bounds : mapping of str to {"lower", "upper"}
        The parameters of which the data set only a bound.

    Examples
    --------
    >>> part = self.part(observations, {"rms": 1.1}, predicted=predicted)
    """

    summary: Mapping[str, Any]
    groups: dict[str, xr.Dataset]
    bounds: Mapping[str, Literal["lower", "upper"]] = field(default_factory=dict)


@dataclass(frozen=True)
class Estimate:
    """A least-squares solution.

    Parameters
    ----------
    centre : mapping of str to array
        A batch of one model.
    draws : mapping of str to array
        The spread that the method claims. They are no posterior.
    details : mapping
        For the summary. `method` names it in words.
    converged : bool
    entries : dict, optional
        Its own values and intervals, in place of those of the draws.
    part : Part, optional
        Its own fit, in place of that from `Kind.describe`.

    Examples
    --------
    >>> estimate = Estimate(centre, draws, {"method": "a grid search"})
    """

    centre: Values

    draws: Values

    details: Mapping[str, Any]
    converged: bool = True
    entries: dict[str, Entry] | None = None
    part: Part | None = None


class Kind(ABC):
    """A kind of observation: a likelihood over named parameters, and all that goes with it.

    A subclass must supply `table` and the six abstract methods: `read`, `parameters`, `likelihood`, `describe`,
    `estimate` and `synthetic`. The others have defaults, which suit data that are rows of a table. One instance serves
    every run, so it must keep no state. Models come in batches: a mapping from each parameter's name to an array with
    one entry for each model.

    Attributes
    ----------
    table : type
        Its subclass of `KindConfig`, which names it and declares what it can do.
    summary_type : type
        The TypedDict of its part of the summary.
    compared_figures : sequence of PageFigure
        For the report of a comparison. Each is drawn from the `Comparison`.

    Examples
    --------
    >>> class Offsets(Kind):
    ...     table = OffsetsConfig  # docs/architecture.md has the whole of it
    """

    table: ClassVar[type[KindConfig]]
    summary_type: ClassVar[type] = Details
    compared_figures: ClassVar[Sequence[PageFigure]] = ()

    @property
    def name(self) -> str:
        """That of its table in the config, its group in posterior.nc and its part of the summary."""
        return self.table.name

    @abstractmethod
    def read(self, inputs: Inputs) -> Reading:
        """Its data, and the default priors of its parameters. Raises InputError if nothing is usable."""

    @abstractmethod
    def parameters(self, observations: Observations) -> list[str]:
        """The names of the parameters that its data bear on."""

    @abstractmethod
    def likelihood(self, observations: Observations) -> Any:
        """A `RowLikelihood`, or any other `StationLikelihood`, with errors that are fit for a first search."""

    @abstractmethod
    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        """The fit of some `draws` and of the `best` model. `summary` already holds the parameters and the traces."""

    @abstractmethod
    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        """The least-squares solution. Raises InputError if there is none.

        `plane` is empty, or the nodal plane that will be reported. Only errors of the angles themselves need it.
        """

    @abstractmethod
    def synthetic(self, scenario: Scenario, rng: Generator) -> obspy.Stream | list[Datum]:
        """What `synth` writes: records, or the rows of a table that `read` takes."""

    # Reading

    def record_span_s(self, config: Config, origin: Hypocentre, crust: Crust) -> tuple[float, float]:
        """The times after the origin between which records are kept."""
        return -3000, 9000

    def after_first_look(self, inputs: Inputs) -> Inputs:
        """With what a rough fit of its own data says against the catalogue, as priors in the config."""
        return inputs

    def with_magnitude(self, inputs: Inputs) -> Inputs:
        """With a rough magnitude from its own data, if it `estimates_magnitude`."""
        return inputs

    def restored(self, result: Result, config: Config) -> Reading:
        """Its data from a saved run, without the columns of the fit."""
        saved = result.group(self.name)
        return Reading(config, saved.drop_vars([n for n, x in saved.data_vars.items() if "fitted" in x.attrs]), [])

    # Inverting

    def with_defaults(self, observations: Observations) -> Config:
        """The config with any further defaults that a change of [source] or [crust] calls for."""
        return observations.config

    def with_shape(self, config: Config, shape: str, given: PriorsConfig) -> Config:
        """The config for one of its `shapes`. The user's own priors are `given`."""
        return config

    def in_coordinates(self, observations: Observations, space: Space) -> Space:
        """The same prior, with any links, shears or mirrors that suit its data."""
        return space

    def derived(self, observations: Observations, draws: Values) -> dict[str, Array]:
        """Draws of the further parameters that follow from the sampled ones."""
        return {}

    def part(self, observations: Observations, details: Mapping[str, Any], **fitted: Any) -> Part:
        """For `describe`: its table with the `fitted` columns, and `details` for its part of the summary."""
        table = observations.tables[self.name]
        counts = {"count": table.sizes["row"], "stations": len(set(table["site"].to_numpy())), "warnings": []}
        dimensions = ("row", *(set(table.dims) - {"row"}))
        columns = {name: (dimensions[: np.ndim(x)], x, {"fitted": 1}) for name, x in fitted.items()}
        return Part({self.name: {**counts, **details}}, {self.name: table.assign(columns)})

    def warnings(self, summary: Any) -> Iterable[tuple[str, str]]:
        """A code and a text for each. By default, those in its part of the summary."""
        return [(warning["kind"], warning["text"]) for warning in summary[self.name]["warnings"]]

    # Simulating

    def completed(self, scenario: Scenario) -> Scenario:
        """With a value for each of its parameters that [synth] leaves out."""
        return scenario

    def simulated(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        """Another source's data at the same stations, with errors from the likelihood's own model."""
        return replace(observations, tables=observations.tables | {self.name: likelihood.simulated(source, rng)})

    def recorded(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        """The same by way of seismograms, if it `simulates_records`."""
        return self.simulated(observations, likelihood, source, rng)

    # Drawing, from the saved result alone

    def sections(self, result: Result) -> list[Section]:
        """Its sections of the report."""
        fact = f"{result.part(self.name)['count']} {self.name} were inverted."
        return [Section(self.name.capitalize(), facts=[fact, *least_squares_facts(result, self.name)])]

    def rays_on_the_sphere(self, result: Result) -> Iterable[SphereMarks]:
        """What the beach ball shows of its stations."""
        return ()

    def corner_parameters(self, result: Result) -> list[str]:
        """Those of the corner plot when it is a run's only kind. With none, the free ones are shown."""
        return []


def kinds_of(config: Config) -> list[Kind]:
    """In the order of a problem's likelihoods."""
    return [registry.kind(name) for name in config.kinds]

"""What every source turns into, and all that a forward model knows of it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array, Values, count_of
from bayesrc.source.time_function import Pulses


class SubSources(NamedTuple):
    """A batch of sources, each as a sum of parts with one mechanism. The arrays are (model, sub-source, ...)."""

    tensors_nm: Array
    """(..., 6): nn, ee, dd, ne, nd and ed."""
    pulses: Pulses
    """The moment rate, of unit area, against the time after the event's given origin time."""
    place_km: Array
    """(..., 3), at the pulse's centroid: north and east of the given epicentre, and the depth."""
    velocity_km_s: Array
    """(..., 3), with which it moves while it radiates."""
    extent_km: Array
    """The range of depths over which its moment is spread evenly."""

    @classmethod
    def still(cls, tensors_nm: Array, pulses: Pulses, place_km: Array) -> "SubSources":
        """Points that do not move."""
        return cls(tensors_nm, pulses, place_km, np.zeros(place_km.shape), np.zeros(place_km.shape[:2]))

    def at(self, models: Array) -> "SubSources":
        tensors, (times, heights), *others = self
        return SubSources(tensors[models], Pulses(times[models], heights[models]), *(x[models] for x in others))


class Source(ABC):
    """A family of sources. Its parameters come in batches, as a mapping from each name to an array."""

    @abstractmethod
    def pulses(self, values: Values) -> Pulses:
        """The moment rate from the onset. The areas of its parts add up to one."""

    @abstractmethod
    def sub_sources(self, values: Values) -> SubSources:
        """The models as forward models take them."""

    def reported(self, values: Values) -> dict[str, Array]:
        """The parameters that follow from the sampled ones."""
        pulses, (north, east, _), origin_s = self.pulses(values), below_epicentre(values).T, origin_shift_s(values)
        centroid = {"centroid_time": origin_s + pulses.centroid_s}
        centroid |= {"centroid_north": north, "centroid_east": east} if "north" in values else {}
        return {"duration": pulses.duration_s} | centroid


def origin_shift_s(values: Values) -> Array:
    return values.get("origin_shift", np.zeros(count_of(values)))


def below_epicentre(values: Values) -> Array:
    """(model, 3): the epicentre's offsets north and east, and the centroid's depth, in km."""
    return np.column_stack([values.get(name, np.zeros(count_of(values))) for name in ("north", "east", "depth")])

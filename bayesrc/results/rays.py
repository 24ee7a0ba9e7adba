"""A synthetic with the rays that make it."""

from dataclasses import dataclass
from typing import NamedTuple

from bayesrc.arrays import Array


class RayRow(NamedTuple):
    name: str
    """From the source on: lower case goes up and upper case down; a number is the depth of a turn; w is in water."""
    time_s: float
    """After the direct wave."""
    amplitude_m_s: float
    """The area of its displacement pulse."""


@dataclass(frozen=True)
class RayTable:
    title: str
    rays: tuple[RayRow, ...]
    times_s: Array
    synthetic_m: Array
    """From the layer matrices, with the receiver's crust and the instrument, at a magnification of one."""

    def strongest(self, count: int) -> list[RayRow]:
        """In order of time. The direct wave is always among them."""
        chosen = sorted(self.rays[1:], key=lambda ray: -abs(ray.amplitude_m_s))[: count - 1]
        return [self.rays[0], *sorted(chosen, key=lambda ray: ray.time_s)]

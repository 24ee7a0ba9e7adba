"""A synthetic with the rays that make it."""

from dataclasses import dataclass

from bayesrc.arrays import Array
from bayesrc.earth.rays import RayRow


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

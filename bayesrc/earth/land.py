"""Where there is land, to a quarter of a degree, from Natural Earth (scripts/land_mask.py). Lakes count as land."""

from functools import cache
from importlib.resources import files

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.geodesy import offset_place

STEP_KM = 10.0


@cache
def _world() -> Array:
    from PIL import Image

    with files("bayesrc.earth").joinpath("land.png").open("rb") as file:
        return np.asarray(Image.open(file), bool)


def is_land(latitudes: Array, longitudes: Array) -> Array:
    world = _world()
    rows = np.minimum(((90 - latitudes) / 180 * len(world)).astype(int), len(world) - 1)
    return world[rows, np.floor((longitudes + 180) / 360 * world.shape[1]).astype(int) % world.shape[1]]


def is_inland(latitude: float, longitude: float, reach_km: float) -> bool:
    """Whether no sea lies within this distance."""
    north, east = np.meshgrid(*[np.linspace(-reach_km, reach_km, 2 * int(reach_km / STEP_KM) + 3)] * 2)
    near = np.hypot(north, east) <= reach_km
    return bool(is_land(*offset_place(latitude, longitude, north[near], east[near])).all())

"""Distances and azimuths on a sphere, with geocentric latitudes. Angles are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array

EARTH_RADIUS_KM = 6371.0
KM_A_DEGREE = EARTH_RADIUS_KM * np.pi / 180
_SQUASH = (1 - 1 / 298.257223563) ** 2


def _geocentric(latitude: ArrayLike) -> Array:
    angle = np.radians(latitude)
    return np.arctan2(_SQUASH * np.sin(angle), np.cos(angle))


def distance_azimuth(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> tuple[Array, Array]:
    """The distance between two points, and the azimuth of the second as seen from the first.

    cos(distance) = sin a sin b + cos a cos b cos(difference in longitude), for the geocentric latitudes a and b:
    tan a = (1 - f)^2 tan(latitude), with the flattening f of WGS84.
    """
    a, b, step = _geocentric(lat1), _geocentric(lat2), np.radians(np.subtract(lon2, lon1))
    north = np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(step)
    east = np.cos(b) * np.sin(step)
    up = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(step)
    return np.degrees(np.arctan2(np.hypot(north, east), up)), np.degrees(np.arctan2(east, north)) % 360


def destination(latitude: float, longitude: float, distance: float, azimuth: float) -> tuple[float, float]:
    """The latitude and longitude of the point at a given distance and azimuth."""
    north, east = _destinations(latitude, longitude, np.radians(distance), np.radians(azimuth))
    return float(north), float((east + 180) % 360 - 180)


def wrapped_longitude(longitude: float) -> float:
    """From -180 to 180."""
    return longitude if abs(longitude) <= 180 else round((longitude + 180) % 360 - 180, 9)


def offset_place(latitude: float, longitude: float, north_km: Array, east_km: Array) -> tuple[Array, Array]:
    """Latitudes and longitudes. So that no cluster is cut, a longitude may pass 180."""
    return _destinations(
        latitude, longitude, np.hypot(north_km, east_km) / EARTH_RADIUS_KM, np.arctan2(east_km, north_km)
    )


def _destinations(latitude: float, longitude: float, arc: Array, heading: Array) -> tuple[Array, Array]:
    a = _geocentric(latitude)
    x = np.cos(a) * np.cos(arc) - np.sin(a) * np.sin(arc) * np.cos(heading)
    y = np.sin(arc) * np.sin(heading)
    up = np.sin(a) * np.cos(arc) + np.cos(a) * np.sin(arc) * np.cos(heading)
    return np.degrees(np.arctan2(up, _SQUASH * np.hypot(x, y))), longitude + np.degrees(np.arctan2(y, x))


def separations(distance: Array, azimuth: Array) -> Array:
    """The distance between every pair of stations, from their distances and azimuths around one source."""
    d, z = np.radians(distance), np.radians(azimuth)
    points = np.stack([np.sin(d) * np.cos(z), np.sin(d) * np.sin(z), np.cos(d)], axis=-1)
    return np.degrees(np.arccos(np.clip(points @ points.T, -1, 1)))


def azimuthal_gap(azimuth: ArrayLike) -> float:
    ordered = np.sort(np.asarray(azimuth) % 360)
    return float(np.diff(ordered, append=ordered[0] + 360).max())

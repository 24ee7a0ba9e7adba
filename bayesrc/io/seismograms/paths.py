"""Where each sensor lies from the event, and when a wave reaches it: as picked, or as predicted."""

from dataclasses import dataclass, replace

import numpy as np
from obspy import UTCDateTime

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth
from bayesrc.earth.local_rays import first_arrival
from bayesrc.earth.ranges import TELESEISMIC_DEG, is_teleseismic
from bayesrc.earth.rays import DIRECT, SURFACE_MULTIPLE, trace_ray
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.files import InputLog
from bayesrc.io.picks.picks import Picks, pick_for
from bayesrc.io.seismograms.records import Sensor

FARTHEST_PICK_S = 30.0


@dataclass(frozen=True)
class RayPath:
    distance_deg: float
    azimuth_deg: float
    back_azimuth_deg: float
    arrival_s: float
    """After the origin."""
    clear_s: float
    """From the arrival to the next wave: PP or SS, or at regional distance S."""
    time_error_s: float = 0.0
    """How far off a regional arrival that was not picked may be."""
    late_s: float = 0.0
    """The median delay of a teleseismic phase's picks, which its arrival includes."""
    is_picked: bool = False

    @property
    def distance_km(self) -> float:
        return self.distance_deg * KM_A_DEGREE


def teleseismic_paths(
    phase: str, sensors: list[Sensor], origin: Hypocentre, picks: Picks, log: InputLog
) -> dict[str, RayPath]:
    placed = [sensor for sensor in sensors if sensor.position]
    if not placed:
        return {}
    distance, azimuth, back_azimuth = _geometry(placed, origin)
    within, waves = np.clip(distance, *TELESEISMIC_DEG), (DIRECT[phase], SURFACE_MULTIPLE[phase])
    arrival, multiple = (trace_ray(name, within, origin.depth_km).time_s for name in waves)
    rows = np.column_stack([distance, azimuth, back_azimuth, arrival, multiple - arrival]).tolist()
    paths = {sensor.id: RayPath(*row) for sensor, row in zip(placed, rows, strict=True)}

    late: dict[str, float] = {}
    for sensor in placed:
        path, pick = paths[sensor.id], pick_for(picks, sensor.network, sensor.station, DIRECT[phase])
        untimed = any(channel.header.stats.get("untimed") for channel in sensor.channels)
        if untimed:
            continue
        if pick is not None and is_teleseismic(path.distance_deg):
            residual = UTCDateTime(pick.time) - origin.time - path.arrival_s
            if abs(residual) <= FARTHEST_PICK_S:
                late[sensor.id] = residual
            else:
                _note_far_pick(DIRECT[phase], sensor, residual, log)
    # Stations without a pick take the picks' common delay, so that one shared shift still serves them all.
    common = float(np.median(list(late.values()))) if late else 0.0
    return {
        stem: replace(path, arrival_s=path.arrival_s + late.get(stem, common), late_s=common, is_picked=stem in late)
        for stem, path in paths.items()
    }


def regional_paths(
    sensors: list[Sensor], origin: Hypocentre, picks: Picks, crust: Crust, log: InputLog
) -> dict[str, dict[str, RayPath]]:
    """By wave, "P" or "S", and sensor. A station with one pick has its other time scaled from that."""
    paths: dict[str, dict[str, RayPath]] = {"P": {}, "S": {}}
    if not (placed := [sensor for sensor in sensors if sensor.position]):
        return paths
    geometry = _geometry(placed, origin)
    distance_km, height_km = geometry[0] * KM_A_DEGREE, np.array([sensor.elevation_km for sensor in placed])
    predicted = np.array([first_arrival(w, distance_km, origin.depth_km, crust, height_km).time_s for w in paths])
    late = np.full(predicted.shape, np.nan)
    for row, column in np.ndindex(late.shape):
        if pick := pick_for(picks, placed[column].network, placed[column].station, "PS"[row]):
            own_s = first_arrival(pick.phase, distance_km[column], origin.depth_km, crust, height_km[column]).time_s
            late[row, column] = UTCDateTime(pick.time) - origin.time - own_s
    common = float(np.nanmedian(late)) if np.isfinite(late).sum() > 2 else 0.0
    off = np.abs(late - common)
    # Where S is picked before P, the one that is further from its predicted time is wrong.
    backward = (np.diff(predicted + late, axis=0) <= 0) & (off >= off[::-1])
    for row, column in np.argwhere((off > 3 + 0.4 * predicted) | backward):
        _note_far_pick("PS"[row], placed[column], float(late[row, column]), log)
        late[row, column] = np.nan
    picked = np.isfinite(late)
    implied = common + (late[::-1] - common) * predicted / predicted[::-1]
    arrival = predicted + np.where(picked, late, np.where(picked[::-1], implied, common))
    time_error = np.select([picked, picked[::-1]], [0.0, 0.5], 1.0) * (0.3 + 0.08 * predicted)
    clear = [np.maximum(arrival[1] - arrival[0], 0), np.full(len(placed), np.inf)]
    for k, wave in enumerate(paths):
        rows = np.column_stack([*geometry, arrival[k], clear[k], time_error[k]]).tolist()
        paths[wave] = {sensor.id: RayPath(*row) for sensor, row in zip(placed, rows, strict=True)}
    return paths


def _geometry(placed: list[Sensor], origin: Hypocentre) -> tuple[Array, Array, Array]:
    latitude, longitude = np.array([sensor.position for sensor in placed]).T
    distance, azimuth = distance_azimuth(origin.latitude, origin.longitude, latitude, longitude)
    return distance, azimuth, distance_azimuth(latitude, longitude, origin.latitude, origin.longitude)[1]


def _note_far_pick(wave: str, sensor: Sensor, residual_s: float, log: InputLog) -> None:
    log.note(f"The {wave} pick at {sensor.station} is {residual_s:+.1f} s from its predicted time, and was not used.")

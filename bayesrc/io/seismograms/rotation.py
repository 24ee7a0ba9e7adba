"""Which of a sensor's channels make its vertical or transverse motion, and with what weights."""

import numpy as np

from bayesrc.arrays import Array
from bayesrc.io.seismograms.records import Channel, Sensor
from bayesrc.io.stations.orientation import unit_vector
from bayesrc.text.reasons import Unusable

TOLERANCE_DEG = 5.0
OPPOSITE_WITHIN_DEG = 11.0


def is_vertical(channel: Channel) -> bool:
    return abs(channel.info.dip_deg or 0.0) > 90 - TOLERANCE_DEG


def is_horizontal(channel: Channel) -> bool:
    return abs(channel.info.dip_deg or 0) < TOLERANCE_DEG


def channels_for(phase: str, sensor: Sensor) -> list[Channel]:
    """The channels that can bear on a phase. Oblique ones bear on both."""
    unfit = is_horizontal if phase == "P" else is_vertical
    return [channel for channel in sensor.channels if not unfit(channel)]


def combination(phase: str, channels: list[Channel], back_azimuth_deg: float) -> list[tuple[Channel, float]]:
    """Weights that give upward motion for P, and motion 90 degrees clockwise of the radial for SH."""
    transverse = np.radians(back_azimuth_deg - 90)
    target = np.array([0, 0, 1] if phase == "P" else [np.cos(transverse), np.sin(transverse), 0])
    for channel in channels:
        if phase == "P" and is_vertical(channel):
            return [(channel, -1.0 if (channel.info.dip_deg or 0) > 0 else 1.0)]
        if phase == "SH" and channel.letter == "T":
            return [(channel, _sign(channel, target))]
    known = [channel for channel in channels if channel.info.azimuth_deg is not None and channel.letter != "R"]
    if len(known) < len(channels) and len(known) < 2:
        if fault := next((channel.fault for channel in channels if channel.fault), None):
            raise Unusable(*fault)
        if all(channel.letter == "R" for channel in channels):
            raise Unusable("radial", "the radial component is not inverted")
        raise Unusable("no_orientation", "its orientation is not known")
    directions = np.array([_direction(channel) for channel in known]).T
    weights = np.linalg.lstsq(directions, target, rcond=0.2)[0]
    if np.linalg.norm(directions @ weights - target) > np.sin(np.radians(TOLERANCE_DEG)):
        raise Unusable("no_component", "rotation needs a second horizontal channel, across this one")
    return [(channel, float(weight)) for channel, weight in zip(known, weights, strict=True)]


def component(letter: str, sensor: Sensor, back_azimuth_deg: float) -> list[tuple[Channel, float]]:
    """Weights that give motion up ("Z"), away from the source ("R"), or clockwise of that ("T")."""
    if not (channels := channels_for("P" if letter == "Z" else "SH", sensor)):
        raise Unusable("no_component", f"it has no {'vertical' if letter == 'Z' else 'horizontal'} channel")
    if letter != "R":
        return combination("P" if letter == "Z" else "SH", channels, back_azimuth_deg)
    away = unit_vector(back_azimuth_deg + 180, 0)
    radial = [(channel, _sign(channel, away)) for channel in channels if channel.letter == "R"]
    return radial or combination(
        "SH", [channel for channel in channels if channel.letter != "T"], back_azimuth_deg - 90
    )


def _sign(channel: Channel, target: Array) -> float:
    """Of an R or T channel: -1 if its header says that it points the other way.

    ObsPy's rotation leaves the azimuths of N and E in SAC headers, so those say nothing.
    """
    if channel.info.azimuth_deg in (None, 0, 90):
        return 1.0
    return -1.0 if _direction(channel) @ target < -np.cos(np.radians(OPPOSITE_WITHIN_DEG)) else 1.0


def _direction(channel: Channel) -> Array:
    return unit_vector(channel.info.azimuth_deg or 0.0, channel.info.dip_deg or 0.0)

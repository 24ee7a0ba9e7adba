"""How long the rupture went on, from the P waves' short periods. It can be three times what its magnitude suggests."""

import numpy as np

from bayesrc.arrays import Array
from bayesrc.config.data import DataConfig
from bayesrc.earth.ranges import CLEAN_DEG
from bayesrc.earth.rays import depth_phase_delay_s
from bayesrc.forward.band import Band
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.files import InputLog
from bayesrc.io.picks.picks import Picks
from bayesrc.io.seismograms.channels import is_named, response_of
from bayesrc.io.seismograms.correction import ground_motion
from bayesrc.io.seismograms.paths import RayPath, teleseismic_paths
from bayesrc.io.seismograms.records import Sensor
from bayesrc.io.seismograms.rotation import channels_for
from bayesrc.kinds.waveforms.defaults import LONGEST_DURATIONS
from bayesrc.source.scaling import usual_duration_s
from bayesrc.text.reasons import EXCLUDED, Unusable

BAND = Band(0.05, 0.5)
STEP_S = 0.25
STATIONS = (3, 16)
"""The fewest that give an answer, and the most that are looked at."""
LEAD_S = 10.0
LEAST_SIGNAL = 3.0
"""Of an envelope's peak, over its level before the arrival."""


def measured_duration_s(sensors: list[Sensor], origin: Hypocentre, picks: Picks, data: DataConfig) -> float | None:
    """The last time at which the stations' median envelope is above half its peak, less the delay of sP."""
    if data.has_seismographs:
        return None
    usual_s, echo_s = usual_duration_s(origin.magnitude), depth_phase_delay_s("P", max(origin.depth_km, 0))
    times = np.arange(-3 * LEAD_S, LONGEST_DURATIONS * usual_s + echo_s + LEAD_S, STEP_S)
    paths = teleseismic_paths("P", sensors, origin, picks, InputLog())
    clean = {name for name, path in paths.items() if CLEAN_DEG[0] <= path.distance_deg <= CLEAN_DEG[1]}
    placed = [sensor for sensor in sensors if sensor.id in clean and channels_for("P", sensor)]
    placed.sort(key=lambda sensor: paths[sensor.id].azimuth_deg)
    envelopes = []
    for sensor in placed[:: -(-len(placed) // STATIONS[1]) or 1]:
        try:
            envelopes.append(_envelope(sensor, paths[sensor.id], origin, data, times, max(usual_s / 3, 4.0)))
        except Unusable:
            continue  # the windows' own checks name it
    if len(envelopes) < STATIONS[0]:
        return None
    seen = (np.isfinite(envelopes).sum(0) >= STATIONS[0]) & (times >= 0)
    if not seen.any():
        return None
    median = np.nanmedian(np.array(envelopes)[:, seen], axis=0)
    return float(times[seen][median >= median.max() / 2][-1] - echo_s)


def _envelope(
    sensor: Sensor, path: RayPath, origin: Hypocentre, data: DataConfig, times: Array, smooth_s: float
) -> Array:
    """The rms velocity over its peak. It is not a number outside the record, and from PP on."""
    channel = channels_for("P", sensor)[0]
    if is_named([sensor.station, sensor.site, channel.id], data.exclude):
        raise Unusable(*EXCLUDED)
    window = (-LEAD_S, min(times[-1], path.clear_s))
    motion = ground_motion(channel, response_of(channel, data), origin.time + path.arrival_s, BAND, window, 60.0)
    power = np.gradient(motion.at(times)) ** 2
    inside = (times >= motion.valid_s[0]) & (times <= min(motion.valid_s[1], path.clear_s))
    width = int(smooth_s / STEP_S)
    mirrored = np.pad(np.where(inside, power, 0), (width // 2, (width - 1) // 2), "symmetric")
    envelope = np.sqrt(np.convolve(mirrored, np.ones(width) / width, "valid"))
    before = power[inside & (times < -LEAD_S)]
    if not envelope.max() > LEAST_SIGNAL * np.sqrt(before.mean() if len(before) else 0):
        raise Unusable("noise", "noise: its envelope does not stand above it")
    return np.where(inside, envelope / envelope.max(), np.nan)

"""When the P waves begin, and how long the rupture went on: it can be three times what its magnitude suggests."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from bayesrc.constants import CONSTANTS
from bayesrc.earth.ranges import is_teleseismic
from bayesrc.earth.rays import depth_phase_delay_s
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.files import InputLog
from bayesrc.io.seismograms.onsets import Envelope, Onsets, verticals
from bayesrc.io.seismograms.paths import teleseismic_paths
from bayesrc.kinds.observations import Inputs
from bayesrc.source.scaling import usual_duration_s

ONSETS_S = (-80.0, 30.0)
"""About the predicted time. P comes 70 s sooner from the deepest source than from a catalogue's default depth."""
LONGEST_DURATIONS = 4.0
"""In usual ones. What the records show beyond this is reverberation, or another earthquake."""
LEAST_STATIONS = 3
HALF_PEAK = np.linspace(0.4, 0.6, 9)


class Timing(NamedTuple):
    onsets: Onsets
    duration_s: float
    """It is zero where the records do not show it."""


def timing_of(inputs: Inputs, origin: Hypocentre) -> Timing:
    """The duration is how long the stations' median envelope stays above half its peak, less the delay of sP."""
    paths = teleseismic_paths("P", inputs.sensors, origin, (), InputLog())
    paths = {name: path for name, path in paths.items() if is_teleseismic(path.distance_deg)}
    channels = {name: own for name, own in verticals(inputs.sensors, inputs.config.data).items() if name in paths}
    arrivals = {name: origin.time + paths[name].arrival_s for name in channels}
    onsets = Onsets.of(channels, arrivals, ONSETS_S, signal_s=2.0)
    usual_s, echo_s = usual_duration_s(origin.magnitude), depth_phase_delay_s("P", max(origin.depth_km, 0))
    times_s, envelopes = np.arange(LONGEST_DURATIONS * usual_s + echo_s + 10), []
    for name in onsets.each_s:
        own = Envelope.of(
            channels[name], arrivals[name] + onsets.common_s, (0, min(times_s[-1], paths[name].clear_s)), 8.0
        )
        if own.power.any():
            smooth = np.sqrt(np.abs(uniform_filter1d(own.power, int(max(usual_s / 3, 4)))))
            envelopes.append(np.interp(times_s, own.times_s, smooth / smooth.max(), right=np.nan))
    if not (seen := np.isfinite(np.reshape(envelopes, (-1, len(times_s)))).sum(0) >= LEAST_STATIONS).any():
        return Timing(onsets, 0.0)
    still_to_come = np.maximum.accumulate(np.nanmedian(np.array(envelopes)[:, seen], axis=0)[::-1])
    return Timing(
        onsets,
        float(
            (still_to_come[:, None] >= HALF_PEAK * still_to_come[-1]).mean(1).sum() - echo_s - CONSTANTS["ringing_s"]
        ),
    )

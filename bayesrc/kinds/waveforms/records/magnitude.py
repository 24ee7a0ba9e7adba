"""A check of the event's magnitude against the records' amplitudes."""

from collections.abc import Sequence

import numpy as np

from bayesrc.earth.attenuation import T_STAR_S, attenuation_exponent
from bayesrc.earth.crust import BUILT_IN
from bayesrc.forward.band import to_time
from bayesrc.forward.body_waves import BodyWaves
from bayesrc.forward.instruments import SHORT_PERIOD
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.seismograms.windows import Window, alike
from bayesrc.source.mechanism import DEVIATORIC_BASIS
from bayesrc.source.scaling import moment_magnitude, usual_duration_s
from bayesrc.source.time_function import triangle_spectrum


def amplitude_magnitude(windows: Sequence[Window], origin: Hypocentre) -> float:
    """The Mw at which an average mechanism of the usual duration gives these peaks. It is good to about 0.3."""
    half_s, depth, crust = usual_duration_s(origin.magnitude) / 2, min(max(origin.depth_km, 10), 700), BUILT_IN["ak135"]
    moments = []
    gauged = [window for window in windows if window.calibrated]
    for group in alike([window for window in gauged if window.instrument != SHORT_PERIOD] or gauged):
        phase, band, times = group[0].phase, group[0].band, group[0].fine_times_s
        omega = band.harmonics(2 * np.ptp(times) + depth)
        distance, azimuth = np.array([(window.distance_deg, window.azimuth_deg) for window in group]).T
        waves = BodyWaves(phase, distance, azimuth, omega, (depth, depth), depth, crust, crust)
        pulse = triangle_spectrum(omega, half_s, half_s) * np.exp(T_STAR_S[phase] * attenuation_exponent(omega))
        traces = to_time(DEVIATORIC_BASIS @ waves.elementary(depth) * pulse * group[0].filter(omega), omega, times)
        moments += list([window.peak_m for window in group] / np.sqrt((traces**2).mean(1)).max(1))
    return float(moment_magnitude(np.median(moments))) if moments else origin.magnitude

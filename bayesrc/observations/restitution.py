"""Ground displacement from a seismograph's trace, for looking at. Inversions put the instrument into the synthetics."""

import numpy as np
import obspy

from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.errors import InputError
from bayesrc.forward.instruments import INSTRUMENTS


def remove_instrument(
    trace: obspy.Trace, instrument: str, magnification: float = 1.0, t_star_s: float = 0.25, water_level: float = 0.01
) -> obspy.Trace:
    """A new trace of ground displacement, in the same unit of length.

    Two things keep the division stable: a causal attenuation filter of `t_star_s`, as Langston (1976) used against
    digitising noise, and damping where the response is below `water_level` of its peak.
    """
    if instrument not in INSTRUMENTS or magnification <= 0 or water_level <= 0 or len(trace) < 2:
        remedy = f"Give a trace, one of {', '.join(INSTRUMENTS)}, and a positive magnification and water level."
        raise InputError("remove_instrument", "these arguments cannot be used", remedy)
    count = len(trace)
    data = trace.data - trace.data[: max(1, count // 20)].mean()
    data = data * np.sin(np.pi / 2 * np.minimum(np.arange(count)[::-1] / (0.05 * count), 1)) ** 2
    omega = 2 * np.pi * np.fft.rfftfreq(8 * count, trace.stats.delta)[1:]
    response = INSTRUMENTS[instrument].response(omega)
    inverse = response.conj() / (np.abs(response) ** 2 + (water_level * np.abs(response).max()) ** 2)
    spectrum = np.fft.rfft(data, 8 * count)[1:] * inverse * np.exp(t_star_s * attenuation_exponent(omega))
    ground = np.fft.irfft(np.append(0, spectrum))[:count] / magnification
    return obspy.Trace(ground - ground[0], trace.stats.copy())

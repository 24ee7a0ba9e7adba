"""Ground displacement from a seismograph's trace, for looking at. Inversions put the instrument into the synthetics."""

import numpy as np
import obspy

from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.errors import InputError
from bayesrc.forward.instruments import INSTRUMENTS


def remove_instrument(
    trace: obspy.Trace, instrument: str, magnification: float = 1.0, t_star_s: float = 0.25, water_level: float = 0.01
) -> obspy.Trace:
    """Ground displacement from a seismograph's trace.

    The spectrum is multiplied by `conj(I) / (|I|^2 + (w max|I|)^2)`, for the response I and the water level w, and by a
    causal attenuation filter, as Langston (1976) did against digitising noise.

    Parameters
    ----------
    trace : obspy.Trace
        It is not changed.
    instrument : {"wwssn-lp", "wwssn-sp"}
    magnification : float
        At 15 s, or for the short-period instrument at 1 s.
    t_star_s : float
        Of the filter, in seconds.
    water_level : float
        A share of the response's peak.

    Returns
    -------
    obspy.Trace
        In the trace's own unit of length.

    Examples
    --------
    >>> trace = bayesrc.synth("configs/koyna-wwssn-crust1.toml")[0]
    >>> ground_mm = bayesrc.remove_instrument(trace, "wwssn-lp", magnification=1500)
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

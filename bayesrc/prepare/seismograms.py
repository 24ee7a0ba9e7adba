"""Plain synthetic seismograms at local and regional distances."""

import os
from collections.abc import Sequence

import numpy as np
import obspy
from numpy.typing import ArrayLike

from bayesrc.arrays import Array
from bayesrc.compute.threads import in_parallel
from bayesrc.config import parse_config
from bayesrc.earth.crust import Crust
from bayesrc.earth.ranges import FARTHEST_REGIONAL_KM, MAX_DEPTH_KM
from bayesrc.errors import InputError
from bayesrc.forward.regional import COMPONENTS, Depths, low_pass, regional_green, tensor_weights
from bayesrc.io.crusts import crust_option
from bayesrc.source.mechanism import frame_of, tensor_of
from bayesrc.source.scaling import moment_nm
from bayesrc.source.time_function import centred_triangle_spectrum

MOST_CYCLES = 4000
"""Of the highest frequency in a record. The work grows as its square."""
_ORDERS = {"displacement": 0, "velocity": 1, "acceleration": 2}
_WHERE = "regional_seismograms"


def regional_seismograms(
    crust: str | os.PathLike[str] | Sequence[Sequence[float]],
    depth_km: float,
    distances_km: ArrayLike,
    azimuths_deg: ArrayLike = 0.0,
    *,
    mechanism: Sequence[float] | None = None,
    mw: float | None = None,
    tensor_nm: Sequence[float] | None = None,
    duration_s: float = 0.0,
    highest_hz: float = 0.5,
    length_s: float | None = None,
    output: str = "displacement",
    time: obspy.UTCDateTime | None = None,
) -> obspy.Stream:
    """The complete motion of the surface of flat, attenuating layers, with the near field and the static offset.

    Parameters
    ----------
    crust : str, path or rows
        A built-in name, a crust file, or rows as in [crust] layers. A sea is left out.
    depth_km : float
        Of the source.
    distances_km, azimuths_deg : float or array
        Of each station. Nearer than 0.5 km counts as 0.5.
    mechanism : (float, float, float), optional
        Strike, dip and rake in degrees, with `mw`.
    mw : float, optional
    tensor_nm : sequence of float, optional
        In place of those two: the components nn, ee, dd, ne, nd and ed in N m, for north, east and down.
    duration_s : float
        Of a symmetric triangle of moment rate, which starts at the origin time.
    highest_hz : float
        The corner of a zero-phase low-pass, which passes 99% at 0.64 of it and nothing above 1.5 times it.
    length_s : float, optional
        After the origin time. Default: until waves of 2 km/s have passed the farthest station.
    output : {"displacement", "velocity", "acceleration"}
    time : obspy.UTCDateTime, optional
        The origin time. Default: the start of 1970.

    Returns
    -------
    obspy.Stream
        In metres and seconds: up (Z), away (R) and clockwise of that (T) at each station, which has `stats.distance`
        in metres and `stats.azimuth`. The traces start four periods of the corner before the origin time.

    Raises
    ------
    InputError
        If the input cannot be used.

    Examples
    --------
    >>> stream = bayesrc.regional_seismograms("koyna-1", 8, [60, 150], [20, 140], mechanism=(15, 70, -30), mw=4.8)
    >>> [trace.id for trace in stream[:3]]
    ['SY.S1..MXZ', 'SY.S1..MXR', 'SY.S1..MXT']
    """
    layers, tensor = _crust(crust), _tensor(mechanism, mw, tensor_nm)
    try:
        distances, azimuths = np.broadcast_arrays(
            np.ravel(distances_km).astype(float), np.ravel(azimuths_deg).astype(float)
        )
    except ValueError:
        raise InputError(
            _WHERE, "distances_km and azimuths_deg do not pair up", "Give a number for each station."
        ) from None
    if not (
        len(distances)
        and np.isfinite(azimuths).all()
        and ((distances >= 0) & (distances <= FARTHEST_REGIONAL_KM)).all()
    ):
        raise InputError(
            _WHERE, "a distance or azimuth is out of range", f"Give 0 to {FARTHEST_REGIONAL_KM:g} km, and degrees."
        )
    if not layers.water_km < depth_km <= MAX_DEPTH_KM:
        raise InputError(
            _WHERE, f"a depth of {depth_km:g} km is not in the rock", f"Give one below {layers.water_km:g} km."
        )
    if output not in _ORDERS:
        raise InputError(_WHERE, f"there is no output {output!r}", f"Choose from {', '.join(_ORDERS)}.")
    whole_s = float(np.hypot(distances.max(), depth_km)) / 2 + 20 + duration_s
    length_s = whole_s if length_s is None else length_s
    if not (min(highest_hz, length_s) > 0 and duration_s >= 0 and highest_hz * max(length_s, whole_s) <= MOST_CYCLES):
        remedy = f"Give positive ones, with at most {MOST_CYCLES} cycles until the waves have passed."
        raise InputError(_WHERE, "highest_hz, length_s or duration_s is out of range", remedy)

    step_s, lead_s = 1 / (5 * highest_hz), 4 / highest_hz
    depths, period_s = Depths.at(np.array([depth_km - layers.water_km]), layers), 1.5 * max(length_s, whole_s) + lead_s
    green = regional_green(layers, depths, distances, period_s, 1.5 * highest_hz, in_parallel, wrapped=1e-3)
    omega, times_s = green.omega, np.arange(-lead_s, length_s, step_s)
    pulse = centred_triangle_spectrum(omega, duration_s) * np.exp(-0.5j * omega * duration_s)
    spectra = green.spectra[:, 0] * (tensor_weights(azimuths) @ tensor)[..., None]
    spectra *= pulse * low_pass(omega, highest_hz) * (1j * omega) ** _ORDERS[output]
    traces = green.traces(np.stack([spectra[:, own].sum(1) for own in COMPONENTS.values()], axis=1), times_s)
    stream, start = obspy.Stream(), obspy.UTCDateTime(time or 0) - lead_s
    for number, (station, distance_km, azimuth) in enumerate(zip(traces, distances, azimuths, strict=True), 1):
        header = {"network": "SY", "station": f"S{number}", "starttime": start, "delta": step_s}
        header |= {"distance": 1e3 * distance_km, "azimuth": azimuth}
        stream.extend(
            [
                obspy.Trace(data, header | {"channel": f"MX{letter}"})
                for letter, data in zip(COMPONENTS, station, strict=True)
            ]
        )
    return stream


def _crust(given: str | os.PathLike[str] | Sequence[Sequence[float]]) -> Crust:
    if isinstance(given, str | os.PathLike):
        return crust_option(os.fspath(given), parse_config({}, origin=_WHERE))
    try:
        return Crust.from_rows(given)
    except (ValueError, TypeError) as error:
        raise InputError(_WHERE, str(error), "Give rows of vp, vs, density and thickness.") from None


def _tensor(mechanism: Sequence[float] | None, mw: float | None, tensor_nm: Sequence[float] | None) -> Array:
    tensor = np.zeros(0)
    if tensor_nm is not None and mechanism is None and mw is None:
        tensor = np.array(tensor_nm, float)
    elif tensor_nm is None and mechanism is not None and mw is not None and len(mechanism) == 3:
        tensor = tensor_of(frame_of(*mechanism)) * moment_nm(mw)
    if tensor.shape != (6,) or not np.isfinite(tensor).all():
        raise InputError(_WHERE, "it needs one source", "Give three angles as mechanism, with mw; or six as tensor_nm.")
    return tensor

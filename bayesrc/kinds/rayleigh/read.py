"""Vertical spectral amplitudes of the fundamental Rayleigh mode: from a table, or from the records."""

from functools import partial
from operator import itemgetter

import numpy as np
import scipy
import xarray as xr

from bayesrc.arrays import Array, Datum
from bayesrc.config.priors import PriorSpec
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.forward.band import Band
from bayesrc.io.seismograms.channels import ground_response
from bayesrc.io.seismograms.correction import ground_velocity
from bayesrc.io.seismograms.records import Sensor
from bayesrc.io.seismograms.rotation import component
from bayesrc.io.tables import counted_once
from bayesrc.kinds.common.priors import below_the_surface, depth_range, magnitude_prior, with_long_budget, with_priors
from bayesrc.kinds.common.readings import measured, noise_in, place_in, rows_from_table, same_amplitude, usable_table
from bayesrc.kinds.observations import Inputs, Reading
from bayesrc.kinds.rayleigh.config import PERIOD_LIMITS_S, RayleighConfig
from bayesrc.source.scaling import moment_magnitude
from bayesrc.text import Row
from bayesrc.text.reasons import EXCLUDED, NO_COORDINATES, Reason, Unusable

GROUP_KM_S = (4.3, 2.6)
USUAL_PERIODS_S = (50.0,)
USUAL_Q = 170
FARTHEST_DEG = 150.0
LEAST_KM_A_SECOND = 8.0
"""A station must be two wavelengths away, or this far for each second of the period."""
MOMENT_PER_AMPLITUDE = 10**21.8
"""N m for 1 m s at 90 degrees, from a shallow source at periods near 50 s."""
UNITS = {"distance": "degrees", "azimuth": "degrees", "period": "s", "amplitude": "m s", "noise": "m s"}


def read_rayleigh(inputs: Inputs) -> Reading:
    config, origin, settings = inputs.config, inputs.origin, RayleighConfig.of(inputs.config)
    if settings.file:
        rows = rows_from_table(settings.file, settings.columns, _from_line, inputs)
        counted_once(rows, itemgetter("site", "period"), same_amplitude, settings.file)
    else:
        labels = [{"phase": "Rayleigh", "period": period} for period in settings.periods_s or USUAL_PERIODS_S]
        rows = measured(inputs, labels, partial(_measure, inputs))
    table, statuses = usable_table(rows, "rayleigh", UNITS, inputs, "{phase} {period:g} s")
    implied = _rough_magnitude(table)
    guesses = [origin.magnitude, *([implied] if abs(implied - origin.magnitude) > 1 else [])]
    priors = {"mw": magnitude_prior(*guesses), "depth": depth_range(origin.depth_km, inputs.crust.water_km)}
    priors |= {"q_rayleigh": PriorSpec(median=USUAL_Q, log_sd=0.4), "log_gain_rayleigh": PriorSpec(mean=0, sd=0.2)}
    return Reading(with_long_budget(below_the_surface(with_priors(config, **priors), inputs.crust)), table, statuses)


def _rough_magnitude(table: xr.Dataset) -> float:
    """By Okal and Talandier's (1989) mantle magnitude, with no attenuation. It is good to about 0.5."""
    spread = table["amplitude"].to_numpy() * np.sqrt(np.sin(np.radians(table["distance"].to_numpy())))
    return float(moment_magnitude(np.median(spread) * MOMENT_PER_AMPLITUDE))


def _distance_fault(row: Datum) -> Reason | None:
    if np.isnan(row["distance"] + row["azimuth"]):
        return NO_COORDINATES
    nearest = LEAST_KM_A_SECOND * row["period"] / KM_A_DEGREE
    inside = nearest <= row["distance"] <= FARTHEST_DEG
    limits = f"{nearest:.1f} to {FARTHEST_DEG:g}, the range for {row['period']:g} s in [rayleigh] periods_s"
    return None if inside else Reason("distance", f"distance: {row['distance']:.1f} degrees is outside {limits}")


def _from_line(line: Row, inputs: Inputs) -> Datum:
    row = place_in(line, inputs) | {"phase": "Rayleigh", "period": line.number("period_s", *PERIOD_LIMITS_S)}
    row["amplitude"] = line.number("amplitude_m_s", 1e-30)
    row["noise"] = noise_in(line)
    wanted = row["period"] in (RayleighConfig.of(inputs.config).periods_s or [row["period"]])
    return row | {"fault": row["fault"] or (_distance_fault(row) if wanted else EXCLUDED)}


def _measure(inputs: Inputs, sensor: Sensor, row: Datum) -> dict[str, float]:
    if fault := _distance_fault(row):
        raise Unusable(*fault)
    period, km = row["period"], row["distance"] * KM_A_DEGREE
    start, end = km / GROUP_KM_S[0] - 2 * period, km / GROUP_KM_S[1] + 3 * period
    channel, band = component("Z", sensor, 0.0)[0][0], Band(0.25 / period, 4 / period)
    response, quiet = ground_response(channel, inputs.config.data), km / 14
    times, velocity = ground_velocity(
        channel, response, inputs.origin.time, band, (start, end), (quiet - end + start, end)
    )
    amplitude, before = _amplitude(times, velocity, (times >= start) & (times <= end), band, period), times < quiet
    noise = 0.0
    if (share := before.sum() * (times[1] - times[0]) / (end - start)) * (end - start) > 3 * period:
        noise = _amplitude(times, velocity, before, band, period) / np.sqrt(share)
    return {"amplitude": amplitude, "noise": noise}


def _amplitude(times: Array, velocity: Array, inside: Array, band: Band, period_s: float) -> float:
    """The rms of the displacement spectrum within 8% of the period."""
    omega, step_s = 2 * np.pi / period_s * np.linspace(0.92, 1.08, 9), times[1] - times[0]
    tapered = velocity[inside] * scipy.signal.windows.tukey(
        inside.sum(), min(2 * period_s / (inside.sum() * step_s), 1)
    )
    spectrum = np.exp(-1j * np.outer(omega, times[inside])) @ tapered * step_s / (omega * band.response(omega))
    return float(np.sqrt(np.mean(np.abs(spectrum) ** 2)))

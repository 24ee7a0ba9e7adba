"""Vertical spectral amplitudes of the fundamental Rayleigh mode: from a table, or from the records."""

from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.signal import windows

from bayesrc.arrays import Array
from bayesrc.config.defaults import below_the_surface, depth_range, magnitude_prior, with_long_budget, with_priors
from bayesrc.config.kinds import PERIOD_LIMITS_S
from bayesrc.config.priors import PriorSpec
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.forward.band import Band
from bayesrc.observations.correction import ground_velocity
from bayesrc.observations.inputs import Inputs, Reading
from bayesrc.observations.readings import accounted, measured, place_in, same_amplitude
from bayesrc.observations.records import Sensor
from bayesrc.observations.responses import Unusable
from bayesrc.observations.rotation import component
from bayesrc.observations.spectral_windows import ground_response
from bayesrc.observations.tables import counted_once, event_rows
from bayesrc.source.scaling import moment_magnitude
from bayesrc.text import Row

GROUP_KM_S = (4.3, 2.6)
USUAL_PERIODS_S = (50.0,)
FARTHEST_DEG = 150.0
LEAST_KM_A_SECOND = 8.0
"""A station must be two wavelengths away, or this far for each second of the period."""
MOMENT_PER_AMPLITUDE = 10**21.8
"""N m for 1 m s at 90 degrees, from a shallow source at periods near 50 s."""
UNITS = {"distance": "degrees", "azimuth": "degrees", "period": "s", "amplitude": "m s", "noise": "m s"}


def read_rayleigh(inputs: Inputs) -> Reading:
    config, origin, settings = inputs.config, inputs.origin, inputs.config.rayleigh
    assert settings is not None
    if settings.file:
        lines = event_rows(Path(settings.file), ("station", "period_s", "amplitude_m_s"), config, inputs.ledger)
        rows = [_from_line(line, inputs) for line in lines]
        inputs.ledger.record_table(lines)
        counted_once(rows, itemgetter("site", "period"), same_amplitude, settings.file)
    else:
        labels = [{"phase": "Rayleigh", "period": period} for period in settings.periods_s or USUAL_PERIODS_S]
        rows = measured(inputs, labels, partial(_measure, inputs))
    table, accounts = accounted(rows, "rayleigh", UNITS, inputs)
    implied = _rough_magnitude(table)
    guesses = [origin.magnitude, *[implied] * (abs(implied - origin.magnitude) > 1)]
    priors = {"mw": magnitude_prior(*guesses), "depth": depth_range(origin.depth_km, inputs.crust.water_km)}
    priors |= {"q_rayleigh": PriorSpec(median=170, log_sd=0.4), "log_gain_rayleigh": PriorSpec(mean=0, sd=0.2)}
    return Reading(with_long_budget(below_the_surface(with_priors(config, **priors), inputs.crust)), table, accounts)


def _rough_magnitude(table: xr.Dataset) -> float:
    """By Okal and Talandier's (1989) mantle magnitude, with no attenuation. It is good to about 0.5."""
    spread = table["amplitude"].to_numpy() * np.sqrt(np.sin(np.radians(table["distance"].to_numpy())))
    return float(moment_magnitude(np.median(spread) * MOMENT_PER_AMPLITUDE))


def _distance_fault(row: dict[str, Any]) -> str:
    if np.isnan(row["distance"] + row["azimuth"]):
        return "no coordinates for the station"
    nearest = LEAST_KM_A_SECOND * row["period"] / KM_A_DEGREE
    inside = nearest <= row["distance"] <= FARTHEST_DEG
    limits = f"{nearest:.1f} to {FARTHEST_DEG:g}, the range for {row['period']:g} s in [rayleigh] periods_s"
    return "" if inside else f"distance: {row['distance']:.1f} degrees is outside {limits}"


def _from_line(line: Row, inputs: Inputs) -> dict[str, Any]:
    assert inputs.config.rayleigh is not None
    row = place_in(line, inputs) | {"phase": "Rayleigh", "period": line.number("period_s", *PERIOD_LIMITS_S)}
    row["amplitude"] = line.number("amplitude_m_s", 1e-30)
    row["noise"] = line.number("noise_m_s", 0) if line.text("noise_m_s") else 0.0
    wanted = row["period"] in (inputs.config.rayleigh.periods_s or [row["period"]])
    return row | {"fault": row["fault"] or (_distance_fault(row) if wanted else "excluded in the config")}


def _measure(inputs: Inputs, sensor: Sensor, row: dict[str, Any]) -> dict[str, float]:
    if fault := _distance_fault(row):
        raise Unusable(fault)
    period, km = row["period"], row["distance"] * KM_A_DEGREE
    start, end = km / GROUP_KM_S[0] - 2 * period, km / GROUP_KM_S[1] + 3 * period
    channel, band = component("Z", sensor, 0.0)[0][0], Band(0.25 / period, 4 / period)
    response, quiet = ground_response(channel, inputs.config), km / 14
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
    tapered = velocity[inside] * windows.tukey(inside.sum(), min(2 * period_s / (inside.sum() * step_s), 1))
    spectrum = np.exp(-1j * np.outer(omega, times[inside])) @ tapered * step_s / (omega * band.response(omega))
    return float(np.sqrt(np.mean(np.abs(spectrum) ** 2)))

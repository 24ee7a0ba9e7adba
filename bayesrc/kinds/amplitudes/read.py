"""Signed amplitudes of the direct waves, and S/P ratios: from a table, or measured on the records at their picks."""

from functools import partial
from operator import itemgetter

import numpy as np
import scipy
import xarray as xr

from bayesrc.arrays import Array, Datum
from bayesrc.config.priors import PriorSpec
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.forward.band import Band
from bayesrc.forward.spectral_path import direct_wave_scale
from bayesrc.io.seismograms.channels import ground_response, note_buried
from bayesrc.io.seismograms.correction import NYQUIST_SHARE, ground_velocity
from bayesrc.io.seismograms.paths import RayPath, regional_paths
from bayesrc.io.seismograms.records import Sensor
from bayesrc.io.seismograms.rotation import component
from bayesrc.io.tables import counted_once
from bayesrc.kinds.amplitudes.config import AmplitudesConfig
from bayesrc.kinds.common.priors import magnitude_prior, with_depth_prior, with_priors
from bayesrc.kinds.common.readings import (
    ground_under,
    measured,
    place_in,
    rows_from_table,
    same_amplitude,
    station_code,
    usable_table,
)
from bayesrc.kinds.observations import Inputs, Reading
from bayesrc.source.scaling import moment_magnitude, usual_duration_s
from bayesrc.text import Row
from bayesrc.text.reasons import EXCLUDED, NO_COORDINATES, Reason, Unusable

RATIO = "S/P"
USUAL_COMPONENT = {"P": "Z", "SV": "R", "SH": "T", RATIO: "Z"}
UNITS = {"distance": "degrees", "azimuth": "degrees", "amplitude": "m s, or none for a ratio"}
WAVES = ("P", "SV", "SH")
NOISE_WINDOWS = 6
SHARED_GAIN = 0.2


def read_amplitudes(inputs: Inputs) -> Reading:
    config, origin, settings = inputs.config, inputs.origin, AmplitudesConfig.of(inputs.config)
    if settings.file:
        rows = rows_from_table(settings.file, ("station", "phase"), _from_line, inputs)
        counted_once(rows, itemgetter("site", "phase", "component"), same_amplitude, settings.file)
    else:
        paths = regional_paths(inputs.sensors, origin, inputs.picks, inputs.crust, inputs.log)
        labels = [{"phase": phase, "component": USUAL_COMPONENT[phase]} for phase in settings.phases or WAVES]
        rows = measured(inputs, labels, partial(_measure, inputs, paths))
        note_buried(inputs.sensors, inputs.log)
    signed = {row["site"] for row in rows if row["phase"] == "P" and not row["fault"]}
    signed &= {row["site"] for row in rows if row["phase"] in ("SV", "SH") and not row["fault"]}
    for row in rows:
        row["fault"] = row["fault"] or _fault(row, inputs, signed)
    table, statuses = usable_table(rows, "amplitudes", UNITS, inputs, "{phase} amplitude")
    config = with_depth_prior(config, origin.depth_km, ground_under(table, inputs))
    if (table["phase"] != RATIO).any():
        # Where another kind already has these records' plateaus, the amplitudes keep only their pattern.
        twice = any(("level", station_code(site)) in inputs.counted for site in table["site"].to_numpy())
        gain = PriorSpec(mean=0, sd=2.0 if twice else SHARED_GAIN)
        guesses = [origin.magnitude - 0.5, origin.magnitude + 0.5]
        implied = _rough_magnitude(table.isel(row=table["phase"] != RATIO), inputs)
        guesses += [implied] if abs(implied - origin.magnitude) > 1 else []
        config = with_priors(config, mw=magnitude_prior(*guesses), log_gain_direct=gain)
    signs = {("sign", station_code(site)): "amplitude" for site in table["site"][table["phase"] == "P"].to_numpy()}
    return Reading(config, table, statuses, counted=signs)


def _rough_magnitude(table: xr.Dataset, inputs: Inputs) -> float:
    """For an average mechanism, whose radiation the free surface's doubling about makes up for."""
    depth_km, rock = inputs.origin.depth_km, inputs.crust.rock_at(inputs.origin.depth_km)
    paths_km = np.hypot(table["distance"].to_numpy() * KM_A_DEGREE, depth_km + table["elevation"].to_numpy()) + 0.1
    scales = [direct_wave_scale(*ray, rock, rock) for ray in zip(table["phase"].to_numpy(), paths_km, strict=True)]
    return float(moment_magnitude(np.median(np.abs(table["amplitude"].to_numpy()) / scales) + 1e-30))


def _fault(row: Datum, inputs: Inputs, signed: set[str]) -> Reason | None:
    settings = AmplitudesConfig.of(inputs.config)
    if settings.phases and row["phase"] not in settings.phases:
        return EXCLUDED
    if np.isnan(row["distance"] + row["azimuth"]):
        return NO_COORDINATES
    if row["phase"] == RATIO and row["site"] in signed and (not settings.phases or "P" in settings.phases):
        return Reason("counted", "it is already counted in the station's amplitudes")
    distance_km, depth_km = row["distance"] * KM_A_DEGREE, inputs.origin.depth_km
    if not first_arrival(row["phase"], distance_km, depth_km, inputs.crust, row["elevation"]).direct:
        return Reason("head_wave", "a head wave comes before the direct one")
    return None


def _from_line(line: Row, inputs: Inputs) -> Datum:
    phase = line.choice("phase", tuple(USUAL_COMPONENT))
    allowed = ("T",) if phase == "SH" else ("Z", "R")
    letter = line.choice("component", allowed) if line.text("component") else USUAL_COMPONENT[phase]
    amplitude = line.number("ratio", 1e-6) if phase == RATIO else line.number("amplitude_m_s")
    noise = line.number("noise_m_s", 0) if line.text("noise_m_s") and phase != RATIO else 0.0
    return place_in(line, inputs) | {"phase": phase, "component": letter, "amplitude": amplitude, "noise": noise}


def _measure(inputs: Inputs, paths: dict[str, dict[str, RayPath]], sensor: Sensor, row: Datum) -> dict[str, float]:
    area = partial(_area, inputs, sensor, {wave: paths[wave][sensor.id] for wave in paths})
    if row["phase"] != RATIO:
        amplitude, noise = area(row["phase"][0], row["component"])
        return {"amplitude": amplitude, "noise": noise}
    (p, p_noise), (s, _) = (np.linalg.norm([area(wave, letter) for letter in "ZRT"], axis=0) for wave in "PS")
    if p < 2 * p_noise:
        raise Unusable("noise", "noise: P does not stand above it")
    return {"amplitude": float(s / p), "noise": float(p_noise / p)}


def _area(inputs: Inputs, sensor: Sensor, paths: dict[str, RayPath], wave: str, letter: str) -> tuple[float, float]:
    """The area of the displacement pulse, and the rms of the same measure of the noise before P."""
    path, length_s = paths[wave], 1.2 * usual_duration_s(inputs.origin.magnitude) + 0.1
    if path.time_error_s:
        raise Unusable("no_pick", f"it has no {wave} pick")
    if paths["P"].clear_s < 0.6 * length_s:
        raise Unusable("overlap", "P and S overlap")
    length_s = min(length_s, 0.9 * path.clear_s)
    lead_s = min(length_s, 0.3 * paths["P"].clear_s) if wave == "S" else length_s
    starts = np.append(0, paths["P"].arrival_s - path.arrival_s - length_s * np.arange(1.5, NOISE_WINDOWS + 1))
    areas = np.zeros(len(starts))
    for channel, weight in component(letter, sensor, path.back_azimuth_deg):
        rate = min((piece.stats.sampling_rate for piece in channel.pieces), default=1.0)
        band = Band(0.004 / length_s, min(20 / length_s, NYQUIST_SHARE * rate / 2))
        arrival, span = inputs.origin.time + path.arrival_s, (starts[-1] - 2 * length_s, length_s)
        times, velocity = ground_velocity(
            channel, ground_response(channel, inputs.config.data), arrival, band, (-2 * lead_s, length_s), span
        )
        displacement = scipy.integrate.cumulative_trapezoid(velocity, times, initial=0)
        areas += [
            weight * _pulse_area(times - start + 1 / band.high_hz, displacement, lead_s, length_s) for start in starts
        ]
    noise = areas[1:][np.isfinite(areas[1:])]
    if not np.isfinite(areas[0]) or len(noise) < 2:
        raise Unusable("too_short", "the record is too short or too coarsely sampled for this pulse")
    return float(areas[0]), float(np.sqrt(np.mean(noise**2)))


def _pulse_area(times: Array, displacement: Array, lead_s: float, length_s: float) -> float:
    """Above the straight line that the displacement follows before time zero."""
    before, during = (times >= -lead_s) & (times < 0), (times >= 0) & (times <= length_s)
    if times[0] > -lead_s or before.sum() < 3:
        return np.nan
    baseline = np.polyval(np.polyfit(times[before], displacement[before], 1), times[during])
    return float((displacement[during] - baseline).sum() * (times[1] - times[0]))

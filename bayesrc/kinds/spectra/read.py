"""Displacement spectra with their noise: from records, or from a table."""

from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Datum
from bayesrc.config import Config
from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth
from bayesrc.earth.local_rays import first_arrival
from bayesrc.earth.ranges import CLEAN_DEG, FARTHEST_REGIONAL_KM, is_teleseismic
from bayesrc.earth.rays import nearest_deg
from bayesrc.errors import InputError
from bayesrc.forward.spectral_estimate import FREQUENCIES_HZ, HALF_BAND
from bayesrc.forward.spectral_path import direct_wave_scale
from bayesrc.io.crusts import site_rock, source_rock
from bayesrc.io.events.event import hypocentre
from bayesrc.io.seismograms.channels import is_named, note_buried, too_far
from bayesrc.io.seismograms.paths import regional_paths, teleseismic_paths
from bayesrc.io.seismograms.records import Channel, Sensor
from bayesrc.io.seismograms.rotation import is_vertical
from bayesrc.io.seismograms.windows import TraceStatus
from bayesrc.kinds.common.readings import nothing_usable, station_code
from bayesrc.kinds.observations import Inputs, Reading, as_table
from bayesrc.kinds.spectra.config import SpectraConfig
from bayesrc.kinds.spectra.defaults import with_spectral_priors
from bayesrc.kinds.spectra.table import read_spectrum_table
from bayesrc.kinds.spectra.windows import measure_spectrum
from bayesrc.source.scaling import moment_magnitude
from bayesrc.text.reasons import EXCLUDED, NO_COORDINATES, Reason, Unusable, second_sensor

CLEAR_SNR = 2.5
LEAST_BANDS = 3
UNITS = {"amplitude": "m s", "noise": "m s", "distance": "degrees", "azimuth": "degrees", "length": "s"}
UNITS |= {"top": "Hz", "resolution": "Hz", "elevation": "km"}
FIRST_GUESSES = (3.0, 5.0, 1.0, 7.0, -1.0)
"""Of a magnitude that is not given, until one gives usable windows."""
MOST_TRIES = 5


def read_spectra(inputs: Inputs) -> Reading:
    config, table, statuses = _spectra(inputs)
    middle_km, height_km = float(np.median(table["distance"])) * KM_A_DEGREE, np.median(table["elevation"])
    ray = first_arrival(SpectraConfig.of(config).main_wave, middle_km, inputs.origin.depth_km, inputs.crust, height_km)
    guesses = inputs.origin.magnitude, _plateau_magnitude(table, inputs, config)
    levels = {("level", station_code(site)): "spectrum" for site in table["site"].to_numpy()}
    return Reading(with_spectral_priors(config, guesses, float(ray.time_s)), table, statuses, counted=levels)


def with_rough_magnitude(inputs: Inputs) -> Inputs:
    """For an event that has none. The windows follow from the magnitude, so it is measured until the two agree."""

    def with_magnitude(magnitude: float) -> Inputs:
        config = inputs.config.changed("event", magnitude=magnitude)
        return replace(inputs, config=config, origin=hypocentre(config))

    guesses, tried, refusals = list(FIRST_GUESSES), dict[float, float](), []
    while guesses and len(tried) < MOST_TRIES:
        trial = replace(with_magnitude(guess := guesses.pop(0)), log=deepcopy(inputs.log))
        try:
            config, table, _ = _spectra(trial)
        except InputError as error:
            refusals.append(error)
            continue
        tried[guess] = found = float(np.clip(round(_plateau_magnitude(table, trial, config), 1), -2, 9.9))
        guesses = [found] if found not in tried and abs(found - guess) > 0.15 else []
    if not tried:
        raise refusals[0]
    magnitude = min(tried, key=lambda guess: abs(tried[guess] - guess))
    inputs.log.note(f"[event] has no magnitude. The windows are those for {magnitude:g}, by trials on the spectra.")
    return with_magnitude(magnitude)


def _spectra(inputs: Inputs) -> tuple[Config, xr.Dataset, list[TraceStatus]]:
    config, rows, statuses = _from_table(inputs) if SpectraConfig.of(inputs.config).file else _from_records(inputs)
    if not rows:
        raise nothing_usable(statuses, inputs, "inputs to [spectra]")
    config = config.changed("spectra", phases=tuple(sorted({row["phase"] for row in rows})))
    table = as_table(rows, UNITS, "frequency").assign_coords(frequency=FREQUENCIES_HZ)
    return config, table.isel(frequency=np.isfinite(table["amplitude"].to_numpy()).any(0)), statuses


def clear_bands(amplitude: Array, noise: Array) -> Array:
    """Of one spectrum: the longest run of bands that stand clear of the noise. Bands with no value do not end it."""
    measured = np.isfinite(amplitude)
    clear = measured & (amplitude > CLEAR_SNR * noise)
    runs = np.cumsum(measured & ~clear)
    return clear & (runs == np.bincount(runs, clear).argmax())


def settled(config: Config, distances_deg: list[float], phases: set[str] | None = None) -> Config:
    """With the regime and the phases chosen."""
    settings, distances = SpectraConfig.of(config), np.array(distances_deg)
    far, near = sum(map(is_teleseismic, distances_deg)), (distances * KM_A_DEGREE <= FARTHEST_REGIONAL_KM).sum()
    regime = settings.regime or ("teleseismic" if far > near else "regional")
    usual = phases or {"P" if regime == "teleseismic" else "S"}
    return config.changed("spectra", regime=regime, phases=tuple(sorted(set(settings.phases or usual))))


def _from_records(inputs: Inputs) -> tuple[Config, list[Datum], list[TraceStatus]]:
    origin, sensors, log = inputs.origin, inputs.sensors, inputs.log
    places = [sensor.position for sensor in sensors if sensor.position]
    config = settled(inputs.config, [float(distance_azimuth(origin.latitude, origin.longitude, *p)[0]) for p in places])
    settings = SpectraConfig.of(config)
    assert settings.phases is not None
    if settings.regime == "regional":
        paths = regional_paths(sensors, origin, inputs.picks, inputs.crust, log)
        note_buried(sensors, log)
    else:
        paths = {wave[0]: teleseismic_paths(wave, sensors, origin, inputs.picks, log) for wave in ("P", "SH")}
    rows: dict[str, Datum] = {}
    used: dict[str, list[Channel]] = {}
    reasons: dict[str, Reason] = {}
    for phase in settings.phases:
        for sensor in sensors:
            name, path = _name(sensor, phase), paths[phase[0]].get(sensor.id)
            try:
                if not (channels := _channels(phase, sensor)):
                    continue
                if is_named([sensor.station, sensor.site, *(c.id for c in channels)], config.data.exclude):
                    raise Unusable(*EXCLUDED)
                if path is None:
                    raise Unusable(*NO_COORDINATES)
                _check_distance(path.distance_deg, origin.depth_km, settings)
                first = paths["P"][sensor.id]
                # Teleseismic S arrives in the P waves' coda, which is its noise.
                quiet_s = first.arrival_s - 2 * first.time_error_s - 0.2 if settings.regime == "regional" else np.inf
                row, used[name] = measure_spectrum(phase, channels, path, quiet_s, origin, config)
                row |= {"id": name, "site": sensor.site, "phase": phase, "elevation": sensor.elevation_km}
                rows[name] = _checked(row | {"distance": path.distance_deg, "azimuth": path.azimuth_deg}, inputs)
            except Unusable as fault:
                reasons[name] = fault.reason
    reasons |= _second_sensors(list(rows.values()))

    statuses = []
    for sensor in sensors:
        path = paths["P"].get(sensor.id)
        place = (round(path.distance_deg, 3), round(path.azimuth_deg, 2)) if path else (np.nan, np.nan)
        for channel in sensor.channels:
            wanted = [phase for phase in settings.phases if is_vertical(channel) == (phase == "P")]
            if not wanted and inputs.windows:
                continue
            name = _name(sensor, phase := (wanted or settings.phases)[0])
            taken = name not in reasons and any(channel is other for other in used.get(name, ()))
            why = None if taken else reasons.get(name, Reason("not_needed", f"not needed for {name}"))
            statuses.append(TraceStatus.of("spectra", channel.id, phase, name, place, why))
    return config, [row for name, row in rows.items() if name not in reasons], statuses


def _name(sensor: Sensor, phase: str) -> str:
    return f"{sensor.id} {phase}"


def _channels(phase: str, sensor: Sensor) -> list[Channel]:
    return [channel for channel in sensor.channels if is_vertical(channel) == (phase == "P")]


def _check_distance(distance: float, depth_km: float, settings: SpectraConfig) -> None:
    if settings.regime == "regional":
        if fault := too_far(distance * KM_A_DEGREE, settings.max_distance_km, "[spectra] max_distance_km"):
            raise Unusable(*fault)
    elif not (nearest := nearest_deg(depth_km)) <= round(distance, 2) <= CLEAN_DEG[1]:
        limits = f"{nearest:g} to {CLEAN_DEG[1]:g}, the teleseismic [spectra] regime"
        raise Unusable("distance", f"distance: {distance:.1f} degrees is outside {limits}")


def _checked(row: Datum, inputs: Inputs) -> Datum:
    """Less the bands that a waveform of the same station and wave already counts. Raises Unusable."""
    waveforms = [w for w in inputs.windows if w.site == row["site"] and w.phase[0] == row["phase"][0]]
    above = max((w.band.stop_hz + row["resolution"] for w in waveforms), default=0) <= FREQUENCIES_HZ / HALF_BAND
    row |= {name: np.where(above, row[name], np.nan) for name in ("amplitude", "noise")}
    if waveforms and np.isfinite(row["amplitude"]).sum() < LEAST_BANDS:
        raise Unusable("counted", "its band is already counted in the waveforms")
    if (count := clear_bands(row["amplitude"], row["noise"]).sum()) < LEAST_BANDS:
        raise Unusable("noise", f"noise: only {count} bands of its spectrum stand {CLEAR_SNR:g} times above it")
    return row


def _second_sensors(rows: list[Datum]) -> dict[str, Reason]:
    best: dict[tuple[str, str], str] = {}
    ordered = sorted(rows, key=lambda row: -clear_bands(row["amplitude"], row["noise"]).sum())
    return {
        row["id"]: second_sensor(first)
        for row in ordered
        if (first := best.setdefault((row["site"], row["phase"]), row["id"])) != row["id"]
    }


def _from_table(inputs: Inputs) -> tuple[Config, list[Datum], list[TraceStatus]]:
    found = read_spectrum_table(path := Path(str(SpectraConfig.of(inputs.config).file)), inputs)
    config = settled(inputs.config, [row["distance"] for row in found], {row["phase"] for row in found})
    settings = SpectraConfig.of(config)
    if {"S", "SH"} <= set(phases := settings.phases or ()):
        raise InputError(path, "it holds both S and SH", "Choose one of them in [spectra] phases.")
    rows: list[Datum] = []
    statuses: list[TraceStatus] = []
    for row in found:
        site, phase, reason = row["site"], row["phase"], row.pop("fault")
        try:
            if is_named([site, station_code(site)], config.data.exclude) or phase not in phases:
                raise Unusable(*EXCLUDED)
            if not reason:
                _check_distance(row["distance"], inputs.origin.depth_km, settings)
                rows.append(_checked(row, inputs))
        except Unusable as fault:
            reason = fault.reason
        place = (np.nan, np.nan) if np.isnan(row["distance"]) else (row["distance"], row["azimuth"])
        statuses.append(TraceStatus.of("spectra", site, phase, row["id"], place, reason))
    return config, rows, statuses


def _plateau_magnitude(table: xr.Dataset, inputs: Inputs, config: Config) -> float:
    """A rough Mw from the largest clear amplitudes, to check the event's magnitude by."""
    source = source_rock(inputs.crust, inputs.origin.depth_km, SpectraConfig.of(config).regime == "regional")
    site = site_rock(config.receiver_crust, inputs.crust, table["elevation"])
    moments = []
    for amplitude, noise, phase, distance, elevation in zip(
        *(table[name].to_numpy() for name in ("amplitude", "noise", "phase", "distance", "elevation")), strict=True
    ):
        path_km = np.hypot(distance * KM_A_DEGREE, inputs.origin.depth_km + elevation) + 0.1
        # Teleseismic rays spread about twice as fast as a sphere would.
        path_km *= 2 if SpectraConfig.of(config).regime == "teleseismic" else 1
        moments.append(amplitude[clear_bands(amplitude, noise)].max() / direct_wave_scale(phase, path_km, source, site))
    return float(moment_magnitude(np.median(moments)))

"""Displacement spectra with their noise: from records, or from a table."""

from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesrc.arrays import Array
from bayesrc.config import Config
from bayesrc.config.defaults import nearest_deg, with_spectral_priors
from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth
from bayesrc.earth.local_rays import first_arrival
from bayesrc.errors import InputError
from bayesrc.forward.spectral_estimate import FREQUENCIES_HZ, HALF_BAND
from bayesrc.forward.spectral_path import direct_wave_scale
from bayesrc.observations.channels import EXCLUDED, NO_COORDINATES, is_named, note_buried, nothing_usable, too_far
from bayesrc.observations.crusts import site_rock, source_rock
from bayesrc.observations.event import hypocentre
from bayesrc.observations.inputs import Inputs, Reading, as_table
from bayesrc.observations.paths import regional_paths, teleseismic_paths
from bayesrc.observations.readings import code_of
from bayesrc.observations.records import Channel, Sensor
from bayesrc.observations.responses import Unusable
from bayesrc.observations.rotation import is_vertical
from bayesrc.observations.spectral_windows import measure_spectrum
from bayesrc.observations.spectrum_table import read_spectrum_table
from bayesrc.observations.windows import TraceAccount
from bayesrc.source.scaling import moment_magnitude

CLEAR_SNR = 2.5
LEAST_BANDS = 3
UNITS = {"amplitude": "m s", "noise": "m s", "distance": "degrees", "azimuth": "degrees", "length": "s"}
UNITS |= {"top": "Hz", "resolution": "Hz", "elevation": "km"}
FIRST_GUESSES = (3.0, 5.0, 1.0, 7.0, -1.0)
"""Of a magnitude that is not given, until one gives usable windows."""
MOST_TRIES = 5


def read_spectra(inputs: Inputs) -> Reading:
    config, table, accounts = _spectra(inputs)
    assert config.spectra is not None
    middle_km, height_km = float(np.median(table["distance"])) * KM_A_DEGREE, np.median(table["elevation"])
    ray = first_arrival(config.spectra.main_wave, middle_km, inputs.origin.depth_km, inputs.crust, height_km)
    guesses = inputs.origin.magnitude, _plateau_magnitude(table, inputs, config)
    return Reading(with_spectral_priors(config, guesses, float(ray.time_s)), table, accounts)


def with_rough_magnitude(inputs: Inputs) -> Inputs:
    """For an event that has none. The windows follow from the magnitude, so it is measured until the two agree."""

    def with_magnitude(magnitude: float) -> Inputs:
        config = inputs.config.changed("event", magnitude=magnitude)
        return replace(inputs, config=config, origin=hypocentre(config))

    guesses, tried, refusals = list(FIRST_GUESSES), dict[float, float](), []
    while guesses and len(tried) < MOST_TRIES:
        trial = replace(with_magnitude(guess := guesses.pop(0)), ledger=deepcopy(inputs.ledger))
        try:
            config, table, _ = _spectra(trial)
        except InputError as error:
            refusals.append(error)
            continue
        tried[guess] = found = float(np.clip(round(_plateau_magnitude(table, trial, config), 1), -2, 9.9))
        guesses = [found] * (found not in tried and abs(found - guess) > 0.15)
    if not tried:
        raise refusals[0]
    magnitude = min(tried, key=lambda guess: abs(tried[guess] - guess))
    inputs.ledger.note(f"[event] has no magnitude. The windows are those for {magnitude:g}, by trials on the spectra.")
    return with_magnitude(magnitude)


def _spectra(inputs: Inputs) -> Reading:
    assert inputs.config.spectra is not None
    config, rows, accounts = _from_table(inputs) if inputs.config.spectra.file else _from_records(inputs)
    if not rows:
        raise nothing_usable(accounts, config, inputs.ledger)
    config = config.changed("spectra", phases=tuple(sorted({row["phase"] for row in rows})))
    table = as_table(rows, UNITS, "frequency").assign_coords(frequency=FREQUENCIES_HZ)
    return Reading(config, table.isel(frequency=np.isfinite(table["amplitude"].to_numpy()).any(0)), accounts)


def clear_bands(amplitude: Array, noise: Array) -> Array:
    """Of one spectrum: the longest run of bands that stand clear of the noise. Bands with no value do not end it."""
    measured = np.isfinite(amplitude)
    clear = measured & (amplitude > CLEAR_SNR * noise)
    runs = np.cumsum(measured & ~clear)
    return clear & (runs == np.bincount(runs, clear).argmax())


def settled(config: Config, distances_deg: list[float], phases: set[str] | None = None) -> Config:
    """With the regime and the phases chosen."""
    settings, distances = config.spectra, np.array(distances_deg)
    assert settings is not None
    far, near = ((distances >= 25) & (distances <= 97)).sum(), (distances * KM_A_DEGREE <= 2500).sum()
    regime = settings.regime or ("teleseismic" if far > near else "regional")
    usual = phases or {"P" if regime == "teleseismic" else "S"}
    return config.changed("spectra", regime=regime, phases=tuple(sorted(set(settings.phases or usual))))


def _from_records(inputs: Inputs) -> tuple[Config, list[dict[str, Any]], list[TraceAccount]]:
    origin, sensors, ledger = inputs.origin, inputs.sensors, inputs.ledger
    places = [sensor.position for sensor in sensors if sensor.position]
    config = settled(inputs.config, [float(distance_azimuth(origin.latitude, origin.longitude, *p)[0]) for p in places])
    settings = config.spectra
    assert settings is not None and settings.phases is not None
    if settings.regime == "regional":
        paths = regional_paths(sensors, origin, inputs.picks, inputs.crust, ledger)
        note_buried(sensors, ledger)
    else:
        paths = {wave[0]: teleseismic_paths(wave, sensors, origin, inputs.picks, ledger) for wave in ("P", "SH")}
    rows: dict[str, dict[str, Any]] = {}
    used: dict[str, list[Channel]] = {}
    reasons: dict[str, str] = {}
    for phase in settings.phases:
        for sensor in sensors:
            name, path = _name(sensor, phase), paths[phase[0]].get(sensor.stem)
            try:
                if not (channels := _channels(phase, sensor)):
                    continue
                if is_named([sensor.station, sensor.site, *(c.id for c in channels)], config.data.exclude):
                    raise Unusable(EXCLUDED)
                if path is None:
                    raise Unusable(NO_COORDINATES)
                _check_distance(path.distance_deg, inputs, config)
                first = paths["P"][sensor.stem]
                # Teleseismic S arrives in the P waves' coda, which is its noise.
                quiet_s = first.arrival_s - 2 * first.doubt_s - 0.2 if settings.regime == "regional" else np.inf
                row, used[name] = measure_spectrum(phase, channels, path, quiet_s, origin, config)
                row |= {"id": name, "site": sensor.site, "phase": phase, "elevation": sensor.elevation_km}
                rows[name] = _checked(row | {"distance": path.distance_deg, "azimuth": path.azimuth_deg}, inputs)
            except Unusable as reason:
                reasons[name] = str(reason)
    reasons |= _second_sensors(list(rows.values()))

    accounts = []
    for sensor in sensors:
        path = paths["P"].get(sensor.stem)
        place = (round(path.distance_deg, 3), round(path.azimuth_deg, 2)) if path else (None, None)
        for channel in sensor.channels:
            wanted = [phase for phase in settings.phases if is_vertical(channel) == (phase == "P")]
            if not wanted and inputs.windows:
                continue
            name = _name(sensor, phase := (wanted or settings.phases)[0])
            taken = name not in reasons and any(channel is other for other in used.get(name, ()))
            why = "passed every check" if taken else reasons.get(name, f"not needed for {name}")
            accounts.append(TraceAccount(channel.id, phase, taken, why, name, place[0], place[1], "spectra"))
    return config, [row for name, row in rows.items() if name not in reasons], accounts


def _name(sensor: Sensor, phase: str) -> str:
    return f"{sensor.stem} {phase}"


def _channels(phase: str, sensor: Sensor) -> list[Channel]:
    return [channel for channel in sensor.channels if is_vertical(channel) == (phase == "P")]


def _check_distance(distance: float, inputs: Inputs, config: Config) -> None:
    assert config.spectra is not None
    if config.spectra.regime == "regional":
        if fault := too_far(distance * KM_A_DEGREE, config.spectra.max_distance_km, "[spectra] max_distance_km"):
            raise Unusable(fault)
    elif not (nearest := nearest_deg(inputs.origin.depth_km)) <= round(distance, 2) <= 90:
        raise Unusable(
            f"distance: {distance:.1f} degrees is outside {nearest:g} to 90, the teleseismic [spectra] regime"
        )


def _checked(row: dict[str, Any], inputs: Inputs) -> dict[str, Any]:
    """Less the bands that a waveform of the same station and wave already counts. Raises Unusable."""
    twins = [w for w in inputs.windows if w.site == row["site"] and w.phase[0] == row["phase"][0]]
    above = max((w.band.stop_hz + row["resolution"] for w in twins), default=0) <= FREQUENCIES_HZ / HALF_BAND
    row |= {name: np.where(above, row[name], np.nan) for name in ("amplitude", "noise")}
    if twins and np.isfinite(row["amplitude"]).sum() < LEAST_BANDS:
        raise Unusable("its band is already counted in the waveforms")
    if (count := clear_bands(row["amplitude"], row["noise"]).sum()) < LEAST_BANDS:
        raise Unusable(f"noise: only {count} bands of its spectrum stand {CLEAR_SNR:g} times above it")
    return row


def _second_sensors(rows: list[dict[str, Any]]) -> dict[str, str]:
    best: dict[tuple[str, str], str] = {}
    ordered = sorted(rows, key=lambda row: -clear_bands(row["amplitude"], row["noise"]).sum())
    return {
        row["id"]: f"another sensor at this site, {first}, is at least as clear"
        for row in ordered
        if (first := best.setdefault((row["site"], row["phase"]), row["id"])) != row["id"]
    }


def _from_table(inputs: Inputs) -> tuple[Config, list[dict[str, Any]], list[TraceAccount]]:
    assert inputs.config.spectra is not None
    found = read_spectrum_table(path := Path(str(inputs.config.spectra.file)), inputs)
    config = settled(inputs.config, [row["distance"] for row in found], {row["phase"] for row in found})
    assert config.spectra is not None and config.spectra.phases is not None
    if {"S", "SH"} <= set(config.spectra.phases):
        raise InputError(path, "it holds both S and SH", "Choose one of them in [spectra] phases.")
    rows: list[dict[str, Any]] = []
    accounts: list[TraceAccount] = []
    for row in found:
        site, phase, reason = row["site"], row["phase"], row.pop("fault")
        try:
            if is_named([site, code_of(site)], config.data.exclude) or phase not in config.spectra.phases:
                raise Unusable(EXCLUDED)
            if not reason:
                _check_distance(row["distance"], inputs, config)
                rows.append(_checked(row, inputs))
        except Unusable as fault:
            reason = str(fault)
        place = (None, None) if np.isnan(row["distance"]) else (row["distance"], row["azimuth"])
        why = reason or "passed every check"
        accounts.append(TraceAccount(site, phase, not reason, why, row["id"], place[0], place[1], "spectra"))
    return config, rows, accounts


def _plateau_magnitude(table: xr.Dataset, inputs: Inputs, config: Config) -> float:
    """A rough Mw from the largest clear amplitudes, to check the event's magnitude by."""
    assert config.spectra is not None
    source = source_rock(inputs.crust, inputs.origin.depth_km, config.spectra.regime == "regional")
    site = site_rock(config, inputs.crust, table["elevation"])
    moments = []
    for amplitude, noise, phase, distance, elevation in zip(
        *(table[name].to_numpy() for name in ("amplitude", "noise", "phase", "distance", "elevation")), strict=True
    ):
        path_km = np.hypot(distance * KM_A_DEGREE, inputs.origin.depth_km + elevation) + 0.1
        # Teleseismic rays spread about twice as fast as a sphere would.
        path_km *= 2 if config.spectra.regime == "teleseismic" else 1
        moments.append(amplitude[clear_bands(amplitude, noise)].max() / direct_wave_scale(phase, path_km, source, site))
    return float(moment_magnitude(np.median(moments)))

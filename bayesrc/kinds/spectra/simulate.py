"""Simulated local and regional records: the direct waves on three components, with site terms, coda and noise."""

from functools import partial

import numpy as np
import obspy
from scipy import fft

from bayesrc.arrays import Array
from bayesrc.earth.local_rays import first_arrival
from bayesrc.forward.local_waves import direct_wave
from bayesrc.forward.spectral_path import FREE_SURFACE, direct_wave_scale
from bayesrc.io.crusts import site_rock
from bayesrc.kinds.scenario import Scenario
from bayesrc.kinds.spectra.config import SpectraConfig
from bayesrc.kinds.spectra.model import regional_t_star_s
from bayesrc.source.radiation import RMS_RADIATION
from bayesrc.source.scaling import moment_nm, usual_corner_hz, usual_duration_s
from bayesrc.source.spectrum import causal_pulse, minimum_phase
from bayesrc.source.tensor import unit_tensors

RESONANCES = 0.2
"""The size of each site's peaks and troughs, in log amplitude."""
DIRECTIVITY = 0.15
"""The scatter of the corner between stations, in its logarithm."""


def regional_records(scenario: Scenario, rng: np.random.Generator) -> obspy.Stream:
    """Displacement in metres on Z, N and E, with the P and S times as SAC's `a` and `t0`."""
    source, (distance_km, azimuth) = scenario.source, scenario.places
    arrival = partial(first_arrival, distance_km=distance_km, depth_km=source.depth, crust=scenario.crust)
    times = {wave: arrival(wave, elevation_km=scenario.elevation_km).time_s for wave in "PS"}
    window_s = 6 * usual_duration_s(scenario.origin.magnitude) + 3 + 0.1 * np.hypot(distance_km.max(), source.depth)
    step_s, lead_s = 0.01 / np.ceil(usual_corner_hz(source.mw) / 5), float(np.ceil(4 * window_s))
    count = 2 * fft.next_fast_len(int((lead_s + times["S"].max() + 3 * window_s) / step_s / 2), real=True)
    frequency = np.maximum(fft.rfftfreq(count, step_s), 1e-6)
    motion = fft.irfft(_spectra(scenario, frequency, times, lead_s, rng), count) / step_s

    peak_m_s = np.median(np.abs(np.diff(motion)).max((1, 2))) / step_s
    velocity = source.noise * peak_m_s * rng.lognormal(0, 0.4, (len(motion), 1, 1)) * rng.normal(size=motion.shape)
    motion += fft.irfft(fft.rfft(velocity) / (2j * np.pi * frequency + 1 / window_s), count)
    stream = obspy.Stream()
    for k, (station, (up, radial, transverse)) in enumerate(zip(scenario.stations, motion, strict=True)):
        cos, sin = np.cos(np.radians(azimuth[k])), np.sin(np.radians(azimuth[k]))
        picks = {key: float(lead_s + times[wave][k]) for key, wave in (("a", "P"), ("t0", "S"))}
        for letter, data in zip(
            "ZNE", (up, cos * radial - sin * transverse, sin * radial + cos * transverse), strict=True
        ):
            stream.append(scenario.trace(data, station, f"HX{letter}", -lead_s, step_s))
            stream[-1].stats.sac.update(picks)
    return stream


def _spectra(
    scenario: Scenario, frequency: Array, times: dict[str, Array], lead_s: float, rng: np.random.Generator
) -> Array:
    """(station, component, frequency)"""
    source, truth, settings = scenario.source, scenario.truth, SpectraConfig.of(scenario.config)
    (distance_km, azimuth), count = scenario.places, len(scenario.stations)
    site = site_rock(scenario.config.receiver_crust, scenario.crust, scenario.elevation_km)
    tensor = unit_tensors(truth)[0]
    t_star = regional_t_star_s(truth, settings, times[settings.main_wave], frequency)[0]
    t_star = t_star * rng.lognormal(0, source.t_star_scatter, (count, 1))
    # A whole network stands on rock that is softer or harder than was assumed.
    gain = source.gain_scatter * (rng.normal(size=(count, 1)) + rng.normal() / 2)
    bumps = np.exp(-(((np.log10(frequency) - np.arange(-1, 3, 0.15)[:, None]) / 0.15) ** 2))
    gain = gain + RESONANCES * rng.normal(size=(count, len(bumps))) @ bumps
    own = truth | {"corner_frequency": truth["corner_frequency"] * rng.lognormal(0, DIRECTIVITY, (count, 1))}
    lags = np.arange(2 * len(frequency) - 2) / (2 * frequency[-1])
    total = np.zeros((count, 3, len(frequency)), complex)
    for wave in ("P", "SV", "SH"):
        other = wave == "P" and settings.both_waves
        loss = np.pi * frequency * t_star * (truth["attenuation_ratio"] if other else 1)
        pulse = causal_pulse(settings.shape, frequency, own, other) * minimum_phase(gain - np.minimum(loss, 30))
        pulse *= moment_nm(source.mw) * np.exp(-2j * np.pi * frequency * (lead_s + times[wave[0]][:, None]))
        weights, path = direct_wave(
            wave, distance_km, azimuth, source.depth, scenario.crust, site, scenario.elevation_km
        )
        path_km = np.hypot(distance_km, source.depth + scenario.elevation_km) + 0.01
        scale = direct_wave_scale(wave, path_km, scenario.crust.rock_at(source.depth), site)
        envelope = np.exp(-lags / (0.3 + 0.1 * times[wave[0]][:, None, None])) * -np.expm1(-lags / 0.1)
        echoes = fft.rfft(
            rng.normal(size=(count, 3, len(lags))) * envelope / np.linalg.norm(envelope, axis=-1, keepdims=True)
        )
        scattered = source.coda * FREE_SURFACE * RMS_RADIATION[wave] * scale[:, None, None] * echoes
        total += (((weights @ tensor)[:, None] * path)[..., None] + scattered) * pulse[:, None]
    return total

"""Simulated teleseismic records: vertical P and transverse SH, with realistic errors."""

from collections.abc import Callable
from functools import partial

import numpy as np
import obspy

from bayesrc.arrays import Array
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.rays import DIRECT, trace_ray
from bayesrc.earth.structure import soft_layers
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.forward.body_waves import seismograms
from bayesrc.forward.imperfections import ground_noise, with_coda
from bayesrc.forward.subfaults import fault_seismograms
from bayesrc.observations.teleseismic import LETTER
from bayesrc.source.finite_fault import FiniteFault
from bayesrc.source.scaling import moment_nm
from bayesrc.source.spectrum import causal_pulse
from bayesrc.source.time_function import Pulses
from bayesrc.workflows.scene import Scene

STEP_S = 0.25
IMPULSE = dict.fromkeys(("rise_time", "fall_time"), np.zeros(1))


def teleseismic_records(scene: Scene, rng: np.random.Generator) -> obspy.Stream:
    """Displacement in metres or, with [data] instrument, that seismograph's trace at a magnification of one."""
    source, truth = scene.source, scene.truth
    duration = float(Pulses.of(truth).duration_s[0])
    lead_s, stream = 300 + 4 * duration, obspy.Stream()
    samples = int((lead_s + 200 + 5 * duration + source.depth / 2) / STEP_S)
    waves = _source_waves(scene, duration, rng)
    for phase, letter in LETTER.items():
        if not (chosen := [station for station in scene.stations if phase in station.phases]):
            continue
        clean = partial(
            waves(phase),
            crust=scene.crust,
            instrument=scene.config.data.instrument,
            start_s=-lead_s,
            step_s=STEP_S,
            samples=samples,
        )
        distance, azimuth = np.array([(station.distance_deg, station.azimuth_deg) for station in chosen]).T
        t_star = source.parameters.get(f"t_star_{phase.lower()}", T_STAR_S[phase])
        t_stars = t_star * rng.lognormal(0, source.t_star_scatter, len(chosen))
        if source.vary_receivers:
            sites = [(slice(k, k + 1), CrustPrior(scene.receiver_crust).draw(rng)) for k in range(len(chosen))]
        else:
            sites = [(slice(None), scene.receiver_crust)]
        traces = np.concatenate(
            [clean(distance[k], azimuth[k], t_star_s=t_stars[k], receiver_crust=site) for k, site in sites]
        )
        noise = source.noise * np.median(np.abs(traces).max(1)) * rng.lognormal(0, 0.4, (len(chosen), 1))
        traces = with_coda(traces, STEP_S, source.coda, rng) + noise * ground_noise(traces.shape, STEP_S, rng)
        traces *= rng.lognormal(0, source.gain_scatter, (len(chosen), 1))
        scatter = source.shift_s * (1 if phase == "P" else 2.5)
        late = rng.normal(0, scatter) + rng.normal(0, scatter, len(chosen))
        arrivals = trace_ray(DIRECT[phase], distance, source.depth).time_s + late
        for station, data, arrival in zip(chosen, traces, arrivals.tolist(), strict=True):
            stream.append(scene.trace(data, station, f"MX{letter}", arrival - lead_s, STEP_S))
            stream[-1].stats.arrival = scene.origin.time + arrival
    return stream


def _source_waves(scene: Scene, duration_s: float, rng: np.random.Generator) -> Callable[[str], Callable[..., Array]]:
    """For each phase, what computes its clean traces."""
    source, crust = scene.source, scene.crust
    if source.rupture == "rough":
        top_km = crust.water_km + sum(layer.thickness_km for layer in crust.solid[: soft_layers(crust)])
        angles = source.strike, source.dip, source.rake
        fault = FiniteFault.random(angles, source.depth, source.mw, duration_s, top_km, rng)
        return lambda phase: partial(fault_seismograms, phase, fault=fault, moment_nm=float(moment_nm(source.mw)))

    def of_a_point(phase: str) -> Callable[..., Array]:
        shaping = _spectral_pulse(scene, phase)
        return partial(seismograms, phase, source=scene.truth | (IMPULSE if shaping else {}), shaping=shaping)

    return of_a_point


def _spectral_pulse(scene: Scene, phase: str) -> Callable[[Array], Array] | None:
    """For spectra alone, the pulse that has their shape stands in for the time function."""
    spectra = scene.config.spectra
    if spectra is None or "waveforms" in scene.config.kinds:
        return None
    return lambda omega: causal_pulse(
        spectra.shape, omega / (2 * np.pi), scene.truth, phase == "P" and spectra.both_waves
    )

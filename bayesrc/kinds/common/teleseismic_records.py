"""Simulated teleseismic records: vertical P and transverse SH, with realistic errors."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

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
from bayesrc.io.seismograms.windows import LETTER
from bayesrc.kinds.scenario import Scenario
from bayesrc.source.finite_fault import FiniteFault
from bayesrc.source.scaling import moment_nm
from bayesrc.source.time_function import Pulses

STEP_S = 0.25
IMPULSE = dict.fromkeys(("rise_time", "fall_time"), np.zeros(1))


Pulse: TypeAlias = Callable[[str, Array], Array]
"""From a phase and angular frequencies to a spectrum that stands in for the time function."""


def teleseismic_records(scenario: Scenario, rng: np.random.Generator, pulse: Pulse | None = None) -> obspy.Stream:
    """Displacement in metres or, with [data] instrument, that seismograph's trace at a magnification of one."""
    source, truth = scenario.source, scenario.truth
    duration = float(Pulses.of(truth).duration_s[0])
    lead_s, stream = 300 + 4 * duration, obspy.Stream()
    samples = int((lead_s + 200 + 5 * duration + source.depth / 2) / STEP_S)
    waves = _source_waves(scenario, duration, pulse, rng)
    for phase, letter in LETTER.items():
        if not (chosen := [station for station in scenario.stations if phase in station.phases]):
            continue
        clean = partial(waves, phase, crust=scenario.crust, instrument=scenario.config.data.instrument)
        clean = partial(clean, start_s=-lead_s, step_s=STEP_S, samples=samples)
        distance, azimuth = np.array([(station.distance_deg, station.azimuth_deg) for station in chosen]).T
        t_star = source.parameters.get(f"t_star_{phase.lower()}", T_STAR_S[phase])
        t_stars = t_star * rng.lognormal(0, source.t_star_scatter, len(chosen))
        if source.vary_receivers:
            sites = [(slice(k, k + 1), CrustPrior(scenario.receiver_crust).draw(rng)) for k in range(len(chosen))]
        else:
            sites = [(slice(None), scenario.receiver_crust)]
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
            stream.append(scenario.trace(data, station, f"MX{letter}", arrival - lead_s, STEP_S))
            stream[-1].stats.arrival = scenario.origin.time + arrival
    return stream


def _source_waves(
    scenario: Scenario, duration_s: float, pulse: Pulse | None, rng: np.random.Generator
) -> Callable[..., Array]:
    """What computes the clean traces of a phase."""
    source, crust = scenario.source, scenario.crust
    if source.rupture == "rough":
        top_km = crust.water_km + sum(layer.thickness_km for layer in crust.solid[: soft_layers(crust)])
        angles = source.strike, source.dip, source.rake
        fault = FiniteFault.random(angles, source.depth, source.mw, duration_s, top_km, rng)
        return partial(fault_seismograms, fault=fault, moment_nm=float(moment_nm(source.mw)))

    if pulse is None:
        return partial(seismograms, source=scenario.truth)
    impulse = partial(seismograms, source=scenario.truth | IMPULSE)
    return lambda phase, *place, **options: impulse(phase, *place, shaping=partial(pulse, phase), **options)

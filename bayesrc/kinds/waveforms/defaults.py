"""Bands, windows and priors that follow from the event's rough magnitude and depth."""

import numpy as np

from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec, prior_name
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.crust import Crust
from bayesrc.earth.rays import depth_phase_delay_s, nearest_deg
from bayesrc.errors import InputError
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.common.priors import (
    below_the_surface,
    depth_range,
    magnitude_prior,
    t_star_prior,
    with_long_budget,
    with_priors,
)
from bayesrc.kinds.waveforms.config import WaveformsConfig
from bayesrc.kinds.waveforms.rupture_defaults import centroid_depth_km, rough_priors, with_chosen_time_function
from bayesrc.limits import CLEAN_DEG
from bayesrc.source.scaling import usual_duration_s

LOWEST_HZ = 0.004
"""At longer periods the near field and further multiples outgrow the rays."""
SMOOTH_HZ = 0.125
"""A poor fit lowers P's upper corner by an octave at most, and not below this: depth would merge with duration."""
SOONEST_PP_S, FARTHEST_DEG = 60.0, 95.0
"""A longer rupture runs into PP at the near stations, so the far ones are worth their error from the core's shadow."""
LONGEST_DURATIONS = 4.0
"""In usual ones. What the records show beyond this is reverberation, or another earthquake."""
COMMON_SHIFT_S = {"P": 4.0, "SH": 7.0}
SHORT_PERIOD_HZ = {"P": (0.1, 1.0), "SH": (0.05, 0.4)}
USUAL_SAMPLES = 96
"""A long default window lowers the band to stay near this many independent samples."""
SAMPLE_LIMITS = (5, 600)
LATEST_S_WAVE_S = 1500.0


def with_defaults(config: Config, origin: Hypocentre, crust: Crust, measured_s: float | None = None) -> Config:
    """The config with every prior, band and window of its waveforms filled in.

    `measured_s` is the duration that the records show. It counts where it is longer than the magnitude's.
    """
    depth_km, magnitude, usual_s = origin.depth_km, origin.magnitude, usual_duration_s(origin.magnitude)
    duration = float(np.clip(measured_s or 0, usual_s, LONGEST_DURATIONS * usual_s))
    config = with_chosen_time_function(config, magnitude, duration)
    config = _with_waveform_priors(config, depth_km, magnitude, duration, crust)
    config = config if config.source.is_one_triangle else with_long_budget(config)
    given = WaveformsConfig.of(config)
    deepest = config.priors["depth"].support[1]
    distances = nearest_deg(depth_km), FARTHEST_DEG if duration > SOONEST_PP_S else CLEAN_DEG[1]
    filled: dict[str, object] = {
        "phases": tuple(dict.fromkeys(given.phases)),
        "distance_deg": given.distance_deg or distances,
    }
    for phase in given.phases:
        band_key, window_key = f"{phase.lower()}_band_hz", f"{phase.lower()}_window_s"
        water_s = 2 * crust.water_km / crust.layers[0].vp_km_s if phase == "P" else 0
        echoes_s = depth_phase_delay_s(phase, deepest) + water_s + 2
        signal_s = echoes_s + max(2 * usual_s, 1.3 * duration)
        band = getattr(given, band_key) or _band_hz(phase, magnitude, duration, signal_s)
        if config.data.instrument == "wwssn-sp":
            band = getattr(given, band_key) or SHORT_PERIOD_HZ[phase]
        lead_s = max(3 / band[1], 2.5 * COMMON_SHIFT_S[phase])
        # In a band that the user has set, a long rupture lengthens the window only as far as the limit allows.
        signal_s = min(signal_s, max(echoes_s + 2 * usual_s, (SAMPLE_LIMITS[1] - 10) / (2 * band[1]) - lead_s))
        window = getattr(given, window_key) or (-round(lead_s, 1), round(signal_s + 2.5 / band[1], 1))
        samples = (window[1] - window[0]) * 2 * band[1]
        if not SAMPLE_LIMITS[0] <= samples <= SAMPLE_LIMITS[1]:
            remedy = f"Change {window_key} or {band_key} to give {SAMPLE_LIMITS[0]} to {SAMPLE_LIMITS[1]}."
            cause = f"[waveforms] the {phase} window holds {samples:.0f} independent samples in its band"
            raise InputError(config.origin, cause, remedy)
        filled |= {band_key: band, window_key: window}
    return config.with_tables(waveforms=given.model_copy(update=filled))


def _with_waveform_priors(config: Config, depth_km: float, magnitude: float, duration_s: float, crust: Crust) -> Config:
    floor = crust.water_km
    usual_s = usual_duration_s(magnitude)
    longest_s = round(max(1.5 * usual_s, 1.15 * duration_s) + 2, 1)
    usual = dict.fromkeys(("rise_time", "top_time", "fall_time", "delay"), PriorSpec(low=0, high=longest_s)) | {
        "duration": PriorSpec(low=0, high=2 * longest_s),
        "depth_offset": PriorSpec(mean=0, sd=round(2 + usual_s / 2, 1)),
        "rupture_velocity": PriorSpec(low=0, high=round(0.9 * crust.rock_at(max(depth_km, floor)).vs_km_s, 2)),
    }
    priors = {name: usual[name] for name in map(prior_name, config.source.history) if name in usual}
    priors |= {"depth": depth_range(depth_km, floor), "mw": magnitude_prior(magnitude)}
    for phase in T_STAR_S:
        # A long rupture may start slowly, long before the triangle that holds most of its moment.
        shift = round(max(COMMON_SHIFT_S[phase], 0 if config.source.is_rough else 0.15 * duration_s), 1)
        priors[f"t_star_{phase.lower()}"] = t_star_prior(phase)
        priors[f"shift_{phase.lower()}"] = PriorSpec(mean=0, sd=shift)
        priors[f"log_gain_{phase.lower()}"] = PriorSpec(mean=0, sd=0.1)
    if config.source.is_rough:
        mean_km, sd_km = centroid_depth_km(depth_km, magnitude)
        near = {"mean": float(np.clip(mean_km, *priors["depth"].support)), "sd": sd_km}
        priors |= {"depth": priors["depth"].model_copy(update=near)} | rough_priors(config, depth_km, magnitude, crust)
    return below_the_surface(with_priors(config, **priors), crust)


def _band_hz(phase: str, magnitude: float, duration_s: float, signal_s: float) -> tuple[float, float]:
    """Scattering rules above a quarter hertz, and the rupture's detail above three cycles in its duration.

    A small event has little signal at long periods, so its band moves up.
    """
    small = 10 ** (0.2 * np.clip(6 - magnitude, 0, 1))
    high = min(0.25 * small, 3 / usual_duration_s(magnitude), 5 / duration_s) / (1 if phase == "P" else 2)
    high = min(high, (USUAL_SAMPLES - 11) / (2 * signal_s))
    low = min(0.015 * small**2, max(0.3 / duration_s, LOWEST_HZ), high / 5)
    return float(f"{max(low, 0.001):.2g}"), float(f"{max(high, 0.004):.3g}")


def record_span_s(config: Config, origin: Hypocentre, crust: Crust) -> tuple[float, float]:
    """The times that any window, its noise and its tapers can reach, however long the rupture proves to be."""
    settings = WaveformsConfig.of(with_defaults(config, origin, crust, np.inf))
    before, after = 0.0, 0.0
    for phase in settings.phases:
        band, window = settings.band_hz(phase), settings.window_s(phase)
        period_s = 1 / min(band[1], SMOOTH_HZ / 2)  # the band may yet be lowered, which lengthens the window too
        before = max(before, max(200, 32 * period_s) + 1 / band[0] - window[0] + 1.5 * period_s)
        after = max(after, window[1] + 8 * period_s)
    return 250 - before, LATEST_S_WAVE_S + after

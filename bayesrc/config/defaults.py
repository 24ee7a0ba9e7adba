"""Bands, windows and priors that follow from the event's rough magnitude and depth."""

import numpy as np

from bayesrc.config.kinds import WaveformsConfig
from bayesrc.config.priors import PriorSpec, prior_name
from bayesrc.config.rupture_defaults import centroid_depth_km, rough_priors, with_time_function
from bayesrc.config.schema import Config
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.crust import HIGHEST_KM, Crust
from bayesrc.earth.rays import depth_phase_delay_s, trace_ray
from bayesrc.earth.stack import MAX_DEPTH_KM
from bayesrc.errors import InputError
from bayesrc.limits import MOST_DRAWS
from bayesrc.source.scaling import usual_corner_hz, usual_duration_s

LONG_BUDGET = 10_000
DEPTH_MARGIN_KM = 40.0
LOWEST_HZ = 0.004
"""At longer periods the near field and further multiples outgrow the rays."""
SMOOTH_HZ = 0.125
"""A poor fit lowers P's upper corner by an octave at most, and not below this: depth would merge with duration."""
SOONEST_PP_S = 60.0
"""A longer rupture runs into PP at the near stations, so the far ones are worth their error from the core's shadow."""
LONGEST_DURATIONS = 4.0
"""In usual ones. What the records show beyond this is reverberation, or another earthquake."""
COMMON_SHIFT_S = {"P": 4.0, "SH": 7.0}
SHORT_PERIOD_HZ = {"P": (0.1, 1.0), "SH": (0.05, 0.4)}
USUAL_SAMPLES = 96
"""A long default window lowers the band to stay near this many independent samples."""
SAMPLE_LIMITS = (5, 600)
USUAL_KAPPA_S = 0.025
USUAL_Q = 300.0
CORNER_LOG_SD = 1.0
"""A factor of 20 in stress drop: about twice the scatter of real earthquakes, in the logarithm."""


def with_defaults(
    config: Config, depth_km: float, magnitude: float, crust: Crust, measured_s: float | None = None
) -> Config:
    """The config with every prior, band and window of its waveforms filled in.

    `measured_s` is the duration that the records show. It counts where it is longer than the magnitude's.
    """
    if "waveforms" not in config.kinds:
        return config
    usual_s = usual_duration_s(magnitude)
    duration = float(np.clip(measured_s or 0, usual_s, LONGEST_DURATIONS * usual_s))
    config = with_time_function(config, magnitude, duration)
    config = _with_waveform_priors(config, depth_km, magnitude, duration, crust)
    config = config if config.source.is_one_triangle else with_long_budget(config)
    given = config.waveforms or WaveformsConfig()
    assert config.priors.depth is not None
    deepest = config.priors.depth.support[1]
    filled: dict[str, object] = {
        "phases": tuple(dict.fromkeys(given.phases)),
        "distance_deg": given.distance_deg or (nearest_deg(depth_km), 95.0 if duration > SOONEST_PP_S else 90.0),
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
            raise InputError(
                config.origin,
                f"[waveforms] the {phase} window holds {samples:.0f} independent samples in its band",
                f"Change {window_key} or {band_key} to give {SAMPLE_LIMITS[0]} to {SAMPLE_LIMITS[1]}.",
            )
        filled |= {band_key: band, window_key: window}
    return config.model_copy(update={"waveforms": given.model_copy(update=filled)})


def with_long_budget(config: Config) -> Config:
    """For a curved posterior, unless the user has set the number of steps."""
    if "max_steps" in config.sampler.model_fields_set:
        return config
    allowed = MOST_DRAWS // (config.sampler.ensembles * config.sampler.walkers)
    return config.changed("sampler", max_steps=min(LONG_BUDGET, allowed))


def magnitude_prior(*guesses: float) -> PriorSpec:
    """Uniform, from a unit below the smallest guess to a unit above the largest."""
    return PriorSpec(low=round(max(min(guesses) - 1, -15), 2), high=round(min(max(guesses) + 1, 25), 2))


def with_priors(config: Config, **defaults: PriorSpec) -> Config:
    """These priors, wherever the config has none yet."""
    return config.changed("priors", **{name: getattr(config.priors, name) or p for name, p in defaults.items()})


def with_spectral_priors(config: Config, magnitudes: tuple[float, ...], travel_time_s: float) -> Config:
    """`magnitudes` are guesses at Mw, and `travel_time_s` is the median station's."""
    settings = config.spectra
    assert settings is not None
    low, high = (
        float(f"{x:.2g}") for x in (usual_corner_hz(max(magnitudes)) / 30, 30 * usual_corner_hz(min(magnitudes)))
    )
    spread = round(float(np.hypot(CORNER_LOG_SD, 0.6 * np.ptp(magnitudes))), 2)
    priors = {
        "mw": magnitude_prior(min(magnitudes) - 0.5, max(magnitudes) + 0.5),
        "corner_frequency": PriorSpec(median=float(f"{np.sqrt(low * high):.2g}"), log_sd=spread, low=low, high=high),
    }
    config = with_shape_priors(config)
    if settings.both_waves:
        priors["corner_ratio"] = PriorSpec(median=1.4, log_sd=0.35)
    if settings.regime == "teleseismic":
        phases = {"P" if phase == "P" else "SH" for phase in settings.phases or ()}
        return with_priors(config, **priors, **{f"t_star_{phase.lower()}": _t_star_prior(phase) for phase in phases})
    if settings.both_waves:
        priors["attenuation_ratio"] = PriorSpec(median=0.7, log_sd=0.5)
    if settings.attenuation == "t_star":
        priors["t_star"] = PriorSpec(median=round(USUAL_KAPPA_S + travel_time_s / (2 * USUAL_Q), 3), log_sd=0.7)
    else:
        priors["kappa"] = PriorSpec(median=USUAL_KAPPA_S, log_sd=0.7)
        priors |= {"q0": PriorSpec(median=USUAL_Q, log_sd=1), "q_exponent": PriorSpec(low=0, high=0.8)}
    return with_priors(config, **priors)


def with_shape_priors(config: Config) -> Config:
    shape = config.spectra and config.spectra.shape
    priors = {"falloff": PriorSpec(low=1.2, high=5) if shape == "free" else PriorSpec(value=2)}
    return with_priors(
        config, **priors | ({"corner_spread": PriorSpec(low=2, high=50)} if shape == "two-corner" else {})
    )


def ground_km(config: Config, depth_km: float, crust: Crust, highest_km: float) -> float:
    """The least depth of a source: the sea floor; or on land the highest station, or a km above an event over that."""
    if crust.water_km or not config.may_be_above_sea_level:
        return crust.water_km
    top = min(-highest_km, 0.0)
    return round(max(top if depth_km >= top else depth_km - 1, -HIGHEST_KM), 3) + 0.0


def depth_range(depth_km: float, ground_km: float) -> PriorSpec:
    centre = min(max(depth_km, ground_km), MAX_DEPTH_KM)
    return PriorSpec(low=max(ground_km, centre - DEPTH_MARGIN_KM), high=min(MAX_DEPTH_KM, centre + DEPTH_MARGIN_KM))


def with_depth_prior(config: Config, depth_km: float, ground_km: float) -> Config:
    """For readings that depend on the depth but can hardly find it: a local network's usual error."""
    centre = min(max(depth_km, ground_km), MAX_DEPTH_KM)
    return with_priors(
        config, depth=PriorSpec(mean=centre, sd=round(2 + 0.1 * max(centre, 0), 1), low=ground_km, high=MAX_DEPTH_KM)
    )


def below_the_surface(config: Config, crust: Crust) -> Config:
    """With the depth's prior cut off at the sea floor, or at depth zero."""
    assert config.priors.depth is not None
    (low, high), floor = config.priors.depth.support, crust.water_km
    if high < floor or (high == floor and low < floor):
        if not floor:
            cause = "[priors] depth lies above sea level, where teleseismic and surface waves are not modelled"
            raise InputError(config.origin, cause, "For them, count the depth from the ground.")
        cause = f"[priors] depth lies in the water, which is {floor:g} km deep"
        raise InputError(config.origin, cause, "Depths count from the sea surface: give a deeper one.")
    return (
        config.changed("priors", depth=config.priors.depth.model_copy(update={"low": floor})) if low < floor else config
    )


def with_location_priors(config: Config, depth_km: float, reach_km: float, late_s: float, ground_km: float) -> Config:
    """`reach_km` is the farthest station's distance, and `late_s` the median pick's time."""
    side = float(np.ceil(max(50, 1.5 * reach_km)))
    wait_s = float(np.ceil(abs(late_s) + (side + depth_km + DEPTH_MARGIN_KM) / 4))
    square, depth = PriorSpec(low=-side, high=side), depth_range(depth_km, ground_km)
    speeds = {"log_speed": PriorSpec(mean=0, sd=0.04), "log_vp_vs": PriorSpec(mean=0, sd=0.025)}
    return with_priors(
        config, north=square, east=square, depth=depth, origin_shift=PriorSpec(low=-wait_s, high=wait_s), **speeds
    )


def _t_star_prior(phase: str) -> PriorSpec:
    return PriorSpec(median=T_STAR_S[phase], log_sd=0.25)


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
        priors[f"t_star_{phase.lower()}"] = _t_star_prior(phase)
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


def nearest_deg(depth_km: float) -> float:
    """The distance beyond which pP, too, turns below the transition zone."""
    distances = np.arange(30.0, 50.0)
    return float(distances[np.argmax(trace_ray("pP", distances, max(depth_km, 0)).surface_distance_deg >= 28.5)])

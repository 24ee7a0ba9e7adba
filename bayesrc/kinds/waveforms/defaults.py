"""Bands, windows and priors that follow from the event's rough magnitude and depth."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec, prior_name
from bayesrc.constants import CONSTANTS
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.crust import LOCAL, WORLD_AVERAGE, Crust
from bayesrc.earth.ranges import CLEAN_DEG, MAX_DEPTH_KM
from bayesrc.earth.rays import depth_phase_delay_s, nearest_deg
from bayesrc.errors import InputError
from bayesrc.forward.instruments import INSTRUMENTS, SHORT_PERIOD
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.common.priors import (
    below_the_surface,
    hypocentre_priors,
    t_star_prior,
    with_long_budget,
    with_priors,
)
from bayesrc.kinds.waveforms.config import RecordBands, WaveformsConfig
from bayesrc.kinds.waveforms.cover import cover_priors
from bayesrc.kinds.waveforms.records.timing import LONGEST_DURATIONS, ONSETS_S
from bayesrc.source.parameters import SHORT_T_STAR, SIDES
from bayesrc.source.scaling import usual_duration_s

LOWEST_HZ = 0.004
"""At longer periods the near field and further multiples outgrow the rays."""
SOONEST_PP_S, FARTHEST_DEG = 60.0, 95.0
"""A longer rupture runs into PP at the near stations, so the far ones are worth their error from the core's shadow."""
LEAD_S = {"P": 8.0, "SH": 20.0}
"""The least that a window starts before its arrival."""
FIRST_LOOK_HZ = {"P": 0.1, "SH": 0.05}
SHORT_PERIOD_HZ = {"P": (0.1, 1.0), "SH": (0.05, 0.4)}
SHORT_PERIOD_T_STAR = PriorSpec(median=0.8, log_sd=0.3)
"""The mantle's Q rises with frequency, so that t* near 1 Hz is from a half to all of the long periods'."""
NO_INSTRUMENT = "none"
INSTRUMENT_NAMES = {*INSTRUMENTS, NO_INSTRUMENT}
USUAL_SAMPLES = 96
"""A long default window lowers the band to stay near this many independent samples."""
SAMPLE_LIMITS = (5, 600)
LATEST_S_WAVE_S = 1500.0


def with_defaults(config: Config, origin: Hypocentre, crust: Crust, measured_s: float = 0.0) -> Config:
    """The config with every prior, band and window of its waveforms filled in.

    `measured_s` is the duration that the records show. It counts where it is longer than the magnitude's.
    """
    depth_km, magnitude, usual_s = origin.depth_km, origin.magnitude, usual_duration_s(origin.magnitude)
    duration = float(np.clip(measured_s, usual_s, LONGEST_DURATIONS * usual_s))
    if config.source.time_function == "auto":
        is_point = not config.source.is_one_triangle or config.data.has_seismographs
        is_point |= any(map(config.priors.of, SIDES))
        config = config.changed("source", time_function="triangle" if is_point else "rough")
    config = with_long_budget(_with_waveform_priors(config, origin, duration, crust))
    given = WaveformsConfig.of(config)
    spans = _Spans(config, magnitude, duration, crust, bool(np.isfinite(measured_s)))
    filled = spans.filled(given, config.data.instrument, given.phases)
    records = {}
    for name, own in given.records.items():
        if name in INSTRUMENT_NAMES:
            records[name] = RecordBands(**spans.filled(own, name, given.phases, filled))
        else:  # a window alone goes with whatever band the record has
            phases = [phase for phase in given.phases if getattr(own, f"{phase.lower()}_band_hz")]
            records[name] = own.model_copy(update=spans.filled(own, None, phases))
    distances = nearest_deg(depth_km), FARTHEST_DEG if duration > SOONEST_PP_S else CLEAN_DEG[1]
    others = {"phases": tuple(dict.fromkeys(given.phases)), "distance_deg": given.distance_deg or distances}
    config = config.with_tables(waveforms=given.model_copy(update=filled | others | {"records": records}))
    return with_priors(config, **{SHORT_T_STAR: SHORT_PERIOD_T_STAR}) if _is_mixed(config) else config


def for_first_look(config: Config, origin: Hypocentre) -> Config:
    """Waveforms alone, at the longer periods, and in windows that hold any depth's phases."""
    given, bands = WaveformsConfig.of(config), {}
    for phase in T_STAR_S:
        low, high = getattr(given, f"{phase.lower()}_band_hz") or _band_hz(
            phase, origin.magnitude, usual_duration_s(origin.magnitude), 1, CONSTANTS["highest_hz"]
        )
        bands[f"{phase.lower()}_band_hz"] = low, min(high, max(FIRST_LOOK_HZ[phase], 4 * low))
    table = WaveformsConfig(phases=given.phases, distance_deg=given.distance_deg, min_snr=given.min_snr, **bands)
    return config.with_tables(**dict.fromkeys(config.kinds) | {"waveforms": table})


def with_instruments(config: Config, instruments: Iterable[str | None]) -> Config:
    """With a table of bands, still to be filled in, for each instrument besides [data]'s own."""
    given = WaveformsConfig.of(config)
    others = sorted({name or NO_INSTRUMENT for name in instruments if name != config.data.instrument})
    records = given.records | {name: given.records.get(name, RecordBands()) for name in others}
    return config.with_tables(waveforms=given.model_copy(update={"records": records})) if others else config


def _is_mixed(config: Config) -> bool:
    """Whether short-period records are among others."""
    instruments = {config.data.instrument or NO_INSTRUMENT, *INSTRUMENT_NAMES & set(WaveformsConfig.of(config).records)}
    return SHORT_PERIOD in instruments and len(instruments) > 1


@dataclass(frozen=True)
class _Spans:
    """What bands and windows follow from."""

    config: Config
    magnitude: float
    duration_s: float
    crust: Crust
    is_checked: bool
    """False for the longest spans that any rupture could need, which are never inverted."""

    def filled(
        self,
        given: WaveformsConfig | RecordBands,
        instrument: str | None,
        phases: Sequence[str],
        others: Mapping[str, tuple[float, float]] | None = None,
    ) -> dict[str, tuple[float, float]]:
        """Short periods start where the `others`' band ends, so that no frequency is counted twice."""
        usual_s, crust, filled = usual_duration_s(self.magnitude), self.crust, dict[str, tuple[float, float]]()
        highest_hz = CONSTANTS["highest_hz_assumed" if crust.name in (WORLD_AVERAGE, LOCAL) else "highest_hz"]
        for phase in phases:
            band_key, window_key = f"{phase.lower()}_band_hz", f"{phase.lower()}_window_s"
            water_s = 2 * crust.water_km / crust.layers[0].vp_km_s if phase == "P" else 0
            echoes_s = depth_phase_delay_s(phase, self.config.priors.deepest_km) + water_s + 2
            signal_s = echoes_s + max(1.6 * usual_s, 0.85 * _longest_s(self.duration_s, usual_s))
            band = _band_hz(phase, self.magnitude, self.duration_s, signal_s, highest_hz)
            if instrument == SHORT_PERIOD:
                low, high = SHORT_PERIOD_HZ[phase]
                is_beside = others and self.config.data.instrument != SHORT_PERIOD
                band = (min(max(low, others[band_key][1]), high / 2) if others and is_beside else low), high
            band = getattr(given, band_key) or band
            lead_s = max(1.5 / band[1], LEAD_S[phase])
            # In a band that the user has set, a long rupture lengthens the window only as far as the limit allows.
            signal_s = min(signal_s, max(echoes_s + 2 * usual_s, (SAMPLE_LIMITS[1] - 10) / (2 * band[1]) - lead_s))
            window = getattr(given, window_key) or (-round(lead_s, 1), round(signal_s + 1 / band[1], 1))
            if self.is_checked:
                check_samples(phase, band, window, self.config.origin)
            filled |= {band_key: band, window_key: window}
        return filled


def check_samples(phase: str, band: tuple[float, float], window: tuple[float, float], origin: str) -> None:
    if not SAMPLE_LIMITS[0] <= (samples := (window[1] - window[0]) * 2 * band[1]) <= SAMPLE_LIMITS[1]:
        keys = f"{phase.lower()}_window_s or {phase.lower()}_band_hz"
        cause = f"[waveforms] the {phase} window holds {samples:.0f} independent samples in its band"
        raise InputError(origin, cause, f"Change {keys} to give {SAMPLE_LIMITS[0]} to {SAMPLE_LIMITS[1]}.")


def _with_waveform_priors(config: Config, origin: Hypocentre, duration_s: float, crust: Crust) -> Config:
    depth_km, magnitude, floor = origin.depth_km, origin.magnitude, crust.water_km
    usual_s = usual_duration_s(magnitude)
    longest_s = round(max(1.5 * usual_s, 1.15 * duration_s) + 2, 1)
    usual = dict.fromkeys(("rise_time", "top_time", "fall_time", "delay"), PriorSpec(low=0, high=longest_s)) | {
        "duration": PriorSpec(low=0, high=2 * longest_s),
        "depth_offset": PriorSpec(mean=0, sd=round(2 + usual_s / 2, 1)),
        "rupture_velocity": PriorSpec(low=0, high=round(0.9 * crust.rock_at(max(depth_km, floor)).vs_km_s, 2)),
    }
    priors = {name: usual[name] for name in map(prior_name, config.source.history) if name in usual}
    if config.source.is_rough:
        moving = PriorSpec(mean=0, sd=CONSTANTS["centroid_speed_km_s"], low=-4, high=4)
        span_s = round(max(CONSTANTS["longest_duration"] * usual_s, _longest_s(duration_s, usual_s)), 1)
        sides = {side: priors[side] for side in SIDES if any(map(config.priors.of, SIDES))}
        priors = sides | {
            "roughness": PriorSpec(value=CONSTANTS["roughness"]),
            "longest_duration": PriorSpec(value=span_s),
        }
        priors["shown_duration"] = PriorSpec(value=round(float(duration_s * (duration_s > usual_s)), 1))
        priors |= {"centroid_velocity_north": moving, "centroid_velocity_east": moving}
    priors |= hypocentre_priors(origin, floor, CONSTANTS["epicentre_km_waveforms"]) | cover_priors(
        config, origin, crust
    )
    for phase in T_STAR_S:
        priors[f"t_star_{phase.lower()}"] = t_star_prior(phase)
        priors[f"shift_{phase.lower()}"] = PriorSpec(mean=0, sd=CONSTANTS[f"common_shift_s_{phase.lower()}"])
    priors |= {"log_gain_p": PriorSpec(value=0), "log_gain_sh": PriorSpec(mean=0, sd=CONSTANTS["log_gain_sh"])}
    return below_the_surface(with_priors(config, **priors), crust)


def _longest_s(duration_s: float, usual_s: float) -> float:
    """How long a rupture may last whose records show this duration. What was taken for ringing may be the source."""
    return 1.3 * duration_s + min(CONSTANTS["ringing_s"], duration_s - usual_s)


def _band_hz(
    phase: str, magnitude: float, duration_s: float, signal_s: float, highest_hz: float
) -> tuple[float, float]:
    """Scattering rules above `highest_hz`, and the rupture's detail above three cycles in its duration.

    A small event has little signal at long periods, so its band moves up.
    """
    small = 10 ** (0.2 * np.clip(6 - magnitude, 0, 1))
    high = min(
        highest_hz * small / (1 if phase == "P" else 2),
        CONSTANTS["cycles"] / np.sqrt(usual_duration_s(magnitude) * duration_s),
    )
    high = min(high, (USUAL_SAMPLES - 11) / (2 * signal_s))
    low = min(0.015 * small**2, max(CONSTANTS["lowest_cycles"] / duration_s, LOWEST_HZ), high / 5)
    return float(f"{max(low, 0.001):.2g}"), float(f"{max(high, 0.004):.3g}")


def record_span_s(config: Config, origin: Hypocentre, crust: Crust) -> tuple[float, float]:
    """The times that any window, its noise and its tapers can reach, however long the rupture proves to be."""
    if config.data.instrument == SHORT_PERIOD:  # a table of tracings may add long-period records
        config = with_instruments(config, INSTRUMENTS)
    deepest = config.changed("priors", depth=PriorSpec(low=crust.water_km, high=MAX_DEPTH_KM))
    largest = replace(origin, magnitude=min(origin.magnitude + 1, 9.5))
    settings = WaveformsConfig.of(
        with_defaults(config if config.priors.of("depth") else deepest, largest, crust, np.inf)
    )
    before, after = 0.0, 0.0
    tables: list[WaveformsConfig | RecordBands] = [settings, *settings.records.values()]
    for phase, own in product(settings.phases, tables):
        band = getattr(own, f"{phase.lower()}_band_hz") or settings.band_hz(phase)
        window = getattr(own, f"{phase.lower()}_window_s") or settings.window_s(phase)
        period_s = 1 / band[1]
        before = max(before, max(200, 32 * period_s) + 1 / band[0] - window[0] + 1.5 * period_s)
        after = max(after, window[1] + 8 * period_s)
    return 250 + ONSETS_S[0] - before, LATEST_S_WAVE_S + ONSETS_S[1] + after

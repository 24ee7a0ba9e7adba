"""Bands, windows and priors that follow from the event's rough magnitude and depth."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec, prior_name
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.crust import Crust
from bayesrc.earth.ranges import CLEAN_DEG
from bayesrc.earth.rays import depth_phase_delay_s, nearest_deg
from bayesrc.errors import InputError
from bayesrc.forward.instruments import INSTRUMENTS, SHORT_PERIOD
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.common.priors import (
    below_the_surface,
    depth_range,
    magnitude_prior,
    t_star_prior,
    with_long_budget,
    with_priors,
)
from bayesrc.kinds.waveforms.config import RecordBands, WaveformsConfig
from bayesrc.kinds.waveforms.rupture_defaults import centroid_depth_km, rough_priors, with_chosen_time_function
from bayesrc.source.parameters import SHORT_T_STAR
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
SHORT_PERIOD_T_STAR = PriorSpec(median=0.8, log_sd=0.3)
"""The mantle's Q rises with frequency, so that t* near 1 Hz is from a half to all of the long periods'."""
NO_INSTRUMENT = "none"
INSTRUMENT_NAMES = {*INSTRUMENTS, NO_INSTRUMENT}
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
    config = _with_waveform_priors(config, origin, duration, crust)
    config = config if config.source.is_one_triangle and not config.source.is_rough else with_long_budget(config)
    given = WaveformsConfig.of(config)
    spans = _Spans(config, magnitude, duration, crust)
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

    def filled(
        self,
        given: WaveformsConfig | RecordBands,
        instrument: str | None,
        phases: Sequence[str],
        others: Mapping[str, tuple[float, float]] | None = None,
    ) -> dict[str, tuple[float, float]]:
        """Short periods start where the `others`' band ends, so that no frequency is counted twice."""
        usual_s, crust, filled = usual_duration_s(self.magnitude), self.crust, dict[str, tuple[float, float]]()
        for phase in phases:
            band_key, window_key = f"{phase.lower()}_band_hz", f"{phase.lower()}_window_s"
            water_s = 2 * crust.water_km / crust.layers[0].vp_km_s if phase == "P" else 0
            echoes_s = depth_phase_delay_s(phase, self.config.priors.deepest_km) + water_s + 2
            signal_s = echoes_s + max(2 * usual_s, 1.3 * self.duration_s)
            band = _band_hz(phase, self.magnitude, self.duration_s, signal_s)
            if instrument == SHORT_PERIOD:
                low, high = SHORT_PERIOD_HZ[phase]
                is_beside = others and self.config.data.instrument != SHORT_PERIOD
                band = (min(max(low, others[band_key][1]), high / 2) if others and is_beside else low), high
            band = getattr(given, band_key) or band
            lead_s = max(3 / band[1], 2.5 * COMMON_SHIFT_S[phase])
            # In a band that the user has set, a long rupture lengthens the window only as far as the limit allows.
            signal_s = min(signal_s, max(echoes_s + 2 * usual_s, (SAMPLE_LIMITS[1] - 10) / (2 * band[1]) - lead_s))
            window = getattr(given, window_key) or (-round(lead_s, 1), round(signal_s + 2.5 / band[1], 1))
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
        priors |= {"depth": priors["depth"].model_copy(update=near)} | rough_priors(config, origin, crust)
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
    if config.data.instrument == SHORT_PERIOD:  # a table of tracings may add long-period records
        config = with_instruments(config, INSTRUMENTS)
    settings = WaveformsConfig.of(with_defaults(config, origin, crust, np.inf))
    before, after = 0.0, 0.0
    tables: list[WaveformsConfig | RecordBands] = [settings, *settings.records.values()]
    for phase, own in product(settings.phases, tables):
        band = getattr(own, f"{phase.lower()}_band_hz") or settings.band_hz(phase)
        window = getattr(own, f"{phase.lower()}_window_s") or settings.window_s(phase)
        period_s = 1 / min(band[1], SMOOTH_HZ / 2)  # the band may yet be lowered, which lengthens the window too
        before = max(before, max(200, 32 * period_s) + 1 / band[0] - window[0] + 1.5 * period_s)
        after = max(after, window[1] + 8 * period_s)
    return 250 - before, LATEST_S_WAVE_S + after

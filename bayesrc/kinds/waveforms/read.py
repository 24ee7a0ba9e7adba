"""From sensors or a saved run to checked P and SH windows, with what became of every trace."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from bayesrc.config import Config
from bayesrc.forward.band import OVERSAMPLING, Band
from bayesrc.forward.branches import PPP_DELAY_S, has_plain_pp
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.files import InputLog
from bayesrc.io.seismograms.channels import is_named, names_of, recording, response_of
from bayesrc.io.seismograms.correction import ground_motion
from bayesrc.io.seismograms.onsets import Onsets
from bayesrc.io.seismograms.paths import RayPath, teleseismic_paths
from bayesrc.io.seismograms.records import Channel, Sensor
from bayesrc.io.seismograms.rotation import channels_for, combination
from bayesrc.io.seismograms.tracings import LEAST_LEAD_S
from bayesrc.io.seismograms.windows import LETTER, TraceStatus, Window, alike
from bayesrc.kinds.common.detection import LEAST_NOISE, check_for_an_earthquake
from bayesrc.kinds.common.priors import magnitude_prior
from bayesrc.kinds.common.readings import nothing_usable, station_code
from bayesrc.kinds.observations import Inputs, Reading, reference_of
from bayesrc.kinds.waveforms.config import WaveformsConfig
from bayesrc.kinds.waveforms.defaults import (
    INSTRUMENT_NAMES,
    NO_INSTRUMENT,
    check_samples,
    with_defaults,
    with_instruments,
)
from bayesrc.kinds.waveforms.records.crowds import crowded_out
from bayesrc.kinds.waveforms.records.magnitude import amplitude_magnitude
from bayesrc.kinds.waveforms.records.quality import rejections, signal_to_noise
from bayesrc.kinds.waveforms.records.timing import timing_of
from bayesrc.text import listed
from bayesrc.text.reasons import CROWDED, EXCLUDED, NO_COORDINATES, PREDICTED, Reason, Unusable

_REMEDIES = {
    "distance": "Check the epicentre, or add teleseismic stations. Regional ones serve [spectra].",
    "noise": "Try another band, or lower [waveforms] min_snr.",
    "no_coordinates": "Give station files in [data] stations, a station_table, or SAC files with stla and stlo.",
}


def read_waveforms(inputs: Inputs) -> Reading:
    origin = reference_of(inputs.config, inputs.origin)
    onsets, measured_s = timing_of(inputs, origin)
    instruments = {recording(c, inputs.config.data).instrument for sensor in inputs.sensors for c in sensor.channels}
    config = with_defaults(with_instruments(inputs.config, instruments), origin, inputs.crust, measured_s)
    _note_unmatched(inputs)
    windows, statuses = _checked_windows(replace(inputs, config=config, origin=origin), onsets)
    if not inputs.config.priors.of("mw") and abs((mw := amplitude_magnitude(windows, origin)) - origin.magnitude) > 0.5:
        config = config.changed("priors", mw=magnitude_prior(origin.magnitude, mw))
    signs = {("sign", station_code(w.site)): "waveform" for w in windows if w.phase == "P" and not w.check}
    return Reading(config, None, statuses, windows, signs)


def _checked_windows(inputs: Inputs, onsets: Onsets) -> tuple[list[Window], list[TraceStatus]]:
    """Windows follow their picks, and else the time at which the P waves were found to begin."""
    windows, statuses, ratios = list[Window](), list[TraceStatus](), list[float]()
    inputs = replace(inputs, origin=replace(inputs.origin, time=inputs.origin.time + onsets.common_s))
    for phase, letter in LETTER.items():
        paths = teleseismic_paths(phase, inputs.sensors, inputs.origin, inputs.picks, inputs.log)
        cut, reasons = [], {}
        for sensor in inputs.sensors:
            if channels := channels_for(phase, sensor):
                try:
                    window = _window(phase, sensor, channels, paths.get(sensor.id), inputs.origin, inputs.config)
                except Unusable as fault:
                    reasons[sensor.id + letter] = fault.reason
                else:
                    cut.append(_timed(window, paths[sensor.id], onsets.each_s.get(sensor.id, np.nan), onsets.common_s))
        ratios += [signal_to_noise(window) if len(window.noise_m) >= LEAST_NOISE else np.nan for window in cut]
        for group in alike(cut):
            reasons |= rejections(group, WaveformsConfig.of(inputs.config).min_snr)
        for group in alike(window for window in cut if window.id not in reasons and not window.check):
            reasons |= dict.fromkeys(crowded_out(group, WaveformsConfig.of(inputs.config).crowd), CROWDED)
        windows += [replace(w, check=w.check or w.id in reasons) for w in cut if reasons.get(w.id, CROWDED) == CROWDED]
        reasons = {window.id: PREDICTED for window in cut if window.check} | reasons
        for sensor in inputs.sensors:
            statuses += _statuses(phase, sensor, paths.get(sensor.id), reasons.get(sensor.id + letter))
    if not inputs.config.data.has_seismographs and inputs.config.data.absolute_time:
        check_for_an_earthquake(onsets, ratios, WaveformsConfig.of(inputs.config).min_snr, inputs.config)
    if all(window.check for window in windows):
        raise nothing_usable(statuses, inputs, "traces", **_REMEDIES)
    _note_overlaps(windows, inputs.log)
    return _in_proportion(windows), sorted(statuses, key=lambda status: status.id)


def _timed(window: Window, path: RayPath, measured_s: float, common_s: float) -> Window:
    late_s = common_s + path.late_s
    onset_s = np.nan if window.phase != "P" else 0.0 if path.is_picked else measured_s - late_s
    return replace(window, late_s=late_s, onset_s=onset_s)


def _note_unmatched(inputs: Inputs) -> None:
    channels = [channel for sensor in inputs.sensors for channel in sensor.channels]
    names = [name for channel in channels for name in names_of(channel)]
    names += [sensor.id + letter for sensor in inputs.sensors for letter in LETTER.values()]
    for table, patterns in (
        ("data", [*inputs.config.data.records]),
        ("waveforms", [*WaveformsConfig.of(inputs.config).records]),
    ):
        for pattern in (p for p in patterns if p not in INSTRUMENT_NAMES and not is_named(names, (p,))):
            inputs.log.note(f"[{table}.records] {pattern!r} names no record, so it was not used.")


def _note_overlaps(windows: list[Window], log: InputLog) -> None:
    for one, other in combinations(alike(w for w in windows if not w.check), 2):
        shared = {window.site for window in one} & {window.site for window in other}
        low, high = max(one[0].band.low_hz, other[0].band.low_hz), min(one[0].band.high_hz, other[0].band.high_hz)
        if shared and one[0].phase == other[0].phase and high > 1.5 * low:
            log.note(
                f"{one[0].phase} from {low:g} to {high:g} Hz is in two records of {listed(sorted(shared))}, and is "
                "counted twice, so the intervals are too narrow. Give them bands that meet in [waveforms.records]."
            )


def _in_proportion(windows: list[Window]) -> list[Window]:
    """Records of unknown gain, scaled to the usual peak so that no arithmetic is strained by their units."""
    scales: dict[str, float] = {}
    for group in alike(windows):
        same = [w for w in windows if (w.instrument, w.calibrated) == (group[0].instrument, True)]
        usual_m = float(np.median([window.peak_m for window in same] or 1e-5))
        scales |= {window.id: 1.0 if window.calibrated else usual_m / window.peak_m for window in group}
    return [replace(w, fine_m=w.fine_m * scales[w.id], noise_m=w.noise_m * scales[w.id]) for w in windows]


def _band_and_window(
    phase: str, names: list[str], instrument: str | None, config: Config
) -> tuple[Band, tuple[float, float]]:
    """Those of the first pattern that names the record, or else of its instrument, or else of [waveforms]."""
    settings = WaveformsConfig.of(config)
    tables = [own for name, own in settings.records.items() if is_named(names, (name,))]
    tables += [own for name, own in settings.records.items() if name == (instrument or NO_INSTRUMENT)]
    band, window = (
        next(given for own in (*tables, settings) if (given := getattr(own, f"{phase.lower()}_{key}")))
        for key in ("band_hz", "window_s")
    )
    check_samples(phase, band, window, config.origin)
    return Band(*band), window


def _window(
    phase: str, sensor: Sensor, channels: list[Channel], path: RayPath | None, origin: Hypocentre, config: Config
) -> Window:
    settings = WaveformsConfig.of(config)
    assert settings.distance_deg is not None
    window_id, site = sensor.id + LETTER[phase], sensor.site
    names = [sensor.station, site, window_id, *(channel.id for channel in channels)]
    if is_named(names, config.data.exclude):
        raise Unusable(*EXCLUDED)
    row = channels[0].info.listed
    if row and phase not in row.phases:
        raise Unusable("not_listed", f"the station table has no {phase} for it")
    check = is_named(names, config.data.check) or bool(row and phase in row.checked)
    if phase not in settings.phases:
        raise Unusable("other_phase", f"{phase} is not among the phases to invert")
    if path is None:
        raise Unusable(*NO_COORDINATES)
    nearest, farthest = settings.distance_deg
    if not nearest <= round(path.distance_deg, 2) <= farthest:
        limits = f"{nearest:g} to {farthest:g} in [waveforms] distance_deg"
        raise Unusable("distance", f"distance: {path.distance_deg:.1f} degrees is outside {limits}")

    own = recording(channels[0], config.data)
    band, (start, end) = _band_and_window(phase, names, own.instrument, config)
    clear_s = path.clear_s
    if phase == "P" and has_plain_pp(path.distance_deg, config.priors.deepest_km):
        clear_s += PPP_DELAY_S
    end = min(end, max(clear_s - 2 * band.step_s, clear_s / 2))
    noise_s = max(200.0, 64 * band.step_s)
    motions = []
    parts = combination(phase, channels, path.back_azimuth_deg)
    for channel, weight in parts:
        try:
            arrival = origin.time + path.arrival_s
            motion = ground_motion(channel, response_of(channel, config.data), arrival, band, (start, end), noise_s)
        except Unusable as fault:
            which = f" ({channel.header.stats.channel})" if len(parts) > 1 else ""
            raise Unusable(fault.reason.code, f"{fault}{which}") from None
        motions.append((motion, weight))

    first = max(start - noise_s, *(motion.valid_s[0] for motion, _ in motions))
    count = int((min(end, *(motion.valid_s[1] for motion, _ in motions)) - start) / band.step_s) + 1
    if count < 5:
        raise Unusable("too_short", "the window is too short for the band")
    times = start + np.arange((count - 1) * OVERSAMPLING + 1) * band.step_s / OVERSAMPLING
    noise_times = np.arange(start - band.step_s, first, -band.step_s)[::-1]
    signal, noise = (np.sum([w * motion.at(t) for motion, w in motions], axis=0) for t in (times, noise_times))
    if not signal.any():
        raise Unusable("dead", "dead channel: nothing is left inside the band")
    place, stats = (path.distance_deg, path.azimuth_deg), channels[0].header.stats
    calibrated = not own.instrument or own.magnification is not None
    traced_from_s = stats.starttime + LEAST_LEAD_S - arrival if stats.get("traced") else None
    return Window(
        window_id, site, phase, *place, band, start, signal, noise, own.instrument, calibrated, check, traced_from_s
    )


def _statuses(phase: str, sensor: Sensor, path: RayPath | None, reason: Reason | None) -> list[TraceStatus]:
    channels = channels_for(phase, sensor)
    used = [] if reason or not (path and channels) else combination(phase, channels, path.back_azimuth_deg)
    place = (round(path.distance_deg, 2), round(path.azimuth_deg, 2)) if path else (np.nan, np.nan)
    name, statuses = sensor.id + LETTER[phase], []
    for channel in channels:
        is_used = any(channel is other for other, _ in used)
        why = None if is_used else reason or Reason("not_needed", f"not needed for {name}")
        statuses.append(TraceStatus.of("waveforms", channel.id, phase, name, place, why))
    return statuses

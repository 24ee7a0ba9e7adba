"""From sensors to checked P and SH windows, with an account of every trace."""

from dataclasses import replace

import numpy as np

from bayesrc.config import Config
from bayesrc.forward.band import Band
from bayesrc.forward.branches import PPP_DELAY_S, has_plain_pp
from bayesrc.observations.channels import EXCLUDED, NO_COORDINATES, is_named, magnification, nothing_usable, response_of
from bayesrc.observations.correction import ground_motion
from bayesrc.observations.event import Hypocentre
from bayesrc.observations.files import Ledger
from bayesrc.observations.paths import Path, teleseismic_paths
from bayesrc.observations.picks import Picks
from bayesrc.observations.quality import rejections
from bayesrc.observations.records import Channel, Sensor
from bayesrc.observations.responses import Unusable
from bayesrc.observations.rotation import channels_for, combination
from bayesrc.observations.windows import OVERSAMPLING, TraceAccount, Window

LETTER = {"P": "Z", "SH": "T"}
PREDICTED = "predicted as a check, not inverted"


def select_windows(
    sensors: list[Sensor], origin: Hypocentre, picks: Picks, config: Config, ledger: Ledger
) -> tuple[list[Window], list[TraceAccount]]:
    assert config.waveforms is not None
    windows: list[Window] = []
    accounts: list[TraceAccount] = []
    for phase, letter in LETTER.items():
        paths = teleseismic_paths(phase, sensors, origin, picks, ledger)
        cut, reasons = [], {}
        for sensor in sensors:
            if channels := channels_for(phase, sensor):
                try:
                    cut.append(_window(phase, sensor, channels, paths.get(sensor.stem), origin, config))
                except Unusable as reason:
                    reasons[sensor.stem + letter] = str(reason)
        reasons |= rejections(cut, config.waveforms.min_snr)
        windows += [window for window in cut if window.id not in reasons]
        reasons = {window.id: PREDICTED for window in cut if window.check} | reasons
        for sensor in sensors:
            accounts += _accounts(phase, sensor, paths.get(sensor.stem), reasons.get(sensor.stem + letter))
    if all(window.check for window in windows):
        raise nothing_usable(accounts, config, ledger)
    return _in_proportion(windows), sorted(accounts, key=lambda account: account.id)


def _in_proportion(windows: list[Window]) -> list[Window]:
    """Records of unknown gain, scaled to the usual peak so that no arithmetic is strained by their units."""
    usual_m = float(np.median([window.peak_m for window in windows if window.calibrated] or 1e-5))
    scales = [1.0 if window.calibrated else usual_m / window.peak_m for window in windows]
    return [replace(w, fine_m=w.fine_m * s, noise_m=w.noise_m * s) for w, s in zip(windows, scales, strict=True)]


def _window(
    phase: str, sensor: Sensor, channels: list[Channel], path: Path | None, origin: Hypocentre, config: Config
) -> Window:
    settings = config.waveforms
    assert settings is not None and settings.distance_deg is not None
    window_id, site = sensor.stem + LETTER[phase], f"{sensor.network}.{sensor.station}"
    names = [sensor.station, site, window_id, *(channel.id for channel in channels)]
    if is_named(names, config.data.exclude):
        raise Unusable(EXCLUDED)
    listed = channels[0].info.listed
    if listed and phase not in listed.phases:
        raise Unusable(f"the station table has no {phase} for it")
    check = is_named(names, config.data.check) or bool(listed and phase in listed.checked)
    if phase not in settings.phases:
        raise Unusable(f"{phase} is not among the phases to invert")
    if path is None:
        raise Unusable(NO_COORDINATES)
    nearest, farthest = settings.distance_deg
    if not nearest <= round(path.distance_deg, 2) <= farthest:
        limits = f"{nearest:g} to {farthest:g} in [waveforms] distance_deg"
        raise Unusable(f"distance: {path.distance_deg:.1f} degrees is outside {limits}")

    band = Band(*settings.band_hz(phase))
    start, end = settings.window_s(phase)
    clear_s = path.clear_s
    if phase == "P" and config.source.is_rough and has_plain_pp(path.distance_deg, config.priors.deepest_km):
        clear_s += PPP_DELAY_S
    end = min(end, max(clear_s - 2 * band.step_s, clear_s / 2))
    noise_s = max(200.0, 64 * band.step_s)
    motions = []
    parts = combination(phase, channels, path.back_azimuth_deg)
    for channel, weight in parts:
        try:
            arrival = origin.time + path.arrival_s
            motion = ground_motion(channel, response_of(channel, config), arrival, band, (start, end), noise_s)
        except Unusable as reason:
            raise Unusable(f"{reason} ({channel.header.stats.channel})" if len(parts) > 1 else reason) from None
        motions.append((motion, weight))

    first = max(start - noise_s, *(motion.valid_s[0] for motion, _ in motions))
    count = int((min(end, *(motion.valid_s[1] for motion, _ in motions)) - start) / band.step_s) + 1
    if count < 5:
        raise Unusable("the window is too short for the band")
    times = start + np.arange((count - 1) * OVERSAMPLING + 1) * band.step_s / OVERSAMPLING
    noise_times = np.arange(start - band.step_s, first, -band.step_s)[::-1]
    signal, noise = (np.sum([w * motion.at(t) for motion, w in motions], axis=0) for t in (times, noise_times))
    if not signal.any():
        raise Unusable("dead channel: nothing is left inside the band")
    place, instrument = (path.distance_deg, path.azimuth_deg), config.data.instrument
    calibrated = not instrument or magnification(channels[0], config) is not None
    return Window(window_id, site, phase, *place, band, start, signal, noise, instrument, calibrated, check)


def _accounts(phase: str, sensor: Sensor, path: Path | None, reason: str | None) -> list[TraceAccount]:
    channels = channels_for(phase, sensor)
    used = [] if reason or not (path and channels) else combination(phase, channels, path.back_azimuth_deg)
    place = (round(path.distance_deg, 2), round(path.azimuth_deg, 2)) if path else (None, None)
    accounts = []
    for channel in channels:
        is_used = any(channel is other for other, _ in used)
        why = reason or ("passed every check" if is_used else f"not needed for {sensor.stem + LETTER[phase]}")
        accounts.append(TraceAccount(channel.id, phase, is_used, why, sensor.stem + LETTER[phase], *place))
    return accounts

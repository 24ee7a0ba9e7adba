"""From sensors to checked P and SH windows, with an account of every trace."""

from collections import Counter
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from bayesrc.config import Config
from bayesrc.earth.geodesy import distance_azimuth
from bayesrc.earth.rays import DIRECT, SURFACE_MULTIPLE, trace_ray
from bayesrc.errors import InputError
from bayesrc.forward.band import Band
from bayesrc.observations.correction import ground_motion
from bayesrc.observations.event import Hypocentre
from bayesrc.observations.files import Ledger
from bayesrc.observations.picks import Picks, pick_for
from bayesrc.observations.quality import rejections
from bayesrc.observations.records import Channel, Sensor
from bayesrc.observations.responses import CORRECTED, PolesAndZeros, Response, Unusable
from bayesrc.observations.rotation import channels_for, combination
from bayesrc.observations.windows import OVERSAMPLING, TraceAccount, Window

LETTER = {"P": "Z", "SH": "T"}
FARTHEST_PICK_S = 30.0
NO_RESPONSE = "no response for the time of the event"
NO_COORDINATES = "no coordinates for the station"
PREDICTED = "predicted as a check, not inverted"
NOT_COVERED = "the record does not cover the arrival"


@dataclass(frozen=True)
class _Path:
    distance_deg: float
    azimuth_deg: float
    back_azimuth_deg: float
    arrival_s: float
    """After the origin."""
    clear_s: float
    """From the arrival to PP or SS."""


def select_windows(
    sensors: list[Sensor], origin: Hypocentre, picks: Picks, config: Config, ledger: Ledger
) -> tuple[list[Window], list[TraceAccount]]:
    assert config.waveforms is not None
    windows: list[Window] = []
    accounts: list[TraceAccount] = []
    for phase, letter in LETTER.items():
        paths = _paths(phase, sensors, origin, picks, config, ledger)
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
        raise _nothing_usable(accounts, config, ledger)
    return _in_proportion(windows), sorted(accounts, key=lambda account: account.id)


def _in_proportion(windows: list[Window]) -> list[Window]:
    """Records of unknown gain, scaled to the usual peak so that no arithmetic is strained by their units."""
    usual_m = float(np.median([window.peak_m for window in windows if window.calibrated] or 1e-5))
    scales = [1.0 if window.calibrated else usual_m / window.peak_m for window in windows]
    return [replace(w, fine_m=w.fine_m * s, noise_m=w.noise_m * s) for w, s in zip(windows, scales, strict=True)]


def _paths(
    phase: str, sensors: list[Sensor], origin: Hypocentre, picks: Picks, config: Config, ledger: Ledger
) -> dict[str, _Path]:
    placed = [sensor for sensor in sensors if sensor.position]
    if not placed:
        return {}
    latitude, longitude = np.array([sensor.position for sensor in placed]).T
    distance, azimuth = distance_azimuth(origin.latitude, origin.longitude, latitude, longitude)
    back_azimuth = distance_azimuth(latitude, longitude, origin.latitude, origin.longitude)[1]
    arrival, multiple = (
        trace_ray(name, np.clip(distance, 25, 97), origin.depth_km).time_s
        for name in (DIRECT[phase], SURFACE_MULTIPLE[phase])
    )
    rows = np.column_stack([distance, azimuth, back_azimuth, arrival, multiple - arrival]).tolist()
    paths = {sensor.stem: _Path(*row) for sensor, row in zip(placed, rows, strict=True)}

    late: dict[str, float] = {}
    for sensor in placed:
        path, pick = paths[sensor.stem], pick_for(picks, sensor.network, sensor.station, DIRECT[phase])
        untimed = any(channel.header.stats.get("untimed") for channel in sensor.channels)
        if untimed:
            continue
        if pick is not None and 25 <= path.distance_deg <= 97:
            residual = pick - origin.time - path.arrival_s
            if abs(residual) <= FARTHEST_PICK_S:
                late[sensor.stem] = residual
            else:
                where = f"The {DIRECT[phase]} pick at {sensor.station}"
                ledger.notes.append(f"{where} is {residual:+.0f} s from its predicted time, and was not used.")
    # Stations without a pick take the picks' common delay, so that one shared shift still serves them all.
    common = float(np.median(list(late.values()))) if late else 0.0
    return {stem: replace(path, arrival_s=path.arrival_s + late.get(stem, common)) for stem, path in paths.items()}


def _window(
    phase: str, sensor: Sensor, channels: list[Channel], path: _Path | None, origin: Hypocentre, config: Config
) -> Window:
    settings = dict(config.waveforms or ())
    window_id, site = sensor.stem + LETTER[phase], f"{sensor.network}.{sensor.station}"
    names = [sensor.station, site, window_id, *(channel.id for channel in channels)]
    if _named(names, config.data.exclude):
        raise Unusable("excluded in the config")
    listed = channels[0].info.listed
    if listed and phase not in listed.phases:
        raise Unusable(f"the station table has no {phase} for it")
    check = _named(names, config.data.check) or bool(listed and phase in listed.checked)
    if phase not in settings["phases"]:
        raise Unusable(f"{phase} is not among the phases to invert")
    if path is None:
        raise Unusable(NO_COORDINATES)
    nearest, farthest = settings["distance_deg"]
    if not nearest <= round(path.distance_deg, 2) <= farthest:
        raise Unusable(f"distance: {path.distance_deg:.1f} degrees is outside {nearest:g} to {farthest:g}")

    band = Band(*settings[f"{phase.lower()}_band_hz"])
    start, end = settings[f"{phase.lower()}_window_s"]
    end = min(end, max(path.clear_s - 2 * band.step_s, path.clear_s / 2))
    noise_s = max(200.0, 64 * band.step_s)
    motions = []
    parts = combination(phase, channels, path.back_azimuth_deg)
    for channel, weight in parts:
        try:
            arrival = origin.time + path.arrival_s
            motion = ground_motion(channel, _response(channel, config), arrival, band, (start, end), noise_s)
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
    calibrated = not instrument or _magnification(channels[0], config) is not None
    return Window(window_id, site, phase, *place, band, start, signal, noise, instrument, calibrated, check)


def _named(names: list[str], patterns: tuple[str, ...]) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in patterns)


def _magnification(channel: Channel, config: Config) -> float | None:
    listed = channel.info.listed
    return None if config.data.units == "counts" else (listed and listed.magnification) or config.data.magnification


def _response(channel: Channel, config: Config) -> Response:
    if config.data.instrument:
        return PolesAndZeros((), (), (_magnification(channel, config) or 1) * (1e3 if config.data.units == "mm" else 1))
    if config.data.units != "counts":
        return CORRECTED[config.data.units]
    if channel.info.response is None:
        raise Unusable(NO_RESPONSE)
    return channel.info.response


def _accounts(phase: str, sensor: Sensor, path: _Path | None, reason: str | None) -> list[TraceAccount]:
    channels = channels_for(phase, sensor)
    used = [] if reason or not (path and channels) else combination(phase, channels, path.back_azimuth_deg)
    place = (round(path.distance_deg, 2), round(path.azimuth_deg, 2)) if path else (None, None)
    accounts = []
    for channel in channels:
        is_used = any(channel is other for other, _ in used)
        why = reason or ("passed every check" if is_used else f"not needed for {sensor.stem + LETTER[phase]}")
        accounts.append(TraceAccount(channel.id, phase, is_used, why, sensor.stem + LETTER[phase], *place))
    return accounts


def _nothing_usable(accounts: list[TraceAccount], config: Config, ledger: Ledger) -> InputError:
    if not accounts:
        cause = "[data] waveforms matches no readable record. " + " ".join(ledger.notes[:2])
        return InputError(config.origin, cause.strip(), "Give files in a format that ObsPy reads.")
    counts = Counter(account.reason.split(":")[0].split(" (")[0] for account in accounts).most_common()
    remedies = {
        NO_RESPONSE: 'Give responses in [data] stations, or set units to "m", "m/s" or "m/s**2" for corrected records.',
        NO_COORDINATES: "Give station files in [data] stations, a station_table, or SAC files with stla and stlo.",
        NOT_COVERED: "Check [event] time and the epicentre.",
        "distance": "Check the epicentre, or add teleseismic stations.",
        "noise": "Try another band, or lower [waveforms] min_snr.",
    }
    remedy = next((remedies[reason] for reason, _ in counts if reason in remedies), "Mend or replace these records.")
    tally = "; ".join(f"{reason} ({count})" for reason, count in counts)
    return InputError(config.origin, f"none of the {len(accounts)} traces is usable: {tally}", remedy)

"""One sensor's windows: rotated, corrected to displacement, and filtered."""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array, Datum
from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth
from bayesrc.io.seismograms.channels import ground_response, is_named, names_of
from bayesrc.io.seismograms.correction import LEAST_LEAD_S, Motion, ground_motion
from bayesrc.io.seismograms.records import Channel, Sensor
from bayesrc.io.seismograms.rotation import channels_for, component
from bayesrc.kinds.common.detection import LEAST_NOISE
from bayesrc.kinds.observations import Inputs
from bayesrc.kinds.regional.config import WAVES, RegionalConfig
from bayesrc.kinds.regional.windows import MOST_SAMPLES, Plan, first_arrival_s, plans
from bayesrc.noise.ambient import peak_over_noise
from bayesrc.text.reasons import EXCLUDED, NO_COORDINATES, TOO_SHORT, Reason, Unusable

NOISE_PERIODS = 8
"""How much noise is taken, in the band's longest periods."""


LEAST_SAMPLES = 4
PEAK_OVER_RMS = 3.0


@dataclass(frozen=True)
class _Cut:
    """One component in one band. The samples start at the plan's start, and the noise ends before the first arrival."""

    samples: Array
    noise: Array

    @property
    def noise_rms(self) -> float:
        return float(np.sqrt(np.mean(self.noise**2))) if len(self.noise) > 2 else 0.0

    @property
    def over_noise(self) -> float:
        """The rms's ratio; or what the peak implies, if whitening shows waves that the longest periods' noise hides."""
        if not self.noise_rms:
            return np.inf
        return max(
            np.sqrt(np.mean(self.samples**2)) / self.noise_rms,
            peak_over_noise(self.noise, self.samples) / PEAK_OVER_RMS,
        )


class StationWindows:
    """One sensor's windows."""

    def __init__(self, sensor: Sensor, inputs: Inputs) -> None:
        self.sensor, self.origin, self.data = sensor, inputs.origin, inputs.config.data
        self.settings, self.motions = RegionalConfig.of(inputs.config), dict[tuple[str, Plan], Motion]()
        here, there = (self.origin.latitude, self.origin.longitude), sensor.position or (np.nan, np.nan)
        self.distance_deg, self.azimuth_deg = map(float, distance_azimuth(*here, *there))
        self.back_azimuth_deg = float(distance_azimuth(*there, *here)[1])
        self.distance_km = self.distance_deg * KM_A_DEGREE
        # A record may be cut just before a P wave that is slower than the fastest crust's.
        starts = [channel.pieces[0].stats.starttime - self.origin.time for channel in sensor.channels if channel.pieces]
        soonest_s = first_arrival_s(self.distance_km, self.origin.depth_km)
        self.arrival_s = float(np.clip(max(starts, default=0) + 2 * LEAST_LEAD_S, soonest_s, 1.15 * soonest_s + 2))

    def rows(self) -> list[Datum]:
        """For each wave and component: its `channels`, and its samples or its `fault`."""
        if fault := self._misplaced():
            return [self._row("", channel.letter, [channel.id], fault) for channel in self.sensor.channels]
        rows = []
        for wave, plan in plans(self.distance_km, self.origin, self.settings).items():
            rows += self._rows(wave, plan) if wave in self.settings.waves else []
        return rows

    def _misplaced(self) -> Reason | None:
        if not self.sensor.position:
            return NO_COORDINATES
        if (
            not (nearest := self.settings.distance_km[0])
            <= self.distance_km
            <= (farthest := self.settings.distance_km[1])
        ):
            limits = f"{nearest:g} to {farthest:g} in [regional] distance_km"
            return Reason("distance", f"distance: {self.distance_km:.1f} km is outside {limits}")
        if any(channel.header.stats.get("untimed") for channel in self.sensor.channels):
            return Reason("untimed", "regional waves need absolute time")
        return None

    def _row(self, wave: str, letter: str, channels: list[str], fault: Reason | None) -> Datum:
        row = {"id": f"{self.sensor.id}{letter} {wave}".strip(), "site": self.sensor.site, "sensor": self.sensor.id}
        row |= {"wave": wave, "component": letter}
        return row | {"distance": self.distance_deg, "azimuth": self.azimuth_deg, "channels": channels, "fault": fault}

    def _rows(self, wave: str, plan: Plan) -> list[Datum]:
        rows, cuts = [], self._cuts(plan)
        for letter in WAVES[wave]:
            if isinstance(cut := cuts[letter], Reason):
                rows.append(self._row(wave, letter, self._channel_ids(letter), cut))
                continue
            # A nodal component holds only noise, and says much by that. So it is judged by the station's clearest.
            clear = [x for x in cuts.values() if isinstance(x, _Cut) and x.over_noise >= self.settings.min_snr]
            ratio = max([cut.over_noise, *(np.sqrt(np.mean(x.samples**2)) / (cut.noise_rms or 1e-300) for x in clear)])
            text = f"noise: the station's waves are {ratio:.1f} times its rms, below [regional] min_snr"
            row = self._row(
                wave,
                letter,
                self._channel_ids(letter),
                Reason("noise", text) if ratio < self.settings.min_snr else None,
            )
            row |= {"low_hz": plan.band.low_hz, "high_hz": plan.band.high_hz, "step": plan.band.step_s}
            rows.append(
                row
                | {
                    "start": plan.start_s,
                    "observed": cut.samples,
                    "noise": cut.noise,
                    "ratio": ratio if len(cut.noise) >= LEAST_NOISE else np.nan,
                }
            )
        return rows

    def _channel_ids(self, letter: str) -> list[str]:
        try:
            return [channel.id for channel, _ in component(letter, self.sensor, self.back_azimuth_deg)]
        except Unusable:
            return [channel.id for channel in channels_for("P" if letter == "Z" else "SH", self.sensor)]

    def _cuts(self, plan: Plan) -> dict[str, _Cut | Reason]:
        found: dict[str, _Cut | Reason] = {}
        for letter in "ZRT":
            try:
                found[letter] = self._cut(letter, plan)
            except Unusable as fault:
                found[letter] = fault.reason
        return found

    def _cut(self, letter: str, plan: Plan) -> _Cut:
        parts, band = component(letter, self.sensor, self.back_azimuth_deg), plan.band
        names = [self.sensor.id + letter, *(name for channel, _ in parts for name in names_of(channel))]
        if is_named(names, self.data.exclude):
            raise Unusable(*EXCLUDED)
        if is_named(names, self.data.check):
            raise Unusable(EXCLUDED.code, "named in [data] check; regional records are left out, but not predicted")
        motions = [(self._motion(channel, plan), weight) for channel, weight in parts]
        first_s = max(-NOISE_PERIODS / band.low_hz, *(motion.valid_s[0] for motion, _ in motions))
        # The low-pass reaches this far ahead: into a record's cut end, and from the first arrival back into the noise.
        last_s = min(plan.end_s - self.arrival_s, *(motion.valid_s[1] - 2 * band.step_s for motion, _ in motions))
        times_s = np.arange(plan.start_s - self.arrival_s, last_s, band.step_s)
        if len(times_s) < LEAST_SAMPLES:
            raise Unusable(*TOO_SHORT)
        if len(times_s) > MOST_SAMPLES:
            raise Unusable("distance", f"distance: the window would hold over {MOST_SAMPLES} samples in this band")
        noise_s = np.arange(-3 * band.step_s, first_s, -band.step_s)[::-1]
        samples, noise = (np.sum([w * motion.at(t) for motion, w in motions], axis=0) for t in (times_s, noise_s))
        if not samples.any():
            raise Unusable("dead", "dead channel: nothing is left inside the band")
        return _Cut(samples, noise)

    def _motion(self, channel: Channel, plan: Plan) -> Motion:
        """Everything from before the first arrival is filtered, wherever the window starts."""
        if (channel.id, plan) not in self.motions:
            window_s, band = (-1 / plan.band.high_hz, plan.end_s - self.arrival_s), plan.band
            response, arrival = ground_response(channel, self.data), self.origin.time + self.arrival_s
            self.motions[channel.id, plan] = ground_motion(
                channel, response, arrival, band, window_s, NOISE_PERIODS / band.low_hz
            )
        return self.motions[channel.id, plan]

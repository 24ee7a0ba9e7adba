"""A source to simulate, with the Earth and the stations around it."""

from dataclasses import dataclass, replace

import numpy as np
import obspy

from bayesrc.arrays import Array, Datum, Values
from bayesrc.config import Config
from bayesrc.config.synth import SynthConfig
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE, destination, distance_azimuth, offset_place
from bayesrc.errors import InputError
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.stations.station_table import ListedStation
from bayesrc.kinds.observations import Observations
from bayesrc.source.mechanism import fault_angles, vectors_of
from bayesrc.source.orientation import UniformOrientation, is_oriented
from bayesrc.source.parameters import ANGLES, HYPOCENTRE, PLAIN
from bayesrc.source.scaling import usual_duration_s


@dataclass(frozen=True)
class Scenario:
    """A source to simulate, with the Earth and the stations around it.

    Parameters
    ----------
    config : Config
    source : SynthConfig
        The [synth] table. `truth` has it as a batch of one model.
    origin : Hypocentre
    stations : list of ListedStation
        By distance and azimuth, in degrees.
    crust, receiver_crust : Crust
        The true ones.

    Examples
    --------
    >>> rows = scenario.between("offsets", 0, 1).rows
    """

    config: Config
    source: SynthConfig
    origin: Hypocentre
    stations: list[ListedStation]
    crust: Crust
    receiver_crust: Crust

    @classmethod
    def like(
        cls, observations: Observations, truth: Values, stations: list[ListedStation], rng: np.random.Generator
    ) -> "Scenario":
        """Another source under a run's stations. What the run does not solve for is the event's, or is random."""
        config, origin = observations.config, observations.origin
        if not is_oriented(truth):
            truth = {**truth, **UniformOrientation().values(UniformOrientation().draw(1, rng))}
        named = {name: float(x[0]) for name, x in truth.items() if x.ndim == 1}
        for key in (key for key in truth if key.startswith("frame")):
            angles = zip(ANGLES, fault_angles(*vectors_of(truth[key][0])), strict=True)
            named |= {name + key.removeprefix("frame"): float(x) for name, x in angles}
        source = {"depth": origin.depth_km} | {name: named.pop(name) for name in PLAIN if name in named}
        errors = config.synth.model_dump() if config.synth else {"stations": ""}
        errors |= {"rupture": "rough"} if config.source.is_rough else {}
        settings = SynthConfig(**errors | source | {"parameters": named, "vary_receivers": True})
        return cls(config, settings, origin, stations, observations.crust, observations.receiver_crust)

    @property
    def truth(self) -> dict[str, Array]:
        """As a batch of one model."""
        sides = {} if "part_2" in self.source.parameters else {"rise_time": 0.5, "fall_time": 0.5}
        usual = {name: share * usual_duration_s(self.source.mw) for name, share in sides.items()}
        return {name: np.array([float(x)]) for name, x in (usual | self.source.truth).items()}

    @property
    def places(self) -> tuple[Array, Array]:
        """The stations' distances in km, and their azimuths, from the true epicentre."""
        distance, azimuth, _ = self.from_the_source(self.stations)
        return distance * KM_A_DEGREE, azimuth

    def from_the_source(self, stations: list[ListedStation]) -> tuple[Array, Array, float]:
        """Distances and azimuths in degrees from the true epicentre, and how late the true origin time is, in s."""
        here = self.origin.latitude, self.origin.longitude
        north, east, late_s = np.array([self.source.parameters.get(name, 0.0) for name in HYPOCENTRE])
        there = np.array([destination(*here, s.distance_deg, s.azimuth_deg) for s in stations]).T
        return *distance_azimuth(*offset_place(*here, north, east), *there), float(late_s)

    @property
    def elevation_km(self) -> Array:
        return np.array([(station.elevation_m or 0.0) / 1000 for station in self.stations])

    @property
    def rows(self) -> list[Datum]:
        """The start of each station's row in a simulated table."""
        return [
            {"station": f"SY.{s.code}", "distance_deg": round(s.distance_deg, 6), "azimuth_deg": s.azimuth_deg}
            for s in self.stations
        ]

    def between(self, kind: str, low_deg: float, high_deg: float) -> "Scenario":
        """With only the stations at these distances. Raises InputError if there is none."""
        if not (stations := [s for s in self.stations if low_deg <= s.distance_deg <= high_deg]):
            cause = f"no station lies from {low_deg:g} to {high_deg:g} degrees, where {kind} are simulated"
            raise InputError(self.source.stations, cause, f"Add some, or take out [{kind}].")
        return replace(self, stations=stations)

    def with_usual(self, **usual: float) -> "Scenario":
        """These values, wherever the source has none."""
        known = usual | self.source.truth
        plain = {name: known.pop(name) for name in PLAIN if name in known}
        return replace(self, source=self.source.model_copy(update=plain | {"parameters": known}))

    def trace(self, data: Array, station: ListedStation, channel: str, start_s: float, step_s: float) -> obspy.Trace:
        origin = self.origin
        latitude, longitude = destination(origin.latitude, origin.longitude, station.distance_deg, station.azimuth_deg)
        sac: Datum = {"stla": latitude, "stlo": longitude, "evla": origin.latitude, "evlo": origin.longitude}
        sac |= {"kevnm": "SIMULATED"} | ({} if station.elevation_m is None else {"stel": station.elevation_m})
        header = {"network": "SY", "station": station.code, "channel": channel, "delta": step_s, "sac": sac}
        return obspy.Trace(data.astype(np.float32), header | {"starttime": origin.time + start_s})

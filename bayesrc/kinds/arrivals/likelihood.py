"""The density of P and S times: a Student t for a sound pick, and a far wider one for a bad pick.

p(r) = (1 - b) t(r; s) + b t(r; 25 s), for the residual r, its scale s and b = 0.05: the contaminated model of Box and
Tiao (1968), with heavier tails.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.kinds.arrivals.config import ArrivalsConfig
from bayesrc.kinds.common.likelihood import DOF, RowLikelihood, log_student
from bayesrc.kinds.observations import Observations

PATH_ERROR = 0.02
"""Of the travel time: what flat layers miss along one path."""
LEAST_ERROR_S = 0.001
BAD_SHARE, BAD_WIDTH = 0.05, 25.0
SAME_PATH = 0.5
"""The correlation between the errors of P and S at one station."""
PRIOR_PICKS = 8


def travel_times_s(table: xr.Dataset, values: Values, crust: Crust) -> Array:
    """(model, row), from the given origin time. The stations lie on a plane that touches the given epicentre."""
    distance, azimuth, elevation, phase = (
        table.variables[n].values for n in ("distance", "azimuth", "elevation", "phase")
    )
    stations = KM_A_DEGREE * distance * np.exp(1j * np.radians(azimuth))
    apart = np.abs(stations - (values["north"] + 1j * values["east"])[:, None])
    times = np.empty(apart.shape)
    for name in set(phase):
        rows, slower = phase == name, (values["log_vp_vs"] if name[0] == "S" else 0) - values["log_speed"]
        ray = first_arrival(name, apart[:, rows], values["depth"][:, None], crust, elevation[rows])
        times[:, rows] = ray.time_s * np.exp(slower)[:, None]
    return times + values["origin_shift"][:, None]


@dataclass(frozen=True)
class ArrivalLikelihood(RowLikelihood):
    settings: ArrivalsConfig
    crust: Crust
    scale_s: Array

    @classmethod
    def of(cls, observations: Observations) -> "ArrivalLikelihood":
        """With errors that are wide enough for a first search."""
        table, settings = observations.tables["arrivals"], ArrivalsConfig.of(observations.config)
        spread_s = float(np.median(np.abs(table["time"] - np.median(table["time"]))))
        return cls(
            table, settings, observations.crust, np.full(table.sizes["row"], 2 * settings.p_error_s + 0.2 * spread_s)
        )

    @cached_property
    def weights(self) -> Array:
        return 1 / (1 + SAME_PATH**2 * (self.same_site.sum(1) - 1))

    def residuals_s(self, values: Values) -> Array:
        return self.column("time") - travel_times_s(self.table, values, self.crust)

    def parts(self, values: Values) -> tuple[Array, Array]:
        """The log density of each pick if it is sound, and if it is bad."""
        residuals = self.residuals_s(values)
        sound = np.log1p(-BAD_SHARE) + log_student(residuals, self.scale_s)
        return sound, np.log(BAD_SHARE) + log_student(residuals, BAD_WIDTH * self.scale_s)

    def pointwise(self, values: Values) -> Array:
        return np.logaddexp(*self.parts(values))

    def usual_scale_s(self, pilot: Values) -> Array:
        travel_s = travel_times_s(self.table, pilot, self.crust)[0] - pilot["origin_shift"][0]
        usual_s = [self.settings.p_error_s if x[0] == "P" else self.settings.s_error_s for x in self.column("phase")]
        own_s = self.column("pick_error") if "pick_error" in self.table else np.nan
        return np.hypot(np.where(np.isnan(own_s), usual_s, np.maximum(own_s, LEAST_ERROR_S)), PATH_ERROR * travel_s)

    def adapted(self, pilot: Values) -> "ArrivalLikelihood":
        """The errors' common factor is learnt from all but the six least residuals, which a fit can bring to zero."""
        usual = self.usual_scale_s(pilot)
        free = np.sort(np.abs(self.residuals_s(pilot)[0]) / usual)[6:]
        found = np.median(free) / 0.74 if len(free) else 1.0
        return replace(self, scale_s=usual * np.sqrt((len(free) * found**2 + PRIOR_PICKS) / (len(free) + PRIOR_PICKS)))

    def pooled_with(self, rivals: Sequence["ArrivalLikelihood"]) -> "ArrivalLikelihood":
        return replace(self, scale_s=np.mean([rival.scale_s for rival in rivals], axis=0))

    def simulated(self, source: Values, rng: np.random.Generator) -> xr.Dataset:
        errors = self.normals_by_site(SAME_PATH, rng)
        errors *= np.sqrt(DOF / rng.chisquare(DOF, len(errors)))
        errors *= np.where(rng.random(len(errors)) < BAD_SHARE, BAD_WIDTH, 1)
        times_s = travel_times_s(self.table, source, self.crust)[0]
        return self.with_column("time", times_s + self.usual_scale_s(source) * errors)

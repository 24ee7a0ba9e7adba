"""The density of P and S times: a Student t for a sound pick, and a far wider one for a bad pick.

p(r) = (1 - b) t(r; s) + b t(r; 25 s), for the residual r, its scale s and b = 0.05: the contaminated model of Box and
Tiao (1968), with heavier tails. All scales have one sampled factor, `pick_scatter`.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.inference.priors import log_student
from bayesrc.kinds.arrivals.config import ArrivalsConfig
from bayesrc.kinds.common.likelihood import DOF, RowLikelihood
from bayesrc.kinds.observations import Observations

PATH_ERROR = 0.02
"""Of the travel time: what flat layers miss along one path."""
LEAST_ERROR_S = 0.001
BAD_SHARE, BAD_WIDTH = 0.05, 25.0
SAME_PATH = 0.5
"""The correlation between the errors of P and S at one station."""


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

    @classmethod
    def of(cls, observations: Observations) -> "ArrivalLikelihood":
        return cls(observations.tables["arrivals"], ArrivalsConfig.of(observations.config), observations.crust)

    def residuals_s(self, values: Values) -> Array:
        return self.column("time") - travel_times_s(self.table, values, self.crust)

    def parts(self, values: Values) -> tuple[Array, Array]:
        """The log density of each pick if it is sound, and if it is bad."""
        times_s = travel_times_s(self.table, values, self.crust)
        scale_s = self.scale_s(values, times_s)
        errors = (self.column("time") - times_s) / scale_s
        mean, left = self.foretold(errors, SAME_PATH)
        sound, bad = (log_student(errors - mean, width * left, DOF) - np.log(scale_s) for width in (1, BAD_WIDTH))
        return np.log1p(-BAD_SHARE) + sound, np.log(BAD_SHARE) + bad

    def pointwise(self, values: Values) -> Array:
        return np.logaddexp(*self.parts(values))

    def scale_s(self, values: Values, times_s: Array) -> Array:
        """(model, row), for the models' own `travel_times_s`."""
        travel_s = times_s - values["origin_shift"][:, None]
        usual_s = [self.settings.p_error_s if x[0] == "P" else self.settings.s_error_s for x in self.column("phase")]
        own_s = self.column("pick_error") if "pick_error" in self.table else np.nan
        reading_s = np.where(np.isnan(own_s), usual_s, np.maximum(own_s, LEAST_ERROR_S))
        return values["pick_scatter"][:, None] * np.hypot(reading_s, PATH_ERROR * travel_s)

    def simulated(self, source: Values, rng: np.random.Generator) -> xr.Dataset:
        times_s, count = travel_times_s(self.table, source, self.crust), len(self.sites)
        fresh = rng.standard_t(DOF, count) * np.where(rng.random(count) < BAD_SHARE, BAD_WIDTH, 1)
        return self.with_column(
            "time", (times_s + self.scale_s(source, times_s) * self.correlated(fresh, SAME_PATH))[0]
        )

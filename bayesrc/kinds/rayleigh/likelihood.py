"""The density of the logarithms of Rayleigh amplitudes.

ln A has a Student t about ln sqrt(a^2 + noise^2), with a = M0 |excitation| exp(-pi x / (Q U T)) / sqrt(R sin(x / R)),
for the range x, the group speed U and the period T (Tsai and Aki, 1970). A scattered part fills the nodes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.forward.rayleigh import excitation, fundamental_mode, layers_of, spherical_spreading
from bayesrc.inference.priors import log_student
from bayesrc.kinds.common.likelihood import DOF, ByDepth, RowLikelihood
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.rayleigh.config import RayleighConfig
from bayesrc.source.mechanism import DEVIATORIC_BASIS
from bayesrc.source.scaling import moment_nm, usual_duration_s
from bayesrc.source.tensor import unit_tensors

SCATTERED = 0.15
"""Of an average mechanism's amplitude: what reaches even a node, off the great circle."""
SAME_PATH = 0.5
"""The correlation between the errors of two periods at one station."""


def path_kernels(table: xr.Dataset, depths_km: Array, crust: Crust, duration_s: float) -> tuple[Array, Array]:
    """The elastic weights on the tensor, (depth, row, 6), and the exponent of each row's attenuation for a Q of one."""
    period, distance, azimuth = (table[name].to_numpy() for name in ("period", "distance", "azimuth"))
    modes = {seconds: fundamental_mode(layers_of(crust), seconds) for seconds in np.unique(period)}
    weights = [
        excitation(modes[seconds], depths_km - crust.water_km, angle)
        for seconds, angle in zip(period, azimuth, strict=True)
    ]
    # The pulse is as wide as the usual triangle, without that one's spectral holes.
    scale = spherical_spreading(distance) / (1 + (np.pi * duration_s / period) ** 2 / 12)
    group = np.array([modes[seconds].group_km_s for seconds in period])
    return np.stack(weights, axis=1) * scale[:, None], np.pi * distance * KM_A_DEGREE / (group * period)


@dataclass(frozen=True)
class RayleighLikelihood(RowLikelihood):
    settings: RayleighConfig
    by_depth: ByDepth
    loss: Array

    @classmethod
    def of(cls, observations: Observations) -> "RayleighLikelihood":
        return cls.on(observations.tables["rayleigh"], observations)

    @classmethod
    def on(cls, table: xr.Dataset, observations: Observations) -> "RayleighLikelihood":
        settings = RayleighConfig.of(observations.config)
        depths = ByDepth.of(observations, np.asarray).depths_km
        weights, loss = path_kernels(table, depths, observations.crust, usual_duration_s(observations.origin.magnitude))
        return cls(table, settings, ByDepth(depths, weights), loss)

    @cached_property
    def _scattered(self) -> ByDepth:
        power = (np.abs(self.by_depth.nodes @ DEVIATORIC_BASIS.T) ** 2).mean(-1)
        return ByDepth(self.by_depth.depths_km, SCATTERED**2 * power)

    def log_amplitudes(self, values: Values) -> Array:
        """(model, row), without the noise."""
        own = np.einsum("mrc,mc->mr", self.by_depth.at(values["depth"]), unit_tensors(values))
        level = np.log(moment_nm(values["mw"])) + values["log_gain_rayleigh"]
        power = np.abs(own) ** 2 + self._scattered.at(values["depth"]) + 1e-300
        return np.log(power) / 2 + level[:, None] - self.loss / values["q_rayleigh"][:, None]

    def with_noise(self, values: Values) -> Array:
        return np.logaddexp(2 * self.log_amplitudes(values), np.log(self.column("noise") ** 2 + 1e-300)) / 2

    def pointwise(self, values: Values) -> Array:
        errors = (np.log(self.column("amplitude")) - self.with_noise(values)) / self.settings.scatter
        mean, scale = self.foretold(errors, SAME_PATH)
        return log_student(errors - mean, scale, DOF) - np.log(self.settings.scatter)

    def simulated(self, source: Values, rng: np.random.Generator) -> xr.Dataset:
        errors = self.settings.scatter * self.correlated(rng.standard_t(DOF, len(self.sites)), SAME_PATH)
        return self.with_column("amplitude", np.exp(self.with_noise(source)[0] + errors))

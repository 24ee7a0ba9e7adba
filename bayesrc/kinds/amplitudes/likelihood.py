"""The density of signed direct-wave amplitudes, and of S/P ratios.

An area d has the density (1 - e) t(d - m) + e t(d + m), for the prediction m = M0 radiation path (Aki and Richards,
2002, equation 4.91), a Student t, and the chance e of a reversed sign. A ratio's logarithm has a Student t.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.earth.crust import Crust, Layer
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.forward.local_waves import COMPONENTS, direct_wave
from bayesrc.inference.priors import log_student
from bayesrc.io.crusts import site_rock
from bayesrc.kinds.amplitudes.config import AmplitudesConfig
from bayesrc.kinds.amplitudes.read import RATIO, WAVES
from bayesrc.kinds.common.likelihood import DOF, ByDepth, RowLikelihood
from bayesrc.kinds.observations import Observations, elevation_km
from bayesrc.source.scaling import moment_nm
from bayesrc.source.tensor import unit_tensors

STRAY = 0.1
"""The radiation that a wrong ray direction brings even to a node, where the pattern's peak is 1."""
REVERSED = 0.03
RATIO_SCATTER = 0.4


def kernels(table: xr.Dataset, depth_km: float, crust: Crust, site: Layer) -> Array:
    """(row, 3, 7), for 1 N m: three sets of weights on the tensor, each followed by the size of its path.

    For a signed amplitude they are the pulse's area, its part that the free surface turns out of phase, and nothing.
    For a ratio they are the whole motion of P, SV and SH.
    """
    phases, found = table["phase"].to_numpy(), np.zeros((table.sizes["row"], 3, 7))
    place = table["distance"].to_numpy() * KM_A_DEGREE, table["azimuth"].to_numpy()
    for k, wave in enumerate(WAVES):
        weights, path = direct_wave(wave, place[0], place[1], depth_km, crust, site, elevation_km(table))
        own = path[np.arange(len(path)), [COMPONENTS.index(letter) for letter in table["component"].to_numpy()]]
        size = np.linalg.norm(path, axis=1)
        found[phases == RATIO, k] = np.column_stack([weights * size[:, None], size])[phases == RATIO]
        for slot, part in enumerate((own.real, own.imag)):
            found[phases == wave, slot] = np.column_stack([weights * part[:, None], size])[phases == wave]
    return found


@dataclass(frozen=True)
class AmplitudeLikelihood(RowLikelihood):
    settings: AmplitudesConfig
    by_depth: ByDepth

    @classmethod
    def of(cls, observations: Observations) -> "AmplitudeLikelihood":
        table = observations.tables["amplitudes"]
        settings = AmplitudesConfig.of(observations.config)
        crust = observations.crust
        site = site_rock(observations.config.receiver_crust, crust, elevation_km(table))
        by_depth = ByDepth.of(observations, lambda depths: np.array([kernels(table, z, crust, site) for z in depths]))
        return cls(table, settings, by_depth)

    @property
    def is_ratio(self) -> Array:
        return self.column("phase") == RATIO

    def expected(self, values: Values) -> tuple[Array, Array]:
        """(model, row): the amplitude or the ratio's logarithm, and the scale of its error."""
        kernel = self.by_depth.at(values["depth"])
        waves, stray = np.einsum("mrwc,mc->mrw", kernel[..., :6], unit_tensors(values)), STRAY * kernel[..., 6]
        power = waves**2 + stray**2 + 1e-200
        ratio = np.log((power[..., 1] + power[..., 2]) / power[..., 0]) / 2
        # Near a node of P the ratio is at the mercy of the ray's direction.
        ratio_scale = np.sqrt(RATIO_SCATTER**2 + self.column("noise") ** 2 + stray[..., 0] ** 2 / power[..., 0] / 2)
        if self.is_ratio.all():
            return ratio, ratio_scale
        moment = (moment_nm(values["mw"]) * np.exp(values["log_gain_direct"]))[:, None]
        scale = moment * np.sqrt(
            (self.settings.scatter * waves[..., 0]) ** 2 + (waves[..., 1] / 2) ** 2 + stray[..., 0] ** 2
        )
        scale = np.hypot(scale, self.column("noise"))
        return np.where(self.is_ratio, ratio, moment * waves[..., 0]), np.where(self.is_ratio, ratio_scale, scale)

    def pointwise(self, values: Values) -> Array:
        (mean, scale), data = self.expected(values), self.column("amplitude")
        data = np.where(self.is_ratio, np.log(np.where(self.is_ratio, data, 1)), data)
        upright = log_student(data - mean, scale, DOF)
        either = np.logaddexp(np.log1p(-REVERSED) + upright, np.log(REVERSED) + log_student(data + mean, scale, DOF))
        return np.where(self.is_ratio, upright, either)

    def simulated(self, source: Values, rng: np.random.Generator) -> xr.Dataset:
        mean, scale = (x[0] for x in self.expected(source))
        drawn = mean + scale * rng.standard_t(DOF, len(mean))
        signed = np.where(rng.random(len(mean)) < REVERSED, -drawn, drawn)
        return self.with_column("amplitude", np.where(self.is_ratio, np.exp(drawn), signed))

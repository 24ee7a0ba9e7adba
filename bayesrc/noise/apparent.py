"""Errors that no residual shows: the source that one kind of wave sees is not quite the true one.

Dipping layers, bent rays and the unequal weight that a band gives to a fault's patches all act on every station alike,
and a slightly different source imitates them. They grow with the errors that the residuals do show.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from bayesrc.arrays import Array, Values, with_exponential_tails
from bayesrc.constants import CONSTANTS
from bayesrc.noise.parameters import clvd, turns
from bayesrc.source.orientation import own_frames
from bayesrc.source.parameters import CHANGE, MOST_SOURCES
from bayesrc.source.scaling import usual_radius_km
from bayesrc.source.tensor import own_tensors


@dataclass(frozen=True)
class Apparent:
    """Each error is a standard normal parameter, `with_exponential_tails`, times a constant, times the `doubt`."""

    kind: str
    magnitude: float
    """A rough one, for the size of the rupture."""
    period_s: float
    """The shortest of the records."""
    independent_records: float
    is_crust_exact: bool

    def doubt(self, values: Values) -> Array:
        """It is 1 for the usual misfit of many records. Only in an exact crust does it vanish with the misfit."""
        size = values[f"scattering_{self.kind}"] / CONSTANTS[f"scattering_{self.kind}"]
        size = size if self.is_crust_exact else np.hypot(1, size) / np.sqrt(2)
        return size * np.hypot(1, CONSTANTS["few_records"] / self.independent_records)

    def turn_scale_deg(self, values: Values) -> Array:
        change = sum(values.get(name, 0.0) ** 2 for name in CHANGE) * CONSTANTS["turn_of_change"] ** 2
        return np.sqrt((CONSTANTS[f"turn_deg_{self.kind}"] * self.doubt(values)) ** 2 + change)

    def turn(self, values: Values) -> Array:
        """(model, 3, 3): the rotation from the true mechanism to the apparent one."""
        vector = self.turn_scale_deg(values)[:, None] * _error(values, *turns(self.kind))
        return Rotation.from_rotvec(vector, degrees=True).as_matrix()

    def visibility(self, values: Values) -> Array:
        """From 0 to 1: the tensor's size as the waves show it, over its whole size. `values` hold the turned mechanism.

        The ground is free of traction, so M_nd and M_ed radiate in proportion to their depth below it, while that is
        small beside the wavelength.
        """
        below_km = np.maximum(values["depth"] - np.maximum(values.get("water_depth", 0.0), 0), 0)
        shown = np.hypot(np.tanh(below_km / self.period_s / CONSTANTS["hidden_km_s"]), CONSTANTS["least_visibility"])
        return np.sqrt(1 - (1 - np.minimum(shown, 1) ** 2) * (own_tensors(values)[:, 4:] ** 2).sum(1))

    def mw_error(self, values: Values) -> tuple[Array, Array]:
        """Its mean and its scale. A large rupture's far patches add up out of phase, so it seems smaller."""
        size, doubt = usual_radius_km(self.magnitude) / CONSTANTS["large_radius_km"], self.doubt(values)
        scale = CONSTANTS[f"mw_{self.kind}"] * np.hypot(1 / self.visibility(values), size)
        return -doubt * CONSTANTS[f"missed_mw_{self.kind}"] * size, doubt * scale

    def added_mw(self, values: Values) -> Array:
        mean, scale = self.mw_error(values)
        return mean + scale * _error(values, f"apparent_mw_{self.kind}")[:, 0]

    @property
    def depth_scale_km(self) -> float:
        of_layers_km = 0 if self.is_crust_exact else CONSTANTS[f"depth_error_km_{self.kind}"]
        return of_layers_km + CONSTANTS["depth_of_radius"] * usual_radius_km(self.magnitude)

    def depths_km(self, depths_km: Array, values: Values, sign: int = 1) -> tuple[Array, Array]:
        """The apparent depths or, with a `sign` of -1, the true ones from those; and the logarithm of the map's slope.

        ln(exp(depth / L) - 1) has the error. So that is a share of a small depth, and some km of a large one.
        """
        share, length_km = CONSTANTS["depth_share"], self.depth_scale_km / CONSTANTS["depth_share"]
        moved = sign * self.doubt(values) * _error(values, f"apparent_depth_{self.kind}")[:, 0]
        below = np.maximum(depths_km, 1e-12) / length_km
        added = np.logaddexp(share * moved + np.log(-np.expm1(-below)), -below)
        return depths_km + length_km * added, np.where(depths_km > 0, share * moved - added, 0)

    def of(self, values: Values) -> dict[str, Array]:
        """The models as this kind of wave sees them."""
        doubt, turn = self.doubt(values), self.turn(values)
        numbers = [k for k in range(2, MOST_SOURCES + 1) if f"frame_{k}" in values or f"strike_{k}" in values]
        seen = {name: x for name, x in values.items() if not name.startswith("strike")}
        seen |= {"frame": turn @ own_frames(values, 1)} | {f"frame_{k}": turn @ own_frames(values, k) for k in numbers}
        seen |= {"mw": values["mw"] + self.added_mw(seen), "depth": self.depths_km(values["depth"], values)[0]}
        if "depth_extent" in values:
            seen["depth_extent"] = values["depth_extent"] * np.minimum(seen["depth"] / (values["depth"] + 1e-9), 1)
        seen["lune_longitude"] = values.get("lune_longitude", 0.0) + doubt * values[clvd(self.kind)]
        if self.kind == "regional":
            seen["lune_latitude"] = values.get("lune_latitude", 0.0) + doubt * values["apparent_volume"]
        return seen

    def as_if_true(self, values: Values) -> dict[str, Array]:
        """The models that it sees, with no further error of their orientation, Mw or depth."""
        errors = (*turns(self.kind), f"apparent_mw_{self.kind}", f"apparent_depth_{self.kind}")
        seen = {name: x for name, x in self.of(values).items() if not name.startswith("lune")}
        return {**values, **seen, **dict.fromkeys(errors, 0 * values["mw"])}


def _error(values: Values, *names: str) -> Array:
    return with_exponential_tails(np.column_stack([values[name] for name in names]))

"""A moment tensor sampled by its components. Records are linear in those, so the posterior is much less curved."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import gamma

from bayesrc.arrays import Array, Values
from bayesrc.inference.problem import Space
from bayesrc.source.mechanism import DEVIATORIC_BASIS, as_matrix
from bayesrc.source.orientation import UniformOrientation
from bayesrc.source.scaling import moment_magnitude, moment_nm
from bayesrc.source.tensor import LUNE, UniformLune, lune_at, own_tensors

_BASIS = np.vstack([DEVIATORIC_BASIS, np.sqrt(2 / 3) * np.array([1, 1, 1, 0, 0, 0])])
"""Orthogonal tensors of unit scalar moment, the last an explosion."""
_PRODUCT = np.array([1, 1, 1, 2, 2, 2]) / 2
KNEE_MW = 0.2
"""Above the best model's. From there the coordinates grow as the moment's logarithm, to keep its prior compact."""


@dataclass(frozen=True, kw_only=True)
class TensorSpace(Space):
    """The same prior, in which all tensors of one size are equally likely.

    The columns of orientation, Mw and the lune hold the tensor's direction, times asinh of its moment over the knee's.
    """

    knee_nm: float

    @classmethod
    def of(cls, space: Space, best: Values) -> Space:
        """The space itself, unless its tensor is free and has the default prior."""
        lune = [space.blocks.get(name) for name in LUNE if name in space.blocks or name in space.fixed]
        is_free = (
            lune
            and all(isinstance(block, UniformLune) for block in lune)
            and {"orientation", "mw"} <= set(space.blocks)
        )
        if not is_free or type(space) is not Space or space.mirrors:
            return space
        shears = {name: shear for name, shear in space.shears.items() if name != "mw"}  # it has no column of its own
        return cls(**vars(replace(space, shears=shears)), knee_nm=float(moment_nm(best["mw"][0] + KNEE_MW)))

    @property
    def _frame(self) -> str:
        return cast(UniformOrientation, self.blocks["orientation"]).name

    @cached_property
    def _own(self) -> Array:
        return self.columns({"orientation", "mw", *LUNE})

    @cached_property
    def _others(self) -> Space:
        return Space(
            {name: block for name, block in self.blocks.items() if name not in ("orientation", "mw", *LUNE)}, self.fixed
        )

    def search_bounds(self) -> Array:
        bounds, reach = (
            super().search_bounds(),
            np.arcsinh(moment_nm(self.blocks["mw"].search_bounds()[0, 1]) / self.knee_nm),
        )
        return np.where(self._own[:, None], [-reach, reach], bounds)

    def plain_log_prior(self, x: Array) -> Array:
        radius, size = np.linalg.norm(x[:, self._own], axis=1) + 1e-30, self._own.sum()
        sphere = 2 * np.pi ** (size / 2) / gamma(size / 2) * radius ** (size - 1)
        of_mw = self.blocks["mw"].log_density(moment_magnitude(self.knee_nm * np.sinh(radius))[:, None])
        return self._others.log_prior(x[:, ~self._own]) + of_mw - np.log(1.5 * np.log(10) * np.tanh(radius) * sphere)

    def plain_values(self, x: Array) -> dict[str, Array]:
        radius = np.linalg.norm(own := x[:, self._own], axis=1) + 1e-30
        strengths, axes = np.linalg.eigh(as_matrix(own @ _BASIS[: own.shape[1]]))
        frame = np.stack([axes[..., 2], np.cross(axes[..., 0], axes[..., 2]), axes[..., 0]], axis=-1)
        lune = {name: angle for name, angle in lune_at(strengths[:, ::-1]).items() if name in self.blocks}
        tensor = {self._frame: frame, "mw": moment_magnitude(self.knee_nm * np.sinh(radius))} | lune
        return self._others.values(x[:, ~self._own]) | tensor

    def plain_coordinates(self, values: Values) -> Array:
        x, direction = (
            super().plain_coordinates(values),
            own_tensors({**values, "frame": values[self._frame]}) * _PRODUCT @ _BASIS[: self._own.sum()].T,
        )
        x[:, self._own] = direction * np.arcsinh(moment_nm(values["mw"]) / self.knee_nm)[:, None]
        return x

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        plain = Space(**{field.name: getattr(self, field.name) for field in fields(Space)})
        return self.coordinates(plain.values(plain.draw(count, rng)))

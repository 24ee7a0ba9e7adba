"""Charts in which a mechanism's orientation is searched and sampled.

Strike, dip and rake wrap around, jump at dip 90 and are singular at dip 0. The default chart has none of that.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from bayesrc.arrays import Array, Values
from bayesrc.source.mechanism import frame_of, nearest_frame

_CROSS = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2).reshape(3, 9)
"""From a vector to the matrix of the cross product with it."""


@dataclass(frozen=True)
class UniformOrientation:
    """Every double couple once, all equally likely, as the Rodrigues vector that turns `centre` into it.

    That vector is the axis times tan(angle / 2). The symmetry of a double couple leaves exactly the cube from -1
    to 1, whose faces are 90 degrees from the centre, and in which the uniform density is 4 / (pi (1 + r^2))^2.
    """

    centre: Array = field(default_factory=lambda: np.eye(3))
    name: str = "frame"
    size: int = 3

    def search_bounds(self) -> Array:
        return np.tile([-1.0, 1.0], (3, 1))

    def log_density(self, x: Array) -> Array:
        return np.where((np.abs(x) <= 1).all(-1), np.log(4 / np.pi**2) - 2 * np.log1p((x**2).sum(-1)), -np.inf)

    def values(self, x: Array) -> dict[str, Array]:
        square = (x**2).sum(1)[:, None, None]
        turn = (1 - square) * np.eye(3) + 2 * x[:, :, None] * x[:, None] + 2 * (x @ _CROSS).reshape(-1, 3, 3)
        return {self.name: self.centre @ (turn / (1 + square))}

    def coordinates(self, values: Values) -> Array:
        quaternion = Rotation.from_matrix(self.centre.T @ nearest_frame(values[self.name], self.centre)).as_quat()
        return np.clip(quaternion[:, :3] / quaternion[:, 3:], -1, 1)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self.coordinates({self.name: Rotation.from_quat(rng.normal(size=(count, 4))).as_matrix()})

    def around(self, values: Values) -> "UniformOrientation":
        return UniformOrientation(values[self.name][0], self.name)


@dataclass(frozen=True)
class UniformDip:
    """The dip of a uniformly random plane, for when strike or rake has a prior of its own."""

    size: int = 1

    def search_bounds(self) -> Array:
        return np.array([[0.0, 90.0]])

    def log_density(self, x: Array) -> Array:
        dip = np.radians(x[:, 0])
        inside = (dip > 0) & (dip <= np.pi / 2)
        return np.where(inside, np.log(np.radians(np.sin(np.where(inside, dip, 1)))), -np.inf)

    def values(self, x: Array) -> dict[str, Array]:
        return {"dip": x[:, 0]}

    def coordinates(self, values: Values) -> Array:
        return values["dip"][:, None]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return np.degrees(np.arccos(rng.random((count, 1))))

    def around(self, values: Values) -> "UniformDip":
        return self


def is_oriented(values: Values) -> bool:
    return "frame" in values or "strike" in values


def frames(values: Values) -> Array:
    """The frames of a batch of models, whichever chart they come from."""
    return values["frame"] if "frame" in values else frame_of(values["strike"], values["dip"], values["rake"])


def own_frames(values: Values, number: int) -> Array:
    """Those of one of the point sources. One that has no mechanism of its own has the common one."""
    if f"strike_{number}" in values:
        return frame_of(*(values[f"{angle}_{number}"] for angle in ("strike", "dip", "rake")))
    return values[f"frame_{number}"] if f"frame_{number}" in values else frames(values)


def with_slip_reversed(values: Values) -> dict[str, Array]:
    """The models that give the same records upside down."""
    changed = {name: x[..., ::-1] * np.array([1, -1, 1]) for name, x in values.items() if name.startswith("frame")}
    changed |= {name: -x for name, x in values.items() if name.startswith("lune")}
    return {**values, **changed, **({} if "frame" in values else {"rake": values["rake"] + 180})}


def turned_about_the_vertical(values: Values) -> dict[str, Array]:
    """By half a turn."""
    return {**values, "frame": values["frame"] * np.array([[-1], [-1], [1]])}


MIRRORS = {"slip": with_slip_reversed, "strike": turned_about_the_vertical}

"""The moment tensors of a batch of models, and their place on the lune of Tape and Tape (2012)."""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.source.mechanism import COLUMNS, ROWS, as_matrix, tensor_of
from bayesrc.source.orientation import own_frames
from bayesrc.source.parameters import MOST_PARTS

LUNE = ("lune_longitude", "lune_latitude")
_AXES = np.array([[1, 0, -1], np.array([-1, 2, -1]) / np.sqrt(3), np.ones(3) * np.sqrt(2 / 3)])
"""The eigenvalues of a double couple, a linear vector dipole and an explosion, each of unit scalar moment."""


def shares(values: Values, stem: str) -> Array:
    """(model, share): `stem`_2 and those that follow, after a first that brings their sum to one."""
    others = [values[name] for k in range(2, MOST_PARTS + 1) if (name := f"{stem}_{k}") in values]
    if not others:
        return np.ones((len(next(iter(values.values()))), 1))
    found = np.maximum(np.stack([1 - sum(others), *others], axis=-1), 0)
    return found / found.sum(-1, keepdims=True)


def eigenvalues(values: Values) -> Array:
    """(model, 3), along T, B and P."""
    gamma, delta = np.radians(np.broadcast_arrays(*(values.get(name, 0.0) for name in LUNE)))
    return np.stack([np.cos(delta) * np.cos(gamma), np.cos(delta) * np.sin(gamma), np.sin(delta)], axis=-1) @ _AXES


def lune_of(tensor: Array) -> dict[str, Array]:
    """Longitude and latitude in degrees.

    They are the direction of the ordered eigenvalues, on the axes of a double couple, a CLVD and an explosion.
    """
    return lune_at(np.linalg.eigvalsh(as_matrix(tensor))[..., ::-1])


def lune_at(strengths: Array) -> dict[str, Array]:
    """From the eigenvalues along T, B and P."""
    x, y, z = np.moveaxis(strengths @ _AXES.T, -1, 0)
    return dict(zip(LUNE, np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]), strict=True))


def source_type(values: Values) -> dict[str, Array]:
    """Signed shares, after Vavrycuk (2001). With the double couple's, their sizes add up to one."""
    strengths = eigenvalues(values)
    mean = strengths.mean(-1)
    deviatoric = strengths - mean[..., None]
    isotropic = mean / (np.abs(mean) + np.abs(deviatoric).max(-1))
    clvd = -2 * deviatoric[..., 1] / (np.abs(deviatoric).max(-1) + 1e-12) * (1 - np.abs(isotropic))
    return {"clvd_share": clvd} | ({"isotropic_share": isotropic} if "lune_latitude" in values else {})


def own_tensors(values: Values, number: int = 1) -> Array:
    """(model, 6), of unit scalar moment: that of one of the point sources."""
    frame = own_frames(values, number)
    if not set(LUNE) & set(values):
        return tensor_of(frame)
    return (frame[..., ROWS, :] * frame[..., COLUMNS, :] * eigenvalues(values)[..., None, :]).sum(-1)


def has_separate_mechanisms(values: Values) -> bool:
    return "frame_2" in values or "strike_2" in values


def unit_tensors(values: Values) -> Array:
    """(model, 6): the whole source's, for a moment of one."""
    if not has_separate_mechanisms(values):
        return own_tensors(values)
    return np.sum([own_tensors(values, k) * x[..., None] for k, x in enumerate(shares(values, "share").T, 1)], axis=0)


@dataclass(frozen=True)
class UniformLune:
    """One of the lune's coordinates, as it is when all tensors of one size are equally likely (Tape and Tape, 2015).

    The density goes as cos(3 x longitude), and as cos(latitude) to the fourth.
    """

    name: str
    size: int = 1

    @property
    def _edge(self) -> float:
        return 30.0 if self.name == LUNE[0] else 90.0

    def search_bounds(self) -> Array:
        return np.array([[-self._edge, self._edge]])

    def log_density(self, x: Array) -> Array:
        power, peak = (1, np.pi / 120) if self.name == LUNE[0] else (4, 2 / 135)
        cosine = np.maximum(np.cos(np.pi / 2 * x[:, 0] / self._edge), 1e-300)
        return np.where(np.abs(x[:, 0]) < self._edge, np.log(peak) + power * np.log(cosine), -np.inf)

    def values(self, x: Array) -> dict[str, Array]:
        return {self.name: x[:, 0]}

    def coordinates(self, values: Values) -> Array:
        return values[self.name][:, None]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        shape = 1.0 if self.name == LUNE[0] else 2.5
        return np.arcsin(2 * rng.beta(shape, shape, (count, 1)) - 1) * self._edge / (np.pi / 2)

    def around(self, values: Values) -> "UniformLune":
        return self

"""Double-couple geometry in north-east-down axes, after Aki and Richards (2002), box 4.4.

Angles are in degrees. A *frame* is a rotation matrix whose columns are the T, B and P axes. A *tensor* has the six
components nn, ee, dd, ne, nd, ed on its last axis. Every function broadcasts over leading axes.
"""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array

ROWS = np.array([0, 1, 2, 0, 0, 1])
COLUMNS = np.array([0, 1, 2, 1, 2, 2])

DEVIATORIC_BASIS = np.array(
    [
        [0, 0, 0, 1, 0, 0],
        [1, -1, 0, 0, 0, 0],
        [0, 0, 0, 0, 1, 0],
        [0, 0, 0, 0, 0, 1],
        np.array([-1, -1, 2, 0, 0, 0]) / np.sqrt(3),
    ]
)
"""Five orthogonal tensors of unit scalar moment."""


def _cross(a: Array, b: Array) -> Array:
    """NumPy's cross product, in a fifth of its time for a few vectors."""
    return a.take((1, 2, 0), -1) * b.take((2, 0, 1), -1) - a.take((2, 0, 1), -1) * b.take((1, 2, 0), -1)


def fault_vectors(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Array, Array]:
    """The fault's unit normal and slip vector. Valid for any angles, dips beyond 90 degrees included."""
    phi, delta, lam = np.radians(np.broadcast_arrays(strike, dip, rake))
    along = np.stack([np.cos(phi), np.sin(phi), np.zeros_like(phi)], axis=-1)
    up_dip = np.stack([np.cos(delta) * np.sin(phi), -np.cos(delta) * np.cos(phi), -np.sin(delta)], axis=-1)
    return _cross(along, up_dip), np.cos(lam)[..., None] * along + np.sin(lam)[..., None] * up_dip


def fault_angles(normal: Array, slip: Array, upward: bool = True) -> tuple[Array, Array, Array]:
    """Strike, dip and rake. With `upward` false the normal is kept as given, so that the dip may pass 90 degrees."""
    if upward:
        sign = np.where(normal[..., 2:] > 0, -1.0, 1.0)
        normal, slip = sign * normal, sign * slip
    phi = np.arctan2(-normal[..., 0], normal[..., 1])
    along = np.stack([np.cos(phi), np.sin(phi), np.zeros_like(phi)], axis=-1)
    delta = np.arctan2(np.hypot(normal[..., 0], normal[..., 1]), -normal[..., 2])
    lam = np.arctan2((slip * _cross(normal, along)).sum(-1), (slip * along).sum(-1))
    return np.degrees(phi) % 360, np.degrees(delta), np.degrees(lam)


def frame_of(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Array:
    normal, slip = fault_vectors(strike, dip, rake)
    t, p = (normal + slip) / np.sqrt(2), (normal - slip) / np.sqrt(2)
    return np.stack([t, _cross(p, t), p], axis=-1)


def vectors_of(frame: Array) -> tuple[Array, Array]:
    """The normal and slip vector of a frame's first nodal plane; swapped, they describe the second."""
    t, p = frame[..., 0], frame[..., 2]
    return (t + p) / np.sqrt(2), (t - p) / np.sqrt(2)


def tensor_of(frame: Array) -> Array:
    """The double couple of unit moment, T T' - P P'."""
    t, p = frame[..., 0], frame[..., 2]
    return t[..., ROWS] * t[..., COLUMNS] - p[..., ROWS] * p[..., COLUMNS]


def tensor_derivatives(strike: float, dip: float, rake: float) -> Array:
    """(angle, 6), for each degree. Each angle turns the tensor: about the vertical, the strike and the normal."""
    axes = np.array([[0, 0, 1], fault_vectors(strike, dip, 0)[1], fault_vectors(strike, dip, rake)[0]])
    return turning_rate(tensor_of(frame_of(strike, dip, rake)), np.radians(axes))


def turning_rate(tensor: Array, turn: Array) -> Array:
    """A tensor's change, to first order, as it turns by a rotation vector in radians: W M - M W, for W x = turn x x."""
    turned = _cross(turn[..., None, :], as_matrix(tensor))
    return turned[..., ROWS, COLUMNS] + turned[..., COLUMNS, ROWS]


def as_matrix(tensor: Array) -> Array:
    return tensor[..., np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])]


def best_frame(tensor: Array) -> Array:
    """The frame of the double couple nearest to a tensor."""
    axes = np.linalg.eigh(as_matrix(tensor))[1]
    t, p = axes[..., 2], axes[..., 0]
    return np.stack([t, _cross(p, t), p], axis=-1)


def scalar_moment(tensor: Array) -> Array:
    """M0 = sqrt(sum of M_ij^2 / 2) (Silver and Jordan, 1982)."""
    return np.sqrt((as_matrix(tensor) ** 2).sum((-1, -2)) / 2)


def to_up_south_east(tensor: Array) -> Array:
    """Components rr, tt, pp, rt, rp, tp, as Global CMT and QuakeML write them."""
    return tensor[..., [2, 0, 1, 4, 5, 3]] * np.array([1, 1, 1, 1, -1, -1])


def from_up_south_east(tensor: Array) -> Array:
    return tensor[..., [1, 2, 0, 5, 3, 4]] * np.array([1, 1, 1, -1, 1, -1])


def nodal_planes(strike: float, dip: float, rake: float) -> list[list[float]]:
    """The given plane and its auxiliary plane, each with its angles in their usual ranges."""
    normal, slip = fault_vectors(strike, dip, rake)
    return [[float(angle) for angle in fault_angles(*pair)] for pair in ((normal, slip), (slip, normal))]


def azimuth_plunge(axis: Array) -> tuple[Array, Array]:
    """Where an axis meets the lower hemisphere."""
    axis = np.where(axis[..., 2:] < 0, -axis, axis)
    azimuth = np.degrees(np.arctan2(axis[..., 1], axis[..., 0])) % 360
    return azimuth, np.degrees(np.arcsin(np.clip(axis[..., 2], 0, 1)))


HALF_TURNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
"""The signs of a frame's axes that leave a double couple unchanged."""


def nearest_frame(frame: Array, reference: Array) -> Array:
    """Of the four frames that describe each double couple, the one nearest to `reference`."""
    traces = (frame * reference).sum(-2) @ HALF_TURNS.T
    return frame * HALF_TURNS[traces.argmax(-1)][..., None, :]


def kagan_angle(first: Array, second: Array) -> Array:
    """The smallest rotation between the double couples of two frames (Kagan, 1991): 0 to 120 degrees.

    cos(angle) = (trace(A' B S) - 1) / 2, for the frames A and B and the best of the four half turns S.
    """
    trace = ((first * second).sum(-2) @ HALF_TURNS.T).max(-1)
    return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))


def pairwise_kagan_angles(frames: Array, others: Array) -> Array:
    """`kagan_angle` between each of some frames and each of others, by matrix products."""
    t, b, p = (frames[:, :, axis].copy() @ others[:, :, axis].T.copy() for axis in range(3))
    trace = np.maximum(t + np.abs(b + p), np.abs(b - p) - t)
    return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))


def central_frame(frames: Array) -> Array:
    """The centre of the densest cluster among many double couples. Distinct modes are not averaged."""
    some = frames[:: max(1, len(frames) // 300)]
    apart = pairwise_kagan_angles(some, some)
    centre = some[np.quantile(apart, 0.3, axis=1).argmin()]
    for _ in range(3):
        angles = kagan_angle(frames, centre)
        near = angles <= 4 * np.quantile(angles, 0.2) + 1e-6
        left, _, right = np.linalg.svd(nearest_frame(frames[near], centre).mean(0))
        centre = left @ right
    return centre


def continuous_angles(frames: Array, reference: ArrayLike) -> tuple[Array, Array, Array]:
    """Strike, dip and rake of many double couples, on the nodal plane nearest to the `reference` angles.

    So that no cluster is cut in two, strike may leave 0 to 360, rake -180 to 180, and dip may pass 90.
    """
    strike0, dip0, rake0 = np.asarray(reference, float)
    normal, slip = vectors_of(nearest_frame(frames, frame_of(strike0, dip0, rake0)))
    strike, dip, rake = fault_angles(normal, slip, upward=False)
    return strike0 + wrap(strike - strike0), dip, rake0 + wrap(rake - rake0)


def wrap(angle: ArrayLike) -> Array:
    """The same angle between -180 and 180 degrees."""
    return (np.asarray(angle) + 180.0) % 360.0 - 180.0


def reported_plane(frame: Array, strike_near: float | None) -> list[float]:
    """The steeper nodal plane dips at least 45 degrees, so its strike and rake are always well defined."""
    planes = nodal_planes(*map(float, fault_angles(*vectors_of(frame))))
    return min(planes, key=lambda p: -p[1] if strike_near is None else float(abs(wrap(p[0] - strike_near))))

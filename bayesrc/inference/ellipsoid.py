"""The confidence ellipsoid of a linearised solution, x' inverse(C) x = chi^2, and the ellipses that planes cut from it.

A marginal ellipse is the ellipsoid's shadow on a plane of two parameters. A cut holds the others at their best values,
so it lacks every trade-off with them.
"""

from itertools import permutations

import numpy as np
from scipy.special import chdtri

from bayesrc.arrays import Array

OUTSIDE = 0.05


def squared_radius(dimensions: int) -> float:
    """The chi^2 within which 95% of a Gaussian lies."""
    return float(chdtri(dimensions, OUTSIDE))


def principal_axes(covariance: Array) -> Array:
    """(axis, parameter): the 95% ellipsoid's semi-axes, longest first, each with its largest part positive."""
    variances, directions = np.linalg.eigh(covariance)
    axes = (directions * np.sqrt(squared_radius(len(covariance)) * np.maximum(variances, 0))).T[::-1]
    return axes * np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(1)])[:, None]


def cut(axes: Array, kept: list[int]) -> Array:
    """The matrix S of the ellipse x' inverse(S) x = 1 that these parameters' plane cuts from the ellipsoid."""
    return np.linalg.inv(np.linalg.inv(axes.T @ axes)[np.ix_(kept, kept)])


def shadow(covariance: Array, kept: list[int]) -> Array:
    """Likewise of their marginal 95% ellipse."""
    return squared_radius(len(kept)) * covariance[np.ix_(kept, kept)]


def largest_excursions(axes: Array) -> Array:
    """How far each parameter reaches in any of its cuts (Langston, 1976)."""
    reach = np.array([cut(axes, [k])[0, 0] for k in range(len(axes))])
    for one, other in permutations(range(len(axes)), 2):
        reach[one] = max(reach[one], cut(axes, [one, other])[0, 0])
    return np.sqrt(reach)


def outline(shape: Array) -> Array:
    """(2, point), about zero, of an ellipse with this matrix."""
    squares, directions = np.linalg.eigh(shape)
    turn = np.linspace(0, 2 * np.pi, 100)
    return directions * np.sqrt(np.maximum(squares, 0)) @ [np.cos(turn), np.sin(turn)]

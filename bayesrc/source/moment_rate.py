"""A rough moment rate: straight between evenly spaced knots, and scattered about a triangular envelope.

The envelope has `rise_time` and `fall_time`. Each knot's share of the moment is normal about the envelope's, with a
variance in proportion to it, as for a sum of random subevents. The shares are positive, and add up to one.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from bayesrc.arrays import Array, Values
from bayesrc.source.time_function import SHORTEST_S, Pulses

KNOTS = 15
LEAST_ROUGHNESS = 1e-3
GIBBS_SWEEPS = 200


def spacing_s(values: Values) -> Array:
    return np.maximum(values["rise_time"] + values["fall_time"], SHORTEST_S) / (KNOTS + 1)


def knot_times_s(values: Values) -> Array:
    """(model, knot), after the onset."""
    return spacing_s(values)[:, None] * np.arange(1, KNOTS + 1)


def envelope(values: Values) -> Array:
    """(model, knot): the triangle's shares."""
    rise, fall = (np.maximum(values[side], SHORTEST_S)[:, None] for side in ("rise_time", "fall_time"))
    along = np.arange(1, KNOTS + 1) / (KNOTS + 1)
    heights = np.minimum(along / rise, (1 - along) / fall)
    return heights / heights.sum(1, keepdims=True)


def scatter(values: Values) -> Array:
    """(model, knot): each share's standard deviation, before they are held positive and summed to one."""
    return np.maximum(values["roughness"], LEAST_ROUGHNESS)[:, None] * np.sqrt(envelope(values) / KNOTS)


def rough_pulses(duration_s: Array, shares: Array) -> Pulses:
    step = np.maximum(duration_s, SHORTEST_S)[:, None] / (shares.shape[1] + 1)
    return Pulses((step * np.arange(shares.shape[1] + 2))[:, None], np.pad(shares / step, ((0, 0), (1, 1)))[:, None])


def draw_shares(values: Values, rng: np.random.Generator) -> Array:
    """(model, knot), from the prior. Gibbs's sampler moves moment within random pairs of knots."""
    mean, variance = envelope(values), scatter(values) ** 2
    shares = mean.copy()
    for _ in range(GIBBS_SWEEPS):
        one, other = rng.permutation(KNOTS)[: KNOTS // 2 * 2].reshape(2, -1)
        both, part = shares[:, one] + shares[:, other], variance[:, one] / (variance[:, one] + variance[:, other])
        centre, sd = mean[:, one] + part * (both - mean[:, one] - mean[:, other]), np.sqrt(part * variance[:, other])
        quantile = rng.uniform(ndtr(-centre / sd), ndtr((both - centre) / sd))
        shares[:, one] = np.clip(centre + sd * ndtri(quantile), 0, both)
        shares[:, other] = both - shares[:, one]
    return shares

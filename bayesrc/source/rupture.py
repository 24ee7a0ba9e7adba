"""The default source: a rupture with a rough moment rate, a centroid that moves, and a mechanism that may change."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from bayesrc.arrays import Array, Values
from bayesrc.constants import CONSTANTS
from bayesrc.source.mechanism import best_frame, kagan_angle, turning_rate
from bayesrc.source.parameters import CHANGE, RATES
from bayesrc.source.scaling import moment_nm
from bayesrc.source.sub_sources import Source, SubSources, below_epicentre, origin_shift_s
from bayesrc.source.tensor import own_tensors
from bayesrc.source.time_function import Pulses

KNOTS = np.linspace(0, 1, len(RATES) + 2) ** 1.15
"""In shares of the longest duration. They lie closer at the start, where a short rupture has all its moment."""
_RISES, _FALLS = (x.ravel() for x in np.meshgrid(*[np.linspace(0.14, 1, 28) ** 2] * 2))
"""The triangles that are set beside a moment rate, in shares of the longest duration."""
_TIMES = np.linspace(0, 2, 129)


@dataclass(frozen=True)
class Rupture(Source):
    """Two sub-sources, of which the first fades as the second grows. Their tensors add up to the reported one.

    The moment rate runs straight between its knots. `rise_time` and `fall_time` are those of the triangle
    from the onset that correlates best with it.

    The tensor is M + (2 u - 1) dM when the share u of the moment has been released. dM is M's rate of change as it
    turns by the vector `change`. The source moves in a straight line from the hypocentre, within `depth_extent`.
    """

    def pulses(self, values: Values) -> Pulses:
        heights = np.pad(np.column_stack([values[name] for name in RATES]), ((0, 0), (1, 1)))
        return Pulses(_knot_times_s(values)[:, None], heights[:, None]).normalised()[1]

    def sub_sources(self, values: Values) -> SubSources:
        whole, origin_s = self.pulses(values), origin_shift_s(values)
        moments = whole.heights * np.gradient(whole.times_s, axis=-1)
        released = moments.cumsum(-1) - moments / 2
        halves = Pulses(whole.times_s.repeat(2, 1), whole.heights * np.concatenate([1 - released, released], axis=1))
        pulses = halves.normalised(origin_s)[1]
        velocity = self._velocity_km_s(values, centroid_s := whole.centroid_s)[:, None].repeat(2, 1)
        moved = velocity * (pulses.centroids_s - (origin_s + centroid_s)[:, None])[..., None]
        centroid = below_epicentre(values) + velocity[:, 0] * [1, 1, 0] * centroid_s[:, None]
        extents = np.maximum(values["depth_extent"][:, None] - 2 * np.abs(moved[..., 2]), 0)
        tensors = self._ends(values, 1.0) * moment_nm(values["mw"])[:, None, None] / 2
        return SubSources(tensors, pulses, centroid[:, None] + moved, velocity, extents)

    def reported(self, values: Values) -> dict[str, Array]:
        found = super().reported(values)
        centroid_s = found["centroid_time"] - origin_shift_s(values)
        rise_s, fall_s = _likest_triangles(self.pulses(values))
        found |= {"rise_time": rise_s, "fall_time": fall_s, "duration": rise_s + fall_s}
        for axis in ("north", "east"):
            found[f"centroid_{axis}"] = values.get(axis, 0) + values[f"centroid_velocity_{axis}"] * centroid_s
        found["hypocentre_depth"] = values["depth"] + values["hypocentre_level"] * values["depth_extent"] / 2
        return found | {"mechanism_change": kagan_angle(*best_frame(self._ends(values, 0.5)).swapaxes(0, 1))}

    @staticmethod
    def _velocity_km_s(values: Values, centroid_s: Array) -> Array:
        """(model, 3). `hypocentre_level` is -1 at the rupture's top, and 1 at its bottom."""
        down = -values["hypocentre_level"] * values["depth_extent"] / 2 / centroid_s
        return np.column_stack([values["centroid_velocity_north"], values["centroid_velocity_east"], down])

    @staticmethod
    def _ends(values: Values, reach: float) -> Array:
        """(model, 2, 6): the unit tensor, less and plus this share of its change."""
        tensors = own_tensors(values)
        change = turning_rate(tensors, np.radians(np.column_stack([values[name] for name in CHANGE])))
        return np.stack([tensors - reach * change, tensors + reach * change], axis=1)


def _knot_times_s(values: Values) -> Array:
    """(model, knot), from the onset. A long rupture's knots keep their times in the records when its onset moves.

    They lie too far apart to follow every wiggle, so the onset would otherwise be moved to set them on the wiggles.
    """
    span_s = values["longest_duration"]
    usual_s, held = np.outer(span_s, KNOTS), span_s**2 / (span_s**2 + CONSTANTS["held_knots_s"] ** 2)
    return np.maximum(usual_s - (held * values.get("onset_lag", 0.0))[:, None] * (KNOTS > 0), usual_s / 10)


def _likest_triangles(pulses: Pulses) -> Array:
    """(2, model): the rise and fall of the triangle that correlates best with each. Near ties are averaged."""
    triangles = np.maximum(np.minimum(_TIMES / _RISES[:, None], 1 - (_TIMES - _RISES[:, None]) / _FALLS[:, None]), 0)
    triangles = (triangles / np.linalg.norm(triangles, axis=1, keepdims=True)).astype(np.float32)
    span_s, found = pulses.duration_s, []
    for some in np.array_split(np.arange(len(span_s)), 1 + len(span_s) // 1000):
        rates = Pulses(pulses.times_s[some] / span_s[some, None, None], pulses.heights[some]).rates(_TIMES)[:, 0]
        unit = (rates / np.linalg.norm(rates, axis=1, keepdims=True)).astype(np.float32)
        found.append(softmax(500 * unit @ triangles.T, axis=1) @ np.column_stack([_RISES, _FALLS]))
    return np.vstack(found).T * span_s

"""From the points that a hand picked along a record, several times over, to one curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, PchipInterpolator, make_interp_spline
from scipy.linalg import solveh_banded
from scipy.signal import correlate

from bayesrc.arrays import Array

LONG_GAP = 3.0
"""In usual steps. A hand leaves such a gap where the trace is straight, and a spline would swing in it."""
MISALIGNED_STEPS = 5.0
"""The furthest that tracings of one record are moved to agree, in usual steps."""
SAME_RECORD = 0.7
"""Tracings that correlate less than this stay where their marks put them."""


@dataclass(frozen=True)
class Tracing:
    time_s: Array
    amplitude: Array

    @cached_property
    def step_s(self) -> float:
        return float(np.median(np.diff(self.time_s)))

    @cached_property
    def curve(self) -> BSpline:
        """A cubic spline, which finds the peaks between the points. It smooths only periods as short as one step."""
        parts = np.where(np.diff(self.time_s) > LONG_GAP * self.step_s, np.diff(self.time_s) // self.step_s, 1)
        index = np.append(0, np.cumsum(parts))
        time = np.interp(np.arange(index[-1] + 1), index, self.time_s)
        filled = PchipInterpolator(self.time_s, self.amplitude)(time)
        return make_interp_spline(time, _smoothed(time, filled, self.step_s**3 / (2 * np.pi) ** 4), bc_type="natural")

    def moved(self, delay_s: float, rise: float = 0.0) -> "Tracing":
        moved = Tracing(self.time_s + delay_s, self.amplitude + rise)
        vars(moved)["curve"] = BSpline(self.curve.t + delay_s, self.curve.c + rise, self.curve.k)
        return moved


def _smoothed(time: Array, values: Array, stiffness: float) -> Array:
    """The smoothing spline's values (Reinsch, 1967). SciPy's own would take most of the time that a run has."""
    step = np.diff(time)
    a, c = 1 / step[:-1], 1 / step[1:]
    b, bands = -a - c, np.zeros((3, len(a)))
    bands[0] = (step[:-1] + step[1:]) / 3 + stiffness * (a**2 + b**2 + c**2)
    bands[1, :-1] = step[1:-1] / 6 + stiffness * (b[:-1] * a[1:] + c[:-1] * b[1:])
    bands[2, :-2] = stiffness * c[:-2] * a[2:]
    curvature = solveh_banded(bands, np.diff(np.diff(values) / step), lower=True)
    return values - stiffness * np.diff(np.pad(np.diff(np.pad(curvature, 1)) / step, 1))


def common_span_s(tracings: Sequence[Tracing]) -> tuple[float, float]:
    return max(one.time_s[0] for one in tracings), min(one.time_s[-1] for one in tracings)


def aligned(tracings: Sequence[Tracing]) -> list[Tracing]:
    """On one time and one level, each the mean of theirs. The mean of curves that are out of step is too smooth."""
    first, last = common_span_s(tracings)
    step_s = max(tracings[0].step_s / 10, (last - first) / 100_000)
    if len(tracings) < 2 or last - first < 2 * MISALIGNED_STEPS * tracings[0].step_s:
        return list(tracings)
    grid, reach = np.arange(first, last, step_s), int(MISALIGNED_STEPS * tracings[0].step_s / step_s) + 1
    curves = np.array([one.curve(grid) for one in tracings])
    levels = curves.mean(1)
    curves -= levels[:, None]
    lags_s = np.array([step_s * _lag(curves[0], curve, reach) for curve in curves])
    rows = zip(tracings, lags_s - lags_s.mean(), levels.mean() - levels, strict=True)
    return [one.moved(lag_s, rise) for one, lag_s, rise in rows]


def _lag(reference: Array, curve: Array, reach: int) -> float:
    """The delay, in samples, that brings the curve onto the reference."""
    weights = np.ones(len(curve))
    cross, own, other = (
        correlate(a, b, method="fft")[len(curve) - 1 - reach : len(curve) + reach]
        for a, b in ((reference, curve), (reference**2, weights), (weights, curve**2))
    )
    correlation = cross / np.sqrt(np.maximum(own * other, 1e-300))
    best = int(correlation.argmax())
    if correlation[best] < SAME_RECORD or best in (0, 2 * reach):
        return 0.0
    before, at, after = correlation[best - 1 : best + 2]
    return float(best - reach + (after - before) / 2 / max(2 * at - before - after, 1e-12))

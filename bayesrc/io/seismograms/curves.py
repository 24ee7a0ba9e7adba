"""From the points that a hand picked along a record, several times over, to one curve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.linalg import solveh_banded

from bayesrc.arrays import Array

LONG_GAP = 3.0
"""In usual steps. A hand leaves such a gap where the trace is straight, and a spline would swing in it."""
MISALIGNED_STEPS = 5.0
"""The furthest that tracings of one record are moved to agree, in usual steps."""
WANDER_STEPS = 10.0
"""Tracings that differ at longer periods than this have different baselines."""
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
    def filled(self) -> tuple[Array, Array]:
        """The points, with more across each long gap."""
        parts = np.where(np.diff(self.time_s) > LONG_GAP * self.step_s, np.diff(self.time_s) // self.step_s, 1)
        if parts.max() == 1:
            return self.time_s, self.amplitude
        index = np.append(0, np.cumsum(parts))
        time = np.interp(np.arange(index[-1] + 1), index, self.time_s)
        return time, scipy.interpolate.PchipInterpolator(self.time_s, self.amplitude)(time)

    @cached_property
    def curve(self) -> scipy.interpolate.BSpline:
        """A cubic spline, which finds the peaks between the points. It smooths only periods as short as one step."""
        return _spline(*self.filled, self.step_s, self.step_s)


def merged(time_s: Array, amplitude: Array) -> tuple[Array, Array]:
    """The points in order, with those of one millisecond averaged."""
    time_s, index = np.unique(np.round(time_s, 3), return_inverse=True)
    return time_s, np.bincount(index, amplitude) / np.bincount(index)


def _spline(time_s: Array, amplitude: Array, step_s: float, halved_s: float) -> scipy.interpolate.BSpline:
    """Through points that are `step_s` apart, with the period `halved_s` smoothed to a half."""
    stiffness = (halved_s / (2 * np.pi)) ** 4 / step_s
    return scipy.interpolate.make_interp_spline(time_s, _smoothed(time_s, amplitude, stiffness), bc_type="natural")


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
    return [Tracing(one.time_s + lag_s, one.amplitude + rise) for one, lag_s, rise in rows]


def _lag(reference: Array, curve: Array, reach: int) -> float:
    """The delay, in samples, that brings the curve onto the reference."""
    weights = np.ones(len(curve))
    cross, own, other = (
        scipy.signal.correlate(a, b, method="fft")[len(curve) - 1 - reach : len(curve) + reach]
        for a, b in ((reference, curve), (reference**2, weights), (weights, curve**2))
    )
    correlation = cross / np.sqrt(np.maximum(own * other, 1e-300))
    best = int(correlation.argmax())
    if correlation[best] < SAME_RECORD or best in (0, 2 * reach):
        return 0.0
    before, at, after = correlation[best - 1 : best + 2]
    return float(best - reach + (after - before) / 2 / max(2 * at - before - after, 1e-12))


def pooled(tracings: Sequence[Tracing], times_s: Array) -> Array:
    """The record at these times, from one spline through the points of all its aligned tracings.

    The mean of their own splines would be too sharp. The one spline is blurred by the hand's slips in time, whose
    variance shows in the tracings' differences on steep strokes, and is taken out.
    """
    (first, last), count = common_span_s(tracings), len(tracings)
    step_s = float(np.mean([one.step_s for one in tracings]))
    if count == 1 or last - first < WANDER_STEPS * max(one.step_s for one in tracings):
        return np.mean([one.curve(times_s) for one in tracings], axis=0)
    points, misses = [], []
    for one in tracings:
        time_s, amplitude = (x[(one.filled[0] >= first) & (one.filled[0] <= last)] for x in one.filled)
        miss = amplitude - np.mean([other.curve(time_s) for other in tracings if other is not one], axis=0)
        wander = _spline(time_s, miss, one.step_s, WANDER_STEPS * step_s)(time_s)
        points.append([time_s, amplitude - wander * (count - 1) / count])
        misses.append(miss - wander)
    time_s, amplitude = np.concatenate(points, axis=1)
    curve = _spline(*merged(time_s, amplitude), step_s / count, step_s)
    design = np.column_stack([np.ones(len(time_s)), curve(time_s, 1) ** 2])
    # A miss holds the others' slips too, and the fewer the tracings, the more the spline follows each slip.
    blur_s2 = np.linalg.lstsq(design, np.concatenate(misses) ** 2, rcond=None)[0][1] * (1 - 1 / count) ** 2
    sharpening = np.clip(blur_s2 / step_s**2, 0, 0.1) / 2
    before, at, after = (curve(np.clip(times_s + k * step_s, first, last)) for k in (-1, 0, 1))
    return at - sharpening * (before - 2 * at + after)

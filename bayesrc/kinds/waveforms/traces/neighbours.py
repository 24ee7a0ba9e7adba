"""The errors that near stations share, and the weight that this leaves each trace."""

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.geodesy import separations
from bayesrc.kinds.waveforms.traces.gather import Traces

ARRAY_DEG = 1.5
"""Stations nearer than this are taken to have the same errors, whatever the residuals show."""

REGION_DEG = 25.0
"""The distance over which the correlation that the residuals do show is taken to fade."""


def stations_apart_deg(gather: Traces) -> Array:
    return separations(*np.array([(window.distance_deg, window.azimuth_deg) for window in gather.windows]).T)


def one_from_each_array(apart_deg: Array) -> list[int]:
    """The traces to learn from. An array's many agree with each other, which would make all errors look small."""
    chosen: list[int] = []
    for index, row in enumerate(apart_deg):
        if (row[chosen] > ARRAY_DEG).all():
            chosen.append(index)
    return chosen


def shared_part(whitened: list[Array], shifts: Array, apart_deg: Array) -> float:
    """The correlation between the residuals of near stations, less its standard error."""
    grid = np.arange(max(map(len, whitened)))
    moved = [np.sinc(grid[:, None] + shift - np.arange(len(z))) @ z for z, shift in zip(whitened, shifts, strict=True)]
    aligned = np.array(moved) / np.sqrt([[max(float(z @ z), len(z) / 2)] for z in whitened])
    pairs = np.triu(apart_deg > ARRAY_DEG)
    nearness = np.exp(-apart_deg[pairs] / REGION_DEG)
    information = nearness @ nearness + 1e-9
    estimate = (aligned @ aligned.T)[pairs] @ nearness / information
    return float(np.clip(estimate - 1 / np.sqrt(information * len(grid)), 0, 1))


def _correlations(
    apart_deg: Array, shared: float, common_correlation: float = 0.0, region_deg: float = REGION_DEG
) -> Array:
    nearby = np.maximum(np.exp(-((apart_deg / ARRAY_DEG) ** 2)), shared * np.exp(-apart_deg / region_deg))
    return np.maximum(nearby, common_correlation)


def trace_weights(
    apart_deg: Array, shared: float, common_correlation: float = 0.0, region_deg: float = REGION_DEG
) -> Array:
    """A trace's share of its array, over the number of arrays and lone stations that have its errors.

    For equal correlations c among n traces, the weights add up to n / (1 + (n - 1) c): Kish's (1965) effective size.
    """
    share = 1 / _correlations(apart_deg, 0.0).sum(1)
    return share / (_correlations(apart_deg, shared, common_correlation, region_deg) @ share)


def shared_normals(gather: Traces, shared: float, common_correlation: float, rng: np.random.Generator) -> Array:
    """(trace, sample): standard normal numbers, correlated between the traces as their errors are."""
    strengths, patterns = np.linalg.eigh(_correlations(stations_apart_deg(gather), shared, common_correlation))
    mixing = patterns * np.sqrt(np.maximum(strengths, 0))
    independent = rng.normal(size=(len(mixing), len(gather.longest.data_m)))
    return mixing / np.linalg.norm(mixing, axis=1, keepdims=True) @ independent

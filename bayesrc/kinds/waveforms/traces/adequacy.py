"""Whether one kind of source can explain the records.

Moment that the model lacks leaves the same echoes in every trace, and more stations do not average them away.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array

LAGS = 8
"""Samples, each way, over which the echoes are looked for: four of the band's shortest periods."""
LEAST_TRACES = 4
CLEAN = 0.05
"""A trace that fits better than this share of its energy is given no more weight for it."""


class CommonMisfit(NamedTuple):
    of_residuals: float
    of_records: float
    """Both are shares of energy."""


def common_misfit(synthetics: Sequence[Array], residuals: Sequence[Array]) -> CommonMisfit:
    """What more sources, at any lag, remove from each trace when they are fitted to the other traces.

    Each trace's `synthetics` are (depth, sample): the fitted source first, and then the same at other depths.
    """
    if len(synthetics) < LEAST_TRACES:
        return CommonMisfit(0.0, 0.0)
    grams, energies = [], []
    for synthetic, residual in zip(synthetics, residuals, strict=True):
        echoes = np.lib.stride_tricks.sliding_window_view(np.pad(synthetic, ((0, 0), (LAGS, LAGS))), len(residual), 1)
        energy, rows = ((synthetic[0] + residual) ** 2).sum(), np.vstack([residual, *echoes])
        weight = 1 / (residual @ residual + CLEAN * energy + 1e-300)
        grams.append(weight * rows @ rows.T)
        energies.append(weight * energy)
    total, removed = np.sum(grams, axis=0), 0.0
    for own in grams:
        others = total - own
        damped = others[1:, 1:] + 0.01 * np.diag(others)[1:].max() * np.eye(len(others) - 1)
        taps = np.linalg.solve(damped + 1e-12 * np.eye(len(damped)), others[0, 1:])
        removed += 2 * taps @ own[0, 1:] - taps @ own[1:, 1:] @ taps
    return CommonMisfit(*(float(max(removed, 0) / (whole + 1e-300)) for whole in (total[0, 0], sum(energies))))

"""The classic construction on log-log paper: a level line, a sloping one, and the corner where they cross."""

import numpy as np

from bayesrc.arrays import Array


def two_asymptotes(frequency_hz: Array, log_amplitude: Array) -> tuple[float, float, float] | None:
    """The log plateau, the corner and the fall-off. None if the points are too few, or do not fall."""
    if len(frequency_hz) < 4:
        return None
    x = np.log(frequency_hz)
    corners = np.linspace(x[0], x[-2], 200)
    beyond = np.maximum(x - corners[:, None], 0)
    centred = beyond - beyond.mean(1, keepdims=True)
    slopes = centred @ log_amplitude / (centred**2).sum(1)
    best = int((slopes**2 * (centred**2).sum(1)).argmax())
    if slopes[best] >= 0:
        return None
    return (
        float(np.mean(log_amplitude - slopes[best] * beyond[best])),
        float(np.exp(corners[best])),
        float(-slopes[best]),
    )

"""Draws or single solutions, brought onto one nodal plane so that they compare."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrc.arrays import Array
from bayesrc.source.mechanism import continuous_angles, frame_of
from bayesrc.source.parameters import ANGLES


def has_mechanism(values: Mapping[str, Any]) -> bool:
    return set(ANGLES) <= set(values)


def frames_of(values: Mapping[str, Any]) -> Array:
    return frame_of(*(values[name] for name in ANGLES))


def plane_of(entries: Mapping[str, Any]) -> list[float]:
    """The reported plane in a summary's parameters. It is empty if they hold no mechanism."""
    return [entries[name]["value"] for name in ANGLES if name in entries]


def on_plane(values: Mapping[str, Any], plane: Sequence[float]) -> dict[str, Array]:
    moved = {name: np.asarray(value) for name, value in values.items()}
    if plane and has_mechanism(moved):
        moved |= zip(ANGLES, continuous_angles(frames_of(moved), plane), strict=True)
    return moved

"""Whether records hold an earthquake at all."""

from collections.abc import Sequence

import numpy as np

from bayesrc.config import Config
from bayesrc.errors import InputError
from bayesrc.io.seismograms.onsets import AGREEING, Onsets

LEAST_NOISE = 8
"""Fewer samples before a window do not measure its noise."""


def check_for_an_earthquake(onsets: Onsets, ratios: Sequence[float], least: float, config: Config) -> None:
    """Raises InputError unless P begins at one time in many records, or many windows stand `least` times above their
    noise. A ratio is not a number where the noise was not measured."""
    clear = [ratio >= least for ratio in ratios if not np.isnan(ratio)]
    if clear and not onsets.each_s and np.mean(clear) < AGREEING:
        cause = (
            "the records show no earthquake at this time and place: no P wave begins, and little stands above the noise"
        )
        raise InputError(config.origin, cause, "Check [event] time, latitude and longitude, or lower min_snr.")

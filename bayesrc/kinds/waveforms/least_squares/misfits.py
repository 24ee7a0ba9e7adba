"""The misfits of all of a run's traces, as one list."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.rays import depth_phase_delay_s
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.waveforms.gather import Gather, gathers_of, path_parameter, path_parameters
from bayesrc.kinds.waveforms.least_squares.correlation import CorrelationMisfit, Match

USUAL_LAG_S = {"P": 4.0, "SH": 7.0}


@dataclass(frozen=True)
class CorrelationMisfits:
    """The correlation misfits of every phase and band, as one list of traces."""

    misfits: tuple[CorrelationMisfit, ...]

    @classmethod
    def of(cls, observations: Observations, windows: Sequence[Window]) -> "CorrelationMisfits":
        priors, misfits = observations.config.priors, []
        for gather in gathers_of(observations, windows):
            shift = priors[f"shift_{gather.phase.lower()}"]
            max_lag_s = 1.5 * max(USUAL_LAG_S[gather.phase], shift.sd or 0, gather.band.step_s)
            t_star = priors[t_star_name(gather, observations)].centre
            misfits.append(CorrelationMisfit(gather, t_star, max_lag_s, observations.config.least_squares.window_s))
        return cls(tuple(misfits))

    @property
    def windows(self) -> list[Window]:
        return [window for misfit in self.misfits for window in misfit.gather.windows]

    @property
    def weights(self) -> Array:
        return np.concatenate([misfit.weights for misfit in self.misfits])

    def shortened(self, depth_km: float, duration_s: float) -> "CorrelationMisfits":
        """Where no window is set, each ends soon after the depth phases of a source at this depth."""
        misfits = []
        for misfit in self.misfits:
            window_s = depth_phase_delay_s(misfit.gather.phase, depth_km) + duration_s + misfit.max_lag_s / 2
            misfits.append(replace(misfit, window_s=misfit.window_s or window_s))
        return CorrelationMisfits(tuple(misfits))

    def only(self, phases: Sequence[str]) -> "CorrelationMisfits":
        return CorrelationMisfits(tuple(misfit for misfit in self.misfits if misfit.gather.phase in phases))

    def match(self, model: Array) -> Match:
        *numbers, synthetics = zip(*(misfit.match(model) for misfit in self.misfits), strict=True)
        rows = np.empty(len(self.windows), object)
        for index, row in enumerate(row for phase in synthetics for row in phase):
            rows[index] = row
        return Match._make([*map(np.concatenate, numbers), rows])

    def residuals(self, model: Array) -> tuple[Array, Array]:
        """Langston's weighted 1 - phi of each trace, and its derivatives."""
        match = self.match(model)
        return self.weights * (1 - match.correlation), -self.weights[:, None] * match.gradient

    def misfits_of(self, models: Array) -> Array:
        """The sum of the squared residuals, for each of many models."""
        return ((self.weights * (1 - self.correlations(models))) ** 2).sum(1)

    def correlations(self, models: Array) -> Array:
        """(model, trace)"""
        return np.hstack([misfit.correlations(models) for misfit in self.misfits])


def t_star_name(gather: Gather, observations: Observations) -> str:
    return path_parameter("t_star", gather.windows[0], path_parameters(observations.windows))

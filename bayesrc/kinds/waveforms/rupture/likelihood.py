"""P and SH together, with the one moment rate that they share integrated out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from bayesrc.arrays import Array, Values, batches
from bayesrc.earth.structure import Layers, Structure
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.waveforms.rupture.gather import RuptureGather, region_of
from bayesrc.kinds.waveforms.rupture.learning import initial_misfit, learnt_misfit, mean_misfit, simulate_elsewhere
from bayesrc.kinds.waveforms.rupture.misfit import PhaseMisfit
from bayesrc.kinds.waveforms.rupture.shares import Shares, integrate_shares
from bayesrc.kinds.waveforms.traces.alignment import BothPhases, StationTerms
from bayesrc.kinds.waveforms.traces.neighbours import stations_apart_deg, trace_weights
from bayesrc.source.moment_rate import KNOTS, draw_shares, envelope, scatter
from bayesrc.source.scaling import usual_durations_s

MOST_AT_ONCE = 128
LOOSE_ROUGHNESS = 5.0
BASEMENT_KM = 0.1
UNSEEN = 0.05
"""How sharply a centroid in the sediments is ruled out, and a duration beyond the longest window, as a share of it."""
SLOW_FROM, DURATION_LOG_SD = 1.2, 0.4
"""Real durations, in usual ones, have about this median and scatter (Courboulex and others, 2016)."""


@dataclass(frozen=True)
class RuptureLikelihood(BothPhases):
    phases: tuple[PhaseMisfit, ...]

    @classmethod
    def of(cls, gathers: Sequence[RuptureGather], duration_s: float) -> "RuptureLikelihood":
        """A likelihood with generous errors, fit for a first search. `adapted` gives the one to sample."""
        return cls(tuple(initial_misfit(gather, duration_s) for gather in gathers))

    @property
    def structure(self) -> Structure:
        return self.phases[0].gather.network.structure

    @cached_property
    def tempering(self) -> float:
        """The share of the stations, arrays counted once, that are independent of their neighbours.

        It multiplies the log likelihood once the moment rate is integrated out, and so widens the posterior without
        moving it (Ribatet, Cooley and Davison, 2012). Inside the integral it would hand the moment rate to its prior.
        """
        alone = sum(trace_weights(stations_apart_deg(phase.gather), 0.0).sum() for phase in self.phases)
        return float(self.weights.sum() / alone)

    @cached_property
    def _constants(self) -> Array:
        return np.concatenate([phase.constants for phase in self.phases])

    @cached_property
    def _constant(self) -> float:
        return float(self._constants @ self.weights)

    def _grams(self, values: Values, layers: Layers | None = None) -> Array:
        region = region_of(values, layers or self.structure.layers(values))
        return reduce(np.add, (phase.grams(values, region, self.tempering) for phase in self.phases))

    def _shares(self, values: Values, layers: Layers | None = None) -> Shares:
        return integrate_shares(self._grams(values, layers), envelope(values), scatter(values))

    def log_plausibility(self, values: Values, layers: Layers | None = None) -> Array:
        """The part of the prior that ties parameters together. It is zero for a model that breaks no rule.

        The centroid lies below the sediments, the rupture ends within the longest window, and it is seldom far
        slower than its moment suggests.
        """
        duration_s = values["rise_time"] + values["fall_time"]
        above = np.maximum((layers or self.structure.layers(values)).basement_km - values["depth"], 0) / BASEMENT_KM
        late = np.maximum(duration_s / max(phase.gather.longest.times_s[-1] for phase in self.phases) - 1, 0) / UNSEEN
        slow = np.log(np.maximum(duration_s / (SLOW_FROM * usual_durations_s(values["mw"])), 1)) / DURATION_LOG_SD
        return -(above**2 + late**2 + slow**2) / 2

    def log_likelihood(self, values: Values) -> Array:
        layers = self.structure.layers(values)
        fit = self.tempering * self._shares(values, layers).log_integral + self._constant
        return fit + self.log_plausibility(values, layers)

    def pointwise(self, values: Values) -> Array:
        """(model, trace): each trace's log density given the others, before its weight."""
        parts = []
        for some in batches(values, MOST_AT_ONCE):
            grams = np.concatenate([phase.trace_grams(some, self.tempering) for phase in self.phases], axis=1)
            parts.append(_given_the_others(self._shares(some), grams))
        return np.concatenate(parts) * self.tempering / self.weights + self._constants

    def with_shares(self, values: Values, rng: np.random.Generator | None = None) -> dict[str, Array]:
        """The models with their moment rates: each one's posterior mean or, with a generator, a draw."""
        found = self._shares(values)
        shares = envelope(values) + found.offset
        if rng is not None:
            variances, axes = np.linalg.eigh(found.covariance / self.tempering)
            shares += (axes @ (np.sqrt(np.abs(variances)) * rng.normal(size=shares.shape))[..., None])[..., 0]
        shares = np.maximum(shares, 0)
        return {**values, "shares": shares / shares.sum(1, keepdims=True)}

    def without_common_errors(self, draws: Values) -> list[StationTerms]:
        """For each phase. The models must have their `shares`."""
        return [phase.without_common_errors(draws, self.tempering) for phase in self.phases]

    def adapted(self, pilot: Values) -> "RuptureLikelihood":
        """The same data, with their errors learnt from the residuals of one good model."""
        if "shares" not in pilot:
            # A moment rate held back by its prior would leave signal in the residuals, to be learnt as error.
            loose = scatter({**pilot, "roughness": np.full(1, LOOSE_ROUGHNESS)})
            offset = integrate_shares(self._grams(pilot), envelope(pilot), loose).offset
            pilot = {**pilot, "shares": envelope(pilot) + offset}
        return RuptureLikelihood(tuple(learnt_misfit(phase, pilot, self.tempering) for phase in self.phases))

    def simulated_windows(self, source: Values, rng: np.random.Generator) -> list[Window]:
        """New records of one source, with a moment rate from its prior. The errors must have been learnt."""
        source = {**source, "shares": draw_shares(source, rng)}
        traces = [trace for phase in self.phases for trace in simulate_elsewhere(phase, source, rng)]
        return [window.with_samples(trace) for window, trace in zip(self.windows, traces, strict=True)]

    def pooled_with(self, rivals: Sequence["RuptureLikelihood"]) -> "RuptureLikelihood":
        """With the mean of the errors that rival models of the same windows have learnt."""
        each = zip(self.phases, zip(*(rival.phases for rival in rivals), strict=True), strict=True)
        return RuptureLikelihood(tuple(mean_misfit(own, others) for own, others in each))


def _given_the_others(found: Shares, grams: Array) -> Array:
    """(model, trace): minus the logarithm of the mean, over the shares' posterior, of one over a trace's density."""
    away = np.append(found.offset, -np.ones((len(grams), 1)), axis=1)[:, None, :, None]
    slope = grams @ away
    misfit, slope = (away * slope).sum((2, 3)), slope[:, :, :KNOTS]
    without = np.eye(KNOTS) - found.covariance[:, None] @ grams[..., :KNOTS, :KNOTS]
    regained = (slope * np.linalg.solve(without, found.covariance[:, None] @ slope)).sum((2, 3))
    return (np.linalg.slogdet(without)[1] - misfit - regained) / 2

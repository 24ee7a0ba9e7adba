"""P and SH together, as one likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.likelihoods.waveforms.density import PhaseDensity
from bayesrc.likelihoods.waveforms.gather import Gather
from bayesrc.likelihoods.waveforms.learning import blind_errors, learn_errors
from bayesrc.observations.windows import Window


@dataclass(frozen=True)
class WaveformLikelihood:
    phases: tuple[PhaseDensity, ...]

    @classmethod
    def of(cls, gathers: Sequence[Gather], usual_duration_s: float) -> "WaveformLikelihood":
        """A likelihood with generous errors, fit for a first search. `adapted` gives the one to sample."""
        return cls(tuple(PhaseDensity(gather, blind_errors(gather, usual_duration_s)) for gather in gathers))

    @property
    def windows(self) -> list[Window]:
        return [window for phase in self.phases for window in phase.gather.windows]

    @property
    def weights(self) -> Array:
        return np.concatenate([phase.errors.weights for phase in self.phases])

    def pointwise(self, values: Values) -> Array:
        """(model, trace): each trace's normalised log density, before its weight."""
        return np.concatenate([phase.log_densities(values) for phase in self.phases], axis=1)

    def log_likelihood(self, values: Values) -> Array:
        return self.pointwise(values) @ self.weights

    def adapted(self, pilot: Values) -> "WaveformLikelihood":
        """The same data, with their errors learnt from the residuals of one good model."""
        return WaveformLikelihood(tuple(PhaseDensity(p.gather, learn_errors(p, pilot)) for p in self.phases))

    def simulate(self, values: Values, rng: np.random.Generator) -> list[Array]:
        """New samples for every window, each drawn from its own density."""
        return [trace for phase in self.phases for trace in phase.simulate(values, rng)]

"""P and SH together, as one likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.earth.crust import Crust
from bayesrc.likelihoods.waveforms.density import PhaseDensity
from bayesrc.likelihoods.waveforms.gather import Gather
from bayesrc.likelihoods.waveforms.learning import blind_errors, learn_errors, mean_errors, simulate_elsewhere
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
    def sites(self) -> list[str]:
        return [window.site for window in self.windows]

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

    def in_crust(self, crust: Crust, receiver_crust: Crust) -> "WaveformLikelihood":
        """The same data and errors, with other Green's functions."""
        return WaveformLikelihood(
            tuple(PhaseDensity(p.gather.in_crust(crust, receiver_crust), p.errors) for p in self.phases)
        )

    def simulated_windows(self, source: Values, rng: np.random.Generator) -> list[Window]:
        """New records of one source at the same stations. The errors must have been learnt."""
        traces = [trace for phase in self.phases for trace in simulate_elsewhere(phase, source, rng)]
        return [window.with_samples(trace) for window, trace in zip(self.windows, traces, strict=True)]

    def sharing(self, rivals: Sequence["WaveformLikelihood"]) -> "WaveformLikelihood":
        """With the mean of the errors that rival models of the same windows have learnt."""
        errors = [mean_errors([rival.phases[k].errors for rival in rivals]) for k in range(len(self.phases))]
        return WaveformLikelihood(tuple(PhaseDensity(p.gather, e) for p, e in zip(self.phases, errors, strict=True)))

"""P and SH together, as one likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.earth.crust import Crust
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.waveforms.point.density import PhaseDensity
from bayesrc.kinds.waveforms.point.learning import initial_errors, learn_errors, simulate_elsewhere
from bayesrc.kinds.waveforms.traces.alignment import BothPhases
from bayesrc.kinds.waveforms.traces.gather import Gather
from bayesrc.kinds.waveforms.traces.learning import mean_errors


@dataclass(frozen=True)
class WaveformLikelihood(BothPhases):
    phases: tuple[PhaseDensity, ...]

    @classmethod
    def of(cls, gathers: Sequence[Gather], usual_duration_s: float) -> "WaveformLikelihood":
        """A likelihood with generous errors, fit for a first search. `adapted` gives the one to sample."""
        return cls(tuple(PhaseDensity(gather, initial_errors(gather, usual_duration_s)) for gather in gathers))

    def pointwise(self, values: Values) -> Array:
        """(model, trace): each trace's normalised log density, before its weight."""
        sources = self.phases[0].gather.sources(values)
        return np.concatenate([phase.log_densities(values, sources) for phase in self.phases], axis=1)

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

    def pooled_with(self, rivals: Sequence["WaveformLikelihood"]) -> "WaveformLikelihood":
        """With the mean of the errors that rival models of the same windows have learnt."""
        errors = [mean_errors([rival.phases[k].errors for rival in rivals]) for k in range(len(self.phases))]
        return WaveformLikelihood(tuple(PhaseDensity(p.gather, e) for p, e in zip(self.phases, errors, strict=True)))

    def with_records_of(self, source: Values, rng: np.random.Generator) -> "WaveformLikelihood":
        """The same errors, and records that are drawn with them."""
        phases = []
        for phase in self.phases:
            windows = map(Window.with_samples, phase.gather.windows, phase.simulate(source, rng))
            phases.append(PhaseDensity(replace(phase.gather, windows=tuple(windows)), phase.errors))
        return WaveformLikelihood(tuple(phases))

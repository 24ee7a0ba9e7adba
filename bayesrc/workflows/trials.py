"""One simulated earthquake at the user's stations, inverted from scratch, and where its truth fell."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from bayesrc.arrays import Array, Values
from bayesrc.config.schema import DataConfig, SynthConfig
from bayesrc.earth.crust import Crust
from bayesrc.errors import InputError
from bayesrc.likelihoods.waveforms import WaveformLikelihood
from bayesrc.observations.load import Observations, load_observations
from bayesrc.observations.station_table import ListedStation
from bayesrc.results.parameters import ANGLES, SOURCE
from bayesrc.source.mechanism import central_frame, continuous_angles, frame_of, kagan_angle
from bayesrc.source.orientation import frames
from bayesrc.workflows.classic import fit_classic
from bayesrc.workflows.classic_assembly import assemble_classic
from bayesrc.workflows.crust_spread import widened
from bayesrc.workflows.model import build_space, named_draws
from bayesrc.workflows.run import invert
from bayesrc.workflows.synth import simulate

CALIBRATED = (*SOURCE, "duration")


@dataclass(frozen=True)
class Trials:
    observations: Observations
    """The user's, with the priors that truths are drawn from and inverted under."""
    likelihood: WaveformLikelihood
    """With the errors that were learnt from the user's records."""
    physical: bool
    """Whether records come from `synth`'s coda and noise, rather than from the likelihood's own model."""

    def run(self, index: int) -> dict[str, Any]:
        config, prior = self.observations.config, self.observations.crust_prior
        rng = np.random.default_rng([config.sampler.seed, 3, index])
        space = build_space(config, [phase.gather.phase for phase in self.likelihood.phases])
        truth = space.values(space.draw(1, rng))
        crust = prior.draw(rng) if prior else self.observations.crust
        try:
            observations = self.simulated(truth, crust, rng)
        except InputError as error:
            return {"index": index, "failed": error.cause}
        sample = invert(observations)
        values = sample.problem.space.values(widened(observations, sample).reshape(-1, sample.x.shape[-1]))
        draws, centre = named_draws(values), central_frame(frames(values))
        true = _on_plane(truth, [float(np.median(draws[name])) for name in ANGLES])
        spread = kagan_angle(frames(values), centre)
        ranks = {name: float(np.mean(draws[name] < true[name])) for name in CALIBRATED if np.ptp(draws[name])}
        if spread.max() > 1e-3:
            ranks["orientation"] = float(np.mean(spread < kagan_angle(frames(truth)[0], centre)))
        return {
            "index": index,
            "truth": true,
            "converged": sample.converged,
            "ranks": ranks,
            "kagan_cone_90_deg": float(np.quantile(spread, 0.9)),
            "depth_sd_km": float(draws["depth"].std()),
            "least_squares_ranks": _classic_ranks(observations, truth),
        }

    def simulated(self, truth: Values, crust: Crust, rng: np.random.Generator) -> Observations:
        own = self.observations
        config = own.config.changed("sampler", seed=int(rng.integers(2**31)))
        if not self.physical:
            windows = self.likelihood.in_crust(crust, own.receiver_crust).simulated_windows(truth, rng)
            return replace(own, config=config, windows=windows, checks=[])
        source = {name: float(x[0]) for name, x in named_draws(truth).items() if name in SOURCE}
        errors = config.synth.model_dump() if config.synth else {"stations": ""}
        stations = [
            ListedStation(f"S{k}", w.distance_deg, w.azimuth_deg, (w.phase,)) for k, w in enumerate(own.windows)
        ]
        settings, instrument = SynthConfig(**errors | source | {"vary_receivers": True}), config.data.instrument
        stream = simulate(settings, own.origin, stations, crust, own.receiver_crust, rng, instrument)
        data = DataConfig(units="m", instrument=instrument, magnification=1.0 if instrument else None)
        return load_observations(config.changed("event", file=None).model_copy(update={"data": data}), stream)


def _on_plane(truth: Values, plane: Array | list[float]) -> dict[str, float]:
    true = named_draws(truth) | dict(zip(ANGLES, continuous_angles(frames(truth), plane), strict=True))
    return {name: float(true[name][0]) for name in CALIBRATED}


def _classic_ranks(observations: Observations, truth: Values) -> dict[str, float] | None:
    """Under the linearised Gaussian, from the coarse search. None where least squares has no solution."""
    observations = replace(observations, config=observations.config.changed("least_squares", start=None))
    try:
        result = assemble_classic(observations, fit_classic(observations))
    except InputError:
        return None
    entries = result.summary["parameters"]
    plane = [entries[name]["value"] for name in ANGLES]
    true = _on_plane(truth, plane)
    ranks = {name: float(ndtr((true[name] - e["value"]) / e["sd"])) for name, e in entries.items() if e["sd"]}
    spread = kagan_angle(frame_of(*(result.draws(name) for name in ANGLES)), frame_of(*plane))
    return ranks | {"orientation": float(np.mean(spread < kagan_angle(frames(truth)[0], frame_of(*plane))))}

"""Teleseismic P and SH waveforms."""

from dataclasses import replace
from typing import Any

import numpy as np
import obspy

from bayesrc.arrays import Values, count_of
from bayesrc.earth.crust import Crust
from bayesrc.likelihoods.waveforms import WaveformLikelihood
from bayesrc.likelihoods.waveforms.fits import TraceFit, trace_fits
from bayesrc.observations.load import Observations
from bayesrc.observations.station_table import ListedStation
from bayesrc.results.parameters import PLAIN
from bayesrc.workflows.kinds.base import Kind, Part
from bayesrc.workflows.scene import Scene
from bayesrc.workflows.space import at_prior_centres
from bayesrc.workflows.teleseismic_records import teleseismic_records
from bayesrc.workflows.waveform_fits import build_likelihood, fit_summary, fits_dataset

PATH_TERMS = ("t_star", "shift", "log_gain")


class Waveforms(Kind):
    name = "waveforms"

    def parameters(self, observations: Observations) -> list[str]:
        phases = [phase for phase in ("P", "SH") if any(window.phase == phase for window in observations.windows)]
        return [*PLAIN, *(f"{term}_{phase.lower()}" for phase in phases for term in PATH_TERMS)]

    def likelihood(self, observations: Observations) -> WaveformLikelihood:
        return build_likelihood(observations, observations.windows)

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: dict[str, Any]
    ) -> Part:
        fits = [fit for phase in likelihood.phases for fit in trace_fits(phase, draws)]
        fits += _predicted(observations, best, draws)
        errors = {phase.gather.phase: phase.errors.sizes for phase in likelihood.phases}
        groups = {"waveforms": fits_dataset(fits, observations, summary["parameters"]["depth"]["value"])}
        return Part(fit_summary(observations, fits) | {"errors": errors}, groups)

    def simulated(
        self, observations: Observations, likelihood: Any, source: Values, rng: np.random.Generator
    ) -> Observations:
        elsewhere = likelihood.in_crust(_true_crust(observations, rng), observations.receiver_crust)
        return replace(observations, windows=elsewhere.simulated_windows(source, rng), checks=[])

    def recorded(
        self, observations: Observations, likelihood: Any, source: Values, rng: np.random.Generator
    ) -> Observations:
        stations = [
            ListedStation(f"S{k}", w.distance_deg, w.azimuth_deg, (w.phase,))
            for k, w in enumerate(observations.windows)
        ]
        alone = observations.of_kinds([self.name])
        scene = replace(Scene.like(alone, source, stations, rng), crust=_true_crust(observations, rng))
        read = scene.read(teleseismic_records(scene, rng))
        return replace(observations, windows=read.windows, checks=[], accounts=read.accounts)

    def completed(self, scene: Scene) -> Scene:
        return scene.with_usual(**{name: float(scene.truth[name][0]) for name in ("rise_time", "fall_time")})

    def synthetic(self, scene: Scene, rng: np.random.Generator) -> obspy.Stream:
        return teleseismic_records(scene.reaching(self.name, 25, 97), rng)


def _true_crust(observations: Observations, rng: np.random.Generator) -> Crust:
    return prior.draw(rng) if (prior := observations.crust_prior) else observations.crust


def _predicted(observations: Observations, best: Values, draws: Values) -> list[TraceFit]:
    """The traces that were kept aside. A phase that was not inverted has its path terms at their priors' centres."""
    names = [f"{term}_{phase}" for phase in ("p", "sh") for term in PATH_TERMS]
    best, draws = (at_prior_centres(observations.config, names, count_of(v)) | dict(v) for v in (best, draws))
    likelihood = build_likelihood(observations, observations.checks).adapted(best)
    return [replace(fit, weight=0.0) for phase in likelihood.phases for fit in trace_fits(phase, draws)]

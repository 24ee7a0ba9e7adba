"""Teleseismic P and SH waveforms."""

from dataclasses import replace
from typing import Any

import numpy as np
import obspy

from bayesrc.arrays import Array, Values, count_of
from bayesrc.config.priors import prior_name
from bayesrc.earth.crust import Crust
from bayesrc.errors import InputError
from bayesrc.likelihoods.rupture import RuptureLikelihood
from bayesrc.likelihoods.rupture.adequacy import misfit_during_rupture, misfit_in_common
from bayesrc.likelihoods.waveforms import WaveformLikelihood
from bayesrc.likelihoods.waveforms.fits import TraceFit, trace_fits
from bayesrc.observations.load import Observations
from bayesrc.observations.station_table import ListedStation
from bayesrc.results.parameters import ANGLES
from bayesrc.source.scaling import usual_duration_s
from bayesrc.workflows.kinds.base import Kind, Part
from bayesrc.workflows.rough import layer_draws, moment_rates, structure_of, structure_parameters
from bayesrc.workflows.scene import Scene
from bayesrc.workflows.space import PATH_PARAMETERS, at_prior_centres
from bayesrc.workflows.teleseismic_records import teleseismic_records
from bayesrc.workflows.waveform_fits import build_likelihood, fit_summary, fits_dataset


class Waveforms(Kind):
    name = "waveforms"

    def parameters(self, observations: Observations) -> list[str]:
        phases, source = {window.phase.lower() for window in observations.windows}, observations.config.source
        paths = [name for name in PATH_PARAMETERS if name.split("_")[-1] in phases]
        layers = structure_parameters(observations) if source.is_rough else []
        return [*ANGLES, "depth", *source.history, "mw", *source.lune, *paths, *layers]

    def likelihood(self, observations: Observations) -> WaveformLikelihood | RuptureLikelihood:
        return build_likelihood(observations, observations.windows)

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: dict[str, Any]
    ) -> Part:
        seed, groups = observations.config.sampler.seed, {}
        rough: dict[str, Any] = {}
        if isinstance(likelihood, RuptureLikelihood):
            rough["moment_rate"], groups["moment_rate"] = moment_rates(likelihood, draws, seed)
            rough["common_misfit"] = misfit_in_common(likelihood, draws)._asdict()
            medians = {name: np.array([entry["value"]]) for name, entry in summary["parameters"].items()}
            rough["crust"] = summary["crust"] | {
                "fitted_layers": list(map(list, likelihood.structure.crust_of(medians).layers))
            }
            draws, best = likelihood.with_shares(draws, np.random.default_rng(seed)), likelihood.with_shares(best)
            each = zip(likelihood.phases, likelihood.without_common_errors(draws), strict=True)
            fits = [fit for phase, aligner in each for fit in trace_fits(phase, draws, aligner)]
            centroid_s, bulk_s = (rough["moment_rate"][name]["value"] for name in ("centroid_time", "bulk_duration"))
            rough["misfit_during_rupture"] = misfit_during_rupture(fits, centroid_s + bulk_s / 2)
        else:
            fits = [fit for phase in likelihood.phases for fit in trace_fits(phase, draws)]
        fits += _predicted(observations, best, draws)
        errors = {phase.gather.phase: phase.errors.sizes for phase in likelihood.phases}
        groups["waveforms"] = fits_dataset(fits, observations, summary["parameters"]["depth"]["value"])
        return Part(fit_summary(observations, fits) | {"errors": errors} | rough, groups)

    def derived(self, observations: Observations, draws: Values) -> dict[str, Array]:
        return layer_draws(observations, draws)

    def simulated(
        self, observations: Observations, likelihood: Any, source: Values, rng: np.random.Generator
    ) -> Observations:
        if isinstance(likelihood, WaveformLikelihood):
            likelihood = likelihood.in_crust(_true_crust(observations, source, rng), observations.receiver_crust)
        return replace(observations, windows=likelihood.simulated_windows(source, rng), checks=[])

    def recorded(
        self, observations: Observations, likelihood: Any, source: Values, rng: np.random.Generator
    ) -> Observations:
        stations = [
            ListedStation(f"S{k}", w.distance_deg, w.azimuth_deg, (w.phase,))
            for k, w in enumerate(observations.windows)
        ]
        alone = observations.of_kinds([self.name])
        scene = replace(Scene.like(alone, source, stations, rng), crust=_true_crust(observations, source, rng))
        read = scene.read(teleseismic_records(scene, rng))
        return replace(observations, windows=read.windows, checks=[], accounts=read.accounts)

    def completed(self, scene: Scene) -> Scene:
        """The parameters that are given say what kind of source is simulated; [source] says what is inverted."""
        given, half_s = scene.source.truth, usual_duration_s(scene.source.mw) / 2
        count = max([1, *(int(name.split("_")[-1]) for name in given if prior_name(name) not in (name, "part"))])
        usual = {"duration": 2 * half_s} if "part_2" in given else {"rise_time": half_s, "fall_time": half_s}
        own = {side: given.get(side, half_s) for side in ("rise_time", "fall_time", *{"top_time"} & set(given))}
        own |= {"delay": half_s, "share": 1 / count}
        if any(prior_name(key) in ANGLES for key in set(given) - set(ANGLES)):
            own |= {name: given[name] for name in ANGLES}
        usual |= {f"{name}_{k}": x for k in range(2, count + 1) for name, x in own.items()}
        scene = scene.with_usual(**usual, **({"rupture_angle": 0.0} if "rupture_velocity" in given else {}))
        for stem in ("share", "part"):
            parts = [x for name, x in scene.source.truth.items() if prior_name(name) == stem]
            if min(parts, default=0) < 0 or sum(parts) > 1:
                cause = f"[synth] parameters: the {stem}s from {stem}_2 on leave the first nothing"
                raise InputError(scene.config.origin, cause, "Keep each positive, and their sum below 1.")
        return scene

    def synthetic(self, scene: Scene, rng: np.random.Generator) -> obspy.Stream:
        return teleseismic_records(scene.reaching(self.name, 25, 97), rng)


def _true_crust(observations: Observations, source: Values, rng: np.random.Generator) -> Crust:
    if observations.config.source.is_rough:
        return structure_of(observations).crust_of(source)
    return prior.draw(rng) if (prior := observations.crust_prior) else observations.crust


def _predicted(observations: Observations, best: Values, draws: Values) -> list[TraceFit]:
    """The traces that were kept aside. A phase that was not inverted has its path terms at their priors' centres."""
    if not observations.checks:
        return []
    best, draws = (at_prior_centres(observations.config, PATH_PARAMETERS, count_of(v)) | dict(v) for v in (best, draws))
    likelihood = build_likelihood(observations, observations.checks).adapted(best)
    return [replace(fit, weight=0.0) for phase in likelihood.phases for fit in trace_fits(phase, draws)]

"""Teleseismic P and SH waveforms."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import obspy
from numpy.random import Generator

from bayesrc.arrays import Datum, Values, count_of, typical
from bayesrc.config import Config
from bayesrc.config.priors import prior_name
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.crust import Crust
from bayesrc.earth.ranges import TELESEISMIC_DEG, is_teleseismic
from bayesrc.errors import InputError
from bayesrc.figures.sections import PageFigure, Section, SphereMarks
from bayesrc.io.seismograms.windows import TraceStatus, Window
from bayesrc.io.stations.station_table import ListedStation
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.common.priors import T_STAR_LOG_SD
from bayesrc.kinds.common.teleseismic_records import teleseismic_records
from bayesrc.kinds.load import read_simulated
from bayesrc.kinds.observations import Observations, Reading
from bayesrc.kinds.scenario import Scenario
from bayesrc.kinds.space import at_prior_centres
from bayesrc.kinds.waveforms.band import in_earned_band
from bayesrc.kinds.waveforms.config import PATH_PARAMETERS, RecordBands, WaveformsConfig
from bayesrc.kinds.waveforms.defaults import NO_INSTRUMENT, record_span_s, with_defaults
from bayesrc.kinds.waveforms.figures.fits import plot_compared_fits, waveform_section
from bayesrc.kinds.waveforms.figures.least_squares import least_squares_section
from bayesrc.kinds.waveforms.fits import build_likelihood, fit_summary, fits_dataset, saved_windows
from bayesrc.kinds.waveforms.least_squares.composite import fit_composite
from bayesrc.kinds.waveforms.least_squares.langston import fit_langston
from bayesrc.kinds.waveforms.least_squares.solution import langston_solution
from bayesrc.kinds.waveforms.model_errors import with_finite_source_error
from bayesrc.kinds.waveforms.point.likelihood import WaveformLikelihood
from bayesrc.kinds.waveforms.read import read_waveforms
from bayesrc.kinds.waveforms.rough import layer_draws, moment_rates, structure_of, structure_parameters
from bayesrc.kinds.waveforms.rupture.adequacy import misfit_during_rupture, misfit_in_common
from bayesrc.kinds.waveforms.rupture.likelihood import RuptureLikelihood
from bayesrc.kinds.waveforms.search import search_of_waveforms
from bayesrc.kinds.waveforms.traces.fits import TraceFit, trace_fits
from bayesrc.kinds.waveforms.traces.gather import gather_names, path_parameters
from bayesrc.kinds.waveforms.warnings import waveform_warnings
from bayesrc.results.result import Result
from bayesrc.results.schema import Summary
from bayesrc.source.parameters import ANGLES
from bayesrc.source.scaling import usual_duration_s


class Waveforms(Kind):
    table = WaveformsConfig
    read = staticmethod(read_waveforms)
    record_span_s = staticmethod(record_span_s)
    reconsidered = staticmethod(in_earned_band)
    search = staticmethod(search_of_waveforms)
    with_model_error = staticmethod(with_finite_source_error)
    warnings = staticmethod(waveform_warnings)
    derived = staticmethod(layer_draws)
    compared_figures = (
        PageFigure("waveforms", plot_compared_fits, "The records that decide most, with each model's synthetics."),
    )

    def restored(self, result: Result, config: Config) -> Reading:
        windows = saved_windows(result.group(self.name), WaveformsConfig.of(config), config.data.instrument)
        return Reading(config, None, [], windows)

    def with_defaults(self, observations: Observations) -> Config:
        return with_defaults(observations.config, observations.origin, observations.crust)

    def for_other_crusts(self, likelihood: Any, draws: Values, rng: Generator) -> Any:
        return likelihood.with_records_of(typical(draws), rng)

    def in_crust(self, observations: Observations, likelihood: Any, crust: Crust) -> Any:
        return likelihood.in_crust(crust, observations.receiver_crust)

    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        if observations.config.source.is_plain:
            return langston_solution(observations, fit_langston(observations, plane or None))
        return fit_composite(observations)

    def sections(self, result: Result) -> list[Section]:
        return [waveform_section(result), *least_squares_section(result)]

    def rays_on_the_sphere(self, result: Result) -> Iterator[SphereMarks]:
        fits = result.group(self.name)
        for phase, symbol, fill in (("SH", "o", "w"), ("P", "^", "k")):
            rows = fits.isel(trace=(fits["phase"] == phase) & (fits["check"] == 0))
            yield SphereMarks(f"{phase} station", rows["azimuth"].to_numpy(), rows["takeoff"].to_numpy(), symbol, fill)

    def parameters(self, observations: Observations) -> list[str]:
        source = observations.config.source
        layers = structure_parameters(observations) if source.is_rough else []
        return [*ANGLES, "depth", *source.history, "mw", *source.lune, *path_parameters(observations.windows), *layers]

    def likelihood(self, observations: Observations) -> WaveformLikelihood | RuptureLikelihood:
        return build_likelihood(observations, observations.windows)

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        seed, groups = observations.config.sampler.seed, {}
        rough: Datum = {}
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
        names = gather_names([phase.gather for phase in likelihood.phases])
        errors = {name: phase.errors.sizes for name, phase in zip(names, likelihood.phases, strict=True)}
        groups["waveforms"] = fits_dataset(fits, observations, summary["parameters"]["depth"]["value"])
        return Part(fit_summary(observations, fits) | {"errors": errors} | rough, groups)

    def simulated(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        if isinstance(likelihood, WaveformLikelihood):
            likelihood = likelihood.in_crust(_true_crust(observations, source, rng), observations.receiver_crust)
        return replace(observations, windows=likelihood.simulated_windows(source, rng), checks=[])

    def recorded(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        alone, windows, statuses = observations.of_kinds([self.name]), list[Window](), list[TraceStatus]()
        crust = _true_crust(observations, source, rng)
        for instrument in dict.fromkeys(window.instrument for window in observations.windows):
            stations = [
                ListedStation(f"S{k}", w.distance_deg, w.azimuth_deg, (w.phase,))
                for k, w in enumerate(observations.windows)
                if w.instrument == instrument
            ]
            own = replace(alone, config=_of_one_instrument(alone.config, instrument))
            scenario = replace(Scenario.like(own, source, stations, rng), crust=crust)
            read = read_simulated(scenario.config, teleseismic_records(scenario, rng))
            windows, statuses = windows + read.windows, statuses + read.statuses
        return replace(observations, windows=windows, checks=[], statuses=statuses)

    def completed(self, scenario: Scenario) -> Scenario:
        """The parameters that are given say what kind of source is simulated; [source] says what is inverted."""
        for station in scenario.stations if len(scenario.config.kinds) == 1 else ():
            if not is_teleseismic(station.distance_deg):
                remedy = "Body waves are simulated from {:g} to {:g} degrees.".format(*TELESEISMIC_DEG)
                cause = f"{station.code} is {station.distance_deg:g} degrees away"
                raise InputError(scenario.source.stations, cause, remedy)
        given, half_s = scenario.source.truth, usual_duration_s(scenario.source.mw) / 2
        count = max([1, *(int(name.split("_")[-1]) for name in given if prior_name(name) not in (name, "part"))])
        usual = {"duration": 2 * half_s} if "part_2" in given else {"rise_time": half_s, "fall_time": half_s}
        own = {side: given.get(side, half_s) for side in ("rise_time", "fall_time", *{"top_time"} & set(given))}
        own |= {"delay": half_s, "share": 1 / count}
        if any(prior_name(key) in ANGLES for key in set(given) - set(ANGLES)):
            own |= {name: given[name] for name in ANGLES}
        usual |= {f"{name}_{k}": x for k in range(2, count + 1) for name, x in own.items()}
        if scenario.source.vary_t_star:
            rng = np.random.default_rng([scenario.config.sampler.seed, 8])
            usual |= {f"t_star_{phase.lower()}": x * rng.lognormal(0, T_STAR_LOG_SD) for phase, x in T_STAR_S.items()}
        scenario = scenario.with_usual(**usual, **({"rupture_angle": 0.0} if "rupture_velocity" in given else {}))
        for stem in ("share", "part"):
            parts = [x for name, x in scenario.source.truth.items() if prior_name(name) == stem]
            if min(parts, default=0) < 0 or sum(parts) > 1:
                cause = f"[synth] parameters: the {stem}s from {stem}_2 on leave the first nothing"
                raise InputError(scenario.config.origin, cause, "Keep each positive, and their sum below 1.")
        return scenario

    def synthetic(self, scenario: Scenario, rng: Generator) -> obspy.Stream:
        return teleseismic_records(scenario.between(self.name, *TELESEISMIC_DEG), rng)


def _of_one_instrument(config: Config, instrument: str | None) -> Config:
    settings = WaveformsConfig.of(config)
    own = settings.records.get(instrument or NO_INSTRUMENT, RecordBands()).model_dump(exclude_none=True)
    config = config.with_tables(waveforms=settings.model_copy(update=own | {"records": {}}))
    config = config.changed("synth", short_period=False) if config.synth else config
    return config.changed("data", instrument=instrument, records={})


def _true_crust(observations: Observations, source: Values, rng: Generator) -> Crust:
    if observations.config.source.is_rough:
        return structure_of(observations).crust_of(source)
    return prior.draw(rng) if (prior := observations.crust_prior) else observations.crust


def _predicted(observations: Observations, best: Values, draws: Values) -> list[TraceFit]:
    """The traces that were kept aside. A phase that was not inverted has its path terms at their priors' centres."""
    if not observations.checks:
        return []
    best, draws = (
        at_prior_centres(observations.config.priors, PATH_PARAMETERS, count_of(v)) | dict(v) for v in (best, draws)
    )
    likelihood = build_likelihood(observations, observations.checks).adapted(best)
    return [replace(fit, weight=0.0) for phase in likelihood.phases for fit in trace_fits(phase, draws)]

"""Teleseismic P and SH waveforms."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import obspy
from numpy.random import Generator
from scipy.interpolate import make_interp_spline

from bayesrc.arrays import Array, Datum, Values, count_of
from bayesrc.config import Config
from bayesrc.config.priors import prior_name
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.ranges import CLEAN_DEG, MAX_DEPTH_KM, TELESEISMIC_DEG, is_teleseismic
from bayesrc.earth.rays import trace_ray
from bayesrc.earth.structure import COVER, ROCK
from bayesrc.errors import InputError
from bayesrc.figures.sections import PageFigure, Section, SphereMarks
from bayesrc.inference.problem import Space
from bayesrc.io.seismograms.windows import TraceStatus, Window
from bayesrc.io.stations.station_table import ListedStation
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.common.coordinates import Delay, by_apparent_source, by_arrival, with_held
from bayesrc.kinds.common.first_look import after_first_look
from bayesrc.kinds.common.priors import T_STAR_LOG_SD
from bayesrc.kinds.common.teleseismic_records import teleseismic_records
from bayesrc.kinds.load import read_simulated
from bayesrc.kinds.observations import Inputs, Observations, Reading
from bayesrc.kinds.scenario import Scenario
from bayesrc.kinds.space import at_prior_centres
from bayesrc.kinds.waveforms.config import PATH_PARAMETERS, RecordBands, WaveformsConfig
from bayesrc.kinds.waveforms.defaults import NO_INSTRUMENT, for_first_look, record_span_s, with_defaults
from bayesrc.kinds.waveforms.figures.fits import plot_compared_fits, waveform_section
from bayesrc.kinds.waveforms.figures.least_squares import least_squares_section
from bayesrc.kinds.waveforms.fits import fit_summary, fits_dataset, moment_rates, saved_windows
from bayesrc.kinds.waveforms.gather import path_parameters, structure_of
from bayesrc.kinds.waveforms.least_squares.composite import fit_composite
from bayesrc.kinds.waveforms.least_squares.langston import fit_langston
from bayesrc.kinds.waveforms.least_squares.solution import langston_solution
from bayesrc.kinds.waveforms.likelihood import apparent_of, drawn_windows, likelihood_of
from bayesrc.kinds.waveforms.read import read_waveforms
from bayesrc.kinds.waveforms.trace_fits import TraceFit, trace_fits
from bayesrc.kinds.waveforms.warnings import waveform_warnings
from bayesrc.noise.likelihood import WaveformLikelihood
from bayesrc.noise.parameters import error_parameters, error_sizes
from bayesrc.results.result import Result
from bayesrc.results.schema import Summary
from bayesrc.source.parameters import ANGLES, HYPOCENTRE
from bayesrc.source.scaling import usual_duration_s


class Waveforms(Kind):
    table = WaveformsConfig
    read = staticmethod(read_waveforms)
    record_span_s = staticmethod(record_span_s)
    warnings = staticmethod(waveform_warnings)
    compared_figures = (
        PageFigure("waveforms", plot_compared_fits, "The records that decide most, with each model's synthetics."),
    )

    def restored(self, result: Result, config: Config) -> Reading:
        windows = saved_windows(result.group(self.name), WaveformsConfig.of(config), config.data.instrument)
        return Reading(config, None, [], windows)

    def after_first_look(self, inputs: Inputs) -> Inputs:
        trial = for_first_look(inputs.config, inputs.origin)
        distances_deg = WaveformsConfig.of(trial).distance_deg or CLEAN_DEG
        return after_first_look(inputs, trial, (inputs.crust.water_km, MAX_DEPTH_KM), distances_deg)

    def with_defaults(self, observations: Observations) -> Config:
        return with_defaults(observations.config, observations.reference, observations.crust)

    def in_coordinates(self, observations: Observations, space: Space) -> Space:
        first, depths_km = observations.windows[0], np.linspace(0, MAX_DEPTH_KM, 15) ** 2 / MAX_DEPTH_KM
        wave, distance_deg = first.phase[0], np.median([window.distance_deg for window in observations.windows])
        times_s = np.array([trace_ray(wave, distance_deg, depth).time_s for depth in depths_km])
        times_s -= np.interp(observations.reference.depth_km, depths_km, times_s) + first.late_s
        space = with_held(space, "centroid_velocity_north", "centroid_velocity_east")
        onsets_s, apparent = np.array([window.onset_s for window in observations.windows]), apparent_of(observations)
        delay = Delay(make_interp_spline(depths_km, times_s, k=1), f"shift_{first.phase.lower()}")
        space = by_arrival(space, observations, apparent, delay, onsets_s)
        return by_apparent_source(space, observations, apparent)

    def derived(self, observations: Observations, draws: Values) -> dict[str, Array]:
        """The sea and the sediments, which are zero where there are none, and the depth of the half-space's top."""
        if not {*COVER, *ROCK} & set(draws):
            return {}
        layers, cover = structure_of(observations).layers(draws), set(COVER) & set(draws)
        return {name: np.maximum(draws[name], 0) for name in cover} | {
            "moho_depth": layers.top_km[:, layers.half_space]
        }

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
        config, paths = observations.config, path_parameters(observations.windows)
        layers = [*filter(config.priors.of, COVER), *structure_of(observations).rock_parameters]
        source = [*ANGLES, "depth", *config.source.history, "mw", *config.source.lune, *HYPOCENTRE]
        return [*source, *paths, *(layers if observations.crust_prior else ()), *error_parameters(self.name)]

    def likelihood(self, observations: Observations) -> WaveformLikelihood:
        return likelihood_of(observations, observations.windows)

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        fits, groups = trace_fits(likelihood, draws) + _predicted(observations, draws), {}
        found: Datum = {"errors": {self.name: error_sizes(draws, self.name)}}
        if observations.config.source.is_rough:
            found["moment_rate"], groups["moment_rate"] = moment_rates(observations.source, draws)
        if observations.crust_prior:
            medians = {name: np.array([entry["value"]]) for name, entry in summary["parameters"].items()}
            layers = structure_of(observations).crust_of(medians).layers
            found["crust"] = summary["crust"] | {"fitted_layers": list(map(list, layers))}
        groups["waveforms"] = fits_dataset(fits, observations, summary["parameters"]["depth"]["value"])
        return Part(fit_summary(observations, fits) | found, groups)

    def simulated(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        return replace(observations, windows=drawn_windows(likelihood, source, rng), checks=[])

    def recorded(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        alone, windows, statuses = observations.of_kinds([self.name]), list[Window](), list[TraceStatus]()
        crust = structure_of(observations).crust_of(source)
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


def _predicted(observations: Observations, draws: Values) -> list[TraceFit]:
    """The traces that were kept aside. A phase that was not inverted has its path terms at their priors' centres."""
    if not observations.checks:
        return []
    draws = at_prior_centres(observations.config.priors, PATH_PARAMETERS, count_of(draws)) | dict(draws)
    return [replace(fit, weight=0.0) for fit in trace_fits(likelihood_of(observations, observations.checks), draws)]

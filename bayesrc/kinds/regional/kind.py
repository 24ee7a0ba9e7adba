"""Whole three-component records at local and regional distances."""

from dataclasses import replace
from typing import Any

import numpy as np
import obspy
from numpy.random import Generator

from bayesrc.arrays import Values, typical
from bayesrc.config import Config
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.figures.sections import Section
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.stations.station_table import ListedStation
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.load import read_simulated
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.regional.config import FARTHEST_KM, PATH_PARAMETERS, RegionalConfig
from bayesrc.kinds.regional.cutting import NOISE_PERIODS
from bayesrc.kinds.regional.figures import regional_section
from bayesrc.kinds.regional.fits import (
    DIAGNOSTIC,
    RegionalDetails,
    depth_profile,
    details_of,
    fitted_columns,
    suspected_faults,
    with_fits,
)
from bayesrc.kinds.regional.least_squares import cut_and_paste
from bayesrc.kinds.regional.likelihood import RegionalLikelihood
from bayesrc.kinds.regional.priors import has_duration, with_regional_priors
from bayesrc.kinds.regional.read import read_regional
from bayesrc.kinds.regional.search import search_of_regional
from bayesrc.kinds.regional.simulate import from_the_model, regional_records
from bayesrc.kinds.regional.windows import plans
from bayesrc.kinds.scenario import Scenario
from bayesrc.results.result import Result
from bayesrc.results.schema import Summary
from bayesrc.source.parameters import ANGLES


class Regional(Kind):
    table = RegionalConfig
    summary_type = RegionalDetails
    read = staticmethod(read_regional)
    search = staticmethod(search_of_regional)

    def record_span_s(self, config: Config, origin: Hypocentre, crust: Crust) -> tuple[float, float]:
        settings = RegionalConfig.of(config)
        farthest = plans(settings.distance_km[1], origin, settings).values()
        before_s = (NOISE_PERIODS + 2) / min(plan.band.low_hz for plan in farthest)
        return -before_s, max(plan.end_s + 12 * plan.band.step_s for plan in farthest)

    def with_defaults(self, observations: Observations) -> Config:
        return with_regional_priors(observations.config, observations.origin, observations.crust)

    def parameters(self, observations: Observations) -> list[str]:
        config = observations.config
        sides = ["rise_time", "fall_time"] if has_duration(config) else []
        return [*ANGLES, "depth", *sides, "mw", *config.source.lune, *PATH_PARAMETERS]

    def likelihood(self, observations: Observations) -> RegionalLikelihood:
        return RegionalLikelihood.of(observations)

    def for_other_crusts(self, likelihood: Any, draws: Values, rng: Generator) -> RegionalLikelihood:
        return likelihood.with_records_of(typical(draws), rng).near(draws)

    def in_crust(self, observations: Observations, likelihood: Any, crust: Crust) -> Any:
        return likelihood.in_crust(crust)

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        table = observations.tables[self.name]
        columns = fitted_columns(table, likelihood, best)
        faults = suspected_faults(table, columns)
        fitted = {name: x for name, x in columns.items() if name not in DIAGNOSTIC}
        fitted["is_faulty"] = np.isin(table["row"], list(faults)).astype(int)
        part = self.part(observations, details_of(table, likelihood, columns, faults), **fitted)
        part.groups["regional_depths"] = depth_profile(
            likelihood, best, np.random.default_rng(observations.config.sampler.seed)
        )
        return replace(part, summary={**part.summary, "traces": with_fits(summary["traces"], table, columns, faults)})

    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        return cut_and_paste(observations, self.parameters(observations))

    def synthetic(self, scenario: Scenario, rng: Generator) -> obspy.Stream:
        return regional_records(scenario.between(self.name, 0, FARTHEST_KM / KM_A_DEGREE), rng)

    def simulated(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        if prior := observations.crust_prior:
            likelihood = likelihood.near(source).in_crust(prior.draw(rng))
        table = from_the_model(observations.tables[self.name], likelihood, source, rng)
        return replace(observations, tables=observations.tables | {self.name: table})

    def recorded(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        alone, prior = observations.of_kinds([self.name]), observations.crust_prior
        places = {one.site: (one.distance_km / KM_A_DEGREE, one.azimuth_deg) for one in likelihood.segments}
        stations = [ListedStation(f"R{k}", *place, ()) for k, place in enumerate(places.values())]
        scenario = replace(Scenario.like(alone, source, stations, rng), crust=prior.draw(rng) if prior else alone.crust)
        read = read_simulated(scenario.config, regional_records(scenario, rng))
        return replace(observations, tables=observations.tables | read.tables)

    def sections(self, result: Result) -> list[Section]:
        return [regional_section(result)]

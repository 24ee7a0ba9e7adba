"""Whole three-component records at local and regional distances."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import obspy
from numpy.random import Generator

from bayesrc.arrays import Values
from bayesrc.config import Config
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.ranges import SHALLOWEST_KM
from bayesrc.figures.sections import Section
from bayesrc.inference.problem import Space
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.stations.station_table import ListedStation
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.common.coordinates import Delay, by_apparent_source, by_arrival, with_held
from bayesrc.kinds.common.first_look import after_first_look
from bayesrc.kinds.load import read_simulated
from bayesrc.kinds.observations import Inputs, Observations
from bayesrc.kinds.regional.config import BODY, DEEPEST_KM, FARTHEST_KM, PATHS, RegionalConfig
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
from bayesrc.kinds.regional.likelihood import apparent_of, late_s, likelihood_of, onsets_s
from bayesrc.kinds.regional.priors import with_regional_priors
from bayesrc.kinds.regional.read import ONSETS_S, read_regional
from bayesrc.kinds.regional.simulate import from_the_model, regional_records
from bayesrc.kinds.regional.windows import plans
from bayesrc.kinds.scenario import Scenario
from bayesrc.noise.parameters import error_parameters, error_sizes
from bayesrc.results.result import Result
from bayesrc.results.schema import Summary
from bayesrc.source.parameters import ANGLES, HYPOCENTRE

USUAL_DEEPEST_KM = 120.0
"""The first look goes this deep, or as far again below a deeper catalogue's depth."""


class Regional(Kind):
    table = RegionalConfig
    summary_type = RegionalDetails
    read = staticmethod(read_regional)
    likelihood = staticmethod(likelihood_of)

    def record_span_s(self, config: Config, origin: Hypocentre, crust: Crust) -> tuple[float, float]:
        settings = RegionalConfig.of(config)
        farthest = plans(settings.distance_km[1], origin, settings).values()
        before_s = (NOISE_PERIODS + 2) / min(plan.band.low_hz for plan in farthest)
        return ONSETS_S[0] - before_s, ONSETS_S[1] + max(plan.end_s + 8 * plan.band.step_s for plan in farthest)

    def after_first_look(self, inputs: Inputs) -> Inputs:
        """At the surface waves alone, if there are any."""
        settings = RegionalConfig.of(inputs.config)
        table = settings.model_copy(update={"waves": tuple(w for w in settings.waves if w != BODY) or settings.waves})
        trial = inputs.config.with_tables(**dict.fromkeys(inputs.config.kinds) | {self.name: table})
        deepest_km = min(max(USUAL_DEEPEST_KM, inputs.origin.depth_km + 60), DEEPEST_KM)
        distances_deg = settings.distance_km[0] / KM_A_DEGREE, settings.distance_km[1] / KM_A_DEGREE
        if inputs.origin.depth_km > DEEPEST_KM:
            return inputs
        return after_first_look(inputs, trial, (inputs.crust.water_km + SHALLOWEST_KM, deepest_km), distances_deg)

    def with_defaults(self, observations: Observations) -> Config:
        return with_regional_priors(observations.config, observations.reference, observations.crust)

    def parameters(self, observations: Observations) -> list[str]:
        source = observations.config.source
        return [
            *ANGLES,
            "depth",
            *source.history,
            "mw",
            *source.lune,
            *HYPOCENTRE,
            *PATHS,
            *error_parameters(self.name),
        ]

    def in_coordinates(self, observations: Observations, space: Space) -> Space:
        table, space = observations.tables[self.name], with_held(space, "log_rise")
        apparent = apparent_of(observations)
        delay = Delay(partial(np.full_like, fill_value=-late_s(table)), "shift_regional")
        space = by_arrival(space, observations, apparent, delay, onsets_s(table))
        return by_apparent_source(space, observations, apparent)

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        config, table = observations.config, observations.tables[self.name]
        order = likelihood.forward.table.indexes["row"].get_indexer(table["row"].to_numpy())
        columns = {name: x[order] for name, x in fitted_columns(likelihood, likelihood.forward.table, best).items()}
        faults = suspected_faults(table, columns)
        fitted = {name: x for name, x in columns.items() if name not in DIAGNOSTIC}
        fitted["is_faulty"] = np.isin(table["row"], list(faults)).astype(int)
        details = details_of(table, columns, faults) | {"errors": {self.name: error_sizes(draws, self.name)}}
        part, rng = self.part(observations, details, **fitted), np.random.default_rng(config.sampler.seed)
        part.groups["regional_depths"] = depth_profile(likelihood, config.priors["depth"].support, best, rng)
        return replace(part, summary={**part.summary, "traces": with_fits(summary["traces"], table, columns, faults)})

    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        return cut_and_paste(observations)

    def synthetic(self, scenario: Scenario, rng: Generator) -> obspy.Stream:
        return regional_records(scenario.between(self.name, 0, FARTHEST_KM / KM_A_DEGREE), rng)

    def simulated(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        table = from_the_model(likelihood.forward.table, likelihood, source, rng)
        return replace(observations, tables=observations.tables | {self.name: table})

    def recorded(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        alone, prior = observations.of_kinds([self.name]), observations.crust_prior
        table = observations.tables[self.name]
        places = dict(
            zip(table["site"].to_numpy(), table[["distance", "azimuth"]].to_array().to_numpy().T.tolist(), strict=True)
        )
        stations = [ListedStation(f"R{k}", far, azimuth, ()) for k, (far, azimuth) in enumerate(places.values())]
        scenario = replace(Scenario.like(alone, source, stations, rng), crust=prior.draw(rng) if prior else alone.crust)
        read = read_simulated(scenario.config, regional_records(scenario, rng))
        return replace(observations, tables=observations.tables | read.tables)

    def sections(self, result: Result) -> list[Section]:
        return [regional_section(result)]

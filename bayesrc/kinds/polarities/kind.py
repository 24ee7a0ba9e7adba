"""First motions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from bayesrc.arrays import Datum, Values, models
from bayesrc.earth.ranges import LOCAL_DEG, TELESEISMIC_DEG
from bayesrc.figures.sections import Section, SphereMarks
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.common.least_squares import in_chunks, orientation_grid, resampled
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.polarities.config import PolaritiesConfig
from bayesrc.kinds.polarities.figures import polarity_section
from bayesrc.kinds.polarities.likelihood import PolarityLikelihood, takeoffs_deg, traced_takeoff_deg
from bayesrc.kinds.polarities.read import read_polarities
from bayesrc.kinds.scenario import Scenario
from bayesrc.results.result import Result
from bayesrc.results.schema import Details, Summary
from bayesrc.source.mechanism import central_frame, kagan_angle
from bayesrc.source.orientation import frames
from bayesrc.source.parameters import ANGLES
from bayesrc.source.radiation import radiation
from bayesrc.source.tensor import own_tensors

FEW = 8
RAY_ERROR_DEG = 5.0


class PolaritiesDetails(Details):
    contradicted: list[str]


class Polarities(Kind):
    table = PolaritiesConfig
    summary_type = PolaritiesDetails
    read = staticmethod(read_polarities)
    likelihood = staticmethod(PolarityLikelihood.of)

    def sections(self, result: Result) -> list[Section]:
        return [polarity_section(result)]

    def rays_on_the_sphere(self, result: Result) -> Iterator[SphereMarks]:
        table = result.group(self.name)
        for label, sign, symbol, fill in (("Up", 1, "P", "k"), ("Down", -1, "s", "w")):
            rows = table.isel(row=table["polarity"] == sign)
            yield SphereMarks(label, rows["azimuth"].to_numpy(), rows["ray_takeoff"].to_numpy(), symbol, fill)

    def parameters(self, observations: Observations) -> list[str]:
        is_traced = np.isnan(observations.tables[self.name]["takeoff"]).any()
        return [*ANGLES, *observations.config.source.lune, *(["depth"] if is_traced else [])]

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        table, entry = likelihood.table, summary["parameters"].get("depth")
        depth = entry["value"] if entry else observations.origin.depth_km
        wrong = likelihood.radiated(best)[0] * table["polarity"].to_numpy() < 0
        warnings = []
        if len(wrong) < FEW:
            warnings.append(
                {"kind": "few_traces", "text": f"{len(wrong)} first motions are too few to fix a mechanism."}
            )
        elif wrong.mean() > 0.25:
            text = f"{wrong.mean():.0%} of the first motions contradict the best source. Check their signs and angles."
            warnings.append({"kind": "poor_fit", "text": text})
        details = {"contradicted": table["site"].to_numpy()[wrong].tolist(), "warnings": warnings}
        angles = takeoffs_deg(table, depth, observations.crust)
        return self.part(observations, details, ray_takeoff=angles, chance_of_up=likelihood.chance_of_up(draws).mean(0))

    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        """The mechanisms that contradict the fewest first motions, or up to 5% more, as Hardebeck and Shearer allow."""
        likelihood, grid = self.likelihood(observations), orientation_grid(observations, self.parameters(observations))
        wrong = np.concatenate(
            [(likelihood.radiated(some) * likelihood.column("polarity") < 0).sum(1) for some in in_chunks(grid)]
        )
        allowed = wrong.min() + max(1, round(0.05 * len(likelihood.sites)))
        accepted = models(grid, wrong <= allowed)
        centre = models(accepted, [kagan_angle(frames(accepted), central_frame(frames(accepted))).argmin()])
        details = {"method": "a grid search", "fewest_contradicted": int(wrong.min()), "allowed": int(allowed)}
        return Estimate(centre, resampled(accepted), details)

    def synthetic(self, scenario: Scenario, rng: Generator) -> list[Datum]:
        """Where waveforms are simulated too, only the stations that are too near for them give first motions."""
        scenario = scenario.between(self.name, 0, LOCAL_DEG if scenario.config.fits_teleseisms else TELESEISMIC_DEG[1])
        distance, azimuth, _ = scenario.from_the_source(scenario.stations)
        takeoff = traced_takeoff_deg(distance, scenario.source.depth, scenario.crust, scenario.elevation_km)
        bent = np.array([azimuth, takeoff]) + rng.normal(0, RAY_ERROR_DEG, (2, len(azimuth)))
        signs = np.sign(radiation("P", *bent) @ own_tensors(scenario.truth)[0])
        signs *= np.where(rng.random(len(signs)) < PolaritiesConfig.of(scenario.config).misread, -1, 1)
        return [
            place | {"takeoff_deg": round(angle, 1), "polarity": int(sign)}
            for place, angle, sign in zip(scenario.rows, takeoff.tolist(), signs, strict=True)
        ]

"""First motions."""

from typing import Any

import numpy as np

from bayesrc.arrays import Values, models
from bayesrc.likelihoods.polarities import PolarityLikelihood, takeoffs_deg, traced_takeoff_deg
from bayesrc.observations.load import Observations
from bayesrc.results.parameters import ANGLES
from bayesrc.source.mechanism import central_frame, kagan_angle
from bayesrc.source.orientation import frames
from bayesrc.source.radiation import radiation
from bayesrc.source.tensor import own_tensors
from bayesrc.workflows.kinds.base import Estimate, Part, TableKind, resampled
from bayesrc.workflows.kinds.grid import in_chunks, orientation_grid
from bayesrc.workflows.scene import Scene

FEW = 8
RAY_ERROR_DEG = 5.0


class Polarities(TableKind):
    name = "polarities"

    def parameters(self, observations: Observations) -> list[str]:
        return [
            *ANGLES,
            *observations.config.source.lune,
            *["depth"] * bool(np.isnan(observations.tables[self.name]["takeoff"]).any()),
        ]

    def likelihood(self, observations: Observations) -> PolarityLikelihood:
        return PolarityLikelihood.of(observations)

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: dict[str, Any]
    ) -> Part:
        table, depth = (
            likelihood.table,
            summary["parameters"].get("depth", {}).get("value", observations.origin.depth_km),
        )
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

    def estimate(self, observations: Observations) -> Estimate:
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

    def synthetic(self, scene: Scene, rng: np.random.Generator) -> list[dict[str, Any]]:
        """Where waveforms are simulated too, only the stations that are too near for them give first motions."""
        assert scene.config.polarities is not None
        scene = scene.reaching(self.name, 0, 12 if "waveforms" in scene.config.kinds else 97)
        distance, azimuth = np.array([(s.distance_deg, s.azimuth_deg) for s in scene.stations]).T
        takeoff = traced_takeoff_deg(distance, scene.source.depth, scene.crust, scene.elevation_km)
        bent = np.array([azimuth, takeoff]) + rng.normal(0, RAY_ERROR_DEG, (2, len(azimuth)))
        signs = np.sign(radiation("P", *bent) @ own_tensors(scene.truth)[0])
        signs *= np.where(rng.random(len(signs)) < scene.config.polarities.misread, -1, 1)  # type: ignore[union-attr]
        return [
            place | {"takeoff_deg": round(angle, 1), "polarity": int(sign)}
            for place, angle, sign in zip(scene.rows, takeoff.tolist(), signs, strict=True)
        ]

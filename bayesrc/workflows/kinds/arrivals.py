"""P and S times, for the hypocentre and the origin time."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from bayesrc.arrays import Array, Values
from bayesrc.earth.geodesy import KM_A_DEGREE, azimuthal_gap, offset_place
from bayesrc.errors import InputError
from bayesrc.inference.least_squares import minimise
from bayesrc.likelihoods.arrivals import PATH_ERROR, ArrivalLikelihood, travel_times_s
from bayesrc.observations.load import Observations
from bayesrc.text import listed
from bayesrc.workflows.kinds.base import Estimate, Part, TableKind
from bayesrc.workflows.scene import Scene
from bayesrc.workflows.space import at_prior_centres, build_space, gaussian_draws

HYPOCENTRE = ["north", "east", "depth", "origin_shift"]
SPEEDS = ["log_speed", "log_vp_vs"]


class Arrivals(TableKind):
    name = "arrivals"

    def parameters(self, observations: Observations) -> list[str]:
        return HYPOCENTRE + SPEEDS

    def likelihood(self, observations: Observations) -> ArrivalLikelihood:
        return ArrivalLikelihood.of(observations)

    def derived(self, observations: Observations, draws: Values) -> dict[str, Array]:
        origin = observations.origin
        latitude, longitude = offset_place(origin.latitude, origin.longitude, draws["north"], draws["east"])
        return {"latitude": latitude, "longitude": longitude - 360 * np.round(np.median(longitude) / 360)}

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: dict[str, Any]
    ) -> Part:
        sound, bad = likelihood.parts(draws)
        chance, residuals = expit(bad - sound).mean(0), np.median(likelihood.residuals_s(draws), axis=0)
        entries, table = summary["parameters"], likelihood.table
        stations = KM_A_DEGREE * table["distance"].to_numpy() * np.exp(1j * np.radians(table["azimuth"].to_numpy()))
        gap = azimuthal_gap(
            np.degrees(np.angle(stations - complex(entries["north"]["value"], entries["east"]["value"])))
        )
        warnings = []
        if names := table["row"].to_numpy()[chance > 0.5].tolist():
            warnings.append(
                {"kind": "bad_pick", "text": f"{listed(names)}: far from the fit, and given little weight."}
            )
        if gap > 180:
            text = f"The event lies outside the network (gap {gap:.0f} degrees), where a wrong crust moves it most."
            warnings.append({"kind": "gap", "text": text})
        details = {
            "origin_time": str(observations.origin.time + entries["origin_shift"]["value"]),
            "azimuthal_gap_deg": gap,
        }
        rms = float(np.sqrt(np.average(residuals**2, weights=1 - chance + 1e-9)))
        return self.part(
            observations,
            details | {"rms_s": rms, "warnings": warnings},
            residual=residuals,
            error=likelihood.scale_s,
            chance_bad=chance,
        )

    def estimate(self, observations: Observations) -> Estimate:
        """Geiger's iterated linear method, from three starting depths, in the crust as it is given."""
        config, likelihood = observations.config, self.likelihood(observations)
        space, start = build_space(config, HYPOCENTRE), at_prior_centres(config, HYPOCENTRE)
        if len(likelihood.sites) <= space.size or len(set(likelihood.sites)) < 3:
            cause = f"{len(likelihood.sites)} picks at {len(set(likelihood.sites))} stations are too few to locate"
            raise InputError(config.origin, cause, "Add picks, fix the depth in [priors], or use --method bayes.")

        def values(x: Array) -> dict[str, Array]:
            return space.values(x) | at_prior_centres(config, SPEEDS, len(x))

        assert config.priors.depth is not None
        scale_s, (low, high) = likelihood.usual_scale_s(values(space.coordinates(start))), config.priors.depth.support
        starts = [
            space.coordinates(start | {"depth": np.array([low + share * (high - low)])})[0] for share in (0.1, 0.3, 0.7)
        ]
        found = min(
            (minimise(lambda x: likelihood.residuals_s(values(x)) / scale_s, x, space.search_bounds()) for x in starts),
            key=lambda solution: solution.misfit,
        )
        draws = values(
            gaussian_draws(found.x, found.errors.covariance, space, np.random.default_rng(config.sampler.seed))
        )
        variances, axes = np.linalg.eigh(np.cov(draws["north"], draws["east"]))
        minor, major = np.sqrt(-2 * np.log(0.05) * np.abs(variances)).tolist()
        ellipse = {
            "major_km": major,
            "minor_km": minor,
            "azimuth_deg": float(np.degrees(np.arctan2(axes[1, 1], axes[0, 1])) % 180),
        }
        return Estimate(
            values(found.x[None]), draws, {"method": "Geiger's method", "ellipse_95": ellipse}, found.converged
        )

    def completed(self, scene: Scene) -> Scene:
        return scene.with_usual(**dict.fromkeys(["north", "east", "origin_shift", *SPEEDS], 0.0))

    def synthetic(self, scene: Scene, rng: np.random.Generator) -> list[dict[str, Any]]:
        settings, scene = scene.config.arrivals, scene.reaching(self.name, 0, 5)
        assert settings is not None
        rows = [place | {"phase": wave} for place in scene.rows for wave in "PS"]
        keys = {"phase": "phase", "distance": "distance_deg", "azimuth": "azimuth_deg"}
        table = xr.Dataset({name: ("row", [row[key] for row in rows]) for name, key in keys.items()})
        times = travel_times_s(
            table.assign(elevation=("row", np.repeat(scene.elevation_km, 2))), scene.truth, scene.crust
        )[0]
        times *= np.repeat(rng.lognormal(0, PATH_ERROR, len(scene.stations)), 2)
        times += np.tile([settings.p_error_s, settings.s_error_s], len(scene.stations)) * rng.normal(size=len(times))
        return [
            {"station": row["station"], "phase": row["phase"], "time": str(scene.origin.time + time)}
            for row, time in zip(rows, times.tolist(), strict=True)
        ]

"""P and S times, for the hypocentre and the origin time."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.random import Generator
from scipy.special import expit

from bayesrc.arrays import Array, Datum, Values
from bayesrc.earth.geodesy import KM_A_DEGREE, azimuthal_gap, offset_place
from bayesrc.errors import InputError
from bayesrc.figures.sections import Section
from bayesrc.inference.least_squares import minimise
from bayesrc.kinds.arrivals.config import ArrivalsConfig
from bayesrc.kinds.arrivals.figures import arrival_section
from bayesrc.kinds.arrivals.likelihood import PATH_ERROR, ArrivalLikelihood, travel_times_s
from bayesrc.kinds.arrivals.read import read_arrivals
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.scenario import Scenario
from bayesrc.kinds.space import at_prior_centres, build_space, gaussian_draws
from bayesrc.results.result import Result
from bayesrc.results.schema import Details, Summary
from bayesrc.text import listed

LOCATED = ["north", "east", "depth", "origin_shift"]
SPEEDS = ["log_speed", "log_vp_vs"]
OTHERS = [*SPEEDS, "pick_scatter"]


class ArrivalsDetails(Details):
    origin_time: str
    azimuthal_gap_deg: float
    rms_s: float


class Arrivals(Kind):
    table = ArrivalsConfig
    summary_type = ArrivalsDetails
    read = staticmethod(read_arrivals)
    likelihood = staticmethod(ArrivalLikelihood.of)

    def sections(self, result: Result) -> list[Section]:
        return [arrival_section(result)]

    def parameters(self, observations: Observations) -> list[str]:
        return LOCATED + OTHERS

    def derived(self, observations: Observations, draws: Values) -> dict[str, Array]:
        origin = observations.origin
        latitude, longitude = offset_place(origin.latitude, origin.longitude, draws["north"], draws["east"])
        return {"latitude": latitude, "longitude": longitude - 360 * np.round(np.median(longitude) / 360)}

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        sound, bad = likelihood.parts(draws)
        chance, residuals = expit(bad - sound).mean(0), np.median(likelihood.residuals_s(draws), axis=0)
        entries, table = summary["parameters"], likelihood.table
        stations = KM_A_DEGREE * table["distance"].to_numpy() * np.exp(1j * np.radians(table["azimuth"].to_numpy()))
        epicentre = complex(entries["north"]["value"], entries["east"]["value"])
        gap = azimuthal_gap(np.degrees(np.angle(stations - epicentre)))
        warnings = []
        if names := table["row"].to_numpy()[chance > 0.5].tolist():
            warnings.append(
                {"kind": "bad_pick", "text": f"{listed(names)}: far from the fit, and given little weight."}
            )
        if gap > 180:
            text = f"The event lies outside the network (gap {gap:.0f} degrees), where a wrong crust moves it most."
            warnings.append({"kind": "gap", "text": text})
        time = str(observations.origin.time + entries["origin_shift"]["value"])
        rms = float(np.sqrt(np.average(residuals**2, weights=1 - chance + 1e-9)))
        details = {"origin_time": time, "azimuthal_gap_deg": gap, "rms_s": rms, "warnings": warnings}
        scale_s = np.median(likelihood.scale_s(draws, travel_times_s(table, draws, observations.crust)), axis=0)
        return self.part(observations, details, residual=residuals, error=scale_s, chance_bad=chance)

    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        """Geiger's iterated linear method, from three starting depths, in the crust as it is given."""
        config, likelihood = observations.config, self.likelihood(observations)
        space, start = build_space(config, LOCATED), at_prior_centres(config.priors, LOCATED)
        if len(likelihood.sites) <= space.size or len(set(likelihood.sites)) < 3:
            cause = f"{len(likelihood.sites)} picks at {len(set(likelihood.sites))} stations are too few to locate"
            raise InputError(config.origin, cause, "Add picks, fix the depth in [priors], or use --method bayes.")

        def values(x: Array) -> dict[str, Array]:
            return space.values(x) | at_prior_centres(config.priors, OTHERS, len(x))

        usual = values(space.coordinates(start))
        scale_s = likelihood.scale_s(usual, travel_times_s(likelihood.table, usual, observations.crust))
        (low, high) = config.priors["depth"].support
        depths = [np.array([low + share * (high - low)]) for share in (0.1, 0.3, 0.7)]
        starts = [space.coordinates(start | {"depth": depth})[0] for depth in depths]
        fit = partial(minimise, lambda x: likelihood.residuals_s(values(x)) / scale_s, bounds=space.search_bounds())
        found = min(map(fit, starts), key=lambda solution: solution.misfit)
        rng = np.random.default_rng(config.sampler.seed)
        draws = values(gaussian_draws(found.x, found.errors.covariance, space, rng))
        variances, axes = np.linalg.eigh(np.cov(draws["north"], draws["east"]))
        minor, major = np.sqrt(-2 * np.log(0.05) * np.abs(variances)).tolist()
        azimuth = float(np.degrees(np.arctan2(axes[1, 1], axes[0, 1])) % 180)
        ellipse = {"major_km": major, "minor_km": minor, "azimuth_deg": azimuth}
        details = {"method": "Geiger's method", "ellipse_95": ellipse}
        return Estimate(values(found.x[None]), draws, details, found.converged)

    def completed(self, scenario: Scenario) -> Scenario:
        return scenario.with_usual(**dict.fromkeys(["north", "east", "origin_shift", *SPEEDS], 0.0))

    def synthetic(self, scenario: Scenario, rng: Generator) -> list[Datum]:
        settings, scenario = ArrivalsConfig.of(scenario.config), scenario.between(self.name, 0, 5)
        rows = [place | {"phase": wave} for place in scenario.rows for wave in "PS"]
        keys = {"phase": "phase", "distance": "distance_deg", "azimuth": "azimuth_deg"}
        table = xr.Dataset({name: ("row", [row[key] for row in rows]) for name, key in keys.items()})
        table["elevation"] = "row", np.repeat(scenario.elevation_km, 2)
        times = travel_times_s(table, scenario.truth, scenario.crust)[0]
        times *= np.repeat(rng.lognormal(0, PATH_ERROR, len(scenario.stations)), 2)
        times += np.tile([settings.p_error_s, settings.s_error_s], len(scenario.stations)) * rng.normal(size=len(times))
        picked = zip(rows, (str(scenario.origin.time + time) for time in times.tolist()), strict=True)
        return [{"station": row["station"], "phase": row["phase"], "time": time} for row, time in picked]

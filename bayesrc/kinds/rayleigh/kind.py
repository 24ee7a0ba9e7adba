"""Rayleigh-wave amplitudes."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.random import Generator
from scipy.special import fdtri

from bayesrc.arrays import Datum, Values, models
from bayesrc.errors import InputError
from bayesrc.figures.sections import Section
from bayesrc.inference.problem import Space
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.common.least_squares import ORIENTATIONS, in_chunks, orientation_grid, resampled
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.rayleigh.config import RayleighConfig
from bayesrc.kinds.rayleigh.figures import rayleigh_section
from bayesrc.kinds.rayleigh.likelihood import SCATTERED, RayleighLikelihood, path_kernels
from bayesrc.kinds.rayleigh.read import FARTHEST_DEG, USUAL_PERIODS_S, USUAL_Q, read_rayleigh
from bayesrc.kinds.scenario import Scenario
from bayesrc.kinds.space import with_mirrors
from bayesrc.results.result import Result
from bayesrc.results.schema import Details, Summary
from bayesrc.source.parameters import ANGLES
from bayesrc.source.scaling import moment_nm, usual_duration_s
from bayesrc.source.tensor import unit_tensors

GRID_DEPTHS = 12
CURVE_STEP_DEG = 5


class RayleighDetails(Details):
    distance_deg: float
    log_scatter: float


class Rayleigh(Kind):
    table = RayleighConfig
    summary_type = RayleighDetails
    read = staticmethod(read_rayleigh)
    likelihood = staticmethod(RayleighLikelihood.of)

    def sections(self, result: Result) -> list[Section]:
        return [rayleigh_section(result)]

    def parameters(self, observations: Observations) -> list[str]:
        return [*ANGLES, *observations.config.source.lune, "depth", "mw", "q_rayleigh", "log_gain_rayleigh"]

    def in_coordinates(self, observations: Observations, space: Space) -> Space:
        return with_mirrors(space, observations.config, "slip", "strike")

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        """Beside the fit, the radiation pattern at each period, as it would be at the median distance."""
        table, distance = likelihood.table, float(np.median(likelihood.column("distance")))
        periods, azimuths = np.unique(table["period"]), np.arange(0.0, 361, CURVE_STEP_DEG)

        def at_median(period: Any, azimuth: Any) -> Any:
            columns = {"period": period, "azimuth": azimuth, "distance": np.full(len(period), distance)}
            ring = xr.Dataset({name: ("row", x) for name, x in columns.items()})
            return RayleighLikelihood.on(ring, observations).log_amplitudes(draws)

        curves = at_median(np.repeat(periods, len(azimuths)), np.tile(azimuths, len(periods)))
        there = at_median(table["period"].to_numpy(), table["azimuth"].to_numpy())
        equalised = table["amplitude"].to_numpy() * np.exp(np.median(there - likelihood.log_amplitudes(draws), axis=0))
        predicted = np.median(likelihood.with_noise(draws), axis=0)
        scatter = float(np.sqrt(np.mean((np.log(table["amplitude"].to_numpy()) - predicted) ** 2)))
        text = f"The Rayleigh amplitudes scatter by {scatter:.2f} in the logarithm. Raise [rayleigh] scatter to that."
        details = {"distance_deg": distance, "log_scatter": scatter}
        warnings = [{"kind": "poor_fit", "text": text}] if scatter > 2 * likelihood.settings.scatter else []
        part = self.part(
            observations, details | {"warnings": warnings}, predicted=np.exp(predicted), equalised=equalised
        )
        bands = np.exp(np.quantile(curves, [0.025, 0.5, 0.975], axis=0)).reshape(3, len(periods), -1)
        coordinates = {"quantile": [0.025, 0.5, 0.975], "period": periods, "azimuth": azimuths}
        part.groups["rayleigh_pattern"] = xr.Dataset(
            {"amplitude": (tuple(coordinates), bands, {"units": "m s"})}, coordinates
        )
        return part

    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        """Least squares in log amplitude over orientations and depths, with the moment solved at each node."""
        likelihood, grid = self.likelihood(observations), orientation_grid(observations, self.parameters(observations))
        data, depths = np.log(likelihood.column("amplitude")), likelihood.by_depth.depths_km
        if (spare := len(data) - 5) < 1:
            cause = f"{len(data)} Rayleigh amplitudes cannot determine 5 parameters"
            raise InputError(observations.config.origin, cause, "Add stations or periods, or use --method bayes.")
        nodes, misfits = [], []
        for depth in np.unique(np.round(depths[0] + np.ptp(depths) * (np.arange(GRID_DEPTHS) + 0.5) / GRID_DEPTHS, 3)):
            level = grid | {"depth": np.full(ORIENTATIONS, depth)}
            residuals = data - np.concatenate([likelihood.log_amplitudes(some) for some in in_chunks(level)])
            nodes.append(level | {"mw": grid["mw"] + residuals.mean(1) / (1.5 * np.log(10))})
            misfits.append(residuals.var(1))
        every, misfit = {name: np.concatenate([node[name] for node in nodes]) for name in grid}, np.concatenate(misfits)
        accepted = misfit <= misfit.min() * (1 + 5 / spare * fdtri(5, spare, 0.95))
        details = {"method": "a grid search", "least_rms": float(np.sqrt(misfit.min()))}
        return Estimate(models(every, [misfit.argmin()]), resampled(models(every, accepted)), details)

    def synthetic(self, scenario: Scenario, rng: Generator) -> list[Datum]:
        settings, scenario = RayleighConfig.of(scenario.config), scenario.between(self.name, 4, FARTHEST_DEG)
        source, periods = scenario.source, settings.periods_s or USUAL_PERIODS_S
        rows = [place | {"period_s": period} for place in scenario.rows for period in periods]
        keys = {"period": "period_s", "distance": "distance_deg", "azimuth": "azimuth_deg"}
        table = xr.Dataset({name: ("row", [row[key] for row in rows]) for name, key in keys.items()})
        weights, loss = path_kernels(table, np.array([source.depth]), scenario.crust, usual_duration_s(source.mw))
        own, count = weights[0] @ unit_tensors(scenario.truth)[0], len(scenario.stations)
        stray = SCATTERED * np.linalg.norm(weights[0], axis=1) / 2 * (rng.normal(size=(len(own), 2)) @ [1, 1j])
        q = source.parameters.get("q_rayleigh", USUAL_Q) * np.repeat(
            rng.lognormal(0, source.t_star_scatter, count), len(periods)
        )
        gain = np.repeat(rng.lognormal(0, source.gain_scatter, count), len(periods))
        amplitudes = moment_nm(source.mw) * np.abs(own + stray) * gain * np.exp(-loss / q)
        return [row | {"amplitude_m_s": f"{amplitude:.4g}"} for row, amplitude in zip(rows, amplitudes, strict=True)]

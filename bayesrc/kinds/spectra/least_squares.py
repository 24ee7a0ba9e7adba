"""Least squares on spectra: each station fitted alone, and the event as their mean."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from typing_extensions import TypedDict

from bayesrc.arrays import Array, Values
from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.errors import InputError
from bayesrc.inference.least_squares import minimise
from bayesrc.kinds.base import Estimate
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.space import at_prior_centres, build_space, gaussian_draws
from bayesrc.kinds.spectra.config import SpectraConfig
from bayesrc.kinds.spectra.likelihood import SpectralLikelihood
from bayesrc.kinds.spectra.read import clear_bands
from bayesrc.source.scaling import moment_magnitude

HELD = ("q0", "q_exponent", "corner_ratio", "attenuation_ratio")
"""One spectrum cannot tell these from its corner and its kappa, so they stay at their priors' centres."""


class StationValues(TypedDict):
    """One spectrum's own fit."""

    id: str
    phase: str
    mw: float
    corner_frequency: float
    falloff: float
    t_star: float
    band_hz: list[float]
    rms: float
    asymptotes: dict[str, float] | None


@dataclass(frozen=True)
class StationFit:
    is_p: bool
    values: Values
    x: Array
    """In the coordinates of the space that every station is fitted in."""
    covariance: Array
    entry: StationValues


def _station_config(config: Config, names: list[str]) -> Config:
    """A station's gain may put it far outside the event's prior on Mw."""
    fixed = {
        name: PriorSpec(value=float(x[0])) for name, x in at_prior_centres(config.priors, names).items() if name in HELD
    }
    if config.priors["mw"].value is None:
        fixed["mw"] = PriorSpec(low=config.priors["mw"].centre - 8, high=config.priors["mw"].centre + 8)
    return config.changed("priors", **fixed)


def station_fits(observations: Observations, likelihood: SpectralLikelihood, names: list[str]) -> list[StationFit]:
    """Least squares in log amplitude over each spectrum's clear band, within the priors' ranges."""
    space = build_space(_station_config(observations.config, names), names)
    start = space.coordinates(at_prior_centres(observations.config.priors, names))[0]
    table, fits = likelihood.table, []
    for row, (amplitude, noise) in enumerate(
        zip(table["amplitude"].to_numpy(), table["noise"].to_numpy(), strict=True)
    ):
        model, clear = likelihood.model.only(row), clear_bands(amplitude, noise)
        data, is_p = np.log(amplitude[clear] ** 2 - noise[clear] ** 2) / 2, bool(model.is_p[0])

        def residuals(x: Array) -> Array:
            return model.log_spectra(space.values(x))[:, 0, clear] - data  # noqa: B023

        solution = minimise(residuals, start, space.search_bounds(), least_error=0.05)
        values = space.values(solution.x[None])
        ratio = values["corner_ratio"][0] if is_p and model.settings.both_waves else 1.0
        entry: dict[str, Any] = {"id": str(table["row"][row].item()), "phase": str(table["phase"][row].item())}
        entry |= {"mw": float(values["mw"][0]), "corner_frequency": float(values["corner_frequency"][0] * ratio)}
        t_star = np.broadcast_to(model.t_star_s(values)[0, 0], clear.shape)
        entry |= {"falloff": float(values["falloff"][0]), "t_star": float(t_star[clear][-1])}
        entry |= {"band_hz": model.frequency_hz[clear][[0, -1]].tolist(), "rms": solution.errors.standard_error}
        lines = two_asymptotes(
            model.frequency_hz[clear], data - (model.log_spectra(values) - model.log_source(values))[0, 0, clear]
        )
        own = lines and (float(moment_magnitude(np.exp(lines[0]))), *lines[1:])
        entry["asymptotes"] = own and dict(zip(("mw", "corner_frequency", "falloff"), own, strict=True))
        fits.append(StationFit(is_p, values, solution.x, solution.errors.covariance, cast(StationValues, entry)))
    return fits


def mean_of_stations(observations: Observations, fits: list[StationFit], names: list[str]) -> Estimate:
    """The errors are those of the stations' linearised fits or, where it is larger, of their scatter."""
    config = observations.config
    space = build_space(_station_config(config, names), names)
    if not any(fit.covariance.any() for fit in fits):
        raise InputError(config.origin, "least squares is singular: no parameter changes the spectra", "Free Mw.")
    fits = _without_wrong_gains(fits)
    rng, found = np.random.default_rng(config.sampler.seed), {}
    for is_p in sorted({fit.is_p for fit in fits}):
        x = np.array([fit.x for fit in fits if fit.is_p == is_p])
        covariance = (
            np.median([fit.covariance for fit in fits if fit.is_p == is_p], axis=0) if len(x) < 3 else np.cov(x.T)
        )
        drawn = gaussian_draws(x.mean(0), np.atleast_2d(covariance) / len(x), space, rng)
        found[is_p] = space.values(np.vstack([x.mean(0), drawn]))
    values = found[SpectraConfig.of(config).main_wave == "P"] if len(found) > 1 else next(iter(found.values()))
    if len(found) > 1:
        p = found[True]
        values = (
            values | {"mw": (values["mw"] + p["mw"]) / 2} | ({"t_star_p": p["t_star_p"]} if "t_star_p" in p else {})
        )
        values["corner_ratio"] = p["corner_ratio"] * p["corner_frequency"] / values["corner_frequency"]
    centre, draws = ({name: x[part] for name, x in values.items()} for part in (slice(1), slice(1, None)))
    return Estimate(
        centre, draws, {"method": "the mean of separate fits", "averaged": [fit.entry["id"] for fit in fits]}
    )


def _without_wrong_gains(fits: list[StationFit]) -> list[StationFit]:
    """A magnitude more than one unit from the median's is a gain wrong by 30 times."""
    middle = np.sort([fit.entry["mw"] for fit in fits])[len(fits) // 2]
    return [fit for fit in fits if abs(fit.entry["mw"] - middle) <= 1]


def two_asymptotes(frequency_hz: Array, log_amplitude: Array) -> tuple[float, float, float] | None:
    """The log plateau, the corner and the fall-off. None if the points are too few, or do not fall."""
    if len(frequency_hz) < 4:
        return None
    x = np.log(frequency_hz)
    corners = np.linspace(x[0], x[-2], 200)
    beyond = np.maximum(x - corners[:, None], 0)
    centred = beyond - beyond.mean(1, keepdims=True)
    slopes = centred @ log_amplitude / (centred**2).sum(1)
    best = int((slopes**2 * (centred**2).sum(1)).argmax())
    if slopes[best] >= 0:
        return None
    plateau = np.mean(log_amplitude - slopes[best] * beyond[best])
    return float(plateau), float(np.exp(corners[best])), float(-slopes[best])

"""The classic spectral study: each station fitted alone, and the event as their mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.errors import InputError
from bayesrc.inference.least_squares import minimise
from bayesrc.likelihoods.spectra import SpectralLikelihood
from bayesrc.likelihoods.spectra.asymptotes import two_asymptotes
from bayesrc.observations.load import Observations
from bayesrc.observations.spectra import clear_bands
from bayesrc.source.scaling import moment_magnitude
from bayesrc.workflows.kinds.base import Estimate
from bayesrc.workflows.space import at_prior_centres, build_space, gaussian_draws

HELD = ("q0", "q_exponent", "corner_ratio", "attenuation_ratio")
"""One spectrum cannot tell these from its corner and its kappa, so they stay at their priors' centres."""


@dataclass(frozen=True)
class StationFit:
    is_p: bool
    values: Values
    x: Array
    """In the coordinates of the space that every station is fitted in."""
    covariance: Array
    entry: dict[str, Any]


def _station_config(config: Config, names: list[str]) -> Config:
    """A station's gain may put it far outside the event's prior on Mw."""
    fixed = {name: PriorSpec(value=float(x[0])) for name, x in at_prior_centres(config, names).items() if name in HELD}
    assert config.priors.mw is not None
    if config.priors.mw.value is None:
        fixed["mw"] = PriorSpec(low=config.priors.mw.centre - 8, high=config.priors.mw.centre + 8)
    return config.changed("priors", **fixed)


def station_fits(observations: Observations, likelihood: SpectralLikelihood, names: list[str]) -> list[StationFit]:
    """Least squares in log amplitude over each spectrum's clear band, within the priors' ranges."""
    space = build_space(_station_config(observations.config, names), names)
    start = space.coordinates(at_prior_centres(observations.config, names))[0]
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
        entry["asymptotes"] = lines and {
            "mw": float(moment_magnitude(np.exp(lines[0]))),
            "corner_frequency": lines[1],
            "falloff": lines[2],
        }
        fits.append(StationFit(is_p, values, solution.x, solution.errors.covariance, entry))
    return fits


def mean_of_stations(observations: Observations, fits: list[StationFit], names: list[str]) -> Estimate:
    """The errors are those of the stations' linearised fits or, where it is larger, of their scatter."""
    config = observations.config
    assert config.spectra is not None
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
    values = found[config.spectra.main_wave == "P"] if len(found) > 1 else next(iter(found.values()))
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

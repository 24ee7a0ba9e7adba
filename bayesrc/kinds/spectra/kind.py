"""Displacement spectra."""

from dataclasses import replace
from typing import Any

import numpy as np
import obspy
from numpy.random import Generator

from bayesrc.arrays import Array, Datum, Values
from bayesrc.config import Config
from bayesrc.config.priors import PriorsConfig
from bayesrc.earth.crust import Layer
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.earth.ranges import TELESEISMIC_DEG
from bayesrc.figures.sections import PageFigure, Section
from bayesrc.forward.spectral_estimate import HALF_BAND
from bayesrc.io.crusts import source_rock
from bayesrc.io.stations.station_table import ListedStation
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.common.teleseismic_records import teleseismic_records
from bayesrc.kinds.load import read_simulated
from bayesrc.kinds.observations import Observations, elevation_km
from bayesrc.kinds.scenario import Scenario
from bayesrc.kinds.space import at_prior_centres
from bayesrc.kinds.spectra.config import FAULT_MEASURES, SpectraConfig
from bayesrc.kinds.spectra.defaults import with_shape_priors, with_spectral_priors
from bayesrc.kinds.spectra.errors import USUAL, estimate_covariance
from bayesrc.kinds.spectra.figures.fits import corner_parameters, plot_compared_spectra, spectra_section
from bayesrc.kinds.spectra.least_squares import StationValues, mean_of_stations, station_fits
from bayesrc.kinds.spectra.likelihood import SpectralLikelihood
from bayesrc.kinds.spectra.model import SpectralModel, regional_t_star_s
from bayesrc.kinds.spectra.read import clear_bands, read_spectra, settled, with_rough_magnitude
from bayesrc.kinds.spectra.simulate import regional_records
from bayesrc.results.result import Result
from bayesrc.results.schema import Caveat, Details, Entry, Summary
from bayesrc.source.fault_size import fault_models, fractional_stress_drop, radiated_energy_j
from bayesrc.source.scaling import moment_nm
from bayesrc.source.spectrum import causal_pulse, energy_integral
from bayesrc.text import listed

OUTLYING = 9.0
"""A station is named if a variance of its own had to grow by this factor."""
OUTSIDE = 0.16
"""A corner is a bound if this share of its draws lies outside the usable band."""


def spectral_parameters(settings: SpectraConfig) -> list[str]:
    names = ["mw", "corner_frequency", "falloff", *(["corner_spread"] if settings.shape == "two-corner" else [])]
    names += ["corner_ratio"] if settings.both_waves else []
    if settings.regime == "teleseismic":
        return names + ["t_star_p" if phase == "P" else "t_star_sh" for phase in settings.phases or ()]
    names += ["t_star"] if settings.attenuation == "t_star" else ["kappa", "q0", "q_exponent"]
    return names + (["attenuation_ratio"] if settings.both_waves else [])


class SpectraDetails(Details):
    regime: str
    shape: str
    phases: list[str]
    band_hz: list[float]
    rock: dict[str, float]
    errors: dict[str, float]
    station_fits: list[StationValues]


class Spectra(Kind):
    table = SpectraConfig
    summary_type = SpectraDetails
    read = staticmethod(read_spectra)
    with_magnitude = staticmethod(with_rough_magnitude)
    corner_parameters = staticmethod(corner_parameters)
    compared_figures = (PageFigure("spectra", plot_compared_spectra, "The source's spectrum under each model."),)

    def sections(self, result: Result) -> list[Section]:
        return [spectra_section(result)]

    def with_shape(self, config: Config, shape: str, given: PriorsConfig) -> Config:
        config = config.changed("priors", falloff=given.of("falloff"), corner_spread=given.of("corner_spread"))
        return with_shape_priors(config.changed(self.name, shape=shape))

    def parameters(self, observations: Observations) -> list[str]:
        return spectral_parameters(SpectraConfig.of(observations.config))

    def likelihood(self, observations: Observations) -> SpectralLikelihood:
        usual = at_prior_centres(observations.config.priors, self.parameters(observations))
        return SpectralLikelihood.of(observations.tables[self.name], SpectralModel.of(observations), usual)

    def derived(self, observations: Observations, draws: Values) -> dict[str, Array]:
        settings, rock = SpectraConfig.of(observations.config), _rock(observations)
        corner, falloff, moment = draws["corner_frequency"], draws["falloff"], moment_nm(draws["mw"])
        found, corners, spread = {"onset_exponent": falloff - 1}, None, np.ones(1)
        if settings.shape == "two-corner":
            spread = draws["corner_spread"]
            corners = corner / np.sqrt(spread), corner * np.sqrt(spread)
            found |= {"corner_low": corners[0], "corner_high": corners[1]}
            found["fractional_stress_drop"] = fractional_stress_drop(spread)
        for model, fault in fault_models(settings.main_wave, corner, rock.vp_km_s, rock.vs_km_s, corners).items():
            measures = *fault, fault.slip_m(moment, rock.rigidity_pa), fault.stress_drop_mpa(moment)
            found |= {f"{model}_{name}": x for name, x in zip(FAULT_MEASURES, measures, strict=True)}
        found["radius"] = found["brune_length"] / 2
        found |= {name: found[f"brune_{name}"] for name in ("slip", "stress_drop")}

        # The corner of a wave that was not measured is the one that gives the same Brune radius.
        ratio = draws["corner_ratio"] if settings.both_waves else rock.vp_km_s / rock.vs_km_s
        s_corner = corner / ratio if settings.main_wave == "P" else corner
        integral = energy_integral(settings.shape, s_corner, falloff if np.ptp(falloff) else falloff[0], spread)
        energy = radiated_energy_j(moment, (integral * ratio**3, integral), *rock[:3])
        found |= {"radiated_energy": energy, "apparent_stress": 1e-6 * rock.rigidity_pa * energy / moment}
        if settings.both_waves:
            found["corner_frequency_p"] = corner * ratio
        if settings.regime == "regional":
            found["t_star"] = _median_t_star_s(observations, draws)
        return found

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        settings, table, model = SpectraConfig.of(observations.config), likelihood.table, likelihood.model
        logs = model.log_spectra(draws)
        own = np.diagonal(likelihood.scatter + estimate_covariance(table), axis1=1, axis2=2)
        band = _usable_band_hz(likelihood)
        fits = station_fits(observations, likelihood, self.parameters(observations))
        rock = _rock(observations)
        bounds, warnings = _bounds(summary["parameters"], draws["corner_frequency"], band)
        warnings += _misfits(likelihood)
        if len(set(likelihood.sites)) < 4:
            text = "With fewer than four stations' spectra, their scatter is more assumed than measured."
            warnings.append({"kind": "few_traces", "text": text})
        details: Datum = {"regime": settings.regime, "shape": settings.shape, "phases": list(settings.phases or ())}
        details |= {"band_hz": band, "rock": rock._asdict()}
        details |= {"errors": dict(zip(USUAL, likelihood.sizes.tolist(), strict=True))}
        details |= {"station_fits": [fit.entry for fit in fits], "warnings": warnings}
        source = model.log_source(draws)
        part = self.part(
            observations,
            details,
            predicted=np.where(likelihood.measured, np.exp(np.median(logs, axis=0)), np.nan),
            predictive_log_sd=np.sqrt(logs.var(0) + own + (likelihood.shared**2).sum(-1)),
            fitted=np.where(likelihood.measured, np.exp(likelihood.signal), np.nan),
            signal_share=likelihood.slope,
            path=np.where(likelihood.measured, np.exp(np.median(logs - source, axis=0)), np.nan),
        )
        return replace(part, bounds=bounds)

    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        names = self.parameters(observations)
        return mean_of_stations(observations, station_fits(observations, self.likelihood(observations), names), names)

    def recorded(self, observations: Observations, likelihood: Any, source: Values, rng: Generator) -> Observations:
        if SpectraConfig.of(observations.config).file:
            return self.simulated(observations, likelihood, source, rng)
        table = observations.tables[self.name]
        columns = np.column_stack([table["distance"], table["azimuth"], 1000 * elevation_km(table)]).tolist()
        places = dict(zip(table["site"].to_numpy(), columns, strict=True)).values()
        stations = [
            ListedStation(f"S{k}", far, azimuth, ("P", "SH"), elevation_m=height or None)
            for k, (far, azimuth, height) in enumerate(places)
        ]
        scenario = Scenario.like(observations.of_kinds([self.name]), source, stations, rng)
        read = read_simulated(scenario.config, self.synthetic(scenario, rng))
        return replace(observations, tables=observations.tables | read.tables)

    def completed(self, scenario: Scenario) -> Scenario:
        config = settled(scenario.config, [station.distance_deg for station in scenario.stations])
        wave, distance_km = SpectraConfig.of(config).main_wave, np.median(scenario.places[0])
        travel_s = first_arrival(wave, distance_km, scenario.source.depth, scenario.crust).time_s
        priors = with_spectral_priors(config, (scenario.source.mw,), float(travel_s)).priors
        usual = at_prior_centres(priors, spectral_parameters(SpectraConfig.of(config)))
        return replace(scenario, config=config).with_usual(**{name: float(x[0]) for name, x in usual.items()})

    def synthetic(self, scenario: Scenario, rng: Generator) -> obspy.Stream:
        settings, truth = SpectraConfig.of(scenario.config), scenario.truth
        if settings.regime == "regional":
            return regional_records(scenario.between(self.name, 0, 22), rng)
        if scenario.config.fits_teleseisms:  # those records serve the spectra too
            return obspy.Stream()

        def pulse(phase: str, omega: Array) -> Array:
            return causal_pulse(settings.shape, omega / (2 * np.pi), truth, phase == "P" and settings.both_waves)

        return teleseismic_records(scenario.between(self.name, *TELESEISMIC_DEG), rng, pulse)


def _misfits(likelihood: SpectralLikelihood) -> list[Caveat]:
    """What all stations share, and then the stations that stand apart."""
    warnings, frequency, common = list[Caveat](), likelihood.model.frequency_hz, likelihood.common
    for bands in np.split(np.arange(len(common)), np.flatnonzero(np.diff(np.sign(common))) + 1):
        if (worst := np.abs(common[bands]).max()) > 0:
            centre = np.exp(np.average(np.log(frequency[bands]), weights=common[bands] ** 2))
            text = (
                f"All stations share a misfit near {float(f'{centre:.2g}'):g} Hz, where their spectra are "
                f"{np.exp(worst):.1f} times too {'high' if common[bands[0]] > 0 else 'low'}. Those bands count for "
                "little. Look for a filter, a hum or a wrong response that they have in common."
            )
            warnings.append({"kind": "shared_misfit", "text": text})
    sites, apart = np.array(likelihood.sites), likelihood.outlying > OUTLYING
    for rows, hint in ((apart[0], "Is its gain wrong?"), (apart[1:].any(0) & ~apart[0], "It has another shape.")):
        if rows.any():
            text = f"The spectrum at {listed(sites[rows].tolist())} is unlike the rest, and counts for little. {hint}"
            warnings.append({"kind": "outlier", "text": text})
    return warnings


def _rock(observations: Observations) -> Layer:
    return source_rock(
        observations.crust, observations.origin.depth_km, SpectraConfig.of(observations.config).regime == "regional"
    )


def _median_t_star_s(observations: Observations, draws: Values) -> Array:
    """At the median distance, and at the median station's highest clear frequency."""
    settings, table = SpectraConfig.of(observations.config), observations.tables["spectra"]
    rows = zip(table["amplitude"].to_numpy(), table["noise"].to_numpy(), strict=True)
    top_hz = np.median([table["frequency"].to_numpy()[clear_bands(*row)].max() for row in rows])
    distance_km = np.median(table["distance"]) * KM_A_DEGREE
    depth_km, height_km = observations.origin.depth_km, np.median(elevation_km(table))
    travel_s = first_arrival(settings.main_wave, [distance_km], depth_km, observations.crust, height_km).time_s
    return regional_t_star_s(draws, settings, travel_s, np.array([top_hz]))[:, 0, 0]


def _usable_band_hz(likelihood: SpectralLikelihood) -> list[float]:
    """Where a quarter of the P spectra, or of the S spectra, hold more signal than noise."""
    model = likelihood.model
    counts = np.array([(likelihood.slope[model.is_p == is_p] > 0.5).sum(0) for is_p in set(model.is_p)])
    usable = model.frequency_hz[(counts >= counts.max(1, keepdims=True) / 4).any(0)]
    return [float(usable[0] / HALF_BAND), float(usable[-1] * HALF_BAND)]


def _bounds(entries: dict[str, Entry], corner: Array, band_hz: list[float]) -> tuple[dict[str, Any], list[Caveat]]:
    above, below = np.mean(corner > band_hz[1]), np.mean(corner < band_hz[0])
    if max(above, below) <= OUTSIDE or not entries["corner_frequency"]["sd"]:
        return {}, []
    sizes = [name for name in entries if name.endswith(("radius", "_length", "_width", "_area"))]
    grow = [
        name for name in entries if name.endswith(("stress_drop", "slip", "_energy", "_stress")) and "fract" not in name
    ]
    corners = [name for name in entries if entries[name]["unit"] == "Hz"]
    where = f"the usable band, {band_hz[0]:.2g} to {band_hz[1]:.2g} Hz"
    if above > below:
        sides = dict.fromkeys(corners + grow, "lower") | dict.fromkeys(sizes, "upper")
        text = f"The corner may lie above {where}. It and the stress drop are lower bounds, and sizes are upper bounds."
    else:
        sides = dict.fromkeys([*corners, *(name for name in grow if "stress_drop" in name)], "upper")
        sides |= dict.fromkeys([*sizes, "mw"], "lower")
        text = f"The corner may lie below {where}. It is an upper bound, and Mw a lower one. Try longer windows."
    return sides, [{"kind": "corner_bound", "text": text}]

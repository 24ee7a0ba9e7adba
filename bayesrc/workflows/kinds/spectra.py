"""Displacement spectra."""

from dataclasses import replace
from typing import Any

import numpy as np
import obspy

from bayesrc.arrays import Array, Values
from bayesrc.config.defaults import with_spectral_priors
from bayesrc.config.kinds import SpectraConfig
from bayesrc.earth.crust import Layer
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.forward.spectral_estimate import HALF_BAND
from bayesrc.likelihoods.spectra import SpectralLikelihood
from bayesrc.likelihoods.spectra.errors import USUAL, estimate_covariance
from bayesrc.likelihoods.spectra.model import SpectralModel, regional_t_star_s
from bayesrc.observations.crusts import source_rock
from bayesrc.observations.inputs import elevation_km
from bayesrc.observations.load import Observations
from bayesrc.observations.spectra import clear_bands, settled
from bayesrc.observations.station_table import ListedStation
from bayesrc.results.parameters import FAULT_MEASURES
from bayesrc.source.fault_size import fault_models, fractional_stress_drop, radiated_energy_j
from bayesrc.source.scaling import moment_nm
from bayesrc.source.spectrum import energy_integral
from bayesrc.text import listed
from bayesrc.workflows.kinds.base import Estimate, Part, TableKind
from bayesrc.workflows.kinds.spectra_classic import mean_of_stations, station_fits
from bayesrc.workflows.regional_records import regional_records
from bayesrc.workflows.scene import Scene
from bayesrc.workflows.space import at_prior_centres
from bayesrc.workflows.teleseismic_records import teleseismic_records

OUTLYING = 9.0
"""A station is named if a variance of its own had to grow by this factor."""
OUTSIDE = 0.16
"""A corner is a bound if this share of its draws lies outside the usable band."""


def settings_of(observations: Observations) -> SpectraConfig:
    assert observations.config.spectra is not None
    return observations.config.spectra


def spectral_parameters(settings: SpectraConfig) -> list[str]:
    names = ["mw", "corner_frequency", "falloff", *["corner_spread"] * (settings.shape == "two-corner")]
    names += ["corner_ratio"] * settings.both_waves
    if settings.regime == "teleseismic":
        return names + ["t_star_p" if phase == "P" else "t_star_sh" for phase in settings.phases or ()]
    names += ["t_star"] if settings.attenuation == "t_star" else ["kappa", "q0", "q_exponent"]
    return names + ["attenuation_ratio"] * settings.both_waves


class Spectra(TableKind):
    name = "spectra"

    def parameters(self, observations: Observations) -> list[str]:
        return spectral_parameters(settings_of(observations))

    def likelihood(self, observations: Observations) -> SpectralLikelihood:
        usual = at_prior_centres(observations.config, self.parameters(observations))
        return SpectralLikelihood.of(observations.tables[self.name], SpectralModel.of(observations), usual)

    def derived(self, observations: Observations, draws: Values) -> dict[str, Array]:
        settings, rock = settings_of(observations), _rock(observations)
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
        found |= {
            "radius": found["brune_length"] / 2,
            "slip": found["brune_slip"],
            "stress_drop": found["brune_stress_drop"],
        }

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
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: dict[str, Any]
    ) -> Part:
        settings, table, model = settings_of(observations), likelihood.table, likelihood.model
        logs = model.log_spectra(draws)
        own = np.diagonal(likelihood.scatter + estimate_covariance(table), axis1=1, axis2=2)
        band = _usable_band_hz(likelihood)
        fits = station_fits(observations, likelihood, self.parameters(observations))
        rock = _rock(observations)
        marks, warnings = _bounds(summary["parameters"], draws["corner_frequency"], band)
        warnings += _misfits(likelihood)
        if len(set(likelihood.sites)) < 4:
            text = "With fewer than four stations' spectra, their scatter is more assumed than measured."
            warnings.append({"kind": "few_traces", "text": text})
        details: dict[str, Any] = {
            "regime": settings.regime,
            "shape": settings.shape,
            "phases": list(settings.phases or ()),
            "band_hz": band,
        }
        details |= {"rock": rock._asdict(), "errors": dict(zip(USUAL, likelihood.sizes.tolist(), strict=True))}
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
        return replace(part, marks=marks)

    def estimate(self, observations: Observations) -> Estimate:
        names = self.parameters(observations)
        return mean_of_stations(observations, station_fits(observations, self.likelihood(observations), names), names)

    def recorded(
        self, observations: Observations, likelihood: Any, source: Values, rng: np.random.Generator
    ) -> Observations:
        if settings_of(observations).file:
            return self.simulated(observations, likelihood, source, rng)
        table = observations.tables[self.name]
        columns = np.column_stack([table["distance"], table["azimuth"], 1000 * elevation_km(table)]).tolist()
        places = dict(zip(table["site"].to_numpy(), columns, strict=True)).values()
        stations = [
            ListedStation(f"S{k}", far, azimuth, ("P", "SH"), elevation_m=height or None)
            for k, (far, azimuth, height) in enumerate(places)
        ]
        scene = Scene.like(observations.of_kinds([self.name]), source, stations, rng)
        return replace(observations, tables=observations.tables | scene.read(self.synthetic(scene, rng)).tables)

    def completed(self, scene: Scene) -> Scene:
        config = settled(scene.config, [station.distance_deg for station in scene.stations])
        assert config.spectra is not None
        travel_s = first_arrival(
            config.spectra.main_wave, np.median(scene.places[0]), scene.source.depth, scene.crust
        ).time_s
        usual = at_prior_centres(
            with_spectral_priors(config, (scene.source.mw,), float(travel_s)), spectral_parameters(config.spectra)
        )
        return replace(scene, config=config).with_usual(**{name: float(x[0]) for name, x in usual.items()})

    def synthetic(self, scene: Scene, rng: np.random.Generator) -> obspy.Stream:
        assert scene.config.spectra is not None
        if scene.config.spectra.regime == "regional":
            return regional_records(scene.reaching(self.name, 0, 22), rng)
        if "waveforms" in scene.config.kinds:
            return obspy.Stream()
        return teleseismic_records(scene.reaching(self.name, 25, 97), rng)


def _misfits(likelihood: SpectralLikelihood) -> list[dict[str, str]]:
    """What all stations share, and then the stations that stand apart."""
    warnings, frequency, common = [], likelihood.model.frequency_hz, likelihood.common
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
    return source_rock(observations.crust, observations.origin.depth_km, settings_of(observations).regime == "regional")


def _median_t_star_s(observations: Observations, draws: Values) -> Array:
    """At the median distance, and at the median station's highest clear frequency."""
    settings, table = settings_of(observations), observations.tables["spectra"]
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


def _bounds(
    entries: dict[str, Any], corner: Array, band_hz: list[float]
) -> tuple[dict[str, Any], list[dict[str, str]]]:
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
        sides = dict.fromkeys([*corners, *(n for n in grow if "stress_drop" in n)], "upper") | dict.fromkeys(
            [*sizes, "mw"], "lower"
        )
        text = f"The corner may lie below {where}. It is an upper bound, and Mw a lower one. Try longer windows."
    return {name: {"bound": side} for name, side in sides.items()}, [{"kind": "corner_bound", "text": text}]

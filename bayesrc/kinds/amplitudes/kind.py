"""Signed amplitudes of the direct waves, and S/P ratios."""

from typing import Any

import numpy as np
from numpy.random import Generator

from bayesrc.arrays import Datum, Values, count_of, models
from bayesrc.earth.ranges import LOCAL_DEG
from bayesrc.errors import InputError
from bayesrc.figures.sections import Section
from bayesrc.forward.local_waves import COMPONENTS, direct_wave
from bayesrc.inference.problem import Space
from bayesrc.io.crusts import site_rock
from bayesrc.kinds.amplitudes.config import AmplitudesConfig
from bayesrc.kinds.amplitudes.figures import amplitude_section
from bayesrc.kinds.amplitudes.likelihood import AmplitudeLikelihood
from bayesrc.kinds.amplitudes.read import RATIO, USUAL_COMPONENT, WAVES, read_amplitudes
from bayesrc.kinds.base import Estimate, Kind, Part
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.scenario import Scenario
from bayesrc.kinds.space import GAUSSIAN_DRAWS, at_prior_centres, with_mirrors
from bayesrc.results.result import Result
from bayesrc.results.schema import Summary
from bayesrc.source.mechanism import DEVIATORIC_BASIS, best_frame, scalar_moment
from bayesrc.source.parameters import ANGLES
from bayesrc.source.scaling import moment_magnitude, moment_nm
from bayesrc.source.tensor import lune_of, source_type, unit_tensors
from bayesrc.text import listed

LEAST_SINGULAR_VALUE = 0.01
EXPLOSION = np.sqrt(2 / 3) * np.array([1, 1, 1, 0, 0, 0])


class Amplitudes(Kind):
    table = AmplitudesConfig
    read = staticmethod(read_amplitudes)
    likelihood = staticmethod(AmplitudeLikelihood.of)

    def sections(self, result: Result) -> list[Section]:
        return [amplitude_section(result)]

    def parameters(self, observations: Observations) -> list[str]:
        signed = bool((observations.tables[self.name]["phase"] != RATIO).any())
        return [*ANGLES, *observations.config.source.lune, "depth", *(["mw", "log_gain_direct"] if signed else [])]

    def in_coordinates(self, observations: Observations, space: Space) -> Space:
        are_ratios = (observations.tables[self.name]["phase"] == RATIO).all()
        return with_mirrors(space, observations.config, "slip") if are_ratios else space

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: Summary
    ) -> Part:
        mean, scale = likelihood.expected(draws)
        middle, spread = np.median(mean, axis=0), np.hypot(mean.std(0), np.median(scale, axis=0))
        data, ratio = likelihood.column("amplitude"), likelihood.is_ratio
        odd = np.abs(np.where(ratio, np.log(np.abs(data) + 1e-300), data) - middle) > 4 * spread
        text = f"{listed(likelihood.column('row')[odd].tolist())}: far from the fit, and given little weight."
        details = {"warnings": ([{"kind": "outlier", "text": text}] if odd.any() else [])}
        return self.part(observations, details, predicted=middle, predictive_sd=spread)

    def estimate(self, observations: Observations, plane: list[float]) -> Estimate:
        """The tensor by one SVD, at the event's depth, with each amplitude over the size of its path."""
        config, likelihood = observations.config, self.likelihood(observations)
        held = at_prior_centres(config.priors, self.parameters(observations), GAUSSIAN_DRAWS + 1)
        basis = np.vstack([DEVIATORIC_BASIS, *([EXPLOSION] if config.source.tensor == "full" else [])])
        parts, kernel = len(basis), likelihood.by_depth.at(held["depth"][:1])[0, ~likelihood.is_ratio, 0]
        design = kernel[:, :6] @ basis.T / kernel[:, 6:]
        data = likelihood.column("amplitude")[~likelihood.is_ratio] / kernel[:, 6]
        left, singular, right = np.linalg.svd(design, full_matrices=False)
        rank = int((singular > LEAST_SINGULAR_VALUE * singular.max(initial=0)).sum())
        if rank < parts or len(data) <= parts:
            cause = (
                f"the stations are too few: {len(data)} signed amplitudes determine {rank} of a tensor's {parts} parts"
            )
            cause = cause + (" and none of its errors" if rank == parts else "")
            raise InputError(config.origin, cause, "Add stations or waves, or use --method bayes.")
        solution = right.T @ (left.T @ data / singular)
        error = np.linalg.norm(design @ solution - data) / np.sqrt(len(data) - parts)
        rng = np.random.default_rng(config.sampler.seed)
        offsets = rng.normal(size=(GAUSSIAN_DRAWS, parts)) * error / singular @ right
        tensors = np.vstack([solution, solution + offsets]) @ basis
        values = {name: x for name, x in held.items() if name not in ANGLES}
        values |= {"frame": best_frame(tensors), "mw": moment_magnitude(scalar_moment(tensors))}
        values |= {name: lune_of(tensors)[name] for name in config.source.lune}
        details: Datum = {"method": "a linear moment-tensor inversion", "tensor_nm": tensors[0].tolist()}
        details["singular_values"] = singular.tolist()
        details["clvd_share"] = float(source_type(lune_of(tensors[0]))["clvd_share"])
        return Estimate(models(values, slice(1)), models(values, slice(1, count_of(values))), details)

    def synthetic(self, scenario: Scenario, rng: Generator) -> list[Datum]:
        settings, scenario = AmplitudesConfig.of(scenario.config), scenario.between(self.name, 0, LOCAL_DEG)
        source = scenario.source
        (distance_km, azimuth) = scenario.places
        site = site_rock(scenario.config.receiver_crust, scenario.crust, scenario.elevation_km)
        tensor = moment_nm(source.mw) * unit_tensors(scenario.truth)[0]
        gain = rng.lognormal(0, source.gain_scatter, (len(azimuth), 1))
        motion = {}
        for wave in WAVES:
            bent = azimuth + rng.normal(0, 3, len(azimuth))
            weights, path = direct_wave(
                wave, distance_km, bent, source.depth, scenario.crust, site, scenario.elevation_km
            )
            stray = source.noise * moment_nm(source.mw) * rng.normal(size=len(azimuth))
            motion[wave] = (weights @ tensor + stray)[:, None] * path * gain * rng.lognormal(0, source.coda, gain.shape)
        ratio = np.linalg.norm(motion["SV"] + motion["SH"], axis=1) / np.linalg.norm(motion["P"], axis=1)
        rows = []
        for k, place in enumerate(scenario.rows):
            for phase in settings.phases or WAVES:
                area = (
                    "" if phase == RATIO else f"{motion[phase][k, COMPONENTS.index(USUAL_COMPONENT[phase])].real:.4g}"
                )
                rows.append(place | {"phase": phase, "amplitude_m_s": area, "ratio": "" if area else f"{ratio[k]:.4g}"})
        return rows

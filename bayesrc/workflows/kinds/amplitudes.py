"""Signed amplitudes of the direct waves, and S/P ratios."""

from typing import Any

import numpy as np

from bayesrc.arrays import Values, count_of, models
from bayesrc.errors import InputError
from bayesrc.forward.local_waves import COMPONENTS, direct_wave
from bayesrc.likelihoods.amplitudes import AmplitudeLikelihood
from bayesrc.observations.amplitudes import RATIO, USUAL_COMPONENT
from bayesrc.observations.crusts import site_rock
from bayesrc.observations.load import Observations
from bayesrc.results.parameters import ANGLES
from bayesrc.source.mechanism import DEVIATORIC_BASIS, best_frame, scalar_moment
from bayesrc.source.scaling import moment_magnitude, moment_nm
from bayesrc.source.tensor import lune_of, source_type, unit_tensors
from bayesrc.text import listed
from bayesrc.workflows.kinds.base import Estimate, Part, TableKind
from bayesrc.workflows.scene import Scene
from bayesrc.workflows.space import GAUSSIAN_DRAWS, at_prior_centres

LEAST_SINGULAR_VALUE = 0.01
EXPLOSION = np.sqrt(2 / 3) * np.array([1, 1, 1, 0, 0, 0])


class Amplitudes(TableKind):
    name = "amplitudes"

    def parameters(self, observations: Observations) -> list[str]:
        signed = bool((observations.tables[self.name]["phase"] != RATIO).any())
        return [*ANGLES, *observations.config.source.lune, "depth", *["mw", "log_gain_direct"] * signed]

    def likelihood(self, observations: Observations) -> AmplitudeLikelihood:
        return AmplitudeLikelihood.of(observations)

    def mirrored(self, observations: Observations) -> tuple[str, ...]:
        return ("slip",) if (observations.tables[self.name]["phase"] == RATIO).all() else ()

    def describe(
        self, observations: Observations, likelihood: Any, draws: Values, best: Values, summary: dict[str, Any]
    ) -> Part:
        mean, scale = likelihood.expected(draws)
        middle, spread = np.median(mean, axis=0), np.hypot(mean.std(0), np.median(scale, axis=0))
        data, ratio = likelihood.column("amplitude"), likelihood.is_ratio
        odd = np.abs(np.where(ratio, np.log(np.abs(data) + 1e-300), data) - middle) > 4 * spread
        text = f"{listed(likelihood.column('row')[odd].tolist())}: far from the fit, and given little weight."
        details = {"warnings": [{"kind": "outlier", "text": text}] * bool(odd.any())}
        return self.part(observations, details, predicted=middle, predictive_sd=spread)

    def estimate(self, observations: Observations) -> Estimate:
        """The tensor by one SVD, at the event's depth, with each amplitude over the size of its path."""
        config, likelihood = observations.config, self.likelihood(observations)
        held = at_prior_centres(config, self.parameters(observations), GAUSSIAN_DRAWS + 1)
        basis = np.vstack([DEVIATORIC_BASIS, *[EXPLOSION] * (config.source.tensor == "full")])
        parts, kernel = len(basis), likelihood.by_depth.at(held["depth"][:1])[0, ~likelihood.is_ratio, 0]
        design, data = (
            kernel[:, :6] @ basis.T / kernel[:, 6:],
            likelihood.column("amplitude")[~likelihood.is_ratio] / kernel[:, 6],
        )
        left, singular, right = np.linalg.svd(design, full_matrices=False)
        rank = int((singular > LEAST_SINGULAR_VALUE * singular.max(initial=0)).sum())
        if rank < parts or len(data) <= parts:
            cause = (
                f"the stations are too few: {len(data)} signed amplitudes determine {rank} of a tensor's {parts} parts"
            )
            raise InputError(
                config.origin,
                cause + " and none of its errors" * (rank == parts),
                "Add stations or waves, or use --method bayes.",
            )
        solution = right.T @ (left.T @ data / singular)
        error = np.linalg.norm(design @ solution - data) / np.sqrt(len(data) - parts)
        offsets = (
            np.random.default_rng(config.sampler.seed).normal(size=(GAUSSIAN_DRAWS, parts)) * error / singular @ right
        )
        tensors = np.vstack([solution, solution + offsets]) @ basis
        values = {name: x for name, x in held.items() if name not in ANGLES}
        values |= {"frame": best_frame(tensors), "mw": moment_magnitude(scalar_moment(tensors))}
        values |= {name: lune_of(tensors)[name] for name in config.source.lune}
        details = {"method": "a linear moment-tensor inversion", "tensor_nm": tensors[0].tolist()}
        details |= {
            "singular_values": singular.tolist(),
            "clvd_share": float(source_type(lune_of(tensors[0]))["clvd_share"]),
        }
        return Estimate(models(values, slice(1)), models(values, slice(1, count_of(values))), details)

    def synthetic(self, scene: Scene, rng: np.random.Generator) -> list[dict[str, Any]]:
        settings, scene = scene.config.amplitudes, scene.reaching(self.name, 0, 12)
        assert settings is not None
        source, (distance_km, azimuth), site = (
            scene.source,
            scene.places,
            site_rock(scene.config, scene.crust, scene.elevation_km),
        )
        tensor, gain = (
            moment_nm(source.mw) * unit_tensors(scene.truth)[0],
            rng.lognormal(0, source.gain_scatter, (len(azimuth), 1)),
        )
        motion = {}
        for wave in ("P", "SV", "SH"):
            weights, path = direct_wave(
                wave,
                distance_km,
                azimuth + rng.normal(0, 3, len(azimuth)),
                source.depth,
                scene.crust,
                site,
                scene.elevation_km,
            )
            stray = source.noise * moment_nm(source.mw) * rng.normal(size=len(azimuth))
            motion[wave] = (weights @ tensor + stray)[:, None] * path * gain * rng.lognormal(0, source.coda, gain.shape)
        ratio = np.linalg.norm(motion["SV"] + motion["SH"], axis=1) / np.linalg.norm(motion["P"], axis=1)
        rows = []
        for k, place in enumerate(scene.rows):
            for phase in settings.phases or ("P", "SV", "SH"):
                area = (
                    "" if phase == RATIO else f"{motion[phase][k, COMPONENTS.index(USUAL_COMPONENT[phase])].real:.4g}"
                )
                rows.append(place | {"phase": phase, "amplitude_m_s": area, "ratio": "" if area else f"{ratio[k]:.4g}"})
        return rows

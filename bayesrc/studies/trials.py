"""One simulated earthquake at the user's stations, inverted from scratch, and where its truth fell."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrc.arrays import Values
from bayesrc.errors import InputError
from bayesrc.inference.problem import Likelihood
from bayesrc.inversion.least_squares import least_squares_result
from bayesrc.inversion.run import invert
from bayesrc.kinds.base import kinds_of
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import reported_draws, space_of
from bayesrc.results.parameters import in_roles, kinds_own_headlines
from bayesrc.results.planes import frames_of, has_mechanism, on_plane, plane_of
from bayesrc.source.mechanism import central_frame, frame_of, kagan_angle
from bayesrc.source.parameters import ANGLES

OF_A_TRIANGLE = ("rise_time", "fall_time", "duration", "origin_shift")
"""A finite fault has no true value of these."""


@dataclass(frozen=True)
class Trials:
    observations: Observations
    """The user's, with the priors that truths are drawn from and inverted under."""
    likelihoods: tuple[Likelihood, ...]
    """With the errors that were learnt from the user's data."""
    physical: bool
    """Whether records come from `synth`'s coda and noise, rather than from the likelihood's own model."""
    least_squares: bool = True

    def run(self, index: int) -> dict[str, Any]:
        rng = np.random.default_rng([self.observations.config.sampler.seed, 3, index])
        space = space_of(self.observations)
        truth = space.values(space.draw(1, rng))
        try:
            observations = self.simulated(truth, rng)
        except InputError as error:
            return {"index": index, "failed": error.cause}
        sample = invert(observations)
        draws, true = reported_draws(observations, sample.values), reported_draws(observations, truth)
        true = on_plane(true, [float(np.median(draws[name])) for name in ANGLES if name in draws])
        if self.physical and observations.config.source.is_rough:
            draws, true = ({n: x for n, x in some.items() if n not in OF_A_TRIANGLE} for some in (draws, true))
        centre = central_frame(frames_of(draws)) if has_mechanism(draws) else None
        trial = {"index": index, "truth": {name: float(true[name][0]) for name in _ranked(true)}}
        trial |= {"converged": sample.converged, "ranks": _ranks(draws, true, centre)}
        if centre is not None:
            trial["kagan_cone_90_deg"] = float(np.quantile(kagan_angle(frames_of(draws), centre), 0.9))
        if "depth" in draws:
            trial["depth_sd_km"] = float(draws["depth"].std())
        return trial | {"least_squares_ranks": _least_squares_ranks(observations, true) if self.least_squares else None}

    def simulated(self, truth: Values, rng: np.random.Generator) -> Observations:
        made = replace(
            self.observations, config=self.observations.config.changed("sampler", seed=int(rng.integers(2**31)))
        )
        for kind, likelihood in zip(kinds_of(made.config), self.likelihoods, strict=True):
            made = (kind.recorded if self.physical else kind.simulated)(made, likelihood, truth, rng)
        if not all(table.sizes["row"] for table in made.tables.values()):
            raise InputError(made.config.origin, "nothing simulated stands above the noise", "Raise Mw.")
        return made


def _ranked(values: Values) -> list[str]:
    """An angle whose plane or turn is not settled has no rank."""
    unsettled = ("strike_", "dip_", "rake_", "rupture_azimuth")
    names = [name for name in in_roles(values, "source") if not name.startswith(unsettled)]
    return [*names, *{"duration"} & set(values), *kinds_own_headlines(values, "derived")]


def _ranks(draws: Values, true: Values, centre: Any) -> dict[str, float]:
    ranks = {name: float(np.mean(draws[name] < true[name])) for name in _ranked(draws) if np.ptp(draws[name])}
    if centre is not None and (spread := kagan_angle(frames_of(draws), centre)).max() > 1e-3:
        ranks["orientation"] = float(np.mean(spread < kagan_angle(frames_of(true), centre)))
    return ranks


def _least_squares_ranks(observations: Observations, true: Values) -> dict[str, float] | None:
    """Under the spread that least squares claims, from its own search. None where it has no solution."""
    try:
        result = least_squares_result(
            replace(observations, config=observations.config.changed("least_squares", start=None))
        )
    except InputError:
        return None
    plane = plane_of(entries := result.summary["parameters"])
    draws = {name: result.draws(name) for name in entries if name in true}
    return _ranks(draws, on_plane(true, plane), frame_of(*plane) if plane else None)

"""Two checks of a posterior that need no truth: a station jackknife, and disjoint sets of stations."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from bayesrc.arrays import Array, Values, flattened
from bayesrc.compute.processes import in_processes
from bayesrc.compute.threads import in_parallel
from bayesrc.inference.calibration import scatter_ratio
from bayesrc.inference.sampling import Sample
from bayesrc.inversion.model_errors import main_mode, with_model_errors
from bayesrc.inversion.run import invert
from bayesrc.kinds.base import StationLikelihood
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import by_station, is_rough
from bayesrc.results.parameters import is_logarithmic, kinds_own_headlines
from bayesrc.source.mechanism import central_frame, nearest_frame
from bayesrc.source.orientation import frames, is_oriented
from bayesrc.source.time_function import Pulses, has_time_function

LEAST_STATIONS_A_SET = 6
MOST_SETS = 6


@dataclass(frozen=True)
class _Without:
    likelihood: StationLikelihood
    station: str

    def log_likelihood(self, values: Values) -> Array:
        own = np.where(np.array(self.likelihood.sites) == self.station, self.likelihood.weights, 0)
        return self.likelihood.log_likelihood(values) - self.likelihood.pointwise(values) @ own

    def adapted(self, pilot: Values) -> "_Without":
        return replace(self, likelihood=self.likelihood.adapted(pilot))


def _centre(values: Values) -> Array | None:
    return central_frame(frames(values)) if is_oriented(values) else None


def _quantities(values: Values, centre: Array | None) -> dict[str, Array]:
    """Each as (draw, dimension). Orientation is the rotation from `centre`, in degrees; a corner is its log."""
    found = {}
    if centre is not None and is_oriented(values):
        turns = Rotation.from_matrix(centre.T @ nearest_frame(frames(values), centre))
        found["orientation"] = turns.as_rotvec(degrees=True)
    named = {**values, **({"duration": Pulses.of(values).duration_s} if has_time_function(values) else {})}
    own = kinds_own_headlines(named, "source")
    found |= {name: named[name][:, None] for name in ("north", "east", "depth", "duration", "mw") if name in named}
    return found | {n: (np.log if is_logarithmic(n) else np.asarray)(named[n])[:, None] for n in own}


def jackknife(sample: Sample, rng: np.random.Generator) -> dict[str, Any] | None:
    """The spread that leaving out each station in turn implies, beside the posterior's own.

    It is sqrt((n - 1) mean((x_k - mean x)^2)), for the estimates without each of n stations (Efron and Stein, 1981).
    """
    problem, values = sample.problem, sample.values
    if len(stations := sorted({site for likelihood in by_station(problem) for site in likelihood.sites})) < 3:
        return None
    mode_draws, centre = main_mode(sample, rng), _centre(values)

    def shift(station: str) -> Array:
        return mode_draws.displacement(
            replace(problem, likelihoods=tuple(_Without(one, station) for one in by_station(problem)))
        )

    moved = _quantities(problem.space.values(mode_draws.x.mean(0) + np.array(in_parallel(shift, stations))), centre)
    found = {}
    for name, draws in _quantities(values, centre).items():
        if (own := float(np.sqrt(draws.var(0).sum()))) > 1e-6:
            moves = np.linalg.norm(moved[name] - moved[name].mean(0), axis=1)
            spread = float(np.sqrt((len(stations) - 1) * np.mean(moves**2)))
            found[name] = {"posterior_sd": own, "jackknife_sd": spread, "ratio": spread / own}
            found[name] |= {"most_influential": stations[moves.argmax()], "its_move": float(moves.max())}
    return found


def disjoint_sets(observations: Observations, sample: Sample) -> dict[str, Any] | None:
    """Stations dealt into sets in azimuth order, and each set inverted from scratch.

    All sets share a point source's crust, so it is held exact here. A rough rupture's sets each fit their own layers,
    and claim what a run of them would report.
    """
    stations = observations.sites
    if (count := min(MOST_SETS, len(stations) // LEAST_STATIONS_A_SET)) < 2:
        return None
    sets, centre = [stations[k::count] for k in range(count)], _centre(sample.values)

    def invert_set(sites: list[str]) -> tuple[dict[str, Array], bool]:
        apart = invert(own := observations.at_sites(sites))
        x = with_model_errors(own, apart) if is_rough(apart.problem) else apart.x
        return _quantities(apart.problem.space.values(flattened(x)), centre), apart.converged

    found, ratios = list(in_processes(invert_set, sets)), {}
    for name in found[0][0]:
        draws = [quantities[name] for quantities, _ in found if name in quantities]
        if len(draws) > 1 and min(x.std(0).min() for x in draws) > 1e-6:
            ratios[name] = scatter_ratio([x.mean(0) for x in draws], [np.atleast_2d(np.cov(x.T)) for x in draws])
    described = [
        {"stations": sites, "converged": converged}
        | {name: {"mean": x.mean(0).tolist(), "sd": x.std(0).tolist()} for name, x in quantities.items()}
        for sites, (quantities, converged) in zip(sets, found, strict=True)
    ]
    return {"ratios": ratios, "sets": described}

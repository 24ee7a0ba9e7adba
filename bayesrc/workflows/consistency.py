"""Two checks of a posterior that need no truth: a station jackknife, and disjoint sets of stations."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from bayesrc.arrays import Array, Values
from bayesrc.inference.calibration import scatter_ratio
from bayesrc.inference.parallel import in_parallel, in_processes
from bayesrc.inference.sampling import Sample
from bayesrc.likelihoods.waveforms import WaveformLikelihood
from bayesrc.observations.load import Observations
from bayesrc.source.mechanism import central_frame, nearest_frame
from bayesrc.source.orientation import frames
from bayesrc.workflows.crust_spread import main_cloud
from bayesrc.workflows.model import waveform_likelihood
from bayesrc.workflows.run import invert

LEAST_STATIONS_A_SET = 6
MOST_SETS = 6


@dataclass(frozen=True)
class _Reweighted:
    likelihood: WaveformLikelihood
    weights: Array

    def log_likelihood(self, values: Values) -> Array:
        return self.likelihood.pointwise(values) @ self.weights

    def adapted(self, pilot: Values) -> "_Reweighted":
        return replace(self, likelihood=self.likelihood.adapted(pilot))


def _quantities(values: Values, centre: Array) -> dict[str, Array]:
    """Each as (draw, dimension). Orientation is the rotation from `centre`, in degrees."""
    turn = Rotation.from_matrix(centre.T @ nearest_frame(frames(values), centre)).as_rotvec(degrees=True)
    scalars = {"depth": values["depth"], "duration": values["rise_time"] + values["fall_time"], "mw": values["mw"]}
    return {"orientation": turn} | {name: x[:, None] for name, x in scalars.items()}


def _values(sample: Sample) -> Values:
    return sample.problem.space.values(sample.x.reshape(-1, sample.x.shape[-1]))


def jackknife(sample: Sample, rng: np.random.Generator) -> dict[str, Any] | None:
    """The spread that leaving out each station in turn implies, beside the posterior's own."""
    problem, likelihood = sample.problem, waveform_likelihood(sample.problem)
    sites = np.array([window.site for window in likelihood.windows])
    if len(stations := sorted(set(sites.tolist()))) < 3:
        return None
    cloud, centre = main_cloud(sample, rng), central_frame(frames(_values(sample)))

    def shift(station: str) -> Array:
        fewer = _Reweighted(likelihood, likelihood.weights * (sites != station))
        return cloud.displacement(replace(problem, likelihoods=(fewer,)))

    moved = _quantities(problem.space.values(cloud.x.mean(0) + np.array(in_parallel(shift, stations))), centre)
    found = {}
    for name, draws in _quantities(_values(sample), centre).items():
        if (own := float(np.sqrt(draws.var(0).sum()))) > 1e-6:
            moves = np.linalg.norm(moved[name] - moved[name].mean(0), axis=1)
            spread = float(np.sqrt((len(stations) - 1) * np.mean(moves**2)))
            found[name] = {"posterior_sd": own, "jackknife_sd": spread, "ratio": spread / own}
            found[name] |= {"most_influential": stations[moves.argmax()], "its_move": float(moves.max())}
    return found


def disjoint_sets(observations: Observations, sample: Sample) -> dict[str, Any] | None:
    """Stations dealt into sets in azimuth order, and each set inverted from scratch.

    All sets share the source's crust, so it is held exact here.
    """
    stations = list(dict.fromkeys(w.site for w in sorted(observations.windows, key=lambda w: w.azimuth_deg)))
    if (count := min(MOST_SETS, len(stations) // LEAST_STATIONS_A_SET)) < 2:
        return None
    sets, centre = [stations[k::count] for k in range(count)], central_frame(frames(_values(sample)))

    def invert_set(sites: list[str]) -> tuple[dict[str, Array], bool]:
        apart = invert(replace(observations, windows=[w for w in observations.windows if w.site in sites]))
        return _quantities(_values(apart), centre), apart.converged

    found, ratios = list(in_processes(invert_set, sets)), {}
    for name in found[0][0]:
        draws = [quantities[name] for quantities, _ in found]
        if min(x.std(0).min() for x in draws) > 1e-6:
            ratios[name] = scatter_ratio([x.mean(0) for x in draws], [np.atleast_2d(np.cov(x.T)) for x in draws])
    described = [
        {"stations": sites, "converged": converged}
        | {name: {"mean": x.mean(0).tolist(), "sd": x.std(0).tolist()} for name, x in quantities.items()}
        for sites, (quantities, converged) in zip(sets, found, strict=True)
    ]
    return {"ratios": ratios, "sets": described}

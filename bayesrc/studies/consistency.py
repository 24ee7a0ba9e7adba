"""Two checks of a posterior that need no truth: a station jackknife, and disjoint sets of stations."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from bayesrc.arrays import Array, Values
from bayesrc.compute.processes import in_processes
from bayesrc.inference.calibration import scatter_ratio
from bayesrc.inference.sampling import Sample
from bayesrc.inversion.predictive import station_log_likelihoods
from bayesrc.inversion.run import invert
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import by_station
from bayesrc.noise.likelihood import WaveformLikelihood
from bayesrc.results.parameters import is_logarithmic, kinds_own_headlines
from bayesrc.source.families import has_time_function, source_with
from bayesrc.source.mechanism import central_frame, nearest_frame
from bayesrc.source.orientation import frames, is_oriented

LEAST_STATIONS_A_SET = 6
MOST_SETS = 6


def _seen(sample: Sample) -> Values:
    """Waveforms alone are checked by their apparent source. Its errors are the same for any stations."""
    match sample.problem.likelihoods:
        case [WaveformLikelihood(apparent=apparent)]:
            return apparent.as_if_true(sample.values)
    return sample.values


def _centre(values: Values) -> Array | None:
    return central_frame(frames(values)) if is_oriented(values) else None


def _quantities(values: Values, centre: Array | None) -> dict[str, Array]:
    """Each as (draw, dimension). Orientation is the rotation from `centre`, in degrees; a corner is its log."""
    found = {}
    if centre is not None and is_oriented(values):
        turns = Rotation.from_matrix(centre.T @ nearest_frame(frames(values), centre))
        found["orientation"] = turns.as_rotvec(degrees=True)
    named = {**values, **(source_with(values).reported(values) if has_time_function(values) else {})}
    own = kinds_own_headlines(named, "source")
    found |= {name: named[name][:, None] for name in ("north", "east", "depth", "duration", "mw") if name in named}
    return found | {n: (np.log if is_logarithmic(n) else np.asarray)(named[n])[:, None] for n in own}


def jackknife(sample: Sample) -> dict[str, Any] | None:
    """The spread that leaving out each station in turn implies, beside the posterior's own.

    Without station k, the mean of x moves by -cov(x, l_k), for its log likelihood l_k (Giordano and Broderick, 2023).
    The spread is the root of the moves' summed squares. Each square is the product of two ensembles' estimates, so
    that the draws' own scatter does not add to it.
    """
    problem, values = sample.problem, sample.values
    if len(stations := sorted({site for likelihood in by_station(problem) for site in likelihood.sites})) < 3:
        return None
    logs = station_log_likelihoods(problem, values, stations).reshape(len(sample.x), -1, len(stations))
    pulls, found = (logs.mean(1, keepdims=True) - logs).swapaxes(1, 2) / logs.shape[1], {}
    for name, draws in _quantities(seen := _seen(sample), _centre(seen)).items():
        if (own := float(np.sqrt(draws.var(0).sum()))) > 1e-6:
            each = pulls @ draws.reshape(*logs.shape[:2], -1)
            each -= each.mean(1, keepdims=True)
            moves, spread = np.linalg.norm(each.mean(0), axis=1), float(np.sqrt(max(np.sum(each[0] * each[-1]), 0)))
            found[name] = {"posterior_sd": own, "jackknife_sd": spread, "ratio": spread / own}
            found[name] |= {"most_influential": stations[moves.argmax()], "its_move": float(moves.max())}
    return found


def disjoint_sets(observations: Observations, sample: Sample) -> dict[str, Any] | None:
    """Stations dealt into sets in azimuth order, and each set inverted from scratch."""
    stations = observations.sites
    if (count := min(MOST_SETS, len(stations) // LEAST_STATIONS_A_SET)) < 2:
        return None
    sets, centre = [stations[k::count] for k in range(count)], _centre(sample.values)

    def invert_set(sites: list[str]) -> tuple[dict[str, Array], bool]:
        apart = invert(observations.at_sites(sites))
        return _quantities(_seen(apart), centre), apart.converged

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

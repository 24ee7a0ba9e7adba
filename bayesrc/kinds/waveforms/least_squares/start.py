"""Where least squares starts: at the user's model, or at the best of a search."""

import numpy as np

from bayesrc.arrays import Array
from bayesrc.errors import InputError
from bayesrc.inference.search import search
from bayesrc.kinds.common.least_squares import SEARCHES
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import build_problem
from bayesrc.kinds.waveforms.least_squares.correlation import NAMES
from bayesrc.kinds.waveforms.least_squares.misfits import CorrelationMisfits
from bayesrc.source.mechanism import fault_angles, frame_of, tensor_of, vectors_of
from bayesrc.source.orientation import UniformOrientation
from bayesrc.source.scaling import usual_duration_s

ORIENTATIONS = 600
STARTS, MOST_FALL_TIMES = 3, 200
SHORT_STEP_S = 1.0
"""In a band with shorter steps than this, the minima are too many and too narrow for a coarse search."""


def starting_models(observations: Observations, traces: CorrelationMisfits, bounds: Array) -> list[Array]:
    """Raises InputError if the user's start is nodal."""
    config = observations.config
    if given := config.least_squares.start:
        start = np.clip(_near_bounds(np.array([getattr(given, name) for name in NAMES]), bounds), *bounds.T)
        _check_not_nodal(traces, start, config.origin)
        return [start]
    if min(misfit.gather.band.step_s for misfit in traces.misfits) < SHORT_STEP_S:
        return _global_search(observations, traces, bounds)
    return _coarse_search(traces, bounds, usual_duration_s(observations.origin.magnitude))


def _global_search(observations: Observations, traces: CorrelationMisfits, bounds: Array) -> list[Array]:
    """The best ends of the Bayesian mode's search."""
    problem, rng = build_problem(observations), np.random.default_rng(0)
    ends = np.array([population[0] for _ in range(SEARCHES) for population in search(problem, rng)])
    best = problem.space.values(ends[np.argsort(-problem.log_posterior(ends))[:STARTS]])
    angles = fault_angles(*vectors_of(best["frame"])) if "frame" in best else [best[name] for name in NAMES[:3]]
    models = np.column_stack([*angles, *(best[name] for name in NAMES[3:])])
    starts = list(np.clip(_near_bounds(models, bounds), *bounds.T))
    return [*starts, _with_best_fall_time(starts[0], traces, bounds)]


def _with_best_fall_time(model: Array, traces: CorrelationMisfits, bounds: Array) -> Array:
    """Short periods see only a triangle's corners. Its end is the faintest, and a search can step over it."""
    column, step_s = NAMES.index("fall_time"), min(misfit.gather.band.step_s for misfit in traces.misfits) / 2
    tried = np.tile(model, (min(int(np.ptp(bounds[column]) / step_s) + 1, MOST_FALL_TIMES), 1))
    tried[:, column] = np.linspace(bounds[column, 0], bounds[column, 1], len(tried))
    return tried[
        np.concatenate([traces.misfits_of(some) for some in np.array_split(tried, -(-len(tried) // 20))]).argmin()
    ]


def _near_bounds(models: Array, bounds: Array) -> Array:
    """Strike and rake turned by whole circles toward their bounds."""
    models = models.copy()
    for k in (0, 2):
        if np.isfinite(bounds[k]).all():
            models[..., k] -= 360 * np.round((models[..., k] - bounds[k].mean()) / 360)
    return models


def _check_not_nodal(traces: CorrelationMisfits, start: Array, origin: str) -> None:
    strength = traces.match(start).strength
    if nodal := [window.id for window, size in zip(traces.windows, strength, strict=True) if size < 1e-4]:
        cause = f"[least_squares] start is nodal at {', '.join(nodal[:5])}, where a correlation has no meaning"
        raise InputError(origin, cause, "Move the start by a few degrees or kilometres, or leave it out.")
    if np.median(strength) < 0.02:
        cause = "[least_squares] start is nodal: it radiates almost nothing to these stations"
        raise InputError(origin, cause, "Move the start by a few degrees or kilometres, or leave it out.")


def _coarse_search(traces: CorrelationMisfits, bounds: Array, duration_s: float) -> list[Array]:
    """The best mechanism and duration at each of a few depths that fit better than their neighbours."""
    chart = UniformOrientation()
    frames = chart.values(chart.draw(ORIENTATIONS, np.random.default_rng(0)))["frame"]
    models = np.zeros((ORIENTATIONS, 6))
    models[:, :3] = np.column_stack(fault_angles(*vectors_of(frames)))
    models = np.clip(_near_bounds(models, bounds), *bounds.T)
    tensors = tensor_of(frame_of(*models[:, :3].T))
    spacing_km = 1.5 * min(misfit.gather.band.step_s for misfit in traces.misfits)
    count = int(np.clip(np.ptp(bounds[3]) / spacing_km, 1, 120))
    best = []
    for depth in bounds[3, 0] + np.ptp(bounds[3]) * (np.arange(count) + 0.5) / count:
        found = []
        for duration in np.unique(np.clip(duration_s * np.array([0.35, 0.8, 1.6, 2.6]), *bounds[4:].sum(0))):
            correlation = np.concatenate([misfit.scan(tensors, depth, duration) for misfit in traces.misfits])
            misfit = traces.weights @ (1 - correlation)  # not squared, so that no one trace decides
            found.append((misfit.min(), [*models[misfit.argmin(), :3], depth, duration / 2, duration / 2]))
        best.append(min(found))
    misfits = np.array([np.inf, *(misfit for misfit, _ in best), np.inf])
    valleys = sorted(best[k] for k in np.flatnonzero((misfits[1:-1] <= misfits[:-2]) & (misfits[1:-1] <= misfits[2:])))
    chosen = [model for misfit, model in valleys[:STARTS] if misfit <= 1.5 * valleys[0][0]]
    # Near the surface, depth trades with the mechanism, and one valley of the grid may hold two minima.
    chosen += [model for _, model in sorted(best)[1:2] if len(chosen) < 2]
    return [np.clip(model, *bounds.T) for model in chosen]

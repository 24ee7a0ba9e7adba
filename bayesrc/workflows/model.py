"""From checked observations to the problem that inference solves, and from its draws to named parameters."""

from collections.abc import Callable, Sequence

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config import Config
from bayesrc.config.priors import PriorSpec
from bayesrc.errors import InputError
from bayesrc.inference.priors import Normal, Uniform
from bayesrc.inference.problem import Block, Problem, Space
from bayesrc.likelihoods.waveforms import WaveformLikelihood
from bayesrc.likelihoods.waveforms.gather import Gather
from bayesrc.observations.load import Observations
from bayesrc.observations.windows import Window
from bayesrc.results.parameters import ANGLES, PARAMETERS, SOURCE
from bayesrc.source.mechanism import central_frame, continuous_angles, fault_angles, nodal_planes, vectors_of, wrap
from bayesrc.source.orientation import UniformDip, UniformOrientation, with_slip_reversed
from bayesrc.source.scaling import usual_duration_s

PATH_TERMS = ("t_star", "shift", "log_gain")


def build_gathers(observations: Observations, windows: Sequence[Window]) -> list[Gather]:
    priors = dict(observations.config.priors)
    longest_s = min(priors["rise_time"].support[1] + priors["fall_time"].support[1], 500)
    groups = [[window for window in windows if window.phase == phase] for phase in ("P", "SH")]
    crusts = observations.crust, observations.receiver_crust
    return [Gather.of(group, priors["depth"].support, longest_s, *crusts) for group in groups if group]


def build_likelihood(observations: Observations, windows: Sequence[Window]) -> WaveformLikelihood:
    return WaveformLikelihood.of(build_gathers(observations, windows), usual_duration_s(observations.origin.magnitude))


def build_problem(observations: Observations) -> Problem:
    likelihood = build_likelihood(observations, observations.windows)
    return Problem(build_space(observations.config, [phase.gather.phase for phase in likelihood.phases]), (likelihood,))


def build_space(config: Config, phases: list[str]) -> Space:
    priors = dict(config.priors)
    path_terms = [f"{term}_{phase.lower()}" for phase in phases for term in PATH_TERMS]
    blocks: dict[str, Block] = {}
    names = [*SOURCE, *path_terms]
    if all(priors[name] is None or _is_full_turn(priors[name]) for name in ANGLES):
        blocks["orientation"] = UniformOrientation()
        names = names[len(ANGLES) :]
    fixed = {name: priors[name].value for name in names if priors[name] and priors[name].value is not None}
    blocks |= {name: _block(name, priors[name]) for name in names if name not in fixed}
    if not blocks:
        raise InputError(config.origin, "[priors] fixes every parameter", "Leave at least one free.")
    minor = frozenset(name for name in path_terms if not name.startswith("shift"))
    return Space(
        blocks,
        fixed,
        minor,
        "depth" if "depth" in blocks else None,
        frozenset({"orientation", *ANGLES}),
        with_slip_reversed,
    )


def _is_full_turn(prior: PriorSpec) -> bool:
    return prior.sd is None and prior.log_sd is None and np.ptp(prior.support) == 360


def _block(name: str, prior: PriorSpec | None) -> Block:
    if name in ANGLES and (prior is None or _is_full_turn(prior)):
        return UniformDip() if name == "dip" else Uniform(name, -180, 180, periodic=True)
    assert prior is not None
    low, high = prior.support
    if prior.mean is not None and prior.sd is not None:
        return Normal(name, prior.mean, prior.sd, low, high)
    if prior.median is not None and prior.log_sd is not None:
        return Normal(name, np.log(prior.median), prior.log_sd, np.log(low), np.log(high), logarithmic=True)
    return Uniform(name, low, high)


def reported_plane(frame: Array, strike_near: float | None) -> list[float]:
    """The steeper nodal plane dips at least 45 degrees, so its strike and rake are always well defined."""
    planes = nodal_planes(*map(float, fault_angles(*vectors_of(frame))))
    return min(planes, key=lambda p: -p[1] if strike_near is None else float(abs(wrap(p[0] - strike_near))))


def named_draws(values: Values, strike_near: float | None = None) -> dict[str, Array]:
    """Draws under their public names, with the orientation as the angles of one nodal plane."""
    draws = {name: draw for name, draw in values.items() if name != "frame"}
    if "frame" in values:
        plane = reported_plane(central_frame(values["frame"]), strike_near)
        draws |= dict(zip(ANGLES, continuous_angles(values["frame"], plane), strict=True))
    for name, low in (("strike", 0), ("rake", -180)):
        draws[name] = draws[name] - 360 * ((np.median(draws[name]) - low) // 360) * (np.ptp(draws[name]) > 0)
    draws["duration"] = draws["rise_time"] + draws["fall_time"]
    return {name: draws[name] for name in PARAMETERS if name in draws}


def watcher(config: Config, space: Space) -> Callable[[Values], Values]:
    """What must converge: the free source parameters or, if there are none, whatever else is free."""
    names = [name for name in SOURCE if name not in space.fixed] or list(space.blocks)
    return lambda values: {n: x for n, x in named_draws(values, config.report.strike_near).items() if n in names}


def waveform_likelihood(problem: Problem) -> WaveformLikelihood:
    return next(likelihood for likelihood in problem.likelihoods if isinstance(likelihood, WaveformLikelihood))

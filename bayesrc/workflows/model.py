"""From checked observations to the problem that inference solves, and to everything that is reported of a draw."""

from dataclasses import replace
from typing import cast

from bayesrc.arrays import Array, Values
from bayesrc.inference.problem import Problem, Space
from bayesrc.observations.load import Observations
from bayesrc.results.parameters import PARAMETERS
from bayesrc.source.orientation import MIRRORS
from bayesrc.workflows.kinds import kinds_of
from bayesrc.workflows.kinds.base import StationLikelihood
from bayesrc.workflows.naming import named_draws
from bayesrc.workflows.space import build_space, prior_of


def space_of(observations: Observations) -> Space:
    """The kinds share every parameter that they name alike."""
    names = [name for kind in kinds_of(observations.config) for name in kind.parameters(observations)]
    space = build_space(observations.config, list(dict.fromkeys(names)))
    config = observations.config
    own_lune_prior = any(prior_of(config, name) for name in config.source.lune)
    if own_lune_prior or "orientation" not in space.blocks or "waveforms" in config.kinds:
        return space
    unseen = {name for kind in kinds_of(config) for name in kind.mirrored(observations)}
    return replace(space, mirrors=tuple(mirror for name, mirror in MIRRORS.items() if name in unseen))


def build_problem(observations: Observations) -> Problem:
    return Problem(
        space_of(observations), tuple(kind.likelihood(observations) for kind in kinds_of(observations.config))
    )


def by_station(problem: Problem) -> list[StationLikelihood]:
    return cast(list[StationLikelihood], list(problem.likelihoods))


def public_draws(observations: Observations, values: Values, strike_near: float | None = None) -> dict[str, Array]:
    """`named_draws`, with what each kind derives from them."""
    draws = named_draws(values, observations.config, strike_near)
    for kind in kinds_of(observations.config):
        draws |= kind.derived(observations, draws)
    return {name: draws[name] for name in PARAMETERS if name in draws}

"""From checked observations to the problem that inference solves, and to everything that is reported of a draw."""

from dataclasses import replace
from typing import cast

from bayesrc.arrays import Array, Values
from bayesrc.config import Config
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.sampling import Exploration, Progress, Sample, Settings, explore, sample_from
from bayesrc.kinds.base import StationLikelihood, kinds_of
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.space import build_space
from bayesrc.kinds.tensor_space import TensorSpace
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.reported import convergence_monitor, named_draws


def prior_space(observations: Observations) -> Space:
    """The kinds share every parameter that they name alike."""
    names = [name for kind in kinds_of(observations.config) for name in kind.parameters(observations)]
    return build_space(observations.config, list(dict.fromkeys(names)))


def space_of(observations: Observations) -> Space:
    """The same prior, in the coordinates that its kinds ask for. The first has the last word."""
    space = prior_space(observations)
    for kind in reversed(kinds_of(observations.config)):
        space = kind.in_coordinates(observations, space)
    return space


def build_problem(observations: Observations) -> Problem:
    kinds = kinds_of(observations.config)
    return Problem(space_of(observations), tuple(kind.likelihood(observations) for kind in kinds))


def searched_problem(observations: Observations, progress: Progress = lambda *_: None) -> Exploration:
    config = observations.config
    return in_sampled_coordinates(
        explore(build_problem(observations), Settings(**dict(config.sampler)), progress), config
    )


def in_sampled_coordinates(found: Exploration, config: Config) -> Exploration:
    """A free tensor is searched by its angles, and sampled by its components."""
    if not (config.source.lune and config.source.is_one_triangle) or config.source.is_rough:
        return found
    searched = found.problem.space
    best = found.best_population()
    space = TensorSpace.of(searched, searched.values(best[:1]))
    populations = [[space.coordinates(searched.values(x)) for x in own] for own in found.populations]
    return replace(found, problem=replace(found.problem, space=space), populations=populations)


def sampled_problem(found: Exploration, config: Config, progress: Progress = lambda *_: None) -> Sample:
    settings, monitored = Settings(**dict(config.sampler)), convergence_monitor(config, found.problem.space)
    return sample_from(found, settings, monitored, progress)


def with_config(observations: Observations, config: Config) -> Observations:
    """The same data under another model, with the defaults that it needs."""
    for kind in kinds_of(config):
        config = kind.with_defaults(replace(observations, config=config))
    return replace(observations, config=config)


def with_time_function(observations: Observations, name: str) -> Observations:
    return with_config(observations, observations.config.changed("source", time_function=name))


def by_station(problem: Problem) -> list[StationLikelihood]:
    return cast(list[StationLikelihood], list(problem.likelihoods))


def reported_draws(observations: Observations, values: Values, strike_near: float | None = None) -> dict[str, Array]:
    """`named_draws`, with what each kind derives from them."""
    draws = named_draws(values, strike_near)
    for kind in kinds_of(observations.config):
        draws |= kind.derived(observations, draws)
    return {name: draws[name] for name in PARAMETERS if name in draws}

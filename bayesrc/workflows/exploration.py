"""The search of a run's problem. One for a composite source also starts from the best plain one."""

from dataclasses import replace

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config.defaults import with_defaults
from bayesrc.config.source import SourceConfig
from bayesrc.inference.problem import Space
from bayesrc.inference.sampling import Exploration, Progress, Settings, explore, explore_from
from bayesrc.inference.search import best_population, polish
from bayesrc.observations.load import Observations
from bayesrc.source.time_function import Pulses
from bayesrc.workflows.model import build_problem

TRIED = 1500


def explored(observations: Observations, progress: Progress = lambda *_: None) -> Exploration:
    config, origin, problem = observations.config, observations.origin, build_problem(observations)
    settings = Settings(**dict(config.sampler))
    if config.source.is_one_triangle:
        return explore(problem, settings, progress)
    simple = config.model_copy(update={"source": SourceConfig(tensor=config.source.tensor)})
    simple = with_defaults(simple, origin.depth_km, origin.magnitude, observations.crust)
    plain = explore(build_problem(replace(observations, config=simple)), settings, progress)
    rng = np.random.default_rng([settings.seed, 6])
    best = best_population(plain.problem, [x for found in plain.populations for x in found])
    pilot = plain.problem.space.values(polish(plain.problem, best, rng)[:1])
    centre = problem.space.values(problem.space.draw(1, rng))
    space = problem.space.around(centre | {n: pilot.get("frame", centre[n]) for n in centre if "frame" in n} | pilot)
    starts = [
        [_around(pilot, space, main, rng) for main in range(config.source.count)] for _ in range(settings.ensembles)
    ]
    return explore_from(replace(problem, space=space), plain.problem.likelihoods, starts, settings, progress)


def _around(pilot: Values, space: Space, main: int, rng: np.random.Generator) -> Array:
    """Models in which the source numbered `main`, from zero, is the pilot, and the rest is of about its size."""
    values, duration_s = space.values(space.draw(TRIED, rng)), float(Pulses.of(pilot).duration_s[0])
    for name in values:
        if name.startswith(("rise", "top", "fall", "delay")):
            values[name] = (duration_s + 1) * rng.random(TRIED) ** 2 * (3 if name.startswith("delay") else 1)
        elif name.startswith(("depth_offset", "frame_")):
            own = pilot.get("frame", values[name]) if name.startswith("frame") else 0.1 * values[name]
            values[name] = np.where((rng.random(TRIED) < 0.7).reshape(-1, *[1] * (own.ndim - 1)), own, values[name])
        elif name == "duration":
            values[name] = (duration_s + 1) * rng.uniform(0.7, 3, TRIED)
    for name, x in pilot.items():
        key = f"{name}_{main + 1}" if main and name in ("rise_time", "fall_time") else name
        values |= {key: np.repeat(x, TRIED, axis=0)} if key in values else {}
    pulses = Pulses.of(values)
    late_s = pulses.times_s[:, main, 0] if "delay_2" in values else pulses.centroid_s - Pulses.of(pilot).centroid_s
    values |= {name: values[name] - late_s for name in ("shift_p", "shift_sh") if name in values}
    x, prior = (
        space.coordinates(values | {n: np.full(TRIED, x) for n, x in space.fixed.items()}),
        space.draw(TRIED, rng),
    )
    return np.where(np.isfinite(space.log_prior(x))[:, None], x, prior)

"""The search of a run's problem. Where one triangle cannot explain the records, `auto` turns to a rough rupture."""

from dataclasses import replace
from functools import partial

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config.priors import prior_name
from bayesrc.config.source import SourceConfig
from bayesrc.earth.structure import COVER
from bayesrc.forward.instruments import SHORT_PERIOD
from bayesrc.inference.afresh import explore_afresh
from bayesrc.inference.memory import remembered
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.sampling import Exploration, Progress, Settings, explore, explore_from
from bayesrc.inference.search import polish
from bayesrc.inference.staged import explore_in_stages
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import build_problem, with_config, with_time_function
from bayesrc.kinds.waveforms.point.likelihood import WaveformLikelihood
from bayesrc.kinds.waveforms.rough import rupture_in, rupture_likelihood, spread_out
from bayesrc.kinds.waveforms.traces.alignment import COMMON_CORRELATION
from bayesrc.kinds.waveforms.warnings import FEW_TRACES, NOTICEABLE
from bayesrc.source.parameters import ANGLES
from bayesrc.source.tensor import LUNE
from bayesrc.source.time_function import Pulses

TRIED = 1500
SMALL_SHARES = (0.005, 0.5)
SEARCHED_LATER = frozenset({"roughness", "depth_extent", "crust_thickness", *COVER})
SEA = "water_depth"
SHORT_PULSES = {"rise_time": 1 / 3, "fall_time": 1 / 3, "envelope": 1 / 5}
"""Shares of the priors' ranges. A pulse that short and its depth phases pass for one long pulse from near the
surface, whose mode is far broader."""


def search_of_waveforms(observations: Observations, progress: Progress) -> Exploration:
    config, problem = observations.config, build_problem(observations)
    settings = Settings(**dict(config.sampler))
    if config.source.is_rough:
        quick = _with_short_pulses_apart(_thinned(observations, problem))
        return explore_in_stages(problem, quick, SEARCHED_LATER, SEA, settings, progress)
    if config.source.is_one_triangle:
        found = _explored_once(observations, problem, settings, progress)
        if config.source.time_function == "auto" and _leaves_common_misfit(found):
            progress("One triangle does not explain the records", 0.3)
            return search_of_waveforms(with_time_function(observations, "rough"), progress)
        return found
    return _from_a_plain_source(observations, problem, settings, progress)


def _from_a_plain_source(
    observations: Observations, problem: Problem, settings: Settings, progress: Progress
) -> Exploration:
    """Where there are long periods, they alone give the plain source: a small second one can rule the short ones."""
    config, long = observations.config, [w for w in observations.windows if w.instrument != SHORT_PERIOD]
    is_mixed = FEW_TRACES <= len(long) < len(observations.windows)
    simple = config.with_tables(source=SourceConfig(tensor=config.source.tensor, time_function="triangle"))
    first = replace(observations, windows=long) if is_mixed else observations
    plain = _explored_once(first := with_config(first, simple), build_problem(first), settings, progress)
    rng = np.random.default_rng([settings.seed, 6])
    best = plain.best_population()
    pilot = plain.problem.space.values(polish(plain.problem, best, rng)[:1])
    centre = problem.space.values(problem.space.draw(1, rng))
    space = problem.space.around(centre | {n: pilot.get("frame", centre[n]) for n in centre if "frame" in n} | pilot)
    sources = range(config.source.count)
    starts = [[_around(pilot, space, main, rng) for main in sources] for _ in range(settings.ensembles)]
    if is_mixed and len(sources) > 1:
        starts = [[*own, *(_with_small_others(own[main], space, main, rng) for main in sources)] for own in starts]
    known = problem.likelihoods if is_mixed else plain.problem.likelihoods
    found = explore_from(replace(problem, space=space), known, starts, settings, progress)
    for attempt, kept in enumerate(_kept_in_turn(space) if config.source.mechanisms == "separate" else (), 1):
        found = explore_afresh(found, kept, settings, attempt)
    return explore_afresh(found, {"orientation", *ANGLES, "depth", "mw", *LUNE}, settings)


def _kept_in_turn(space: Space) -> list[set[str]]:
    """Of separate mechanisms the plain source is a compromise, in depth too. So every block must be searched afresh."""
    mechanisms = {name for name in space.blocks if name.startswith(("orientation", *ANGLES, "frame"))}
    timing = {name for name in set(space.blocks) - mechanisms if not name.startswith(("depth", "share"))}
    return [{"mw"}, timing, {"mw", "depth"}, timing, {"mw", *mechanisms}, timing] * 2


def _explored_once(observations: Observations, problem: Problem, settings: Settings, progress: Progress) -> Exploration:
    """In a comparison, every richer source starts from the search of the plain one."""
    search = partial(explore, _with_short_pulses_apart(problem), settings, progress)
    if len(problem.likelihoods) > 1:
        return search()
    data = observations.crust, observations.receiver_crust, [id(window) for window in observations.windows]
    return remembered(repr((data, problem.space.blocks, problem.space.fixed, settings.seed)), search)


def _with_short_pulses_apart(problem: Problem) -> Problem:
    return replace(problem, space=replace(problem.space, narrow_below=SHORT_PULSES))


def _thinned(observations: Observations, problem: Problem) -> Problem:
    """With only as many traces as it takes to find the mechanism."""
    whole = rupture_in(problem)
    if len(windows := spread_out(whole)) == len(whole.windows):
        return problem
    few = rupture_likelihood(observations, windows)
    return replace(problem, likelihoods=tuple(few if one is whole else one for one in problem.likelihoods))


def _leaves_common_misfit(found: Exploration) -> bool:
    phases = [phase for one in found.problem.likelihoods if isinstance(one, WaveformLikelihood) for phase in one.phases]
    return any(phase.errors.sizes[COMMON_CORRELATION] > NOTICEABLE for phase in phases)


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
    x = space.coordinates(values | {name: np.full(TRIED, value) for name, value in space.fixed.items()})
    return np.where(np.isfinite(space.log_prior(x))[:, None], x, space.draw(TRIED, rng))


def _with_small_others(x: Array, space: Space, main: int, rng: np.random.Generator) -> Array:
    """The same models, in which each source but the main one has a share that is uniform in the logarithm."""
    values = space.values(x)
    names = sorted(name for name in values if prior_name(name) == "share")
    low, high = np.log(SMALL_SHARES)
    shares = np.exp(rng.uniform(low, high, (len(names) + 1, len(x))))
    shares[main] = 1
    return space.coordinates(values | dict(zip(names, (shares / shares.sum(0))[1:], strict=True)))

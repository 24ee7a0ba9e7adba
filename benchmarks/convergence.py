"""How many simulated runs of the richer sources converge with the default budget, and whether they hold the truth.

The truths are drawn from the priors, at the stations of Koyna's examples, as `calibrate` draws them.
"""

import time
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import bayesrc
from bayesrc.compute.processes import in_processes
from bayesrc.config import parse_config
from bayesrc.inversion.run import invert
from bayesrc.kinds.load import load_observations
from bayesrc.studies.calibrate import for_trials
from bayesrc.studies.trials import Trials

CONFIGS = Path(__file__).resolve().parent.parent / "configs"
CASES = {
    "Two sources": ("koyna-1967", {"count": 2}),
    "A free time function": ("koyna-1967", {"time_function": "free"}),
    "Directivity": ("koyna-1967", {"directivity": True}),
    "A full tensor": ("koyna-1967", {"tensor": "full", "time_function": "triangle"}),
    "Rayleigh amplitudes": ("koyna-1967-rayleigh", {}),
}


class Outcome(NamedTuple):
    converged: int
    held: float
    """The share of all parameters' 90% intervals that held the truth."""
    seconds: float
    """The median run's processor time, on one core."""


def study(case: str, folder: Path, runs: int) -> Outcome:
    name, source = CASES[case]
    tables = tomllib.loads((CONFIGS / f"{name}.toml").read_text(encoding="utf-8")) | {"source": source}
    bayesrc.synth(parse_config(tables, CONFIGS), out=folder)
    observations = load_observations(bayesrc.load_config(folder / "run.toml"))
    with threadpool_limits(1):
        sample = invert(replace(observations, config=observations.config.changed("sampler", max_steps=130)))
        trials = Trials(for_trials(observations, sample), sample.problem.likelihoods, False, least_squares=False)
        done, seconds = zip(*in_processes(partial(_timed, trials), range(runs)), strict=True)
    ranks = [(name, rank) for one in done for name, rank in one.get("ranks", {}).items()]
    held = [rank < 0.9 if name == "orientation" else 0.05 < rank < 0.95 for name, rank in ranks]
    return Outcome(sum(one.get("converged", False) for one in done), float(np.mean(held)), float(np.median(seconds)))


def _timed(trials: Trials, index: int) -> tuple[dict, float]:
    start = time.process_time()
    return trials.run(index), time.process_time() - start

"""Which crust, spectral shape or kind of source, or which of several finished runs, explains the records."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
from threadpoolctl import threadpool_limits

from bayesrc.arrays import Array
from bayesrc.errors import InputError
from bayesrc.inference.diagnostics import leave_one_out
from bayesrc.inference.evidence import log_evidence
from bayesrc.inference.sampling import Progress, Sample, Settings, sample_from
from bayesrc.observations.crusts import read_crust, written_out
from bayesrc.observations.load import Observations, load_observations
from bayesrc.report.writing import write_comparison
from bayesrc.results.comparison import Comparison, Score, save_comparison, weigh
from bayesrc.results.folder import check_writable
from bayesrc.results.result import Result
from bayesrc.results.store import load_result
from bayesrc.workflows.assembly import assemble
from bayesrc.workflows.candidates import candidates
from bayesrc.workflows.exploration import explored
from bayesrc.workflows.model import by_station
from bayesrc.workflows.naming import watcher
from bayesrc.workflows.restore import on_the_same_data, restored
from bayesrc.workflows.run import ConfigLike, as_config

LOO_DRAWS = 1000
_RESERVED = {"figures", "earlier", "report.html", "comparison.json", "averaged.nc"}


def compare(
    config: ConfigLike | None,
    crusts: Sequence[str | os.PathLike[str]] = (),
    *,
    shapes: Sequence[str] = (),
    sources: Sequence[str] = (),
    stream: obspy.Stream | None = None,
    inventory: obspy.Inventory | None = None,
    event: obspy.core.event.Event | None = None,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Invert the same data under each model, and weigh them.

    The models are source crusts, by name or file, spectral `shapes`, and kinds of source such as "plain" and "two".
    With several lists they are every combination. Each crust is exact.
    """
    config = as_config(config, seed)
    models = candidates(config, crusts, shapes, sources)
    if out is not None:
        check_writable(Path(out))
    wettest = max((model.crust or read_crust(config.crust) for model in models), key=lambda crust: crust.water_km)
    observations = load_observations(
        config.model_copy(update={"crust": written_out(wettest)}), stream, inventory, event
    )
    runs = [model.applied(observations, config) for model in models]
    return _compared(runs, [model.name for model in models], out, progress)


def compare_runs(
    runs: Sequence[Result | str | os.PathLike[str]],
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Weigh finished runs of the same data, which may differ in crust or priors. Their input files are not needed."""
    if isinstance(runs, str) or len(runs) < 2:
        raise InputError(
            "compare", "a comparison needs two runs or more", "Give their folders, or a config and crusts."
        )
    results = [run if isinstance(run, Result) else load_result(run) for run in runs]
    if out is not None:
        check_writable(Path(out))
    same = on_the_same_data([restored(result) for result in results])
    same = [replace(run, config=as_config(run.config, seed)) for run in same]
    names = [result.folder.resolve().name if result.folder else result.summary["name"] for result in results]
    return _compared(same, names, out, progress)


def _compared(
    runs: list[Observations], names: list[str], out: str | os.PathLike[str] | None, progress: Progress | None
) -> Comparison:
    names, tell = _folder_names(names), progress or (lambda *_: None)
    stations = sorted(runs[0].sites)
    rng = np.random.default_rng([runs[0].config.sampler.seed, 2])
    with threadpool_limits(1):
        samples = sample_together(runs, tell)
        tell("Weighing", 0.8)
        scores = [
            Score(name, *log_evidence(sample, rng), *leave_one_out(_by_station(sample, stations, rng)))
            for name, sample in zip(names, samples, strict=True)
        ]
        results = [assemble(run, sample) for run, sample in zip(runs, samples, strict=True)]
        comparison = weigh(scores, results, stations, rng)
        if out is not None:
            tell("Drawing the reports", 0.9)
            comparison = save_comparison(comparison, Path(out))
            write_comparison(comparison, Path(out), pdf=runs[0].config.report.pdf)
    return comparison


def sample_together(runs: list[Observations], progress: Progress = lambda *_: None) -> list[Sample]:
    """All under one model of the errors, the mean of what each would learn. Only then do their evidences compare."""
    settings, searched, samples = [Settings(**dict(run.config.sampler)) for run in runs], [], []
    for index, run in enumerate(runs):
        progress(f"Searching, model {index + 1}", 0.3 * index / len(runs))
        searched.append(explored(run))
    rivals = list(zip(*(by_station(found.problem) for found in searched), strict=True))
    for index, (run, found) in enumerate(zip(runs, searched, strict=True)):
        progress(f"Sampling, model {index + 1}", 0.3 + 0.5 * index / len(runs))
        found = replace(
            found, problem=replace(found.problem, likelihoods=tuple(kind[index].sharing(kind) for kind in rivals))
        )
        samples.append(sample_from(found, settings[index], watcher(run.config, found.problem.space)))
    return samples


def _by_station(sample: Sample, stations: list[str], rng: np.random.Generator) -> Array:
    """(chain, draw, station): the log likelihood of each station's data together."""
    chains = sample.x.reshape(len(sample.x), -1, sample.x.shape[-1])
    x = chains[:, rng.permutation(chains.shape[1])[:LOO_DRAWS]]
    values = sample.problem.space.values(np.concatenate(x))
    parts = [
        likelihood.pointwise(values) * likelihood.weights @ (np.array(likelihood.sites)[:, None] == np.array(stations))
        for likelihood in by_station(sample.problem)
    ]
    return np.sum(parts, axis=0).reshape(*x.shape[:2], -1)


def _folder_names(names: list[str]) -> list[str]:
    unique: list[str] = []
    for index, name in enumerate(names, 1):
        name = re.sub(r"[^\w.+-]+", "_", name).strip(".") or "model"
        while name.lower() in _RESERVED | {taken.lower() for taken in unique}:
            name += f"-{index}"
        unique.append(name)
    return unique

"""Which crust, spectral shape or kind of source, or which of several finished runs, explains the records."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
from threadpoolctl import threadpool_limits

from bayesrc.config import Config
from bayesrc.config.files import ConfigLike, as_config
from bayesrc.earth.crust import LOCAL
from bayesrc.errors import InputError
from bayesrc.inference.evidence import log_evidence
from bayesrc.inference.journal import keeping
from bayesrc.inference.sampling import Exploration, Progress, Sample
from bayesrc.inference.with_arviz import leave_one_out
from bayesrc.inversion.assembly import assemble
from bayesrc.inversion.checkpoints import checkpoints
from bayesrc.inversion.restore import on_the_same_data, restored
from bayesrc.io.crusts import source_crust, written_out
from bayesrc.io.events.event import read_event_file, with_event
from bayesrc.io.files import InputLog
from bayesrc.kinds.load import observations_for_inversion, read_inputs
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import by_station, sampled_problem, searched_problem
from bayesrc.report.writing import write_comparison
from bayesrc.results.comparison import Comparison, Score, save_comparison, weigh
from bayesrc.results.folder import check_writable, folder_names
from bayesrc.results.result import Result
from bayesrc.results.store import load_result
from bayesrc.studies.candidates import candidates
from bayesrc.studies.cluster import Spread, spread_over

_RESERVED = ("figures", "report.html", "comparison.json", "averaged.nc")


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
    scheduler: str | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Comparison:
    """Invert the same data under each model, and weigh them.

    With several lists, the models are every combination. All have the same windows, and the same model of errors.

    Parameters
    ----------
    config : path, mapping or Config
        A TOML file, its tables, or what `load_config` returns. docs/config.md lists the keys.
    crusts : sequence of str or path
        Source crusts, by name or file. Each is exact.
    shapes : sequence of str
        Spectral shapes: "brune", "free", "boatwright" or "two-corner".
    sources : sequence of str
        Kinds of source, such as "plain" and "two"; see docs/sources.md.
    stream : obspy.Stream, optional
        Stands in for [data] waveforms, and is in [data] units. It is not changed.
    inventory : obspy.Inventory, optional
        Stands in for [data] stations.
    event : obspy.core.event.Event, optional
        Stands in for [event] file.
    out : path, optional
        Where the comparison, each model's run and the reports are saved.
    seed : int, optional
        Replaces [sampler] seed.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    report : bool
        Whether to draw the reports.
    progress : callable, optional
        Is told what is being done, and the finished share from 0 to 1.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If the input cannot be used.

    Examples
    --------
    >>> comparison = bayesrc.compare("outputs/koyna-1967-records/run.toml", ["koyna-1", "koyna-3"])
    >>> [model["name"] for model in comparison.summary["models"]]
    ['koyna-1', 'koyna-3']
    """
    config = as_config(config, seed)
    if LOCAL in crusts or (config.crust and config.crust.is_looked_up):
        config = with_event(config, event or read_event_file(config.event, InputLog()), required=())
    models = candidates(config, crusts, shapes, sources)
    if out is not None:
        check_writable(Path(out))
    wettest = max((model.crust or source_crust(config) for model in models), key=lambda crust: crust.water_km)
    common = config.with_tables(crust=written_out(wettest))
    common = common.changed("source", time_function="triangle") if sources else common
    observations = observations_for_inversion(read_inputs(common, stream, inventory, event))
    runs = [model.applied(observations, config) for model in models]
    return _compared(runs, [model.name for model in models], out, scheduler, report, progress)


def compare_runs(
    runs: Sequence[Result | str | os.PathLike[str]],
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Comparison:
    """Weigh finished runs of the same data, which may differ in crust or priors. Their input files are not needed.

    Parameters
    ----------
    runs : sequence of Result or path
        Two or more. Each is sampled again, under errors that all share.
    out : path, optional
        Where the comparison and its reports are saved.
    seed : int, optional
        Replaces [sampler] seed.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    report : bool
        Whether to draw the reports.
    progress : callable, optional
        Is told what is being done, and the finished share from 0 to 1.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If their data differ.

    Examples
    --------
    >>> comparison = bayesrc.compare_runs(["outputs/koyna-wwssn-crust1", "outputs/in-crust3"])  # doctest: +SKIP
    """
    if isinstance(runs, str) or len(runs) < 2:
        remedy = "Give their folders, or a config and crusts."
        raise InputError("compare", "a comparison needs two runs or more", remedy)
    results = [run if isinstance(run, Result) else load_result(run) for run in runs]
    if out is not None:
        check_writable(Path(out))
    same = on_the_same_data([restored(result) for result in results])
    same = [replace(run, config=as_config(run.config, seed)) for run in same]
    names = [result.folder.resolve().name if result.folder else result.summary["name"] for result in results]
    return _compared(same, names, out, scheduler, report, progress)


def _compared(
    runs: list[Observations],
    names: list[str],
    out: str | os.PathLike[str] | None,
    scheduler: str | None,
    report: bool,
    progress: Progress | None,
) -> Comparison:
    names, tell = folder_names(names, _RESERVED), progress or (lambda *_: None)
    stations = sorted(runs[0].sites)
    rng = np.random.default_rng([runs[0].config.sampler.seed, 2])
    with (
        threadpool_limits(1),
        checkpoints(None if out is None else Path(out), runs, f"compare {bool(scheduler)}") as journal,
    ):
        with spread_over(scheduler, map) as spread, keeping(journal):
            samples = sample_together(runs, tell, spread)
        tell("Weighing", 0.8)
        results = [assemble(run, sample) for run, sample in zip(runs, samples, strict=True)]
        scores = [
            Score(name, *log_evidence(sample, rng), *leave_one_out(result.data["log_likelihood"]["records"].to_numpy()))
            for name, sample, result in zip(names, samples, results, strict=True)
        ]
        comparison = weigh(scores, results, stations, rng)
        if out is not None:
            comparison = save_comparison(comparison, Path(out))
            if report:
                tell("Drawing the reports", 0.9)
                write_comparison(comparison, Path(out), pdf=runs[0].config.report.pdf)
    return comparison


def sample_together(
    runs: list[Observations], progress: Progress = lambda *_: None, spread: Spread = map
) -> list[Sample]:
    """Errors that are learnt, as those of spectra are, are the mean of each model's. Only then do evidences compare."""
    searched, samples = list[Exploration](), []
    progress("Searching", 0.0)
    for found in spread(searched_problem, runs):
        searched.append(found)
        progress(f"Searched model {len(searched)}", 0.3 * len(searched) / len(runs))
    rivals = list(zip(*(by_station(found.problem) for found in searched), strict=True))
    for index, found in enumerate(searched):
        shared = tuple(kind[index].pooled_with(kind) for kind in rivals)
        searched[index] = replace(found, problem=replace(found.problem, likelihoods=shared))
    for sample in spread(_sampled, [(found, run.config) for found, run in zip(searched, runs, strict=True)]):
        samples.append(sample)
        progress(f"Sampled model {len(samples)}", 0.3 + 0.5 * len(samples) / len(runs))
    return samples


def _sampled(job: tuple[Exploration, Config]) -> Sample:
    return sampled_problem(*job)

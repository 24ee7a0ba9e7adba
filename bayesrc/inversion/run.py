"""The main job: records in, a posterior out."""

import os
from dataclasses import replace
from pathlib import Path

import obspy
from threadpoolctl import threadpool_limits

from bayesrc.config.files import ConfigLike, as_config
from bayesrc.errors import InputError
from bayesrc.inference.journal import keeping
from bayesrc.inference.problem import Problem
from bayesrc.inference.sampling import Progress, Sample, Settings, explore
from bayesrc.inversion.assembly import assemble
from bayesrc.inversion.checkpoints import checkpoints
from bayesrc.inversion.joint import with_kinds_alone
from bayesrc.inversion.least_squares import least_squares_result, with_least_squares
from bayesrc.kinds.load import observations_for_inversion, read_inputs
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import in_sampled_coordinates, sampled_problem, searched_problem, space_of
from bayesrc.report.writing import write_report
from bayesrc.results.folder import check_writable
from bayesrc.results.planes import plane_of
from bayesrc.results.result import Result
from bayesrc.results.schema import Caveat
from bayesrc.results.store import save_result

METHODS = ("bayes", "least-squares", "both")
QUICK_SAMPLER = {"min_ess": 400, "max_r_hat": 1.02, "max_steps": 600}
"""For a rank or a side view, which needs far fewer draws than a published interval."""


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError("method", f"there is no method {method!r}", f"Choose from {', '.join(METHODS)}.")


def run(
    config: ConfigLike | None = None,
    *,
    stream: obspy.Stream | None = None,
    inventory: obspy.Inventory | None = None,
    event: obspy.core.event.Event | None = None,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    method: str = "bayes",
    report: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Invert one earthquake.

    Parameters
    ----------
    config : path, mapping or Config
        A TOML file, its tables, or what `load_config` returns. docs/config.md lists the keys.
    stream : obspy.Stream, optional
        Stands in for [data] waveforms, and is in [data] units. It is not changed.
    inventory : obspy.Inventory, optional
        Stands in for [data] stations.
    event : obspy.core.event.Event, optional
        Stands in for [event] file.
    out : path, optional
        Where the result and its report are saved. A run that was cut off goes on from its checkpoint there.
    seed : int, optional
        Replaces [sampler] seed.
    method : {"bayes", "least-squares", "both"}
    report : bool
        Whether to draw the report and write the catalogue files. `write_report` can do so later.
    progress : callable, optional
        Is told what is being done, and the finished share from 0 to 1.

    Returns
    -------
    Result
        Also if the run did not converge: `converged` is then false.

    Raises
    ------
    InputError
        If the input cannot be used.

    Examples
    --------
    >>> result = bayesrc.run("outputs/koyna-1967-records/run.toml", method="both")
    >>> result.summary["parameters"]["depth"]["unit"]
    'km'
    """
    config, progress = as_config(config, seed), progress or (lambda *_: None)
    check_method(method)
    if out is not None:
        check_writable(Path(out))
    # Each ensemble has a core to itself, and its matrices are far too small to share out further.
    with threadpool_limits(1):
        progress("Reading the records", 0.0)
        observations = observations_for_inversion(read_inputs(config, stream, inventory, event), progress)
        with checkpoints(None if out is None else Path(out), [observations], "run") as journal, keeping(journal):
            result = solve(observations, method, progress)
            if out is not None:
                result = save_result(result, Path(out))
    if out is not None and report:
        progress("Drawing the report", 0.95)
        write_report(result, pdf=config.report.pdf)
    progress("Done", 1.0)
    return result


def solve(observations: Observations, method: str, progress: Progress) -> Result:
    if method == "least-squares":
        progress("Least squares", 0.1)
        return least_squares_result(observations)
    sampled, alone = invert_apart_and_together(observations, progress)
    progress("Summing up", 0.9)
    result = assemble(observations, sampled)
    if alone:
        result = with_kinds_alone(result, observations, sampled, alone)
    if method == "bayes":
        return result
    progress("Least squares", 0.9)
    try:
        least_squares = least_squares_result(observations, plane_of(result.summary["parameters"]))
    except InputError as error:  # the posterior stands without it
        text = f"There is no least-squares solution: {error.cause}. {error.remedy}"
        result.summary["warnings"].append(Caveat(kind="least_squares_failed", text=text))
        return result
    return with_least_squares(result, least_squares)


def invert(observations: Observations, progress: Progress = lambda *_: None) -> Sample:
    return invert_apart_and_together(observations, progress)[0]


def invert_apart_and_together(observations: Observations, progress: Progress) -> tuple[Sample, dict[str, Sample]]:
    """Several kinds are also inverted each alone, which shows whether they agree. Errors that are learnt are those."""
    config = observations.config
    if len(config.kinds) == 1:
        return sampled_problem(searched_problem(observations, progress), config, progress), {}
    alone = {}
    for kind in config.kinds:
        progress(f"The {kind} alone", 0.02)
        one = observations.of_kinds([kind])
        one = replace(one, config=one.config.changed("sampler", **QUICK_SAMPLER))
        alone[kind] = sampled_problem(searched_problem(one), one.config)
    problem = Problem(space_of(observations), tuple(one.problem.likelihoods[0] for one in alone.values()))
    found = explore(problem, Settings(**dict(config.sampler)), progress, learns=False)
    return sampled_problem(in_sampled_coordinates(found, config), config, progress), alone

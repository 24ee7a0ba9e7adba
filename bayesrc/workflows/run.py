"""The main job: records in, a posterior out."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import obspy
from threadpoolctl import threadpool_limits

from bayesrc.config import Config, load_config, parse_config
from bayesrc.errors import InputError
from bayesrc.inference.journal import keeping
from bayesrc.inference.sampling import Progress, Sample, Settings, sample_from
from bayesrc.observations.load import Observations
from bayesrc.report.writing import write_report
from bayesrc.results.folder import check_writable
from bayesrc.results.planes import plane_of
from bayesrc.results.result import Result
from bayesrc.results.store import save_result
from bayesrc.workflows.assembly import assemble
from bayesrc.workflows.bandwidth import load_in_earned_band
from bayesrc.workflows.checkpoints import checkpoints
from bayesrc.workflows.estimates import classic_result, with_classic
from bayesrc.workflows.exploration import explored
from bayesrc.workflows.joint import with_kinds_alone
from bayesrc.workflows.naming import watcher
from bayesrc.workflows.rough import as_inverted

METHODS = ("bayes", "least-squares", "both")
ROUGH_SAMPLER = {"min_ess": 400, "max_r_hat": 1.02, "max_steps": 600}
"""For a rank or a side view, which needs far fewer draws than a published interval."""

ConfigLike: TypeAlias = Config | Mapping[str, Any] | str | os.PathLike[str]


def as_config(config: ConfigLike | None, seed: int | None = None) -> Config:
    if not isinstance(config, Config):
        config = load_config(config) if isinstance(config, str | os.PathLike) else parse_config(config or {})
    if seed is not None and not 0 <= seed < 2**63:
        raise InputError("seed", f"{seed} is out of range", "Give a whole number from 0 up.")
    return config if seed is None else config.changed("sampler", seed=int(seed))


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
    progress: Progress | None = None,
) -> Result:
    """Invert one earthquake.

    `config` is a TOML file, or its tables as a mapping. `stream`, `inventory` and `event` stand in for the files that
    it would name. `method` is "bayes", "least-squares" or "both".

    With `out`, the result and its report are saved there, and a run that was cut off goes on from its checkpoint.
    Bad input raises InputError; a run that did not converge returns, with `converged` false.
    """
    config, progress = as_config(config, seed), progress or (lambda *_: None)
    check_method(method)
    if out is not None:
        check_writable(Path(out))
    # Each ensemble has a core to itself, and its matrices are far too small to share out further.
    with threadpool_limits(1):
        progress("Reading the records", 0.0)
        observations = load_in_earned_band(config, stream, inventory, event, progress)
        with checkpoints(None if out is None else Path(out), [observations], "run") as journal, keeping(journal):
            result = solve(observations, method, progress)
            if out is not None:
                progress("Drawing the report", 0.95)
                result = save_result(result, Path(out))
                write_report(result, pdf=config.report.pdf)
    progress("Done", 1.0)
    return result


def solve(observations: Observations, method: str, progress: Progress) -> Result:
    if method == "least-squares":
        progress("Least squares", 0.1)
        return classic_result(observations)
    sampled, alone = invert_apart_and_together(observations, progress)
    progress("Varying the crust" if observations.crust_prior else "Summing up", 0.9)
    result = assemble(observations, sampled)
    if alone:
        result = with_kinds_alone(result, as_inverted(observations, sampled.problem), sampled, alone)
    if method == "bayes":
        return result
    progress("Least squares", 0.9)
    try:
        classic = classic_result(observations, plane_of(result.summary["parameters"]))
    except InputError as error:  # the posterior stands without it
        warning = {
            "kind": "least_squares_failed",
            "text": f"There is no classic solution: {error.cause}. {error.remedy}",
        }
        return replace(result, summary=result.summary | {"warnings": [*result.summary["warnings"], warning]})
    return with_classic(result, classic)


def invert(observations: Observations, progress: Progress = lambda *_: None) -> Sample:
    return invert_apart_and_together(observations, progress)[0]


def invert_apart_and_together(observations: Observations, progress: Progress) -> tuple[Sample, dict[str, Sample]]:
    """Of several kinds, each learns its errors alone. Learnt together, they would swell to hide a disagreement."""
    config = observations.config
    settings, alone = Settings(**dict(config.sampler)), {}
    for kind in config.kinds if len(config.kinds) > 1 else ():
        progress(f"The {kind} alone", 0.02)
        one = observations.of_kinds([kind])
        alone[kind] = invert(replace(one, config=one.config.changed("sampler", **ROUGH_SAMPLER)))
    if "waveforms" in alone:
        observations = as_inverted(observations, alone["waveforms"].problem)
    found = explored(observations, progress)
    if alone:
        likelihoods = tuple(sample.problem.likelihoods[0] for sample in alone.values())
        found = replace(found, problem=replace(found.problem, likelihoods=likelihoods))
    return sample_from(found, settings, watcher(config, found.problem.space), progress), alone

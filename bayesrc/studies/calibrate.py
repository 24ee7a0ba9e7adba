"""Whether the intervals hold the truth, at the user's own stations and noise."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from bayesrc.compute.processes import in_processes
from bayesrc.config import config_text
from bayesrc.config.files import ConfigLike, as_config
from bayesrc.config.kinds import tables_of
from bayesrc.config.paths import saved_in
from bayesrc.config.priors import PriorSpec
from bayesrc.errors import InputError
from bayesrc.inference.calibration import coverage
from bayesrc.inference.sampling import Progress, Sample
from bayesrc.inversion.checkpoints import checkpoints, resumed
from bayesrc.inversion.context import run_context
from bayesrc.inversion.run import QUICK_SAMPLER, invert
from bayesrc.kinds.load import observations_for_inversion, read_inputs
from bayesrc.kinds.observations import Observations
from bayesrc.report.writing import write_calibration
from bayesrc.results.folder import check_writable, staged
from bayesrc.studies.cluster import spread_over
from bayesrc.studies.consistency import disjoint_sets, jackknife
from bayesrc.studies.trials import Trials

MOST_SIMULATIONS = 10_000
MAGNITUDE_REACH = 0.3


def calibrate(
    config: ConfigLike,
    *,
    simulations: int = 200,
    physical: bool = False,
    checks: bool = True,
    least_squares: bool = True,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Simulate earthquakes from the prior at a config's stations, invert each, and count how often intervals hold.

    Parameters
    ----------
    config : path, mapping or Config
        A TOML file, its tables, or what `load_config` returns. docs/config.md lists the keys.
    simulations : int
        Each is a whole inversion.
    physical : bool
        Whether records come from `synth`, not from the likelihood's own model with the errors of the real ones. For
        a rough rupture they are then of a finite fault, under a sea and a crust from the prior.
    checks : bool
        Whether to add the station jackknife and the disjoint sets.
    least_squares : bool
        Whether each simulation is also solved by least squares, whose coverage is then set beside the posterior's.
    out : path, optional
        Where calibration.json and its report are saved.
    seed : int, optional
        Replaces [sampler] seed.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    progress : callable, optional
        Is told what is being done, and the finished share from 0 to 1.

    Returns
    -------
    dict
        The contents of calibration.json. `coverage` has, for each parameter, the share of the truths inside its
        50%, 90% and 95% intervals.

    Raises
    ------
    InputError
        If the input cannot be used.

    Examples
    --------
    >>> calibration = bayesrc.calibrate("outputs/koyna-1967-records/run.toml", simulations=2, checks=False)
    >>> list(calibration["coverage"]["depth"])
    ['50', '90', '95']
    """
    config, tell = as_config(config, seed), progress or (lambda *_: None)
    if not 0 <= simulations <= MOST_SIMULATIONS:
        raise InputError("simulations", f"{simulations} is out of range", f"Give 0 to {MOST_SIMULATIONS}.")
    if out is not None:
        check_writable(Path(out))
    if physical and not any(table.simulates_records for table in config.tables):
        able = " nor ".join(table.name for table in tables_of() if table.simulates_records)
        cause = f"--physical simulates records, and this config has neither {able}"
        raise InputError(config.origin, cause, "Leave it out.")
    with threadpool_limits(1), spread_over(scheduler, in_processes) as spread:
        tell("Inverting the records", 0.0)
        observations = observations_for_inversion(read_inputs(config, None, None, None))
        sample = invert(observations)
        summary: dict[str, Any] = {**run_context(observations), "converged": sample.converged}
        tell("Checking the stations against each other", 0.02)
        summary["jackknife"] = jackknife(sample) if checks else None
        summary["disjoint_sets"] = disjoint_sets(observations, sample) if checks else None
        quick = replace(observations, config=observations.config.changed("sampler", **QUICK_SAMPLER))
        trials = Trials(for_trials(quick, sample), sample.problem.likelihoods, physical, least_squares)
        job = f"calibrate {physical}" + ("" if least_squares else " without least squares")
        with checkpoints(None if out is None else Path(out), [observations], job) as journal:
            done = []
            for trial in resumed(journal, spread, trials.run, range(simulations)):
                done.append(trial)
                tell(f"Simulation {len(done)} of {simulations}", 0.05 + 0.93 * len(done) / simulations)
            summary |= {"errors": "physical" if physical else "model", **_tally(done)}
            if out is not None:
                _save(summary, observations, Path(out))
    return summary


def _save(summary: dict[str, Any], observations: Observations, out: Path) -> None:
    with staged(out, set_aside=("calibration.json", "config.toml", "report.html", "figures")) as scratch:
        (scratch / "calibration.json").write_text(json.dumps(summary, indent=1) + "\n", encoding="utf-8")
        (scratch / "config.toml").write_text(saved_in(config_text(observations.config), out), encoding="utf-8")
    write_calibration(summary, out, pdf=observations.config.report.pdf)


def for_trials(observations: Observations, sample: Sample) -> Observations:
    """Mw is kept near the event's, so that the simulations have about its ratio of signal to noise."""
    config = observations.config
    last = sample.problem.space.values(sample.x[0, -1])
    if "mw" in last and config.priors.of("mw") and np.ptp(config.priors["mw"].support) > 2 * MAGNITUDE_REACH:
        mw = float(np.median(last["mw"]))
        config = config.changed("priors", mw=PriorSpec(low=mw - MAGNITUDE_REACH, high=mw + MAGNITUDE_REACH))
    if "north" in last:
        # Far outside its network an event could not be located at all, which is not what the user asks about.
        reach = {"north": 10.0, "east": 10.0, "origin_shift": 3.0}
        middles = {name: float(np.median(last[name])) for name in reach if name not in sample.problem.space.fixed}
        config = config.changed(
            "priors", **{n: PriorSpec(low=x - reach[n], high=x + reach[n]) for n, x in middles.items()}
        )
    return replace(observations, config=config)


def _tally(trials: list[dict[str, Any]]) -> dict[str, Any]:
    """Runs that did not converge are counted too: leaving them out would flatter the coverage."""
    ran = [trial for trial in trials if "failed" not in trial]
    tally: dict[str, Any] = {"simulations": len(ran), "failed": len(trials) - len(ran)}
    tally["not_converged"] = sum(not trial["converged"] for trial in ran)
    for key, title in (("ranks", "coverage"), ("least_squares_ranks", "least_squares_coverage")):
        ranks = [trial[key] for trial in ran if trial[key]]
        names = dict.fromkeys(name for one in ranks for name in one)
        tally[title] = {n: coverage([one[n] for one in ranks if n in one], n == "orientation") for n in names}
    for key in ("kagan_cone_90_deg", "depth_sd_km"):
        tally[f"median_{key}"] = float(np.median([trial[key] for trial in ran])) if ran and key in ran[0] else None
    return tally | {"trials": trials}

"""The posterior beside Langston's ellipses and the textbook's, with how often each holds the truth."""

import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bayesrc.arrays import Array, Values
from bayesrc.compute.processes import in_processes
from bayesrc.config import Config, config_text, load_config
from bayesrc.config.files import ConfigLike, as_config
from bayesrc.config.least_squares import LeastSquaresConfig
from bayesrc.config.paths import saved_in
from bayesrc.errors import InputError
from bayesrc.inference.ellipsoid import cut, shadow, squared_radius
from bayesrc.inference.sampling import Progress
from bayesrc.inversion.checkpoints import checkpoints, resumed
from bayesrc.inversion.context import run_context
from bayesrc.inversion.least_squares import least_squares_result
from bayesrc.inversion.run import QUICK_SAMPLER, invert
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import reported_draws
from bayesrc.prepare.synth import synth
from bayesrc.report.writing import write_ellipses
from bayesrc.results.ellipses import PAIRS, Case, Claim, EllipsesSummary, Outcome, tally
from bayesrc.results.folder import check_writable, folder_names, staged
from bayesrc.results.planes import on_plane
from bayesrc.results.result import Result
from bayesrc.source.parameters import ANGLES, PLAIN
from bayesrc.studies.cluster import spread_over

MOST_SEEDS = 10_000
LANGSTONS_BEST_CORRELATION = 0.99


def ellipses(
    configs: ConfigLike | Sequence[ConfigLike],
    *,
    seeds: int = 100,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> EllipsesSummary:
    """Invert waveforms for a plain source in three ways: for the posterior, as Langston did, and by the textbook.

    A config with [synth] is simulated anew for each seed, which measures each method's coverage. Any other has its own
    records inverted, once.

    Parameters
    ----------
    configs : path, mapping or Config, or a sequence of them
        Each makes a row of the figure.
    seeds : int
        How many sets of records each [synth] makes. Each takes about as long as a run on one core.
    out : path, optional
        Where ellipses.json and its page are saved. A study that was cut off goes on from its checkpoint there.
    seed : int, optional
        The first seed. Default: [sampler] seed.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    progress : callable, optional
        Is told what is being done, and the finished share from 0 to 1.

    Returns
    -------
    dict
        The contents of ellipses.json. Each of its `cases` has a `tally`, by method and parameter.

    Raises
    ------
    InputError
        If the input cannot be used.

    Examples
    --------
    >>> study = bayesrc.ellipses("configs/koyna-wwssn-crust1.toml", seeds=2)
    >>> list(study["cases"][0]["tally"])
    ['posterior', 'langston', 'textbook']
    """
    several = [configs] if isinstance(configs, str | os.PathLike | Mapping | Config) else configs
    chosen = [_checked(as_config(one, seed)) for one in several]
    if not chosen or not 1 <= seeds <= MOST_SEEDS:
        raise InputError("ellipses", "there is nothing to do", f"Give a config, and 1 to {MOST_SEEDS} seeds.")
    if out is not None:
        check_writable(Path(out))
    tell, jobs = progress or (lambda *_: None), _Jobs(tuple(chosen))
    wanted = [(case, k) for case, config in enumerate(chosen) for k in range(seeds if config.synth else 1)]
    with threadpool_limits(1), spread_over(scheduler, in_processes) as spread:
        firsts = [jobs.observations((case, 0)) for case in range(len(chosen))]
        named = [replace(first, config=config) for first, config in zip(firsts, chosen, strict=True)]
        with checkpoints(None if out is None else Path(out), named, f"ellipses {seeds}") as journal:
            done: list[Outcome] = []
            for outcome in resumed(journal, spread, jobs.run, wanted):
                done.append(outcome)
                tell(f"Inversion {len(done)} of {len(wanted)}", 0.97 * len(done) / len(wanted))
            cases = [
                _case(config, first, [one for one, job in zip(done, wanted, strict=True) if job[0] == number])
                for number, (config, first) in enumerate(zip(chosen, firsts, strict=True))
            ]
            summary = EllipsesSummary(cases=cases)
            if out is not None:
                _save(summary, chosen, Path(out))
    return summary


def _checked(config: Config) -> Config:
    if len(config.kinds) > 1 or not (config.sees_time_function and config.source.is_plain) or config.source.is_rough:
        cause = "the ellipses are those of one double couple with a triangle, from teleseismic waveforms alone"
        raise InputError(config.origin, cause, "Take out [source] and the other kinds of observation.")
    return config.changed("source", time_function="triangle")


@dataclass(frozen=True)
class _Jobs:
    """A job is the number of a config, and that of a seed after its first."""

    configs: tuple[Config, ...]

    def observations(self, job: tuple[int, int]) -> Observations:
        config = self.configs[job[0]]
        if not config.synth:
            return load_observations(config)
        with tempfile.TemporaryDirectory() as folder:
            synth(config, out=folder, seed=(config.sampler.seed + job[1]) % 2**63)
            observations = load_observations(load_config(Path(folder, "run.toml")))
        return replace(observations, config=observations.config.changed("sampler", **QUICK_SAMPLER), checks=[])

    def run(self, job: tuple[int, int]) -> Outcome:
        source = self.configs[job[0]].synth
        try:
            observations = self.observations(job)
        except InputError as error:
            return Outcome(claims={}, failures={"records": error.cause})
        sample = invert(observations)
        draws = reported_draws(observations, sample.values, observations.config.report.strike_near)
        plane = [source.truth[name] if source else float(np.median(draws[name])) for name in ANGLES]
        truth = source.truth if source else {}
        outcome = Outcome(claims={"posterior": _of_draws(on_plane(draws, plane), truth, sample.converged)}, failures={})
        for method, settings in _classic_settings(observations.config.least_squares).items():
            own = replace(observations, config=observations.config.with_tables(least_squares=settings))
            try:
                outcome["claims"][method] = _of_solution(least_squares_result(own, plane))
            except InputError as error:
                outcome["failures"][method] = error.cause
        return outcome


def _classic_settings(given: LeastSquaresConfig) -> dict[str, LeastSquaresConfig]:
    """Langston's standard error is that of the paper, unless the config says anything of one."""
    paper = {"errors_in": "samples", "best_correlation": LANGSTONS_BEST_CORRELATION}
    is_stated = given.misfit == "correlation" and (given.errors_in == "samples" or given.standard_error)
    langston = {"misfit": "correlation", "ellipses": "cuts"} | ({} if is_stated else paper)
    textbook = {"misfit": "samples", "ellipses": "marginal", "standard_error": None, "best_correlation": None}
    return {"langston": given.model_copy(update=langston), "textbook": given.model_copy(update=textbook)}


def _of_draws(draws: Values, truth: dict[str, float], converged: bool) -> Claim:
    names = [name for name in PLAIN if np.ptp(draws[name])]
    pairs = [pair for pair in PAIRS if set(pair) <= set(names)]
    return Claim(
        converged=converged,
        values={name: float(np.median(draws[name])) for name in names},
        intervals={name: np.quantile(draws[name], [0.025, 0.975]).tolist() for name in names},
        shapes={" ".join(pair): shadow(np.cov([draws[name] for name in pair]), [0, 1]).tolist() for pair in pairs},
        sds={name: float(draws[name].std()) for name in names},
        ranks={name: float(np.mean(draws[name] < truth[name])) for name in names if name in truth},
    )


def _of_solution(result: Result) -> Claim:
    entries, ellipsoid = result.summary["parameters"], result.summary.get("ellipsoid")
    if not ellipsoid:
        raise InputError(result.title, "least squares is singular", "Add stations.")
    names, is_cut = list(ellipsoid["principal_axes"][0]), ellipsoid["drawn"] == "cuts"
    axes = np.array([list(axis.values()) for axis in ellipsoid["principal_axes"]])
    reaches = {
        name: (entries[name]["high"] - entries[name]["low"]) / 2 for name in [*names, "mw"] if entries[name]["sd"]
    }
    reaches |= {name: entries[name]["largest_excursion"] for name in names if is_cut}

    def shape(pair: tuple[str, str]) -> Array:
        kept = [names.index(name) for name in pair]
        return cut(axes, kept) if is_cut else shadow(axes.T @ axes / squared_radius(len(names)), kept)

    values = {name: entries[name]["value"] for name in reaches}
    return Claim(
        converged=result.converged,
        values=values,
        intervals={name: [values[name] - reach, values[name] + reach] for name, reach in reaches.items()},
        shapes={" ".join(pair): shape(pair).tolist() for pair in PAIRS if set(pair) <= set(names)},
    )


def _case(config: Config, first: Observations, outcomes: list[Outcome]) -> Case:
    truth = {name: x for name, x in config.synth.truth.items() if name in PLAIN} if config.synth else {}
    context = run_context(first)
    return Case(
        title=context["event"]["name"] or context["name"],
        first_seed=config.sampler.seed,
        truth=truth,
        tally=tally(outcomes, truth),
        outcomes=outcomes,
        context=context,
    )


def _save(summary: EllipsesSummary, configs: list[Config], out: Path) -> None:
    with staged(out, set_aside=("ellipses.json", "configs", "report.html", "figures")) as scratch:
        (scratch / "ellipses.json").write_text(json.dumps(summary, indent=1) + "\n", encoding="utf-8")
        (scratch / "configs").mkdir()
        for name, config in zip(folder_names([config.name or "run" for config in configs]), configs, strict=True):
            text = saved_in(config_text(config), out / "configs")
            (scratch / "configs" / f"{name}.toml").write_text(text, encoding="utf-8")
    write_ellipses(summary, out, pdf=any(config.report.pdf for config in configs))

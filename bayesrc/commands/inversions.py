"""The commands that invert."""

from contextlib import suppress
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import bayesrc
from bayesrc.commands.common import ConfigFile, Seed, console, mention_earlier, progress_bar, quoted, say
from bayesrc.errors import BAD_INPUT, NOT_CONVERGED

Scheduler = Annotated[str | None, typer.Option(help="The address of a Dask scheduler, whose workers then do the work.")]


Report = Annotated[bool, typer.Option(help="Draw the report. `bayesrc report` can draw a run's later.")]


class Method(StrEnum):
    BAYES = "bayes"
    LEAST_SQUARES = "least-squares"
    BOTH = "both"


def run(
    config: ConfigFile,
    out: Annotated[Path | None, typer.Option(help="The run's folder.", show_default="outputs/NAME")] = None,
    seed: Seed = None,
    method: Annotated[Method, typer.Option(help="How to invert.")] = Method.BAYES,
    report: Report = True,
) -> None:
    """Invert one earthquake. Exits with 2 for bad input, and 3 if the run was saved but did not converge."""
    settings = bayesrc.load_config(config)
    out = out or Path("outputs", str(settings.name))
    with progress_bar() as progress:
        result = bayesrc.run(settings, out=out, seed=seed, method=method.value, report=False, progress=progress)

    from bayesrc.report.terminal import print_result

    with suppress(SystemExit, BrokenPipeError):  # a pipe that has closed must not cost the report
        print_result(result, console)
    if report:
        with progress_bar(f"The result is saved. To draw its report: bayesrc report {quoted(str(out))}") as progress:
            progress("Drawing the report", 0.95)
            page = bayesrc.write_report(result, pdf=settings.report.pdf)
    say(f"Saved in {out}. " + (f"Open {page}" if report else f"To draw its report: bayesrc report {quoted(str(out))}"))
    mention_earlier(result.folder)
    raise typer.Exit(0 if result.converged else NOT_CONVERGED)


def compare(
    sources: Annotated[
        list[Path], typer.Argument(metavar="CONFIG | RUN_DIR...", help="A config, or saved runs.", show_default=False)
    ],
    crust: Annotated[list[str] | None, typer.Option(help="A source crust, by name or file. Give two or more.")] = None,
    shape: Annotated[
        list[str] | None, typer.Option(help="A spectral shape: brune, free, boatwright or two-corner.")
    ] = None,
    source: Annotated[
        list[str] | None,
        typer.Option(help="A kind of source: plain, two, deviatoric, full, free and others in sources.md."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The comparison's folder.", show_default="outputs/NAME-compare")
    ] = None,
    seed: Seed = None,
    scheduler: Scheduler = None,
    report: Report = True,
) -> None:
    """Weigh source crusts, spectral shapes, kinds of source, or finished runs of the same data, by their evidence."""
    models = crust or shape or source
    if models and len(sources) > 1:
        cause = f"--{'crust' if crust else 'shape' if shape else 'source'} goes with one config"
        raise bayesrc.InputError(sources[1], cause, "Give a config and its models, or only runs.")
    with progress_bar() as progress:
        if models or not sources[0].is_dir():
            settings = bayesrc.load_config(sources[0])
            out = out or Path("outputs", f"{settings.name}-compare")
            weigh = partial(bayesrc.compare, settings, crust or [], shapes=shape or [], sources=source or [])
        else:
            out = out or Path("outputs", f"{sources[0].resolve().name}-compare")
            weigh = partial(bayesrc.compare_runs, sources)
        comparison = weigh(out=out, seed=seed, scheduler=scheduler, report=report, progress=progress)

    from bayesrc.report.terminal import print_comparison

    print_comparison(comparison, console)
    mention_earlier(out)
    raise typer.Exit(0 if comparison.converged else NOT_CONVERGED)


def calibrate(
    config: ConfigFile,
    simulations: Annotated[int, typer.Option(min=0, help="Each is a whole inversion.")] = 200,
    physical: Annotated[
        bool, typer.Option("--physical", help="Simulate as synth does, not as the likelihood does.")
    ] = False,
    checks: Annotated[bool, typer.Option(help="Add the station jackknife and the disjoint sets.")] = True,
    least_squares: Annotated[bool, typer.Option(help="Measure the coverage of least squares too.")] = True,
    out: Annotated[Path | None, typer.Option(help="The folder.", show_default="outputs/NAME-calibrate")] = None,
    seed: Seed = None,
    scheduler: Scheduler = None,
) -> None:
    """Measure how often the intervals hold the truth, at this config's stations and noise."""
    settings = bayesrc.load_config(config)
    out = out or Path("outputs", f"{settings.name}-calibrate")
    with progress_bar() as progress:
        calibrate = partial(bayesrc.calibrate, simulations=simulations, physical=physical, checks=checks)
        summary = calibrate(
            settings, least_squares=least_squares, out=out, seed=seed, scheduler=scheduler, progress=progress
        )

    from bayesrc.report.terminal import print_calibration

    print_calibration(summary, out, console)
    mention_earlier(out)
    raise typer.Exit(0 if summary["converged"] else NOT_CONVERGED)


def ellipses(
    configs: Annotated[list[Path], typer.Argument(help="Configs, each a row of the figure.", show_default=False)],
    seeds: Annotated[int, typer.Option(min=1, help="How many sets of records each simulation makes.")] = 100,
    out: Annotated[Path, typer.Option(help="The folder.")] = Path("outputs/ellipses"),
    seed: Seed = None,
    scheduler: Scheduler = None,
) -> None:
    """Set the posterior beside Langston's ellipses and the textbook's, and measure how often each holds the truth."""
    with progress_bar() as progress:
        summary = bayesrc.ellipses(configs, seeds=seeds, out=out, seed=seed, scheduler=scheduler, progress=progress)

    from bayesrc.report.terminal import print_ellipses

    print_ellipses(summary, out, console)
    mention_earlier(out)


def batch(
    configs: Annotated[list[Path], typer.Argument(help="Configs, or folders that hold them.", show_default=False)],
    out: Annotated[Path, typer.Option(help="The catalogue's folder.")] = Path("outputs/batch"),
    scheduler: Scheduler = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Events at a time.", show_default="one a core")] = None,
    method: Annotated[Method, typer.Option(help="How to invert.")] = Method.BAYES,
    seed: Seed = None,
    report: Report = True,
) -> None:
    """Invert many earthquakes into one catalogue. Exits with 2 if any failed, else 3 if any did not converge."""
    with progress_bar() as progress:
        rows = bayesrc.batch(
            configs,
            out=out,
            scheduler=scheduler,
            workers=workers,
            method=method.value,
            seed=seed,
            report=report,
            progress=progress,
        )
    odd = [row for row in rows if row["status"] != "converged"]
    say(*(f"{row['name']}: {row['status']}. {row['error']}" for row in odd))
    say(f"{len(rows) - len(odd)} of {len(rows)} events converged. The catalogue is {out / 'catalogue.csv'}.")
    raise typer.Exit(BAD_INPUT if any(row["status"] == "failed" for row in odd) else NOT_CONVERGED if odd else 0)

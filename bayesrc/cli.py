"""The command line: argument parsing and printing only."""

import gc
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

import bayesrc

BAD_INPUT, NOT_CONVERGED = 2, 3

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
console = Console(markup=False, highlight=False, emoji=False)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True)

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML config.", show_default=False)]
Seed = Annotated[int | None, typer.Option(min=0, help="Replaces the config's seed.")]


class Method(StrEnum):
    BAYES = "bayes"
    LEAST_SQUARES = "least-squares"
    BOTH = "both"


def _print_version(wanted: bool) -> None:
    if wanted:
        console.print(f"bayesrc {bayesrc.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """From an earthquake's seismograms to a probability distribution over its source."""


@app.command()
def run(
    config: ConfigFile,
    out: Annotated[Path | None, typer.Option(help="The run's folder.", show_default="outputs/NAME")] = None,
    seed: Seed = None,
    method: Annotated[Method, typer.Option(help="How to invert.")] = Method.BAYES,
) -> None:
    """Invert one earthquake. Exits with 2 for bad input, and 3 if the run was saved but did not converge."""
    settings = bayesrc.load_config(config)
    with _progress_bar() as progress:
        result = bayesrc.run(
            settings, out=out or Path("outputs", str(settings.name)), seed=seed, method=method.value, progress=progress
        )

    from bayesrc.report.terminal import print_result

    print_result(result, console)
    _mention_earlier(result.folder)
    raise typer.Exit(0 if result.converged else NOT_CONVERGED)


@app.command()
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
) -> None:
    """Weigh source crusts, spectral shapes, kinds of source, or finished runs of the same data, by their evidence."""
    models = crust or shape or source
    if models and len(sources) > 1:
        cause = f"--{'crust' if crust else 'shape' if shape else 'source'} goes with one config"
        raise bayesrc.InputError(sources[1], cause, "Give a config and its models, or only runs.")
    with _progress_bar() as progress:
        if models or not sources[0].is_dir():
            settings = bayesrc.load_config(sources[0])
            out = out or Path("outputs", f"{settings.name}-compare")
            comparison = bayesrc.compare(
                settings, crust or [], shapes=shape or [], sources=source or [], out=out, seed=seed, progress=progress
            )
        else:
            out = out or Path("outputs", f"{sources[0].resolve().name}-compare")
            comparison = bayesrc.compare_runs(sources, out=out, seed=seed, progress=progress)

    from bayesrc.report.terminal import print_comparison

    print_comparison(comparison, console)
    _mention_earlier(out)
    raise typer.Exit(0 if comparison.converged else NOT_CONVERGED)


@app.command()
def calibrate(
    config: ConfigFile,
    simulations: Annotated[int, typer.Option(min=0, help="Each takes about as long as a run on one core.")] = 200,
    physical: Annotated[
        bool, typer.Option("--physical", help="Simulate as synth does, not as the likelihood does.")
    ] = False,
    checks: Annotated[bool, typer.Option(help="Add the station jackknife and the disjoint sets.")] = True,
    out: Annotated[Path | None, typer.Option(help="The folder.", show_default="outputs/NAME-calibrate")] = None,
    seed: Seed = None,
) -> None:
    """Measure how often the intervals hold the truth, at this config's stations and noise."""
    settings = bayesrc.load_config(config)
    out = out or Path("outputs", f"{settings.name}-calibrate")
    with _progress_bar() as progress:
        summary = bayesrc.calibrate(
            settings, simulations=simulations, physical=physical, checks=checks, out=out, seed=seed, progress=progress
        )

    from bayesrc.report.terminal import print_calibration

    print_calibration(summary, out, console)
    _mention_earlier(out)
    raise typer.Exit(0 if summary["converged"] else NOT_CONVERGED)


@app.command()
def synth(
    config: ConfigFile,
    out: Annotated[Path | None, typer.Option(help="The records' folder.", show_default="outputs/NAME-records")] = None,
    seed: Seed = None,
) -> None:
    """Write simulated records, with realistic errors, of the source in the config's synth table."""
    settings = bayesrc.load_config(config)
    out = out or Path("outputs", f"{settings.name}-records")
    stream = bayesrc.synth(settings, out=out, seed=seed)
    console.print(
        f"Wrote {len(stream)} simulated traces. To invert them: bayesrc run {out / 'run.toml'}", soft_wrap=True
    )
    _mention_earlier(out)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A saved run.", show_default=False)],
    pdf: Annotated[bool, typer.Option("--pdf", help="Save each figure as PDF too.")] = False,
) -> None:
    """Redraw the report, the figures and the catalogue files from a saved run."""
    console.print(f"Wrote {bayesrc.write_report(folder, pdf=pdf)}", soft_wrap=True)


@app.command()
def rays(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A saved run.", show_default=False)],
    station: Annotated[str, typer.Argument(help="One of its stations.", show_default=False)],
    phase: Annotated[str, typer.Option(help="P or SH.")] = "P",
    crust: Annotated[str | None, typer.Option(help="Another source crust, by name or file.")] = None,
    count: Annotated[int, typer.Option(min=1, help="How many of the strongest rays to list.")] = 24,
    figure: Annotated[Path | None, typer.Option(help="Draw the rays under the synthetic, in this file.")] = None,
) -> None:
    """List the rays that make the solution's synthetic at one station."""
    from bayesrc.report.figures import save_figure
    from bayesrc.report.terminal import print_rays

    table = bayesrc.rays(folder, station, phase, crust)
    print_rays(table, count, console)
    if figure:
        save_figure(bayesrc.plot_rays(table), figure)


def _mention_earlier(folder: Path | None) -> None:
    from bayesrc.results.folder import EARLIER

    if folder and (folder / EARLIER).is_dir():
        console.print(f"What was there before is kept in {folder / EARLIER}.", soft_wrap=True)


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, float], None]]:
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    # It is drawn only when there is news: a thread of its own would keep the report from forking.
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=errors, transient=True, auto_refresh=False, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Starting", total=1.0)
        yield lambda doing, done: bar.update(task, description=doing, completed=done, refresh=True)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that has no degree sign must not cost the answer
    gc.set_threshold(100_000, 20, 20)  # imports make a million objects that are never garbage
    try:
        app(prog_name="bayesrc")
    except bayesrc.InputError as error:
        errors.print(f"Error: {error}", soft_wrap=True)
        raise SystemExit(BAD_INPUT) from None
    finally:
        gc.freeze()  # or the interpreter spends most of a second, as it exits, looking for cycles among the libraries

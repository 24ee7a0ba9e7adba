"""The command line: argument parsing and printing only."""

import gc
import io
import os
import shlex
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

import bayesrc
from bayesrc.processes import CHILD, end_with_parent
from bayesrc.text import printable

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
console = Console(markup=False, highlight=False, emoji=False)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True)

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML config.", show_default=False)]
Seed = Annotated[int | None, typer.Option(min=0, help="Replaces the config's seed.")]
Scheduler = Annotated[str | None, typer.Option(help="The address of a Dask scheduler, whose workers then do the work.")]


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
def fetch(
    event_id: Annotated[str | None, typer.Argument(help="The catalogue's id.", show_default=False)] = None,
    time: Annotated[str | None, typer.Option(help="In place of an id: the origin time, in UTC.")] = None,
    latitude: Annotated[float | None, typer.Option(help="Degrees north.")] = None,
    longitude: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
    depth: Annotated[float | None, typer.Option(help="km. With a magnitude too, no catalogue is asked.")] = None,
    magnitude: Annotated[float | None, typer.Option(help="From 5.5, the stations are teleseismic.")] = None,
    out: Annotated[Path, typer.Option(help="The records' folder.")] = Path("records"),
    stations: Annotated[int, typer.Option(help="How many.")] = 30,
    networks: Annotated[str, typer.Option(help="Such as II,IU.")] = "*",
    provider: Annotated[str, typer.Option(envvar="BAYESRC_PROVIDER", help="An FDSN name or URL.")] = "EARTHSCOPE",
    catalogue: Annotated[str | None, typer.Option(help="The same, for the event.", show_default="USGS")] = None,
) -> None:
    """Download one earthquake's records at well-spread stations, and write a config for them."""
    with _progress_bar() as progress:
        fetched = bayesrc.fetch(
            event_id,
            out=out,
            time=time,
            latitude=latitude,
            longitude=longitude,
            depth_km=depth,
            magnitude=magnitude,
            stations=stations,
            networks=networks,
            provider=provider,
            catalogue=catalogue,
            progress=progress,
        )
    _say(*(f"Passed over {site}: {reason}." for site, reason in fetched.passed_over.items()))
    _say(f"{len(fetched.stations)} stations are in {out}.")
    _say_what_next(fetched.config, fetched.draft.missing if fetched.draft else [])


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="One earthquake's records and station files.", show_default=False)],
    out: Annotated[Path | None, typer.Option(help="The config.", show_default="FOLDER/run.toml")] = None,
) -> None:
    """Write a config for a folder of records, and say what was found and what is missing."""
    draft = bayesrc.init(folder, out=out)
    _say(*draft.found)
    _say_what_next(draft.path, draft.missing)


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
    scheduler: Scheduler = None,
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
                settings,
                crust or [],
                shapes=shape or [],
                sources=source or [],
                out=out,
                seed=seed,
                scheduler=scheduler,
                progress=progress,
            )
        else:
            out = out or Path("outputs", f"{sources[0].resolve().name}-compare")
            comparison = bayesrc.compare_runs(sources, out=out, seed=seed, scheduler=scheduler, progress=progress)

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
    scheduler: Scheduler = None,
) -> None:
    """Measure how often the intervals hold the truth, at this config's stations and noise."""
    settings = bayesrc.load_config(config)
    out = out or Path("outputs", f"{settings.name}-calibrate")
    with _progress_bar() as progress:
        summary = bayesrc.calibrate(
            settings,
            simulations=simulations,
            physical=physical,
            checks=checks,
            out=out,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
        )

    from bayesrc.report.terminal import print_calibration

    print_calibration(summary, out, console)
    _mention_earlier(out)
    raise typer.Exit(0 if summary["converged"] else NOT_CONVERGED)


@app.command()
def batch(
    configs: Annotated[list[Path], typer.Argument(help="Configs, or folders that hold them.", show_default=False)],
    out: Annotated[Path, typer.Option(help="The catalogue's folder.")] = Path("outputs/batch"),
    scheduler: Scheduler = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Events at a time.", show_default="one a core")] = None,
    method: Annotated[Method, typer.Option(help="How to invert.")] = Method.BAYES,
    seed: Seed = None,
) -> None:
    """Invert many earthquakes into one catalogue. Exits with 2 if any failed, else 3 if any did not converge."""
    with _progress_bar() as progress:
        rows = bayesrc.batch(
            configs, out=out, scheduler=scheduler, workers=workers, method=method.value, seed=seed, progress=progress
        )
    odd = [row for row in rows if row["status"] != "converged"]
    _say(*(f"{row['name']}: {row['status']}. {row['error']}" for row in odd))
    _say(f"{len(rows) - len(odd)} of {len(rows)} events converged. The catalogue is {out / 'catalogue.csv'}.")
    raise typer.Exit(BAD_INPUT if any(row["status"] == "failed" for row in odd) else NOT_CONVERGED if odd else 0)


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
    _say(f"Wrote {f'{len(stream)} simulated traces' if stream else 'simulated readings'}.")
    _say_what_next(out / "run.toml", [])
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


def _say(*lines: str) -> None:
    for line in lines:
        console.print(printable(line), soft_wrap=True)


def _say_what_next(config: Path, missing: list[str]) -> None:
    _say(*(f"Missing: {words}" for words in missing))
    _say(f"{f'Mend {config}, and then' if missing else 'Next'}: bayesrc run {shlex.quote(str(config))}")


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
        try:
            yield lambda doing, done: bar.update(task, description=doing, completed=done, refresh=True)
        except KeyboardInterrupt:
            errors.print("Interrupted. The same command goes on from where this one stopped.", soft_wrap=True)
            raise typer.Exit(INTERRUPTED) from None


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that has no degree sign must not cost the answer
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if CHILD in os.environ:
        end_with_parent()
    gc.set_threshold(100_000, 20, 20)  # imports make a million objects that are never garbage
    try:
        app(prog_name="bayesrc")
    except bayesrc.InputError as error:
        errors.print(printable(f"Error: {error}"), soft_wrap=True)
        raise SystemExit(BAD_INPUT) from None
    finally:
        gc.freeze()  # or the interpreter spends most of a second, as it exits, looking for cycles among the libraries

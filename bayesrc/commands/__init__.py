"""The command line: argument parsing and printing only."""

import gc
import io
import signal
import sys
from contextlib import nullcontext
from typing import Annotated

import typer

import bayesrc
from bayesrc.commands.ahead import prepare_run
from bayesrc.commands.common import BAD_INPUT, console, errors
from bayesrc.commands.inversions import batch, calibrate, compare, ellipses, run
from bayesrc.commands.records import fetch, init, synth
from bayesrc.commands.saved import rays, report
from bayesrc.imports import without_dask
from bayesrc.processes import take_over_the_process
from bayesrc.text import printable

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for _command in (fetch, init, run, compare, calibrate, ellipses, batch, synth, report, rays):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        console.print(f"bayesrc {bayesrc.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """From an earthquake's seismograms to a probability distribution over its source."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that has no degree sign must not cost the answer
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    take_over_the_process()
    if is_run := sys.argv[1:2] == ["run"]:
        prepare_run()
    try:
        with without_dask() if is_run else nullcontext():
            app(prog_name="bayesrc")
    except bayesrc.InputError as error:
        errors.print(printable(f"Error: {error}"), soft_wrap=True)
        raise SystemExit(BAD_INPUT) from None
    finally:
        gc.freeze()  # or the interpreter spends most of a second, as it exits, looking for cycles among the libraries

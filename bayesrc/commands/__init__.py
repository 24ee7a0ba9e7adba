"""The command line: argument parsing and printing only."""

import io
import os
import signal
import sys
from typing import Annotated

import typer

import bayesrc
from bayesrc.commands.common import console, errors
from bayesrc.commands.inversions import batch, calibrate, compare, ellipses, run
from bayesrc.commands.records import fetch, init, synth
from bayesrc.commands.saved import rays, report
from bayesrc.compute.threads import BLAS_THREADS
from bayesrc.errors import BAD_INPUT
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
    for name in BLAS_THREADS:  # our matrices are far too small to share out
        os.environ.setdefault(name, "1")
    try:
        app(prog_name="bayesrc")
    except bayesrc.InputError as error:
        errors.print(printable(f"Error: {error}"), soft_wrap=True)
        raise SystemExit(BAD_INPUT) from None

"""The commands on a saved run."""

from pathlib import Path
from typing import Annotated

import typer

import bayesrc
from bayesrc.commands.common import console


def report(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A saved run.", show_default=False)],
    pdf: Annotated[bool, typer.Option("--pdf", help="Save each figure as PDF too.")] = False,
) -> None:
    """Redraw the report, the figures and the catalogue files from a saved run."""
    console.print(f"Wrote {bayesrc.write_report(folder, pdf=pdf)}", soft_wrap=True)


def rays(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A saved run.", show_default=False)],
    station: Annotated[str, typer.Argument(help="One of its stations.", show_default=False)],
    phase: Annotated[str, typer.Option(help="P or SH.")] = "P",
    crust: Annotated[str | None, typer.Option(help="Another source crust, by name or file.")] = None,
    count: Annotated[int, typer.Option(min=1, help="How many of the strongest rays to list.")] = 24,
    figure: Annotated[Path | None, typer.Option(help="Draw the rays under the synthetic, in this file.")] = None,
) -> None:
    """List the rays that make the solution's synthetic at one station."""
    from bayesrc.figures.saving import save_figure
    from bayesrc.report.terminal import print_rays

    table = bayesrc.rays(folder, station, phase, crust)
    print_rays(table, count, console)
    if figure:
        save_figure(bayesrc.plot_rays(table), figure)

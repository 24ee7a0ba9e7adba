"""Everything that is derived from a saved run: the page, its figures and the catalogue files."""

import base64
import os
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from bayesrc.config.paths import saved_in
from bayesrc.errors import InputError
from bayesrc.figures.comparison import plot_compared_corner, plot_deciding_stations
from bayesrc.figures.saving import save_figures
from bayesrc.figures.sections import PageFigure
from bayesrc.kinds import registry
from bayesrc.report import calibration, ellipses, tables
from bayesrc.report.guide import advice_for
from bayesrc.report.sections import figures, sections
from bayesrc.results.comparison import Comparison
from bayesrc.results.ellipses import EllipsesSummary
from bayesrc.results.exports import write_exports
from bayesrc.results.folder import staged
from bayesrc.results.result import Result
from bayesrc.results.store import load_result

PAGE = "report.html"


def write_report(
    result: Result | str | os.PathLike[str], out: str | os.PathLike[str] | None = None, *, pdf: bool = False
) -> Path:
    """Draw a run's report, figures and catalogue files. It needs none of the run's input files.

    Parameters
    ----------
    result : Result or path
    out : path, optional
        Default: the run's own folder.
    pdf : bool
        Whether to save each figure as PDF too.

    Returns
    -------
    pathlib.Path
        The page.

    Examples
    --------
    >>> bayesrc.write_report("outputs/koyna-1967").name
    'report.html'
    """
    result = result if isinstance(result, Result) else load_result(result)
    folder = Path(out) if out is not None else result.folder
    if folder is None:
        raise InputError("write_report", "this result was never saved", "Name a folder with `out`.")
    with staged(folder) as scratch:
        save_figures(result, figures(result), scratch / "figures", pdf)
        write_exports(result, scratch)
        names = {"result": result, "summary": result.summary, "config": saved_in(result.config, folder)}
        _write_page("page.html", scratch, tables=tables, sections=sections(result), advice=advice_for(result), **names)
    return folder / PAGE


def write_comparison(comparison: Comparison, folder: Path, pdf: bool) -> None:
    for result in comparison.results:
        write_report(result, pdf=pdf)
    first = comparison.results[0]
    wanted = [PageFigure("corner", plot_compared_corner), PageFigure("stations", plot_deciding_stations)]
    own = [figure for name in first.kinds for figure in registry.kind(name).compared_figures]
    with staged(folder) as scratch:
        save_figures(comparison, wanted + own, scratch / "figures", pdf)
        names = {"title": first.title, "simulated": first.summary["simulated"], "summary": comparison.summary}
        _write_page("comparison.html", scratch, tables=tables, comparison=comparison, of_the_kinds=own, **names)


def write_calibration(summary: dict[str, Any], folder: Path, pdf: bool) -> None:
    with staged(folder) as scratch:
        wanted = [PageFigure("ranks", calibration.plot_ranks)] if summary["simulations"] else []
        save_figures(summary, wanted, scratch / "figures", pdf)
        title = summary["event"]["name"] or summary["name"]
        _write_page("calibration.html", scratch, tables=calibration, summary=summary, title=title)


def write_ellipses(summary: EllipsesSummary, folder: Path, pdf: bool) -> None:
    with staged(folder) as scratch:
        save_figures(summary, [PageFigure("ellipses", ellipses.plot_ellipses)], scratch / "figures", pdf)
        _write_page("ellipses.html", scratch, tables=ellipses, summary=summary)


def _write_page(template: str, folder: Path, **names: Any) -> None:
    environment = Environment(
        loader=PackageLoader("bayesrc.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    images = {path.stem: base64.b64encode(path.read_bytes()).decode() for path in folder.glob("figures/*.png")}
    page = environment.get_template(template).render(images=images, **names)
    (folder / PAGE).write_text(page, encoding="utf-8", errors="replace")

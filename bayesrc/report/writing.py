"""Everything that is derived from a saved run: the page, its figures and the catalogue files."""

import base64
import os
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from bayesrc.config.paths import saved_in
from bayesrc.errors import InputError
from bayesrc.report import calibration, tables
from bayesrc.report.comparison import (
    plot_compared_corner,
    plot_compared_fits,
    plot_compared_spectra,
    plot_deciding_stations,
)
from bayesrc.report.figures import save_figures
from bayesrc.report.plates import Plate
from bayesrc.report.sections import plates, sections
from bayesrc.results.comparison import Comparison
from bayesrc.results.exports import write_exports
from bayesrc.results.folder import staged
from bayesrc.results.result import Result
from bayesrc.results.store import load_result

PAGE = "report.html"


def write_report(
    result: Result | str | os.PathLike[str], out: str | os.PathLike[str] | None = None, *, pdf: bool = False
) -> Path:
    """Draw the report of a result or a run's folder, in that folder or in `out`. Returns the page's path."""
    result = result if isinstance(result, Result) else load_result(result)
    folder = Path(out) if out is not None else result.folder
    if folder is None:
        raise InputError("write_report", "this result was never saved", "Name a folder with `out`.")
    with staged(folder) as scratch:
        save_figures(result, plates(result), scratch / "figures", pdf)
        write_exports(result, scratch)
        names = {"result": result, "summary": result.summary, "config": saved_in(result.config, folder)}
        _write_page("page.html", scratch, tables=tables, sections=sections(result), **names)
    return folder / PAGE


def write_comparison(comparison: Comparison, folder: Path, pdf: bool) -> None:
    for result in comparison.results:
        write_report(result, pdf=pdf)
    first = comparison.results[0]
    wanted = [Plate("corner", plot_compared_corner), Plate("stations", plot_deciding_stations)]
    wanted += [Plate("waveforms", plot_compared_fits)] * ("waveforms" in first.kinds)
    wanted += [Plate("spectra", plot_compared_spectra)] * ("spectra" in first.kinds)
    with staged(folder) as scratch:
        save_figures(comparison, wanted, scratch / "figures", pdf)
        names = {"title": first.title, "simulated": first.summary["simulated"], "summary": comparison.summary}
        _write_page("comparison.html", scratch, tables=tables, comparison=comparison, **names)


def write_calibration(summary: dict[str, Any], folder: Path, pdf: bool) -> None:
    with staged(folder) as scratch:
        save_figures(
            summary, [Plate("ranks", calibration.plot_ranks)] * bool(summary["simulations"]), scratch / "figures", pdf
        )
        title = summary["event"]["name"] or summary["name"]
        _write_page("calibration.html", scratch, tables=calibration, summary=summary, title=title)


def _write_page(template: str, folder: Path, **names: Any) -> None:
    environment = Environment(
        loader=PackageLoader("bayesrc.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    images = {path.stem: base64.b64encode(path.read_bytes()).decode() for path in folder.glob("figures/*.png")}
    page = environment.get_template(template).render(images=images, **names)
    (folder / PAGE).write_text(page, encoding="utf-8", errors="replace")

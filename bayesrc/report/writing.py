"""Everything that is derived from a saved run: the page, its figures and the catalogue files."""

import base64
import os
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from bayesrc.errors import InputError
from bayesrc.report import tables
from bayesrc.report.figures import save_figures
from bayesrc.report.style import references
from bayesrc.report.waveforms import waveform_pages
from bayesrc.results.exports import write_exports
from bayesrc.results.folder import staged
from bayesrc.results.parameters import ANGLES
from bayesrc.results.result import Result
from bayesrc.results.store import load_result
from bayesrc.source.mechanism import frame_of, kagan_angle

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
        save_figures(result, scratch / "figures", pdf)
        write_exports(result, scratch)
        (scratch / PAGE).write_text(_page(result, scratch / "figures"), encoding="utf-8", errors="replace")
    return folder / PAGE


def _page(result: Result, figures: Path) -> str:
    environment = Environment(
        loader=PackageLoader("bayesrc.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    ours = frame_of(*result.summary["nodal_planes"][0])
    known = {
        label: values | {"kagan": float(kagan_angle(ours, frame_of(*(values[name] for name in ANGLES))))}
        for label, values in references(result).items()
    }
    return environment.get_template("page.html").render(
        result=result,
        summary=result.summary,
        tables=tables,
        known=known,
        pages=waveform_pages(result),
        images={path.stem: base64.b64encode(path.read_bytes()).decode() for path in figures.glob("*.png")},
    )

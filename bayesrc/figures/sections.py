"""The pieces that a page is made of."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, cast

from matplotlib.figure import Figure

from bayesrc.arrays import Array
from bayesrc.results.result import Result


class PageFigure(NamedTuple):
    """A figure of the report.

    Parameters
    ----------
    name : str
        Of its file.
    draw : callable
        From the result to a Matplotlib figure.
    caption : str
    wide : bool
        Whether it spans the page.

    Examples
    --------
    >>> figure = PageFigure("offsets", plot_offsets, "Each offset against its prediction.")
    """

    name: str
    draw: Callable[[Any], Figure]
    caption: str = ""
    wide: bool = False


class PageTable(NamedTuple):
    title: str
    first: str
    headings: Sequence[str]
    lines: Sequence[Sequence[str]]


class Section(NamedTuple):
    """A section of the report.

    Parameters
    ----------
    title : str
    figures : sequence of PageFigure
    tables : sequence of PageTable
    facts : sequence of str
        Sentences that stand with the answer, at the top of the page and on the terminal.

    Examples
    --------
    >>> section = Section("Static offsets", [figure], facts=["48 offsets were fitted."])
    """

    title: str
    figures: Sequence[PageFigure] = ()
    tables: Sequence[PageTable] = ()
    facts: Sequence[str] = ()


class SphereMarks(NamedTuple):
    """Rays to draw on the beach ball, with Matplotlib's marker and its fill."""

    label: str
    azimuth_deg: Array
    takeoff_deg: Array
    marker: str
    fill: str


def paged(name: str, draw: Callable[..., Figure], pages: int, caption: str) -> list[PageFigure]:
    names = [name, *(f"{name}-{page}" for page in range(2, pages + 1))]
    return [PageFigure(own, partial(draw, page=page), caption, wide=True) for page, own in enumerate(names, 1)]


def least_squares_facts(result: Result, kind: str) -> list[str]:
    solution = cast(Any, result.least_squares or {}).get(kind, {}).get("classic")
    return [f"The least-squares solution of [{kind}] is by {solution['method']}."] if solution else []

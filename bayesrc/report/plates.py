"""The pieces that a page is made of."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure


class Plate(NamedTuple):
    name: str
    draw: Callable[[Any], Figure]
    caption: str = ""
    wide: bool = False


class Grid(NamedTuple):
    title: str
    first: str
    headings: Sequence[str]
    lines: Sequence[Sequence[str]]


class Section(NamedTuple):
    title: str
    plates: Sequence[Plate] = ()
    grids: Sequence[Grid] = ()
    facts: Sequence[str] = ()
    """Sentences that stand with the answer, at the top of the page and on the terminal."""

"""Workers that import what drawing needs while the run is still going. This module itself imports nothing slow."""

from collections.abc import Sequence

from bayesrc.kinds import registry
from bayesrc.workers.pool import prepare_workers

MOST_DRAWING = 4
"""Processes. A report has only a few slow figures."""


def prepare_drawing(kinds: Sequence[str]) -> None:
    prepare_workers(MOST_DRAWING - 1, _warm_up, kinds)


def _warm_up(kinds: Sequence[str]) -> None:
    from bayesrc.figures.saving import contents_of
    from bayesrc.figures.style import new_figure, styled

    for name in kinds:
        registry.kind(name)
    figure = styled(new_figure)(1, 1)
    figure.add_subplot()
    contents_of(figure, ".png")

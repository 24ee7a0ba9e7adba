"""Workers that import what a run will need of them while it is busy with something else."""

import sys
from collections.abc import Sequence

from bayesrc.caches import start_numba
from bayesrc.kinds import registry
from bayesrc.limits import MOST_DRAWING
from bayesrc.workers.pool import prepare_workers, start_workers


def prepare_run() -> None:
    """Before anything is known of it. A worker that is late leaves both searches to this process."""
    start_workers(MOST_DRAWING - 1)


def prepare_sampling(kinds: Sequence[str]) -> None:
    prepare_workers(MOST_DRAWING - 1, _import_kinds, kinds)


def prepare_drawing() -> None:
    prepare_workers(MOST_DRAWING - 1, _draw_something, ".png")


def _import_kinds(kinds: Sequence[str]) -> None:
    for name in kinds:
        registry.kind(name)
    if "numba" in sys.modules:
        start_numba()


def _draw_something(suffix: str) -> None:
    from bayesrc.figures.saving import contents_of
    from bayesrc.figures.style import new_figure, styled

    figure = styled(new_figure)(1, 1)
    figure.add_subplot()
    contents_of(figure, suffix)

"""What we use of Matplotlib. Each name is imported when first used, so that a run which draws nothing does not wait."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib import rc_context as rc_context
    from matplotlib.axes import Axes as Axes
    from matplotlib.axis import Axis as Axis, XAxis as XAxis
    from matplotlib.backend_bases import FigureCanvasBase as FigureCanvasBase
    from matplotlib.backends.backend_agg import FigureCanvasAgg as FigureCanvasAgg
    from matplotlib.collections import LineCollection as LineCollection, PolyCollection as PolyCollection
    from matplotlib.colors import (
        LinearSegmentedColormap as LinearSegmentedColormap,
        ListedColormap as ListedColormap,
        to_rgba as to_rgba,
    )
    from matplotlib.figure import Figure as Figure
    from matplotlib.lines import Line2D as Line2D
    from matplotlib.patches import Circle as Circle, Patch as Patch, PathPatch as PathPatch
    from matplotlib.path import Path as Path
    from matplotlib.ticker import MaxNLocator as MaxNLocator

_NAMES = {
    "matplotlib": ["rc_context"],
    "matplotlib.axes": ["Axes"],
    "matplotlib.axis": ["Axis", "XAxis"],
    "matplotlib.backend_bases": ["FigureCanvasBase"],
    "matplotlib.backends.backend_agg": ["FigureCanvasAgg"],
    "matplotlib.collections": ["LineCollection", "PolyCollection"],
    "matplotlib.colors": ["LinearSegmentedColormap", "ListedColormap", "to_rgba"],
    "matplotlib.figure": ["Figure"],
    "matplotlib.lines": ["Line2D"],
    "matplotlib.patches": ["Circle", "Patch", "PathPatch"],
    "matplotlib.path": ["Path"],
    "matplotlib.ticker": ["MaxNLocator"],
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(module), name))
    raise AttributeError(name)

"""A least-squares solution's ellipses, as a corner plot draws them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.axes import Axes

from bayesrc.arrays import Array
from bayesrc.figures.style import Look
from bayesrc.inference.ellipsoid import cut, largest_excursions, outline, shadow
from bayesrc.results.planes import on_plane
from bayesrc.results.result import Result

LOOK: Look = {"color": "k", "linewidth": 0.9, "linestyle": (0, (4, 1.2))}
_SMALL = 1e-5


@dataclass(frozen=True)
class Ellipses:
    draws: dict[str, Array]
    """From the linearised Gaussian, as they are drawn."""
    centre: dict[str, float]
    axes: Array | None
    """Of the ellipsoid, over the names in `centre`, if its cuts are drawn. Otherwise the marginals are."""
    method: str

    @classmethod
    def of(cls, run: Result, draws: dict[str, Array], plane: list[float]) -> Self:
        summary = run.least_squares
        assert summary is not None
        method = "Textbook least squares" if summary.get("misfit") == "samples" else "Least squares"
        if not (ellipsoid := summary.get("ellipsoid")) or ellipsoid["drawn"] == "marginal":
            return cls(draws, {}, None, method)
        # Tiny steps along the axes carry the ellipsoid onto another nodal plane.
        axes = ellipsoid["principal_axes"]
        steps = {n: _SMALL * np.array([0, *(axis.get(n, 0) for axis in axes)]) for n in summary["parameters"]}
        moved = on_plane({n: summary["parameters"][n]["value"] + step for n, step in steps.items()}, plane)
        points = np.column_stack([moved[name] for name in axes[0]])
        return cls(
            draws, dict(zip(axes[0], points[0].tolist(), strict=True)), (points[1:] - points[0]) / _SMALL, method
        )

    @property
    def label(self) -> str:
        return f"{self.method}, " + ("95% marginal" if self.axes is None else "cuts of the 95% ellipsoid")

    def ends(self, name: str) -> Array:
        """How far it reaches along one parameter."""
        if self.axes is None or name not in self.centre:
            return np.quantile(self.draws[name], [0.001, 0.999])
        return self.centre[name] + largest_excursions(self.axes)[list(self.centre).index(name)] * np.array([-1, 1])

    def draw(self, ax: Axes, x: str, y: str) -> None:
        """For one parameter, a bell or the largest excursions. A parameter outside the ellipsoid has no cuts."""
        if x == y and x in self.centre:
            ax.vlines(self.ends(x), 0, 0.6, **LOOK)
        elif x == y:
            normal = np.linspace(-4, 4, 161)
            ax.plot(self.draws[x].mean() + self.draws[x].std() * normal, np.exp(-(normal**2) / 2), **LOOK)
        elif self.axes is None:
            pair = np.array([self.draws[x], self.draws[y]])
            ax.plot(*(outline(shadow(np.cov(pair), [0, 1])) + pair.mean(1, keepdims=True)), **LOOK)
        elif x in self.centre and y in self.centre:
            shape = cut(self.axes, [list(self.centre).index(name) for name in (x, y)])
            ax.plot(*(outline(shape) + np.array([[self.centre[x]], [self.centre[y]]])), **LOOK)

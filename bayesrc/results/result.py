"""A finished run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from bayesrc.arrays import Array
from bayesrc.errors import InputError
from bayesrc.inference.diagnostics import for_arviz

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Result:
    data: xr.DataTree
    """The contents of posterior.nc, in ArviZ's groups."""
    summary: dict[str, Any]
    """The contents of summary.json."""
    config: str
    """The contents of config.toml."""
    folder: Path | None = None
    """Where it is saved, if it is."""

    @property
    def posterior(self) -> xr.Dataset:
        if "posterior" not in self.data:
            raise InputError(self.title, "a least-squares run has no posterior", "Run it with method bayes or both.")
        return self.data["posterior"].to_dataset()

    @property
    def least_squares(self) -> dict[str, Any] | None:
        """The summary of the classic solution, if the run has one."""
        return self.summary if self.summary["method"] == "least-squares" else self.summary.get("least_squares")

    @property
    def converged(self) -> bool:
        return bool(self.summary["converged"])

    @property
    def title(self) -> str:
        return str(self.summary["event"].get("name") or self.summary["name"])

    def draws(self, name: str) -> Array:
        """Every draw of one parameter, over all chains. With least squares alone, they are of its Gaussian."""
        if "posterior" in self.data:
            return self.posterior[name].to_numpy().ravel()
        linearised = self.data["linearised"]
        return (
            linearised["rise_time"] + linearised["fall_time"] if name == "duration" else linearised[name]
        ).to_numpy()[0]

    def to_arviz(self) -> Any:
        """What the installed ArviZ takes: InferenceData before version 1, a DataTree since."""
        return for_arviz(self.data)

    def __repr__(self) -> str:
        planes = " or ".join("/".join(f"{angle:.0f}" for angle in plane) for plane in self.summary["nodal_planes"])
        depth, mw = (self.summary["parameters"][name]["value"] for name in ("depth", "mw"))
        state = "" if self.converged else ", not converged"
        return f"<Result {self.title!r}: {planes}, {depth:.1f} km, Mw {mw:.2f}{state}>"

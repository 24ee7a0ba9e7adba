"""A finished run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from bayesrc.arrays import Array
from bayesrc.errors import InputError
from bayesrc.inference.diagnostics import for_arviz
from bayesrc.results.parameters import HEADLINE, entry_text

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Result:
    data: xr.DataTree
    """The contents of posterior.nc, in ArviZ's groups."""
    summary: dict[str, Any]
    """The contents of summary.json."""
    config: str
    """The contents of config.toml, with its paths in full."""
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

    @property
    def kinds(self) -> list[str]:
        """The kinds of observation that were inverted."""
        return list(self.summary.get("kinds", ["waveforms"]))

    @property
    def headline(self) -> str:
        planes = " or ".join("/".join(f"{angle:z.0f}" for angle in plane) for plane in self.summary["nodal_planes"])
        entries = self.summary["parameters"]
        parts = [form.format(entry_text(name, entries[name])) for name, form in HEADLINE.items() if name in entries]
        return ", ".join([planes] * bool(planes) + parts)

    def draws(self, name: str) -> Array:
        """Every draw of one parameter, over all chains. With least squares alone, they are of its Gaussian."""
        group = self.data["posterior" if "posterior" in self.data else "linearised"]
        if name == "duration" and name not in group and "rise_time" in group:
            return self.draws("rise_time") + self.draws("fall_time")
        if name not in group.data_vars:
            raise InputError(self.title, f"this run has no {name}", f"It has {', '.join(self.summary['parameters'])}.")
        return group[name].to_numpy().ravel()

    def group(self, kind: str) -> xr.Dataset:
        """The data of one kind of observation, with their fit."""
        if kind not in self.data:
            raise InputError(self.title, f"this run has no {kind}", f"Add [{kind}] to its config.")
        return self.data[kind].to_dataset()

    def traces(self, kind: str) -> list[dict[str, Any]]:
        """The account of each input to one kind of observation."""
        return [trace for trace in self.summary["traces"] if trace.get("kind", "waveforms") == kind]

    def to_arviz(self) -> Any:
        """What the installed ArviZ takes: InferenceData before version 1, a DataTree since."""
        return for_arviz(self.data)

    def __repr__(self) -> str:
        return f"<Result {self.title!r}: {self.headline}{'' if self.converged else ', not converged'}>"

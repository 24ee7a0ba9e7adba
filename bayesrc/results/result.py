"""A finished run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import xarray as xr

from bayesrc.arrays import Array
from bayesrc.errors import InputError
from bayesrc.inference.with_arviz import for_arviz
from bayesrc.kinds.registry import DEFAULT_KIND
from bayesrc.results.display import result_html
from bayesrc.results.parameters import PARAMETERS, entry_text, headline_parts
from bayesrc.results.schema import Summary, Trace

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Result:
    """A finished run. `run` and `load_result` make it.

    Parameters
    ----------
    data : xarray.DataTree
        The contents of posterior.nc, in ArviZ's groups. Each variable has its `units`.
    summary : dict
        The contents of summary.json, which docs/summary.schema.json describes.
    config : str
        The contents of config.toml, with its paths in full.
    folder : pathlib.Path or None
        Where it is saved, if it is.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967")
    >>> share_shallower_than_5_km = (result.draws("depth") < 5).mean()
    """

    data: xr.DataTree
    summary: Summary
    config: str
    folder: Path | None = None

    @property
    def posterior(self) -> xr.Dataset:
        """The draws, as (chain, draw). A chain is one whole ensemble."""
        if "posterior" not in self.data:
            raise InputError(self.title, "a least-squares run has no posterior", "Run it with method bayes or both.")
        return self.data["posterior"].to_dataset()

    @property
    def least_squares(self) -> Summary | None:
        """The summary of the least-squares solution, if the run has one."""
        return self.summary if self.summary["method"] == "least-squares" else self.summary.get("least_squares")

    @property
    def converged(self) -> bool:
        """Whether R-hat and the effective sample size met their targets, or least squares settled."""
        return bool(self.summary["converged"])

    @property
    def title(self) -> str:
        """The event's name, or else the run's."""
        return str(self.summary["event"].get("name") or self.summary["name"])

    @property
    def kinds(self) -> list[str]:
        """The kinds of observation that were inverted."""
        return list(self.summary.get("kinds", [DEFAULT_KIND]))

    @property
    def headline(self) -> str:
        """The answer in one line."""
        planes = " or ".join("/".join(f"{angle:z.0f}" for angle in plane) for plane in self.summary["nodal_planes"])
        texts = {n: entry_text(n, entry) for n, entry in self.summary["parameters"].items() if n in PARAMETERS}
        return ", ".join(filter(None, [planes, *headline_parts(texts)]))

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

    def part(self, kind: str) -> Any:
        """What one kind of observation has added to the summary under its name."""
        return cast(Mapping[str, Any], self.summary)[kind]

    def traces(self, kind: str) -> list[Trace]:
        """What became of each input to one kind of observation."""
        return [trace for trace in self.summary["traces"] if trace.get("kind", DEFAULT_KIND) == kind]

    def to_arviz(self) -> Any:
        """What the installed ArviZ takes: InferenceData before version 1, a DataTree since."""
        return for_arviz(self.data)

    def _repr_html_(self) -> str:
        return result_html(self.title, self.headline, self.summary)

    def __repr__(self) -> str:
        return f"<Result {self.title!r}: {self.headline}{'' if self.converged else ', not converged'}>"

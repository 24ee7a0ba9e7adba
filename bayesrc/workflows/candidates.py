"""The rival models of a comparison."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from bayesrc.config import Config
from bayesrc.config.defaults import with_defaults, with_shape_priors
from bayesrc.config.kinds import SHAPES
from bayesrc.earth.crust import Crust
from bayesrc.errors import InputError
from bayesrc.observations.crusts import crust_option, written_out
from bayesrc.observations.load import Observations


@dataclass(frozen=True)
class Candidate:
    """What it leaves as None is as the config has it."""

    crust: Crust | None
    shape: str | None

    @property
    def name(self) -> str:
        return "+".join(part for part in (self.crust and self.crust.name, self.shape) if part)

    def applied(self, observations: Observations, given: Config) -> Observations:
        """`given` is the user's own config, whose priors stay while the defaults follow the model."""
        crust, origin = self.crust or observations.crust, observations.origin
        config = observations.config.model_copy(update={"crust": written_out(crust)})
        if self.shape:
            config = config.changed("priors", falloff=given.priors.falloff, corner_spread=given.priors.corner_spread)
            config = with_shape_priors(config.changed("spectra", shape=self.shape))
        return replace(
            observations, crust=crust, config=with_defaults(config, origin.depth_km, origin.magnitude, crust)
        )


def candidates(config: Config, crusts: Sequence[str | os.PathLike[str]], shapes: Sequence[str]) -> list[Candidate]:
    if any(isinstance(names, str) for names in (crusts, shapes)) or max(len(crusts), len(shapes)) < 2:
        raise InputError(
            config.origin, "a comparison needs two crusts or more, or two shapes", "Give --crust or --shape for each."
        )
    if unknown := [shape for shape in shapes if shape not in SHAPES]:
        raise InputError("--shape", f"there is no shape {unknown[0]!r}", f"Choose from {', '.join(SHAPES)}.")
    if shapes and "spectra" not in config.kinds:
        raise InputError(config.origin, "shapes are compared on spectra", "Add a [spectra] table.")
    read: list[Crust | None] = [crust_option(os.fspath(crust)) for crust in crusts]
    named: list[str | None] = [*shapes]
    return [Candidate(*parts) for parts in product(read or [None], named or [None])]

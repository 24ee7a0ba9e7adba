"""The rival models of a comparison."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from bayesrc.config import Config, parse_config
from bayesrc.config.defaults import with_defaults, with_shape_priors
from bayesrc.config.kinds import SHAPES
from bayesrc.config.source import PRESETS, SourceConfig
from bayesrc.earth.crust import Crust
from bayesrc.errors import InputError
from bayesrc.observations.crusts import crust_option, written_out
from bayesrc.observations.load import Observations


@dataclass(frozen=True)
class Candidate:
    """What it leaves as None is as the config has it."""

    crust: Crust | None
    shape: str | None
    source: str | None = None

    @property
    def name(self) -> str:
        return "+".join(part for part in (self.crust and self.crust.name, self.shape, self.source) if part)

    def applied(self, observations: Observations, given: Config) -> Observations:
        """`given` is the user's own config, whose priors stay while the defaults follow the model."""
        crust, origin = self.crust or observations.crust, observations.origin
        config = observations.config.model_copy(update={"crust": written_out(crust)})
        if self.source:
            config = config.model_copy(update={"source": _source(self.source, given)})
        if self.shape:
            config = config.changed("priors", falloff=given.priors.falloff, corner_spread=given.priors.corner_spread)
            config = with_shape_priors(config.changed("spectra", shape=self.shape))
        return replace(
            observations, crust=crust, config=with_defaults(config, origin.depth_km, origin.magnitude, crust)
        )


def _source(words: str, config: Config) -> SourceConfig:
    if unknown := [word for word in words.split("+") if word not in PRESETS]:
        raise InputError("--source", f"there is no source {unknown[0]!r}", f"Choose from {', '.join(PRESETS)}.")
    keys = {key: value for word in words.split("+") for key, value in PRESETS[word].items()}
    source = {"time_function": "triangle"} | keys | {"parts": config.source.parts}
    tables: dict[str, Any] = {"source": source} | {kind: {} for kind in config.kinds}
    return parse_config(tables, origin=f"--source {words}").source


def candidates(
    config: Config, crusts: Sequence[str | os.PathLike[str]], shapes: Sequence[str], sources: Sequence[str]
) -> list[Candidate]:
    choices = crusts, shapes, sources
    if any(isinstance(names, str) for names in choices) or max(map(len, choices)) < 2:
        cause = "a comparison needs two crusts or more, or two shapes, or two sources"
        raise InputError(config.origin, cause, "Give --crust, --shape or --source for each.")
    for words in sources:
        _source(words, config)
    if unknown := [shape for shape in shapes if shape not in SHAPES]:
        raise InputError("--shape", f"there is no shape {unknown[0]!r}", f"Choose from {', '.join(SHAPES)}.")
    if shapes and "spectra" not in config.kinds:
        raise InputError(config.origin, "shapes are compared on spectra", "Add a [spectra] table.")
    named: list[Sequence[Any]] = [[crust_option(os.fspath(crust), config) for crust in crusts], shapes, sources]
    return [Candidate(*parts) for parts in product(*(one or [None] for one in named))]

"""The rival models of a comparison."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from bayesrc.config import Config, parse_config
from bayesrc.config.kinds import tables_of
from bayesrc.config.source import PRESETS, SourceConfig
from bayesrc.earth.crust import Crust
from bayesrc.errors import InputError
from bayesrc.io.crusts import crust_option, written_out
from bayesrc.kinds.base import kinds_of
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.problem import with_config
from bayesrc.kinds.registry import BUILT_IN_KINDS


@dataclass(frozen=True)
class Candidate:
    """What it leaves as None is as the config has it."""

    crust: Crust | None
    shape: str | None
    source: tuple[str, SourceConfig] | None

    @property
    def name(self) -> str:
        return "+".join(
            part for part in (self.crust and self.crust.name, self.shape, self.source and self.source[0]) if part
        )

    def applied(self, observations: Observations, given: Config) -> Observations:
        """`given` is the user's own config, whose priors stay while the defaults follow the model."""
        crust = self.crust or observations.crust
        config = observations.config.with_tables(crust=written_out(crust))
        if self.source:
            config = config.with_tables(source=self.source[1])
        for kind in kinds_of(config):
            if self.shape in kind.table.shapes:
                config = kind.with_shape(config, str(self.shape), given.priors)
        return with_config(replace(observations, crust=crust), config)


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
    parsed = [(words, _source(words, config)) for words in sources]
    owners = {shape: table.name for table in tables_of([*BUILT_IN_KINDS, *config.kinds]) for shape in table.shapes}
    for shape in shapes:
        if shape not in owners:
            raise InputError("--shape", f"there is no shape {shape!r}", f"Choose from {', '.join(owners)}.")
        if (owner := owners[shape]) not in config.kinds:
            raise InputError(config.origin, f"shapes are compared on {owner}", f"Add a [{owner}] table.")
    named: list[Sequence[Any]] = [[crust_option(os.fspath(crust), config) for crust in crusts], shapes, parsed]
    return [Candidate(*parts) for parts in product(*(one or [None] for one in named))]

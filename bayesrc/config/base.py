"""What every table of the config has in common."""

import difflib
from collections.abc import Collection
from types import GenericAlias
from typing import Annotated, Any, cast

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, TypeAdapter, model_validator


class Table(BaseModel):
    """A frozen table that refuses unknown keys and suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def declared_keys(cls, given: Collection[str]) -> dict[str, Any]:
        """The keys that kinds add to its own, with their types. One that is not `given` is None."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        declared = cls.declared_keys(given)
        known, checked = [*cls.model_fields, *declared], dict.fromkeys(declared) | given
        for key, value in given.items():
            if key not in known:
                near = difflib.get_close_matches(str(key).lower(), known, n=1, cutoff=0.5)
                remedy = f"Did you mean {near[0]!r}?" if near else f"The keys here are {', '.join(known)}."
                raise ValueError(f"unknown key {key!r}. {remedy}")
            if key in declared and value is not None:
                checked |= TypeAdapter[Any](cast(Any, GenericAlias(dict, (str, declared[key])))).validate_python(
                    {key: value}
                )
        return checked


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise ValueError(f"{list(pair)} is not a range. Put the smaller number first.")
    return pair


Range = Annotated[tuple[float, float], AfterValidator(_ascending)]
Patterns = Annotated[tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]

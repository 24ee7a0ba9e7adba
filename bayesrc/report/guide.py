"""What each kind of warning means, and what to try."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from bayesrc.results.result import Result


class Advice(NamedTuple):
    """In the last two, text between backticks is code."""

    title: str
    meaning: str
    remedy: str


@cache
def warning_guide() -> dict[str, Advice]:
    text = files("bayesrc.report").joinpath("warnings.toml").read_text(encoding="utf-8")
    return {kind: Advice(**entry) for kind, entry in tomllib.loads(text).items()}


def advice_for(result: Result) -> dict[str, Advice]:
    """By the kind of warning. Those of another package's kind of observation may have none."""
    kinds = (warning["kind"] for warning in result.summary["warnings"])
    return {kind: warning_guide()[kind] for kind in kinds if kind in warning_guide()}

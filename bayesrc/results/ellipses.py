"""The types of ellipses.json, and the count of how each method fared."""

from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

from bayesrc.inference.calibration import coverage
from bayesrc.results.schema import Context

METHODS = {"posterior": "Posterior", "langston": "Langston's cuts", "textbook": "Textbook least squares"}
PAIRS = (("strike", "rake"), ("depth", "rise_time"), ("strike", "dip"), ("rise_time", "fall_time"))


class Claim(TypedDict):
    """What one method says of one set of records. A posterior's values are its medians."""

    converged: bool
    values: dict[str, float]
    intervals: dict[str, list[float]]
    """95%. Langston's are his cuts' largest excursions."""
    shapes: dict[str, list[list[float]]]
    """For a pair of parameters, the matrix S of the 95% ellipse x' inverse(S) x = 1 about their values."""
    sds: NotRequired[dict[str, float]]
    ranks: NotRequired[dict[str, float]]
    """The share of the draws below the truth."""


class Outcome(TypedDict):
    """Of one set of records, by method. A failure is given by its cause."""

    claims: dict[str, Claim]
    failures: dict[str, str]


class Score(TypedDict):
    """Of one parameter, over all seeds. Those that did not converge are counted."""

    half_width: float
    """The median, of the 95% intervals."""
    mean: float
    rms_error: NotRequired[float]
    held_95: NotRequired[float]
    held_90: NotRequired[float]
    bias_in_sds: NotRequired[float]
    """The mean error over the mean standard deviation."""


class Case(TypedDict):
    """One config. `truth` is empty for real records, and `context` is that of the first seed."""

    title: str
    first_seed: int
    truth: dict[str, float]
    tally: dict[str, dict[str, Score]]
    outcomes: list[Outcome]
    context: Context


class EllipsesSummary(TypedDict):
    cases: list[Case]


def claims_of(outcomes: list[Outcome], method: str) -> list[Claim]:
    return [outcome["claims"][method] for outcome in outcomes if method in outcome["claims"]]


def tally(outcomes: list[Outcome], truth: dict[str, float]) -> dict[str, dict[str, Score]]:
    every = {method: claims for method in METHODS if (claims := claims_of(outcomes, method))}
    return {
        method: {name: _score(claims, name, truth.get(name)) for name in claims[0]["values"]}
        for method, claims in every.items()
    }


def _score(claims: list[Claim], name: str, truth: float | None) -> Score:
    values, (low, high) = (
        np.array([c["values"][name] for c in claims]),
        np.transpose([c["intervals"][name] for c in claims]),
    )
    score = Score(half_width=float(np.median(high - low) / 2), mean=float(values.mean()))
    if truth is None:
        return score
    score["rms_error"] = float(np.sqrt(np.mean((values - truth) ** 2)))
    score["held_95"] = float(np.mean((low <= truth) & (truth <= high)))
    if "ranks" in claims[0]:
        score["held_90"] = coverage([claim["ranks"][name] for claim in claims])["90"]
        score["bias_in_sds"] = float((values.mean() - truth) / np.mean([claim["sds"][name] for claim in claims]))
    return score

"""Several models of the same records, weighed against each other."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import softmax

from bayesrc import arrays
from bayesrc.arrays import Array, count_of
from bayesrc.results.display import comparison_html
from bayesrc.results.folder import staged
from bayesrc.results.parameters import PARAMETERS, in_roles, kinds_own_headlines
from bayesrc.results.planes import on_plane, plane_of
from bayesrc.results.result import FORMAT_VERSION, Result
from bayesrc.results.schema import ComparedModel, ComparisonSummary
from bayesrc.results.store import save_result, write_netcdf
from bayesrc.results.summary import summarise
from bayesrc.source.mechanism import frame_of, kagan_angle

DECISIVE = 0.95
BAD_PARETO_K = 0.7
AVERAGED_DRAWS = 8000


class Score(NamedTuple):
    name: str
    log_evidence: float
    log_evidence_error: float
    loo: Array
    """Each station's log predictive density, when it is left out."""
    pareto_k: Array


@dataclass(frozen=True)
class Comparison:
    """Several models of the same data, weighed. `compare` and `compare_runs` make it.

    Parameters
    ----------
    summary : dict
        The contents of comparison.json. Evidences are natural logarithms.
    results : tuple of Result
        In the order of its models.
    averaged : xarray.Dataset
        The model-averaged posterior.
    folder : pathlib.Path or None
        Where it is saved, if it is.

    Examples
    --------
    >>> comparison = bayesrc.compare("outputs/koyna-1967-records/run.toml", ["koyna-1", "koyna-3"])
    >>> verdict = comparison.summary["verdict"]
    """

    summary: ComparisonSummary
    results: tuple[Result, ...]
    averaged: xr.Dataset
    folder: Path | None = None

    @property
    def converged(self) -> bool:
        """Whether every model's run did."""
        return all(result.converged for result in self.results)

    def _repr_html_(self) -> str:
        return comparison_html(self.summary, self.converged)


def weigh(
    scores: Sequence[Score], results: Sequence[Result], stations: list[str], rng: np.random.Generator
) -> Comparison:
    """All models are equally probable beforehand. Differences are from the one with the greatest evidence."""
    weights = softmax([score.log_evidence for score in scores])
    best, second = np.argsort(-np.array([score.log_evidence for score in scores]))[:2]
    plane = plane_of(results[best].summary["parameters"])
    common = in_roles(set.intersection(*(set(result.summary["parameters"]) for result in results)), "source", "derived")
    draws = [on_plane({name: result.draws(name) for name in common}, plane) for result in results]
    models: list[ComparedModel] = []
    for score, result, own, weight in zip(scores, results, draws, weights.tolist(), strict=True):
        difference = score.loo - scores[best].loo
        moves = {name: float(np.median(own[name]) - np.median(draws[best][name])) for name in own}
        if plane:
            moves["kagan_angle"] = float(kagan_angle(frame_of(*plane), frame_of(*result.summary["nodal_planes"][0])))
        doubtful = [name for name, k in zip(stations, score.pareto_k, strict=True) if not k <= BAD_PARETO_K]
        model: ComparedModel = {
            "name": score.name,
            "log_evidence": score.log_evidence,
            "log_evidence_error": score.log_evidence_error,
            "weight": weight,
            "converged": result.converged,
            "elpd_loo": float(score.loo.sum()),
            "elpd_difference": float(difference.sum()),
            "elpd_difference_error": float(difference.std() * np.sqrt(len(stations))),
            "pareto_warnings": doubtful,
            "moves": moves,
        }
        models.append(model)
    lead = scores[best].loo - scores[second].loo
    counts = rng.multinomial(AVERAGED_DRAWS, weights)
    picks = [arrays.models(own, rng.integers(count_of(own), size=n)) for own, n in zip(draws, counts, strict=True)]
    order = rng.permutation(AVERAGED_DRAWS)
    mixed = {name: np.concatenate([own[name] for own in picks])[order] for name in draws[0]}
    decisive, verdict = _verdict(models[best], models[second], lead, stations)
    summary: ComparisonSummary = {
        "format_version": FORMAT_VERSION,
        "models": models,
        "best": scores[best].name,
        "runner_up": scores[second].name,
        "decisive": decisive,
        "verdict": verdict,
        "stations": [{"station": stations[k], "lead": float(lead[k])} for k in np.argsort(-np.abs(lead))],
        "averaged": summarise(mixed),
    }
    variables = {name: (("chain", "draw"), x[None], {"units": PARAMETERS[name].unit}) for name, x in mixed.items()}
    return Comparison(summary, tuple(results), xr.Dataset(variables, {"chain": [0], "draw": np.arange(AVERAGED_DRAWS)}))


def _verdict(best: ComparedModel, second: ComparedModel, lead: Array, stations: list[str]) -> tuple[bool, str]:
    """Decisive only if the weight is, beyond its own error, and the stations' prediction does not say otherwise."""
    factor = best["log_evidence"] - second["log_evidence"]
    error = np.hypot(best["log_evidence_error"], second["log_evidence_error"])
    decisive = bool(best["weight"] >= DECISIVE and factor > 3 * error and lead.sum() > 0)
    numbers = f"weight {best['weight']:.2f}; log Bayes factor {factor:.1f} ± {error:.2f} over {second['name']}"
    if decisive:
        words = [f"These records favour {best['name']} ({numbers})."]
        if lead.max() > 0.5 * lead.sum():
            words.append(f"Most of that lead comes from one station, {stations[lead.argmax()]}.")
    else:
        words = [f"These records cannot tell. {best['name']} leads, but not decisively ({numbers})."]
        if lead.sum() <= 0:
            words.append(f"Predicting each station from the others leans to {second['name']} instead.")
    forms = {"kagan_angle": "the mechanism by {:.1f}°", "depth": "the depth by {:.1f} km", "mw": "Mw by {:.2f}"}
    for name in kinds_own_headlines(second["moves"], "source"):
        forms[name] = f"the {PARAMETERS[name].label.lower()} by {{:.2g}} {PARAMETERS[name].unit}".strip()
    moves = [form.format(abs(second["moves"][name])) for name, form in forms.items() if name in second["moves"]]
    words.append(f"Choosing the other moves {' and '.join(filter(None, [', '.join(moves[:-1]), *moves[-1:]]))}.")
    if not (best["converged"] and second["converged"]):
        words.insert(0, "A run did not converge, so do not trust what follows.")
    return decisive, " ".join(words)


def save_comparison(comparison: Comparison, folder: Path) -> Comparison:
    """comparison.json and averaged.nc, beside a run folder under each model's name."""
    names = [model["name"] for model in comparison.summary["models"]]
    results = tuple(save_result(result, folder / name) for result, name in zip(comparison.results, names, strict=True))
    with staged(folder, set_aside=("comparison.json", "averaged.nc", "report.html", "figures")) as scratch:
        (scratch / "comparison.json").write_text(json.dumps(comparison.summary, indent=1) + "\n", encoding="utf-8")
        write_netcdf(xr.DataTree.from_dict({"posterior": comparison.averaged}), scratch / "averaged.nc")
    return replace(comparison, results=results, folder=folder)

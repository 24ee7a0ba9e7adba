"""The cut-and-paste fit (Zhu and Helmberger, 1996): least squares on the samples, each segment at its best shift.

Each segment is weighted by the inverse of its usual energy, and has no gain of its own.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config.priors import PriorSpec
from bayesrc.inference.problem import Problem
from bayesrc.inference.search import best_population, search
from bayesrc.kinds.base import Estimate
from bayesrc.kinds.common.least_squares import SEARCHES, SHARPNESS, linearised_estimate
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.regional import kernel
from bayesrc.kinds.regional.config import PATH_PARAMETERS
from bayesrc.kinds.regional.learning import usual_energies, usual_shifts_s
from bayesrc.kinds.regional.likelihood import RegionalLikelihood
from bayesrc.kinds.regional.segments import SHIFTS_A_SAMPLE
from bayesrc.kinds.space import build_space

REACH = 2.0
"""Shifts are tried to this many times their usual size, with that of all paths together."""


@dataclass(frozen=True)
class _Misfit:
    """Minus the weighted sum of squares, made steep enough to outweigh the priors in a search."""

    white: RegionalLikelihood
    allowed: Array
    """(segment, shift)"""

    def by_shift(self, values: Values) -> Array:
        along, norm = np.array(kernel.projections(self.white.tables, *self.white.sources.in_tables(values)), float)
        return np.where(self.allowed, self.white.records.energy[:, None] - 2 * along + norm, np.inf)

    def log_likelihood(self, values: Values) -> Array:
        return -SHARPNESS * self.by_shift(values).min(2).mean(1)

    def adapted(self, pilot: Values) -> Self:
        return self

    def residuals(self, values: Values, shifts: Array) -> Array:
        """(model, datum), with each segment at the shift of this index."""
        sources, found = self.white.sources, []
        tensors, cells, shares, durations = sources.in_tables(values)
        for k, (segment, shift) in enumerate(zip(self.white.segments, shifts, strict=True)):
            waves = sources.fine[k][..., shift::SHIFTS_A_SAMPLE][..., : len(segment.times_s)]
            sizes = tensors @ self.white.tables.weights[k, : waves.shape[2]].T
            above, below = (
                np.einsum("md,mf,dmfct->mct", durations, sizes, waves[:, cells + n]).reshape(len(cells), -1)
                for n in (0, 1)
            )
            synthetics = (above + shares[:, None] * (below - above)) * sources.unit_m[k]
            found.append(self.white.whitened_data[k] - synthetics @ (self.white.whitening[k] @ segment.in_band).T)
        return np.hstack(found)


def cut_and_paste(observations: Observations, names: list[str]) -> Estimate:
    likelihood, rng = RegionalLikelihood.of(observations), np.random.default_rng(0)
    segments, paths = likelihood.segments, {name: PriorSpec(value=0) for name in PATH_PARAMETERS}
    white = tuple(
        energy * np.eye(len(one.data)) for one, energy in zip(segments, usual_energies(segments), strict=True)
    )
    usual_s = np.hypot(usual_shifts_s(segments), [np.hypot(1.5, 0.03 * one.travel_s) for one in segments])
    allowed = np.abs([one.shifts_s for one in segments]) <= REACH * usual_s[:, None]
    misfit = _Misfit(replace(likelihood, errors=replace(likelihood.errors, covariances=white)), allowed)
    problem = Problem(build_space(observations.config.changed("priors", **paths), names), (misfit,))
    best = best_population(problem, [found for _ in range(SEARCHES) for found in search(problem, rng)])
    centre: Values = problem.space.values(best[:1])
    for _ in range(2):
        residuals = partial(misfit.residuals, shifts=misfit.by_shift(centre)[0].argmin(1))
        centre = (estimate := linearised_estimate(problem.space, residuals, [centre], rng)).centre
    reduction = 1 - float(misfit.by_shift(centre).min(2).sum() / misfit.white.records.energy.sum())
    return replace(estimate, details={**estimate.details, "method": "cut and paste", "variance_reduction": reduction})

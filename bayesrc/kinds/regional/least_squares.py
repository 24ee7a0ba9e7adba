"""The cut-and-paste fit (Zhu and Helmberger, 1996): least squares on the samples, each segment at its best shift.

A segment is one wave at one station. It is weighted by the inverse of its usual energy, and has no gain of its own.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy import sparse

from bayesrc.arrays import Array, Values
from bayesrc.config.priors import PriorSpec
from bayesrc.inference.problem import Problem
from bayesrc.inference.search import best_population, search
from bayesrc.kinds.base import Estimate
from bayesrc.kinds.common.least_squares import SEARCHES, SHARPNESS, linearised_estimate
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.regional.config import PATHS
from bayesrc.kinds.regional.likelihood import Regionals, late_s
from bayesrc.kinds.space import build_space
from bayesrc.noise.kernel import PHASES
from bayesrc.source.parameters import PLAIN
from bayesrc.source.points import Points
from bayesrc.source.scaling import usual_duration_s

REACH = 2.0
"""Shifts are tried to this many times their usual size, with that of all paths together."""
COMMON_S, OF_OWN = 1.5, 2.0
"""That is made of a time, and of this multiple of a record's own usual shift."""


@dataclass(frozen=True)
class _Misfit:
    """Minus the weighted sum of squares, made steep enough to outweigh the priors in a search."""

    forward: Regionals

    @cached_property
    def _segments(self) -> list[tuple[Array, Array, Array]]:
        """For each: its weights and its weighted samples, and where each finds its synthetic (shift, sample)."""
        table, records = self.forward.table, self.forward.records
        starts = np.cumsum([0, *(len(record.fine_times_s) for record in records)])
        names, found = (table["site"] + table["wave"]).to_numpy(), []
        for rows in (np.flatnonzero(names == name) for name in dict.fromkeys(names)):
            own = [records[row] for row in rows]
            most_s = REACH * np.hypot(COMMON_S, OF_OWN * own[0].usual_shift_s)
            most = int(min(most_s / own[0].step_s, *(record.reach for record in own)) * PHASES)
            unshifted = np.concatenate(
                [starts[k] + PHASES * (records[k].reach + np.arange(len(records[k].data_m))) for k in rows]
            )
            weight = 1 / np.sqrt(sum(len(record.data_m) * (record.spectrum_m**2).sum() for record in own))
            found.append(
                (
                    weight,
                    weight * np.concatenate([record.data_m for record in own]),
                    unshifted + np.arange(-most, most + 1)[:, None],
                )
            )
        return found

    @cached_property
    def _products(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """From the synthetics to their products with the samples, and from their squares to their energies."""
        rows = [(weight, data, at) for weight, data, places in self._segments for at in places]
        layout = np.concatenate([at for *_, at in rows]), np.cumsum([0, *(len(at) for *_, at in rows)])
        shape = len(rows), sum(len(record.fine_times_s) for record in self.forward.records)
        along = sparse.csr_array((np.concatenate([weight * data for weight, data, _ in rows]), *layout), shape)
        return along, sparse.csr_array(
            (np.concatenate([np.full(len(at), weight**2) for weight, _, at in rows]), *layout), shape
        )

    @property
    def energy(self) -> float:
        return float(sum(data @ data for _, data, _ in self._segments))

    def _synthetics(self, values: Values) -> Array:
        return self.forward.samples(Points().sub_sources(values), values)[0].astype(float)

    def by_shift(self, values: Values) -> list[Array]:
        """For each segment: (shift, model), less its own energy."""
        synthetics, (along, squares) = self._synthetics(values), self._products
        return np.split(
            squares @ synthetics**2 - 2 * (along @ synthetics), np.cumsum([len(at) for *_, at in self._segments])[:-1]
        )

    def log_likelihood(self, values: Values) -> Array:
        return -SHARPNESS * np.mean([own.min(0) for own in self.by_shift(values)], axis=0)

    def adapted(self, pilot: Values) -> Self:
        return self

    def residuals(self, values: Values, shifts: list[int]) -> Array:
        """(model, datum), with each segment at the shift of this index."""
        synthetics, each = self._synthetics(values), zip(self._segments, shifts, strict=True)
        return np.hstack([data - weight * synthetics[places[shift]].T for (weight, data, places), shift in each])


def cut_and_paste(observations: Observations) -> Estimate:
    """The pulse is the usual one, and starts when the onsets say."""
    table, config, rng = observations.tables["regional"], observations.config, np.random.default_rng(0)
    half = PriorSpec(value=usual_duration_s(observations.reference.magnitude) / 2)
    held = {name: PriorSpec(value=0) for name in PATHS} | {"shift_regional": PriorSpec(value=late_s(table))}
    held |= {side: config.priors.of(side) or half for side in ("rise_time", "fall_time")}
    misfit = _Misfit(Regionals.of(table, observations))
    problem = Problem(build_space(config.changed("priors", **held), [*PLAIN, *config.source.lune, *PATHS]), (misfit,))
    best = best_population(problem, [found for _ in range(SEARCHES) for found in search(problem, rng)])
    centre: Values = problem.space.values(best[:1])
    for _ in range(2):
        residuals = partial(misfit.residuals, shifts=[int(own.argmin()) for own in misfit.by_shift(centre)])
        centre = (estimate := linearised_estimate(problem.space, residuals, [centre], rng, step=1e-3)).centre
    reduction = -float(sum(own.min() for own in misfit.by_shift(centre))) / misfit.energy
    return replace(estimate, details={**estimate.details, "method": "cut and paste", "variance_reduction": reduction})

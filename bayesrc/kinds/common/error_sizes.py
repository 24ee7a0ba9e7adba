"""The sizes of the terms in waveforms' errors, learnt from the residuals of a first fit (empirical Bayes)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from bayesrc.arrays import Array
from bayesrc.kinds.common.station_terms import LEVEL_DOF


class ErrorTerm(NamedTuple):
    floor: float
    """The least size, however clean the records: what ray theory itself gets wrong."""
    usual: float


def most_probable_sizes(terms: Mapping[str, ErrorTerm], traces: Sequence[tuple[Array, Array, Array]]) -> Array:
    """Maximise the Student t density of the residuals, under a log-normal prior about each term's usual size.

    Each trace has its terms (term, sample, sample), the covariance that is fixed, and its residual.
    """
    floor, usual = np.log(np.array(list(terms.values()))).T

    def objective(log_size: Array) -> tuple[float, Array]:
        variance = np.exp(2 * log_size)
        value, gradient = ((log_size - usual) ** 2).sum() / 2, log_size - usual
        for unit_terms, base, residual in traces:
            count, shapes = len(residual), unit_terms.reshape(len(variance), -1)
            factor = cho_factor(base + (variance @ shapes).reshape(count, count), check_finite=False)
            inverse = cho_solve(factor, np.eye(count), check_finite=False)
            solved = inverse @ residual
            misfit = LEVEL_DOF + residual @ solved
            log_determinant = np.log(np.diag(factor[0]) / np.abs(residual).max()).sum()
            value += log_determinant + (LEVEL_DOF + count) / 2 * np.log(misfit)
            slope = inverse - (LEVEL_DOF + count) / misfit * np.outer(solved, solved)
            gradient = gradient + variance * (shapes @ slope.ravel())
        return value / len(traces), gradient / len(traces)

    bounds = [(low, np.log(5.0)) for low in floor]
    return np.exp(minimize(objective, usual, jac=True, bounds=bounds, options={"gtol": 0.01, "maxiter": 40}).x)

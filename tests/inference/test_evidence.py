from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

from bayesrc.inference.calibration import coverage, scatter_ratio
from bayesrc.inference.displacement import ModeDraws
from bayesrc.inference.evidence import log_evidence
from bayesrc.inference.priors import Normal
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.sampling import Settings, sample
from bayesrc.inference.with_arviz import leave_one_out

RNG = np.random.default_rng(0)
DESIGN = RNG.normal(size=(30, 4)) + 1
DATA = DESIGN @ RNG.normal(size=4) + 0.3 * RNG.normal(size=30)


@dataclass(frozen=True)
class Linear:
    data: np.ndarray

    def pointwise(self, values):
        return stats.norm.logpdf(self.data, np.column_stack([values[name] for name in "abcd"]) @ DESIGN.T, 0.3)

    def log_likelihood(self, values):
        return self.pointwise(values).sum(1)

    def adapted(self, pilot):
        return self


def exact_log_evidence(rows=slice(None)):
    design = DESIGN[rows]
    return stats.multivariate_normal(cov=4 * design @ design.T + 0.09 * np.eye(len(design))).logpdf(DATA[rows])


@pytest.fixture(scope="module")
def sampled():
    space = Space({name: Normal(name, 0, 2, -20, 20) for name in "abcd"})
    return sample(Problem(space, (Linear(DATA),)), Settings(), lambda values: values)


def test_evidence_of_a_linear_gaussian_model(sampled):
    evidence = log_evidence(sampled, np.random.default_rng(0))
    print(evidence, exact_log_evidence())
    assert 0 < evidence.error < 0.03
    assert evidence.log == pytest.approx(exact_log_evidence(), abs=4 * evidence.error)


def test_leave_one_out_of_a_linear_gaussian_model(sampled):
    pointwise = Linear(DATA).pointwise(sampled.problem.space.values(sampled.x.reshape(-1, 4)))
    predicted, pareto_k = leave_one_out(pointwise.reshape(2, -1, 30))
    exact = [exact_log_evidence() - exact_log_evidence(np.arange(30) != k) for k in range(30)]
    assert predicted == pytest.approx(exact, abs=0.15)
    assert np.median(pareto_k) < 0.5


def test_displacement_finds_a_posterior_that_moved_many_widths(sampled):
    shift = np.array([0.5, -0.3, 0, 0.2])
    mode_draws = ModeDraws.of(
        sampled.problem, sampled.x.reshape(-1, 4), np.arange(sampled.log_posterior.size), np.random.default_rng(0)
    )
    moved = replace(sampled.problem, likelihoods=(Linear(DATA + DESIGN @ shift),))
    assert mode_draws.displacement(moved) == pytest.approx(shift, abs=0.01)


def test_coverage_and_scatter_tell_honest_from_narrow():
    errors = np.random.default_rng(0).normal(size=4000)
    assert coverage(stats.norm.cdf(errors)) == pytest.approx({"50": 0.5, "90": 0.9, "95": 0.95}, abs=0.02)
    assert coverage(stats.norm.cdf(2 * errors))["90"] == pytest.approx(0.59, abs=0.02)
    assert coverage([0.01, 0.2, 0.93, 0.99], one_sided=True) == {"50": 0.5, "90": 0.5, "95": 0.75}
    assert scatter_ratio(5 + 3 * errors.reshape(-1, 2), np.tile(np.eye(2), (2000, 1, 1))) == pytest.approx(3, rel=0.03)

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from bayesrc.inference.calibration import coverage, scatter_ratio
from bayesrc.inference.evidence import log_evidence
from bayesrc.inference.priors import Normal
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.sampling import Settings, sample
from bayesrc.inference.with_arviz import leave_one_out
from bayesrc.studies.consistency import jackknife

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


def test_the_jackknife_finds_the_standard_error_of_a_mean_that_the_likelihood_understates():
    data = np.random.default_rng(1).normal(5, 2, 40)

    @dataclass(frozen=True)
    class Mean:
        sites = tuple(map(str, range(40)))

        def pointwise(self, values):
            return stats.norm.logpdf(data, values["mw"][:, None], 1)

        def log_likelihood(self, values):
            return self.pointwise(values).sum(1)

        def adapted(self, pilot):
            return self

    found = jackknife(sample(Problem(Space({"mw": Normal("mw", 5, 5, -20, 20)}), (Mean(),)), Settings(), dict))["mw"]
    assert found["jackknife_sd"] == pytest.approx(data.std(ddof=1) / np.sqrt(40), rel=0.1)
    assert found["most_influential"] == str(np.abs(data - data.mean()).argmax())


def test_coverage_and_scatter_tell_honest_from_narrow():
    errors = np.random.default_rng(0).normal(size=4000)
    assert coverage(stats.norm.cdf(errors)) == pytest.approx({"50": 0.5, "90": 0.9, "95": 0.95}, abs=0.02)
    assert coverage(stats.norm.cdf(2 * errors))["90"] == pytest.approx(0.59, abs=0.02)
    assert coverage([0.01, 0.2, 0.93, 0.99], one_sided=True) == {"50": 0.5, "90": 0.5, "95": 0.75}
    assert scatter_ratio(5 + 3 * errors.reshape(-1, 2), np.tile(np.eye(2), (2000, 1, 1))) == pytest.approx(3, rel=0.03)


def test_leave_one_out_of_a_reading_that_every_draw_fits_alike():
    ties = -0.05 - 1e-5 * np.random.default_rng(0).random((2, 1600, 40)) ** 60
    predicted, pareto_k = leave_one_out(ties.astype(np.float32))
    assert predicted == pytest.approx(-0.05, abs=1e-4) and pareto_k.max() < 0.7

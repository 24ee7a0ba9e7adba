"""The parts of the search and of the sampler that serve many dimensions."""

import numpy as np
import pytest
from scipy import stats

from bayesrc.inference.climb import climb
from bayesrc.inference.mixture import Mixture
from bayesrc.inference.priors import Normal, SumAndShare, Uniform
from bayesrc.inference.problem import Problem, Space
from bayesrc.inference.sampling import Settings, sample_from
from bayesrc.inference.staged import explore_in_stages


class Bowl:
    """A Gaussian in the named parameters."""

    def __init__(self, names, mean, covariance):
        self.names, self.density = names, stats.multivariate_normal(mean, covariance)

    def log_likelihood(self, values):
        return np.atleast_1d(self.density.logpdf(np.column_stack([values[name] for name in self.names])))

    def adapted(self, pilot):
        return self

    def pooled_with(self, rivals):
        return self


def bowl(size, mean, held=()):
    names = [f"x{k}" for k in range(size)]
    sds = np.geomspace(0.05, 0.5, size)
    covariance = np.outer(sds, sds) * 0.7 ** np.abs(np.subtract.outer(range(size), range(size)))
    space = Space({name: Uniform(name, -5, 5) for name in names}, held=frozenset(held), multimodal="x0")
    return Problem(space, (Bowl(names, mean, covariance),)), sds


def test_a_climb_reaches_the_peak_and_leaves_minor_blocks():
    problem, sds = bowl(6, np.ones(6), held=["x5"])
    top = climb(problem, np.array([-2, 3, 0, 4, -4, 1.0]))
    assert top[5] == 1 and (np.abs(top - 1) < 0.5 * sds).all()


def test_a_climb_slides_along_a_wall():
    problem, sds = bowl(2, [5.2, 0])
    top = climb(problem, np.array([4.99, 3.0]))
    assert top == pytest.approx([5, -0.2 * 0.7 * sds[1] / sds[0]], abs=0.15)


def test_sum_and_share_keep_both_priors():
    block = SumAndShare(Uniform("a", 1, 3), Normal("b", 2, 1, 0, 6))
    x = np.random.default_rng(0).uniform(*block.search_bounds().T, size=(200_000, 2))
    weights, values = np.exp(block.log_density(x)) * np.ptp(block.search_bounds(), axis=1).prod(), block.values(x)
    assert weights.mean() == pytest.approx(1, abs=0.02)
    assert np.average(values["a"], weights=weights) == pytest.approx(2, abs=0.02)
    assert np.average(values["b"], weights=weights) == pytest.approx(stats.truncnorm(-2, 4, 2).mean(), abs=0.02)
    assert block.coordinates(values) == pytest.approx(x)


def test_a_nudge_keeps_the_mixture():
    rng = np.random.RandomState(0)
    factors = np.array([[[1, 0, 0], [0.9, 0.4, 0], [-1, 1, 0.5]], [[0.5, 0, 0], [-1, 1, 0], [0, 0, 2]]])
    mixture = Mixture(np.array([0.3, 0.7]), np.array([[0.0, 0, 0], [2, 1, -1]]), factors)
    x = moved = mixture.draw(20_000, rng)
    for _ in range(5):
        moved = mixture.nudged(moved, np.full(len(x), 0.4), rng)
    assert (moved != x).all() and np.corrcoef(moved[:, 2], x[:, 2])[0, 1] > 0.5
    for measure in (mixture.log_density, lambda y: y[:, 0] * y[:, 1], lambda y: y[:, 2]):
        assert stats.ks_2samp(measure(moved), measure(mixture.draw(20_000, rng))).pvalue > 0.001


def test_a_staged_run_draws_a_gaussian_of_many_dimensions():
    mean, settings = np.linspace(-2, 2, 16), Settings(min_ess=1000)
    problem, sds = bowl(16, mean, held=["x13", "x14", "x15"])
    found = explore_in_stages(problem, problem, frozenset({"x13", "x14"}), "x14", settings, lambda *_: None)
    sampled = sample_from(found, settings, dict)
    x = sampled.x.reshape(-1, 16)
    assert sampled.converged and (np.abs(x.mean(0) - mean) < 0.15 * sds).all()
    assert x.std(0) == pytest.approx(sds, rel=0.1)


def test_a_partial_step_keeps_the_mixture():
    rng = np.random.RandomState(0)
    factors = np.array([[[1, 0, 0], [0.9, 0.4, 0], [-1, 1, 0.5]], [[0.5, 0, 0], [-1, 1, 0], [0, 0, 2]]])
    mixture = Mixture(np.array([0.3, 0.7]), np.array([[0.0, 0, 0], [2, 1, -1]]), factors)
    x = mixture.draw(20_000, rng)
    moved = mixture.partly_redrawn(x, np.array([True, False, True]), rng)
    assert moved[:, 1] == pytest.approx(x[:, 1]) and (moved[:, 0] != x[:, 0]).all()
    for measure in (mixture.log_density, lambda y: y[:, 0] * y[:, 1], lambda y: y[:, 2]):
        assert stats.ks_2samp(measure(moved), measure(mixture.draw(20_000, rng))).pvalue > 0.001

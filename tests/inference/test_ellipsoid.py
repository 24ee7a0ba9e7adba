import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.stats import multivariate_normal

from bayesrc.inference.ellipsoid import cut, largest_excursions, outline, principal_axes, shadow


def random_covariance(seed, size):
    factor = np.random.default_rng(seed).normal(size=(size, size + 2))
    return factor @ factor.T


def test_the_ellipsoid_and_its_shadow_each_hold_95_percent():
    covariance = random_covariance(0, 6)
    draws, axes = multivariate_normal(cov=covariance, seed=0).rvs(40_000), principal_axes(covariance)
    assert np.mean(np.linalg.norm(np.linalg.solve(axes.T, draws.T), axis=0) < 1) == pytest.approx(0.95, abs=0.005)
    pair = draws[:, [1, 4]]
    inside = np.einsum("ni,ij,nj->n", pair, np.linalg.inv(shadow(covariance, [1, 4])), pair) < 1
    assert inside.mean() == pytest.approx(0.95, abs=0.005)


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_a_cut_lies_on_the_ellipsoid_and_the_excursions_are_its_furthest_points(seed, size):
    axes = principal_axes(random_covariance(seed, size))
    furthest = np.zeros(size)
    for pair in ([i, j] for i in range(size) for j in range(i)):
        points = np.zeros((size, 100))
        points[pair] = outline(cut(axes, pair))
        assert np.linalg.norm(np.linalg.solve(axes.T, points), axis=0) == pytest.approx(1)
        furthest = np.maximum(furthest, np.abs(points).max(1))
    assert largest_excursions(axes) == pytest.approx(furthest, rel=2e-3)


def test_without_trade_offs_the_excursions_are_the_principal_axes():
    sds = np.array([6.0, 5, 4, 3, 2, 1])
    axes = principal_axes(np.diag(sds**2))
    assert np.diag(axes) == pytest.approx(np.sqrt(12.592) * sds, rel=1e-4)  # chi^2 from a table
    assert largest_excursions(axes) == pytest.approx(np.diag(axes))

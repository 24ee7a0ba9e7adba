import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from scipy.integrate import trapezoid

from bayesrc.config import parse_config
from bayesrc.kinds.space import build_space
from bayesrc.kinds.tensor_space import TensorSpace
from bayesrc.source.families import source_with
from bayesrc.source.mechanism import best_frame, scalar_moment
from bayesrc.source.tensor import LUNE, UniformLune, lune_of, source_type, unit_tensors
from tests.helpers import batch


@given(st.integers(0, 10**6))
def test_any_tensor_comes_back_from_its_frame_and_lune(seed):
    tensor = np.random.default_rng(seed).normal(size=(1, 6))
    again = unit_tensors({"frame": best_frame(tensor), **lune_of(tensor)})
    assert again == pytest.approx(tensor / scalar_moment(tensor), abs=1e-9)


@pytest.mark.parametrize(
    ("diagonal", "shares"),
    [((1, 0, -1), (0, 0)), ((2, -1, -1), (1, 0)), ((1, 1, 1), (0, 1)), ((3, 1, 1), (4 / 9, 5 / 9))],
)
def test_shares_of_known_sources(diagonal, shares):
    assert tuple(source_type(lune_of(np.array([*diagonal, 0, 0, 0.0]))).values()) == pytest.approx(shares, abs=1e-3)


@pytest.mark.parametrize("name", LUNE)
def test_the_prior_is_that_of_tensors_with_gaussian_components(name):
    rng, block = np.random.default_rng(0), UniformLune(name)
    tensors = rng.normal(size=(20_000, 6)) * np.sqrt([2, 2, 2, 1, 1, 1])
    grid = np.linspace(*block.search_bounds()[0], 2001)
    below = np.cumsum(np.exp(block.log_density(grid[:, None]))) * (grid[1] - grid[0])
    for drawn in (lune_of(tensors)[name], block.draw(20_000, rng)[:, 0]):
        assert stats.kstest(drawn, lambda x: np.interp(x, grid, below)).statistic < 0.012


@pytest.mark.parametrize(
    ("source", "centroid_s", "duration_s"),
    [
        ({"rise_time": 1, "top_time": 3, "fall_time": 1}, 2.5, 5),
        ({"duration": 8, "part_2": 0, "part_3": 0.25}, 3, 8),
        ({"rise_time": 1, "fall_time": 1, "delay_2": 4, "share_2": 0.25, "rise_time_2": 2, "fall_time_2": 2}, 2.25, 8),
    ],
)
def test_pulses_have_unit_area_and_their_spectra(source, centroid_s, duration_s):
    pulses, time, omega = (
        source_with(source).pulses(batch(**source)),
        np.linspace(0, 10, 20_001),
        np.array([0.01, 0.5, 2.0]),
    )
    rate = pulses.rates(time)[0].sum(0)
    assert (trapezoid(rate, time), *pulses.centroid_s, *pulses.duration_s) == pytest.approx((1, centroid_s, duration_s))
    assert pulses.spectra(omega)[0].sum(0) == pytest.approx(
        trapezoid(rate * np.exp(-1j * np.outer(omega, time)), time), abs=1e-5
    )


@pytest.mark.parametrize("tensor", ["deviatoric", "full"])
def test_a_tensors_components_have_the_prior_of_its_angles(tensor):
    """The two densities differ by the Jacobian, here taken numerically."""
    config = parse_config({"source": {"tensor": tensor}, "priors": {"mw": [4, 6], "depth": [0, 9]}})
    angles = build_space(config, ["strike", "dip", "rake", "depth", "mw", *config.source.lune])
    components = TensorSpace.of(angles, {"mw": np.array([4.8])})
    for x in angles.draw(20, np.random.default_rng(0)):
        around = components.coordinates(angles.values(np.vstack([x, x + 1e-6 * np.eye(len(x))])))
        log_jacobian = np.linalg.slogdet((around[1:] - around[0]) / 1e-6)[1]
        assert components.log_prior(around[:1]) + log_jacobian == pytest.approx(angles.log_prior(x[None]), abs=1e-3)
        assert angles.coordinates(components.values(around[:1]))[0] == pytest.approx(x, abs=1e-6)

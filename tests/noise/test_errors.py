"""The one model of a waveform's errors."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import signal, special, stats

from bayesrc import load_config
from bayesrc.arrays import models
from bayesrc.earth.crust import Crust
from bayesrc.forward.band import Band
from bayesrc.forward.body_waves import seismograms
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.problem import build_problem, prior_space
from bayesrc.noise.ambient import noise_covariance
from bayesrc.noise.apparent import Apparent
from bayesrc.noise.errors import WaveformErrors
from bayesrc.noise.neighbours import Neighbours, independent_count
from bayesrc.noise.parameters import SIZES
from tests.helpers import KOYNA, NOISY, batch, point, usual_model
from tests.noise import reference

SIZE = {"scattering": 0.3, "colour": 1.5, "shared": 10.0, "gain_scatter": 0.25, "shift_scatter": 0.8}


@pytest.fixture(scope="module")
def observations():
    return load_observations(load_config(NOISY / "run.toml"))


@pytest.fixture(scope="module")
def likelihood(observations):
    return build_problem(observations).likelihoods[0]


@pytest.fixture(scope="module")
def truth(observations):
    return usual_model(observations, **KOYNA, **{f"{name}_waveforms": SIZE[name] for name in SIZES})


def with_data(likelihood, data):
    records = tuple(replace(record, data_m=x) for record, x in zip(likelihood.errors.records, data, strict=True))
    return replace(
        likelihood, errors=replace(likelihood.errors, records=records), onsets_s=np.nan * likelihood.onsets_s
    )


def synthetics(likelihood, model):
    model = likelihood.apparent.of(model)
    samples, onsets_s = likelihood.forward.samples(likelihood.source.sub_sources(model), model)
    ends = np.cumsum([len(record.fine_times_s) for record in likelihood.errors.records])
    return np.split(samples[:, 0].astype(float), ends[:-1]), onsets_s[:, 0]


@pytest.mark.parametrize("change", [{}, {"depth": 9, "strike": 60, "mw": 6.0}])
def test_the_kernel_agrees_with_the_plain_reference(likelihood, truth, change):
    model, likelihood = truth | batch(**change), with_data(likelihood, [r.data_m for r in likelihood.errors.records])
    expected = reference.log_densities(likelihood.errors, *synthetics(likelihood, model), SIZE)
    assert likelihood.pointwise(model)[0] == pytest.approx(expected, abs=0.05)


def test_the_density_integrates_to_one(likelihood, truth):
    """On three samples around an arrival, by importance sampling from a heavy-tailed density."""
    record, count = likelihood.errors.records[0], 6000
    first = int(np.searchsorted(record.times_s, 0))
    short = replace(record, start_s=record.times_s[first], data_m=record.data_m[first : first + 3])
    spread = np.linalg.inv(short.whitening[0].T @ short.whitening[0])
    proposal = stats.multivariate_t(short.data_m, 2 * spread + 0.2 * np.outer(short.data_m, short.data_m), 1.5, seed=0)
    times_s = [short.fine_times_s] * len(likelihood.sites)
    fine, draws = likelihood.traces(truth, times_s, np.zeros(len(times_s)))[0].T.astype(np.float32), proposal.rvs(count)
    alone = WaveformErrors("waveforms", (short,), np.zeros((1, 1)), np.ones((1, 1)))
    tables, logs = alone._tables, []
    for x in draws:
        tables.data[:] = short.whitening[0] @ x
        logs.append(alone.evaluate(np.ascontiguousarray(fine), np.zeros((1, 1)), truth)[0][0, 0, 0])
    assert np.exp(logs - proposal.logpdf(draws)).mean() == pytest.approx(1, abs=0.06)


def test_simulated_data_follow_the_density(likelihood, truth):
    """The mean of q / (p + q) over draws from p, and of p / (p + q) over draws from q, are the same integral."""
    other, rng = truth | batch(depth=4.9, mw=6.3, rise_time=2.2), np.random.default_rng(1)
    both, overlaps = {name: np.concatenate([truth[name], other[name]]) for name in truth}, []
    for source, sign in ((truth, 1), (other, -1)):
        logs = np.array(
            [with_data(likelihood, likelihood.drawn(source, rng)[0]).log_likelihood(both) for _ in range(80)]
        )
        overlaps.append(special.expit(sign * (logs[:, 1] - logs[:, 0])).mean())
    assert overlaps[0] < 0.45 and overlaps[0] == pytest.approx(overlaps[1], abs=0.07)


def test_a_reversed_record_costs_only_its_prior(likelihood, truth):
    data = [record.data_m for record in likelihood.errors.records]
    clean, flipped = (with_data(likelihood, [sign * data[0], *data[1:]]) for sign in (1, -1))
    assert 2 < (clean.pointwise(truth) - flipped.pointwise(truth))[0, 0] < 5
    assert flipped.fits(truth, [record.times_s for record in clean.errors.records])[0].reversed_probability > 0.5


def test_the_opposite_slip_is_ruled_out_at_any_origin_time(likelihood, truth):
    turned = models(truth | batch(rake=151), [0] * 13) | {"origin_shift": np.linspace(-6, 6, 13)}
    assert likelihood.log_likelihood(turned).max() < likelihood.log_likelihood(truth) - 30


def test_the_neighbours_give_the_dense_normal_density_when_all_are_used():
    places = np.random.default_rng(0).uniform(0, 40, 8)
    apart, x = np.abs(places[:, None] - places), np.random.default_rng(1).normal(size=8)
    near = Neighbours.of(apart)
    weights = near.weights(0.9, 10.0)
    each = stats.norm.logpdf(x, (weights[:, :-1] * x[near.index[:, :-1]]).sum(1), np.sqrt(weights[:, -1]))
    dense = 0.9 * np.exp(-apart / 10) + 0.1 * np.eye(8)
    assert each.sum() == pytest.approx(stats.multivariate_normal(cov=dense).logpdf(x), abs=1e-4)


def test_a_dense_array_counts_as_one_station():
    places = np.concatenate([np.linspace(0, 0.1, 50), [300, 600]])
    assert independent_count(np.abs(places[:, None] - places)) == pytest.approx(3, abs=0.01)


@given(st.floats(0.1, 650), st.floats(-3, 3), st.floats(3, 9))
def test_an_apparent_depth_is_below_ground_and_maps_back(depth_km, normal, magnitude):
    values, apparent = (
        batch(scattering_regional=0.3, apparent_depth_regional=normal),
        Apparent("regional", magnitude, 20, 9, False),
    )
    seen, log_slope = apparent.depths_km(depth_km + np.array([0, 1e-5]), values)
    assert seen[0] > 0 and np.diff(seen)[0] / 1e-5 == pytest.approx(np.exp(log_slope[0]), rel=1e-3)
    assert apparent.depths_km(seen, values, -1)[0][0] == pytest.approx(depth_km)


@pytest.mark.parametrize("depth_km", [1.5, 3, 20])
def test_the_visibility_of_vertical_dip_slip_follows_its_synthetics(depth_km):
    """Within a factor of two, for P in the default band, against a source so deep that its depth phases lie apart."""
    band, crust = Band(0.015, 0.125), Crust.from_rows([[6.0, 3.5, 2.7, 0]])

    def size(km):
        source = point(strike=0, dip=90, rake=90, depth=km, mw=6, rise_time=2, fall_time=2)
        waves = seismograms("P", 60, 90, source=source, shaping=band.response, crust=crust, receiver_crust=crust)
        return np.linalg.norm(waves)

    apparent = Apparent("waveforms", 6, 1 / band.high_hz, 9, False)
    assert 0.5 < apparent.visibility(batch(strike=0, dip=90, rake=90, depth=depth_km)) * size(60) / size(depth_km) < 2
    assert apparent.visibility(batch(strike=0, dip=45, rake=90, depth=depth_km)) == pytest.approx(1)


def test_the_sampled_coordinates_keep_the_prior():
    """Their density, over that of the plain ones, is the Jacobian by finite differences."""
    observations = load_observations(load_config(NOISY / "run.toml").changed("source", time_function="rough"))
    space = build_problem(observations).space
    space = space.around(space.values(space.draw(1, np.random.default_rng(0))))
    x = space.draw(1, np.random.default_rng(1))
    plain = space.plain_coordinates(space.values(x + np.vstack([np.zeros(space.size), 1e-6 * np.eye(space.size)])))
    log_jacobian = np.linalg.slogdet((plain[1:] - plain[0]) / 1e-6)[1]
    assert space.log_prior(x) == pytest.approx(space.plain_log_prior(plain[:1]) + log_jacobian, abs=1e-3)
    one, other = (own.values(own.draw(2000, np.random.default_rng(2))) for own in (space, prior_space(observations)))
    for name in ("depth", "mw", "origin_shift", "north", "rate_3", "depth_extent"):
        assert stats.ks_2samp(one[name], other[name]).pvalue > 0.001, name


def test_noise_covariance_of_a_known_process():
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=20_000))
    assert noise_covariance(noise, 14)[0] == pytest.approx(0.8 ** np.arange(14) / 0.36, abs=0.15)
    assert not noise_covariance(np.array([]), 3).any()

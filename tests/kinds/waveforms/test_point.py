from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, special, stats

from bayesrc import load_config
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.kinds.common.noise import noise_covariance
from bayesrc.kinds.common.station_terms import gain_mixture
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.problem import build_problem
from bayesrc.kinds.waveforms.point.density import PhaseDensity
from bayesrc.kinds.waveforms.traces.neighbours import trace_weights
from bayesrc.source.mechanism import frame_of
from tests.helpers import KOYNA, NOISY
from tests.kinds.waveforms import reference

PATHS = {"t_star_p": 1, "t_star_sh": 4, "shift_p": 0.5, "shift_sh": -1, "log_gain_p": 0, "log_gain_sh": 0}
TRUTH = {name: np.array([float(value)]) for name, value in (KOYNA | PATHS).items()} | {"frame": frame_of([16], 67, -29)}


@pytest.fixture(scope="module")
def observations():
    return load_observations(load_config(NOISY / "run.toml"))


@pytest.fixture(scope="module")
def problem(observations):
    return build_problem(observations).adapted(TRUTH)


def with_samples(density, traces, rows=slice(None)):
    """The same model for other data, which may be shorter."""
    gather, errors = density.gather, density.errors
    windows = [replace(w, fine_m=np.repeat(x, OVERSAMPLING)) for w, x in zip(gather.windows, traces, strict=True)]
    covariances = tuple(covariance[rows, rows] for covariance in errors.covariances)
    return PhaseDensity(replace(gather, windows=tuple(windows)), replace(errors, covariances=covariances))


def test_kernel_agrees_with_the_plain_reference(problem):
    space, rng = problem.space, np.random.default_rng(0)
    values = space.values(np.vstack([space.coordinates(TRUTH), space.draw(69, rng)]))
    some = [0, 1, 63, 69]
    for density in problem.likelihoods[0].phases:
        expected = reference.log_densities(density, {name: value[some] for name, value in values.items()})
        assert density.log_densities(values)[some] == pytest.approx(expected, abs=0.005)


def test_density_integrates_to_one(problem):
    """On windows of three samples around the arrival, by importance sampling from a heavy-tailed density."""
    density, rng, rows = problem.likelihoods[0].phases[0], np.random.default_rng(0), slice(7, 10)
    window, green, count = density.gather.windows[1], density.gather.green, 40_000
    green = replace(
        green, **{n: getattr(green, n)[[1] * count] for n in ("radiation", "delay_s_km", "slowness_s_km", "spectra")}
    )
    covariance, samples = density.errors.covariances[1][rows, rows], window.data_m[rows]
    proposal = stats.multivariate_t(samples, 4 * covariance + 0.2 * np.outer(samples, samples), df=1.5, seed=rng)
    draws = proposal.rvs(count)
    windows = tuple(replace(window, start_s=window.times_s[7], fine_m=np.repeat(x, OVERSAMPLING)) for x in draws)
    errors = replace(density.errors, covariances=(covariance,) * count)
    log_p = PhaseDensity(replace(density.gather, windows=windows, green=green), errors).log_densities(TRUTH)[0]
    assert np.exp(log_p - proposal.logpdf(draws)).mean() == pytest.approx(1, abs=0.04)


def test_simulated_data_follow_the_density(problem):
    """The mean of q / (p + q) over draws from p, and of p / (p + q) over draws from q, are the same integral."""
    density, rng = problem.likelihoods[0].phases[0], np.random.default_rng(1)
    other = TRUTH | {"depth": np.array([4.9]), "mw": np.array([6.3]), "rise_time": np.array([2.2])}
    both = {name: np.concatenate([TRUTH[name], other[name]]) for name in TRUTH}
    overlaps = []
    for source, sign in ((TRUTH, 1), (other, -1)):
        log_p = np.array([with_samples(density, density.simulate(source, rng)).log_densities(both) for _ in range(300)])
        overlaps.append(special.expit(sign * (log_p[:, 1] - log_p[:, 0])).mean())
    print(overlaps)
    assert overlaps[0] < 0.45
    assert overlaps[0] == pytest.approx(overlaps[1], abs=0.015)


def test_a_dense_array_counts_as_one_station(observations, problem):
    first = observations.windows[0]
    array = [replace(first, id=f"A{k}", azimuth_deg=first.azimuth_deg + 0.002 * k) for k in range(50)]
    crowded = build_problem(replace(observations, windows=observations.windows + array)).adapted(TRUTH)
    assert crowded.likelihoods[0].weights.sum() == pytest.approx(problem.likelihoods[0].weights.sum(), abs=0.1)
    sizes = [one.likelihoods[0].phases[0].errors.sizes for one in (crowded, problem)]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.1, abs=0.01)


def test_a_reversed_trace_costs_only_its_prior(problem):
    density = problem.likelihoods[0].phases[1]
    flipped = with_samples(density, [-window.data_m for window in density.gather.windows])
    loss = density.log_densities(TRUTH) - flipped.log_densities(TRUTH)
    assert 2 < np.median(loss) < 5
    assert flipped.align(density.gather.spectra(TRUTH)).reversed_probability.min() > 0.5


def test_gain_prior_follows_a_student_t_in_the_logarithm():
    share, mean, sd = gain_mixture(0.3).T
    assert share.sum() == pytest.approx(1)
    logs = np.array([-2, -1, 0, 1, 2])
    below = stats.norm.cdf(np.exp(0.3 * logs)[:, None], mean[:5], sd[:5]) @ share[:5] / share[:5].sum()
    assert below == pytest.approx(stats.t.cdf(logs, 4), abs=0.05)


def test_noise_covariance_of_a_known_process():
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=20_000))
    assert noise_covariance(noise, 14)[0] == pytest.approx(0.8 ** np.arange(14) / 0.36, abs=0.15)
    assert not noise_covariance(np.array([]), 3).any()


@pytest.mark.parametrize("correlation", [0, 0.3, 1])
def test_stations_that_share_their_errors_count_as_kishs_effective_number(correlation):
    weights = trace_weights(90 * (1 - np.eye(10)), 0.0, correlation)
    assert weights.sum() == pytest.approx(10 / (1 + 9 * correlation))

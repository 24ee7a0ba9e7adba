"""The rough rupture's likelihood, against dense Gaussians and Monte Carlo sums."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import logsumexp, softmax

from bayesrc.arrays import models
from bayesrc.config import parse_config
from bayesrc.forward.band import to_time
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.waveforms.fits import build_likelihood
from bayesrc.kinds.waveforms.rupture.gather import region_of
from bayesrc.kinds.waveforms.rupture.likelihood import _given_the_others
from bayesrc.kinds.waveforms.rupture.misfit import MEAN_GAIN_SD
from bayesrc.kinds.waveforms.rupture.shares import integrate_shares
from bayesrc.source.moment_rate import KNOTS, draw_shares, envelope, scatter
from tests.helpers import KOYNA, batch, simulated, tables

PATHS = {"t_star_p": 1, "t_star_sh": 4, "shift_p": 0, "shift_sh": 0, "log_gain_p": 0, "log_gain_sh": 0}
ROUGH = {"roughness": 0.5, "depth_extent": 2, "centroid_velocity_north": 1, "centroid_velocity_east": 0}
PILOT = batch(**KOYNA, **PATHS, **ROUGH)


def linear_problem(roughness, rows, rng):
    """Gram matrices of some traces whose data come from a moment rate of the prior, and many draws of that prior."""
    values = batch(rise_time=3, fall_time=7, roughness=roughness)
    drawn = draw_shares(models(values, [0] * 20_000), rng) - envelope(values)
    design = 3 * rng.normal(size=(rows, 2, KNOTS))
    whole = np.concatenate([design, (design @ drawn[0] + rng.normal(size=(rows, 2)))[..., None]], axis=-1)
    away = np.column_stack([drawn, -np.ones(len(drawn))])
    return values, (whole.swapaxes(1, 2) @ whole)[None], drawn, -((whole @ away.T) ** 2).sum(1) / 2


@pytest.mark.parametrize("roughness", [0.2, 1.0, 3.0])
def test_the_moment_rate_is_integrated_out(roughness):
    values, grams, drawn, logs = linear_problem(roughness, 6, np.random.default_rng(1))
    found, total = integrate_shares(grams.sum(1), envelope(values), scatter(values)), logs.sum(0)
    assert found.log_integral[0] == pytest.approx(logsumexp(total) - np.log(len(total)), abs=0.1)
    assert found.offset[0] == pytest.approx(softmax(total) @ drawn, abs=0.01)
    each = logsumexp(total) - logsumexp(total - logs, axis=1)
    assert _given_the_others(found, grams)[0] == pytest.approx(each, abs=0.1)


def test_a_model_far_too_large_is_never_likely():
    rng, values = np.random.default_rng(0), batch(rise_time=3, fall_time=7, roughness=2)
    for _ in range(50):
        design = 1e4 * np.exp(-((np.arange(60)[:, None] - 20 - np.arange(KNOTS) * rng.uniform(0.05, 1)) ** 2) / 30)
        whole = np.column_stack([design, rng.normal(size=60) - design @ envelope(values)[0]])
        assert integrate_shares((whole.T @ whole)[None], envelope(values), scatter(values)).log_integral < -1e6


@pytest.fixture(scope="module")
def likelihood():
    observations = load_observations(parse_config(tables(source={"time_function": "rough"})), simulated(KOYNA))
    return build_likelihood(observations, observations.windows).adapted(PILOT)


def test_the_kernel_is_the_dense_gaussian(likelihood):
    values = PILOT | batch(strike=20, depth=5.5, rise_time=4, mw=6.2, shift_p=1)
    shares = draw_shares(values, np.random.default_rng(0))
    away = np.append(shares - envelope(values), -1)
    for phase in likelihood.phases:
        gather, terms, weights = phase.gather, phase.linearised, phase.errors.weights
        spectra = gather.spectra(values | {"shares": shares})[0] * terms.gain[:, None]
        series = to_time(
            spectra * np.exp(-1j * np.outer(terms.shift_s, gather.omega)), gather.omega, gather.longest.times_s
        )
        residual = np.concatenate([data - row[: len(data)] for data, row in zip(terms.data_m, series, strict=True)])
        own = block_diag(*(covariance / weight for covariance, weight in zip(terms.covariances, weights, strict=True)))
        common, sound = np.hstack(terms.common), np.concatenate(terms.sound)
        mean_gain = sound @ np.linalg.solve(own, residual) / (sound @ np.linalg.solve(own, sound))
        expected = residual @ np.linalg.solve(own + common.T @ common, residual)
        region = region_of(values, likelihood.structure.layers(values))
        assert away @ phase.trace_grams(values, 1.0)[0].sum(0) @ away == pytest.approx(expected, rel=0.01)
        expected += (mean_gain / MEAN_GAIN_SD) ** 2
        assert away @ phase.grams(values, region, 1.0)[0] @ away == pytest.approx(expected, rel=0.01)


def test_the_opposite_slip_and_a_source_in_the_sea_are_ruled_out(likelihood):
    best = likelihood.log_likelihood(PILOT)
    for shift in np.linspace(-6, 6, 13):
        assert likelihood.log_likelihood(PILOT | batch(rake=151, shift_p=shift, shift_sh=shift)) < best - 100
    assert likelihood.log_plausibility(PILOT) == 0 and likelihood.log_plausibility(PILOT | batch(water_depth=6)) < -100


def test_a_reversed_and_a_loud_station_are_set_apart(likelihood):
    observations = load_observations(parse_config(tables(source={"time_function": "rough"})), simulated(KOYNA))
    windows = sorted(observations.windows, key=lambda window: (window.phase, -window.peak_m))
    windows[:2] = [replace(w, fine_m=gain * w.fine_m) for w, gain in zip(windows, (-1, 8), strict=False)]
    gains = build_likelihood(observations, windows).adapted(PILOT).adapted(PILOT).phases[0].linearised.gain
    assert gains[0] == -1 and 4 < gains[1] < 16 and (gains[2:] == 1).all()

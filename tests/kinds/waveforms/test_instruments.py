"""Records of several instruments and bands in one run, and the errors of paper."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.interpolate import CubicSpline

import bayesrc
from bayesrc.config import parse_config
from bayesrc.constants import CONSTANTS
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.waveforms.config import WaveformsConfig
from bayesrc.kinds.waveforms.fits import saved_windows
from bayesrc.kinds.waveforms.likelihood import likelihood_of
from bayesrc.kinds.waveforms.paper import paper_covariance
from bayesrc.noise.errors import GAINS
from tests.helpers import KOYNA, assert_fits_the_schema, holds, misses, simulated, stations_26, tables, usual_model

PAPER = {"units": "m", "instrument": "wwssn-lp", "magnification": 1}
MIXED = PAPER | {"records": {"*.SPZ": {"instrument": "wwssn-sp", "magnification": 1}}}
EXACT = KOYNA | {"noise": 0, "coda": 0, "gain_scatter": 0, "t_star_scatter": 0, "shift_s": 0}


def observed(source=KOYNA, data=MIXED, **waveforms):
    stream = simulated(source | {"short_period": "records" in data}, instrument="wwssn-lp")
    return load_observations(parse_config(tables(data=data, waveforms=waveforms)), stream)


@pytest.mark.slow
def test_both_periods_of_a_station_are_inverted_and_saved_as_they_were():
    stream = simulated(KOYNA | {"short_period": True, "noise": 0.02}, stations_26()[:8], instrument="wwssn-lp")
    config = tables(data=MIXED, priors={"depth": [0, 8], "rise_time": [1, 5], "fall_time": [1, 5]})
    config |= {"waveforms": {"records": {"wwssn-sp": {"p_window_s": [-4, 12]}}}, "sampler": {"min_ess": 200}}
    result = bayesrc.run(config, stream=stream)
    assert misses(result, KOYNA)["depth"] < 0.2 and holds(result, t_star_short_p=1)
    assert_fits_the_schema(result.summary)
    observations = load_observations(parse_config(config), stream)
    saved = saved_windows(result.group("waveforms"), WaveformsConfig.of(observations.config), "wwssn-lp")
    assert {(w.id, w.instrument, w.band, w.start_s) for w in saved} == {
        (w.id, w.instrument, w.band, w.start_s) for w in observations.windows
    }
    assert "P, WWSSN-SP" in [ax.get_title() for ax in bayesrc.plot_waveforms(result).axes]


@pytest.mark.slow
def test_a_modern_sensor_can_stand_beside_seismographs():
    stream = simulated(EXACT, instrument="wwssn-lp").select(station="[A-I]*") + simulated(EXACT).select(
        station="[J-Z]*"
    )
    data = PAPER | {"records": {"SY.[J-Z]*": {"instrument": "none"}}}
    result = bayesrc.run(tables(data=data, least_squares={"misfit": "samples"}), stream=stream, method="least-squares")
    assert max(misses(result, KOYNA).values()) < 0.3 and misses(result, KOYNA)["mw"] < 0.01


def test_a_station_can_have_a_band_of_its_own():
    observations = observed(data=PAPER, records={"AAE": {"p_band_hz": [0.02, 0.1]}, "XYZ": {"p_window_s": [-9, 30]}})
    assert {w.site for w in observations.windows if w.band.high_hz == 0.1} == {"SY.AAE"}
    assert [note for note in observations.log.notes if "'XYZ' names no record" in note]


def test_bands_that_overlap_at_one_station_are_pointed_out():
    assert not [note for note in observed().log.notes if "counted twice" in note]
    notes = observed(records={"wwssn-sp": {"p_band_hz": [0.05, 1]}}).log.notes
    assert [note for note in notes if "0.05 to 0.25 Hz" in note and "counted twice" in note]


def test_the_skews_error_is_what_a_leaning_pen_draws(monkeypatch):
    """Against the records themselves, warped sample by sample and then read."""
    stream = simulated(EXACT, instrument="wwssn-lp").select(component="Z")
    config = parse_config(tables(data=PAPER))
    straight, lean_s_m = load_observations(config, stream), 0.05 / np.median([np.abs(t.data).max() for t in stream])
    for trace in stream:
        trace.data = CubicSpline(trace.times() + lean_s_m * trace.data, trace.data)(trace.times())
    leaning = {window.id: window for window in load_observations(config, stream).windows}
    for name in ("paper_baseline", "paper_hand"):
        monkeypatch.setitem(CONSTANTS, name, 0)
    for window in straight.windows:
        change = leaning[window.id].data_m - window.data_m
        monkeypatch.setitem(CONSTANTS, "paper_skew", lean_s_m * window.peak_m / window.band.step_s)
        expected = paper_covariance(replace(window, traced_from_s=-60))
        assert np.linalg.norm(np.outer(change, change) - expected) < 0.2 * np.linalg.norm(expected)


def test_a_seismographs_tail_does_not_come_round():
    observations = observed(EXACT, PAPER, phases=["P"])
    likelihood = likelihood_of(observations, observations.windows)
    times_s = [window.fine_times_s[:100] for window in likelihood.forward.windows]
    synthetics = np.vstack(likelihood.traces(usual_model(observations, **KOYNA), times_s, np.zeros(len(times_s))))
    assert (np.abs(synthetics[:, :8]).max(1) < 0.003 * np.abs(synthetics).max(1)).all()


@pytest.mark.parametrize("scale", [0.25, 0.4, 0.6])
def test_log_normal_gains_do_not_bias_the_moment(scale):
    share, mean, sd = GAINS[:, 0], GAINS[:, 1], GAINS[:, 2:] @ [1, scale]
    gains = np.exp(scale * stats.norm.ppf((np.arange(1000) + 0.5) / 1000))[:, None]

    def cost(log_moment):
        return -np.log(stats.norm.pdf(gains, mean * np.exp(log_moment), sd * np.exp(log_moment)) @ share).mean()

    assert abs(optimize.minimize_scalar(cost, bounds=(-0.3, 0.3)).x) < 0.04 * scale

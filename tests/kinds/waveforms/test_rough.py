"""Rough ruptures, and layers that nobody declared."""

import io
import json
import math
import os
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from rich.console import Console
from scipy.integrate import trapezoid

import bayesrc
from bayesrc.arrays import models
from bayesrc.config import parse_config
from bayesrc.config.priors import PriorSpec
from bayesrc.earth.crust import BUILT_IN
from bayesrc.inference.search import search
from bayesrc.inversion.restore import restored
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.problem import build_problem
from bayesrc.kinds.waveforms.cover import mapped_water
from bayesrc.kinds.waveforms.likelihood import apparent_of
from bayesrc.report.terminal import print_result
from bayesrc.results.planes import frames_of
from bayesrc.source.mechanism import central_frame, kagan_angle
from bayesrc.source.scaling import moment_nm
from tests.helpers import (
    EVENT,
    KOYNA,
    QUICK,
    STATION_TABLE,
    all_warnings,
    angle_from,
    assert_fits_the_schema,
    holds,
    known_miss,
    page_text,
    shipped,
    simulated,
    stations_26,
    tables,
    value_of,
    warning_kinds,
)

THRUST = {"strike": 20, "dip": 30, "rake": 100, "depth": 18, "mw": 6.9}
DRY = PriorSpec(mean=-1, sd=0.5, dof=4, low=-4, high=11)


@pytest.fixture(scope="module")
def offshore(saved_run):
    """A finite fault under 4 km of water, where the map has land."""

    def make(out):
        synth = THRUST | {"stations": str(STATION_TABLE), "rupture": "rough", "water_km": 4, "sediment_km": 1}
        config = {"event": EVENT | {"depth_km": 33, "magnitude": 6.7}, "synth": synth, "sampler": QUICK}
        bayesrc.synth(config, out=out.with_name("offshore-records"))
        bayesrc.run(out.with_name("offshore-records") / "run.toml", out=out)

    return saved_run("offshore", make)


def test_a_sea_that_nobody_declared_is_found(offshore):
    print(offshore.headline, offshore.summary["kagan_cone_deg"], offshore.summary["parameters"]["water_depth"])
    assert offshore.converged and offshore.summary["source"]["time_function"] == "rough"
    assert angle_from(offshore, 20, 30, 100) < 10 and holds(offshore, depth=18, mw=6.9)
    assert value_of(offshore, "water_depth") == pytest.approx(4, abs=1)
    assert offshore.summary["parameters"]["water_depth"]["sd"] < 1 and not warning_kinds(offshore) & {
        "unexplained",
        "poor_fit",
    }


def test_the_moment_rate_holds_the_moment_and_reaches_the_exports(offshore):
    rates, centroid = offshore.group("moment_rate"), value_of(offshore, "centroid_time")
    moments = trapezoid(rates["rate"], rates["time"])
    assert np.median(moments) == pytest.approx(moment_nm(value_of(offshore, "mw")), rel=0.1)
    assert f"{centroid:9.4f}" in (offshore.folder / "CMTSOLUTION").read_text()
    assert {"station_map.png", "moment_rate.png"} <= {path.name for path in (offshore.folder / "figures").iterdir()}
    assert np.abs(bayesrc.rays(offshore, "AAE").synthetic_m).max() > 0


def test_its_summary_fits_the_schema(offshore):
    assert_fits_the_schema(offshore.summary)


def test_the_saved_config_reads_the_same_windows(offshore):
    again = load_observations(bayesrc.load_config(offshore.folder / "config.toml"))
    assert again.config.model_dump() == parse_config(tomllib.loads(offshore.config)).model_dump()
    for window in again.windows:
        saved = offshore.group("waveforms")["observed"].sel(trace=window.id).dropna("sample")
        assert window.fine_m == pytest.approx(saved.to_numpy(), abs=1e-6 * window.peak_m)


def test_a_poor_fit_is_said_first(offshore, tmp_path):
    summary = json.loads(json.dumps(offshore.summary))
    summary["fit"]["median_correlation"] = 0.3
    summary["warnings"] = all_warnings(summary, {name: x.to_numpy() for name, x in offshore.data["prior"].items()})
    result, screen = bayesrc.Result(offshore.data, summary, offshore.config, tmp_path), io.StringIO()
    print_result(result, Console(file=screen))
    assert (
        screen.getvalue().startswith("Warning: The model explains the records poorly")
        and screen.getvalue().count("poorly") == 1
    )
    bayesrc.write_report(result)
    assert "poorly" in page_text(result, ".alarm")
    assert page_text(result).index("poorly") < page_text(result).index(result.headline)


@pytest.mark.parametrize(
    ("changes", "time_function", "water"),
    [
        ({"crust": None}, "rough", DRY),
        ({"crust": {"name": "ak135"}}, "rough", DRY),
        ({"crust": {"water_km": 0}}, "rough", None),
        ({"crust": {"water_km": 2}}, "rough", PriorSpec(mean=2, sd=0.6, high=12)),
        ({"crust": {"name": "koyna-1", "uncertainty": True}}, "rough", None),
        ({"crust": {"name": "ak135", "uncertainty": False}}, "rough", None),
        ({"priors": {"rise_time": [0, 6]}}, "triangle", None),
        ({"crust": None, "source": {"count": 2}}, "triangle", DRY),
    ],
)
def test_what_the_defaults_choose(changes, time_function, water):
    config = load_observations(
        parse_config(tables(**{"source": {}} | changes)), simulated(KOYNA, stations_26()[:4])
    ).config
    assert (config.source.time_function, config.priors.water_depth) == (time_function, water)


def test_a_slow_rupture_lowers_the_band_and_lengthens_the_window():
    def read(**source):
        return load_observations(
            parse_config(tables(source={})), simulated(KOYNA | {"mw": 6.5, "noise": 0.02} | source)
        ).config

    usual, slow = (
        read(),
        read(rise_time=2, fall_time=2, parameters={"delay_2": 32, "share_2": 0.6, "rise_time_2": 2, "fall_time_2": 2}),
    )
    assert usual.waveforms.p_band_hz == (0.015, 0.25)
    assert slow.waveforms.p_band_hz[1] < 0.25 and slow.priors.longest_duration.value > 36
    assert slow.waveforms.p_window_s[1] > usual.waveforms.p_window_s[1] + 15


def test_short_records_are_used_as_far_as_they_go():
    config, whole = parse_config(tables(waveforms={"p_window_s": [-12, 90]})), simulated(KOYNA).select(component="Z")
    cut = whole.copy()
    for trace in cut:
        trace.trim(trace.stats.arrival - 5, trace.stats.arrival + 35)
    for short, long in zip(*(load_observations(config, stream).windows for stream in (cut, whole)), strict=True):
        assert 28 <= short.times_s[-1] < 40
        assert np.corrcoef(short.data_m, long.data_m[: len(short.data_m)])[0, 1] > 0.9


def test_a_rough_source_refuses_what_it_cannot_be():
    with pytest.raises(bayesrc.InputError, match="Take out count"):
        parse_config({"source": {"time_function": "rough", "count": 2}})
    synth = KOYNA | {"stations": str(STATION_TABLE), "rupture": "rough", "parameters": {"delay_2": 3}}
    with pytest.raises(bayesrc.InputError, match="a rough rupture has no 'delay_2'"):
        bayesrc.synth({"event": EVENT, "synth": synth})


@pytest.fixture(scope="module")
def two_pulses(tmp_path_factory):
    folder, synth = tmp_path_factory.mktemp("two-pulses"), {"parameters": {"delay_2": 10, "share_2": 0.4}}
    config = shipped("koyna-1967", folder, synth=synth, source={"time_function": "auto"})
    return bayesrc.run(config, method="both", out=folder / "out")


@pytest.mark.study
def test_two_pulses_show_in_the_moment_rate(two_pulses):
    assert two_pulses.converged and holds(two_pulses, mw=6.27)
    time, rate = (two_pulses.group("moment_rate")[name].to_numpy() for name in ("time", "rate"))
    rate = rate * np.gradient(time, axis=1)
    assert np.median((rate * (time > 8)).sum(1) / rate.sum(1)) == pytest.approx(0.4, abs=0.08)
    again = bayesrc.run(two_pulses.folder / "config.toml")
    assert np.array_equal(again.draws("depth"), two_pulses.draws("depth"))


@pytest.mark.study
@known_miss("the knots lie farther apart than so shallow a source's depth phases, and it comes out 2 km too deep")
def test_two_pulses_hold_their_depth(two_pulses):
    print(two_pulses.summary["parameters"]["depth"])
    assert holds(two_pulses, depth=4.4)


@pytest.fixture(scope="module")
def simple():
    stream = simulated(KOYNA | {"depth": 12}, crust=BUILT_IN["ak135"])
    return bayesrc.run(tables(crust=None, source={}), stream=stream)


@pytest.mark.study
def test_rise_and_fall_keep_their_meaning_for_a_simple_source(simple):
    assert simple.converged and holds(simple, rise_time=2.5, fall_time=3.9, depth=12, mw=6.27)
    draws = {name: simple.draws(name) for name in simple.posterior}
    seen = apparent_of(restored(simple)).of(draws | {"frame": frames_of(draws)})
    assert np.quantile(kagan_angle(seen["frame"], central_frame(seen["frame"])), 0.95) < 10
    assert seen["depth"].std() < 2


@pytest.mark.study
@known_miss("the default band has no periods under 8 s")
def test_a_simple_sources_duration_is_known_to_a_second(simple):
    print(duration := simple.summary["parameters"]["duration"])
    assert duration["sd"] < 1


@pytest.mark.study
def test_rough_runs_compare_and_calibrate(offshore):
    config = bayesrc.load_config(offshore.folder / "config.toml")
    dry = bayesrc.run(config.changed("priors", water_depth=PriorSpec(value=0)))
    models = bayesrc.compare_runs([offshore, dry]).summary["models"]
    assert models[0]["weight"] > 0.95 and models[1]["elpd_loo"] < models[0]["elpd_loo"]
    for physical in (False, True):
        summary = bayesrc.calibrate(config, simulations=2, physical=physical, checks=False)
        assert summary["simulations"] == 2 and ("rise_time" in summary["coverage"]) != physical


@pytest.mark.study
def test_a_first_run_gives_the_same_draws_as_one_with_its_code_cached(offshore, tmp_path):
    command = [sys.executable, "-m", "bayesrc", "run", offshore.folder / "config.toml", "--out"]
    for name in ("first", "second"):
        subprocess.run([*command, tmp_path / name], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, check=True)
    assert np.array_equal(*(bayesrc.load_result(tmp_path / name).draws("depth") for name in ("first", "second")))


CANCELLING = known_miss("a thrust and a normal fault nearly cancel, and only one is found")


@pytest.mark.study
@pytest.mark.parametrize(
    ("delay_s", "deeper_km", "plane"),
    [
        (8, 0, (20, 80, 170)),
        pytest.param(5, 30, (100, 55, -80), marks=CANCELLING),
        pytest.param(20, 0, (100, 55, -80), marks=CANCELLING),
    ],
)
def test_two_unlike_faults_are_flagged(delay_s, deeper_km, plane):
    second = {"delay_2": delay_s, "share_2": 0.5, "depth_offset_2": deeper_km, "rise_time_2": 4, "fall_time_2": 4}
    second |= dict(zip(("strike_2", "dip_2", "rake_2"), plane, strict=True))
    stream = simulated(THRUST | {"rise_time": 4, "fall_time": 4, "parameters": second}, crust=BUILT_IN["ak135"])
    result = bayesrc.run(tables({"magnitude": 6.9}, crust=None, source={}, sampler=QUICK), stream=stream)
    print(result.headline, result.summary["parameters"]["mechanism_change"])
    assert "changing_mechanism" in warning_kinds(result)


def test_the_sea_is_less_certain_beside_a_trench_than_over_a_plain():
    places = (38.3, 143.6), (31, -24), (math.nan, math.nan)
    trench, plain, unknown = (mapped_water(Hypocentre(None, *place, 20, 7)) for place in places)
    assert plain.mean == pytest.approx(5.4, abs=0.3) and plain.sd < 0.6 and trench.sd > 1.2
    assert unknown.support == (-3, 7)


def test_a_prior_of_the_origin_time_that_the_onsets_contradict_can_still_be_searched():
    config = parse_config(tables(priors={"origin_shift": [15, 20]}))
    problem = build_problem(load_observations(config, simulated(KOYNA, stations_26()[:4])))
    assert np.isfinite(problem.log_posterior(np.array([x[0] for x in search(problem, np.random.default_rng(0))]))).any()


def test_the_records_see_the_apparent_depth_alone():
    config = parse_config(tables({"magnitude": 7.5, "depth_km": 80}, crust=None, source={}))
    stream = simulated(KOYNA | {"depth": 80, "mw": 7.5}, stations_26()[:4], BUILT_IN["ak135"])
    problem = build_problem(load_observations(config, stream))
    drawn = problem.space.values(problem.space.draw(8, np.random.default_rng(0)))
    space = (problem := problem.adapted(models(drawn, [0]))).space
    point = {"depth": 80.0, "extent_share": 1e-6, "apparent_depth_waveforms": 0.0}
    x = space.coordinates(drawn | {name: np.full(8, value) for name, value in point.items()})
    moved = x + space.columns({"apparent_depth_waveforms"}) / 2
    assert np.abs(space.values(moved)["depth"] - 80).min() > 2
    first, second = (problem.log_posterior(own) - space.log_prior(own) for own in (x, moved))
    assert first == pytest.approx(second, abs=0.05)

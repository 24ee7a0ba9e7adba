"""Long checks of the intervals and the evidence: `make study`. docs/coverage.md has their figures."""

from dataclasses import replace

import dynesty
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import bayesrc
from bayesrc.arrays import flattened
from bayesrc.compute.processes import in_processes
from bayesrc.config import config_text, parse_config
from bayesrc.earth.crust import BUILT_IN
from bayesrc.inference import sampling
from bayesrc.inference.evidence import log_evidence
from bayesrc.inversion.run import QUICK_SAMPLER
from bayesrc.io.stations.station_table import read_station_table
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.problem import build_problem
from bayesrc.report.calibration import check_lines, coverage_lines, findings
from bayesrc.results.warnings import UNEXPLAINED
from bayesrc.source.scaling import usual_duration_s
from tests.helpers import (
    DATA,
    EVENT,
    KOYNA,
    NOISY,
    STATION_TABLE,
    angle_from,
    holds,
    known_miss,
    simulated,
    tables,
    value_of,
    warning_kinds,
)

pytestmark = pytest.mark.study


def held_90(summary):
    print(*coverage_lines(summary), *check_lines(summary), *findings(summary), sep="\n")
    return [levels["90"] for levels in summary["coverage"].values()]


def config_of_26(folder, crust):
    for trace in simulated(KOYNA):
        trace.write(str(folder / f"{trace.id}.sac"), "SAC")
    config = tables(
        crust=crust, data={"waveforms": "*.sac", "units": "m"}, priors={"rise_time": [0, 6], "fall_time": [0, 6]}
    )
    (folder / "run.toml").write_text(config_text(parse_config(config, folder)))
    return folder / "run.toml"


def test_coverage_under_the_likelihoods_own_model(tmp_path):
    held = held_90(summary := bayesrc.calibrate(NOISY / "run.toml", simulations=200, out=tmp_path))
    assert 0.85 <= summary["least_squares_coverage"]["mw"]["90"] <= 0.95
    assert len(held) == 12
    assert min(held) >= 0.85 and max(held) <= 0.95


@pytest.fixture(scope="module")
def default_source(tmp_path_factory):
    """For a rough rupture in an uncertain ak135, how often each 90% interval held under the likelihood's own model."""
    config = {"event": EVENT, "data": {"waveforms": str(NOISY / "waveforms" / "*.sac"), "units": "m"}}
    out = tmp_path_factory.mktemp("default-source")
    return held_90(bayesrc.calibrate(config, simulations=100, checks=False, least_squares=False, out=out))


def test_the_default_sources_intervals_hold_as_a_whole(default_source):
    assert np.mean(default_source) == pytest.approx(0.9, abs=0.04) and max(default_source) <= 0.97


@known_miss("the rise time's hold 81%")
def test_each_of_the_default_sources_intervals_holds(default_source):
    """An honest interval does so 99 times in 100."""
    assert min(default_source) >= 0.82


def test_coverage_with_a_perturbed_crust_coda_and_coloured_noise(tmp_path):
    config = config_of_26(tmp_path, {"name": "koyna-1", "uncertainty": True})
    assert min(held_90(bayesrc.calibrate(config, simulations=80, physical=True, checks=False, out=tmp_path))) >= 0.8


def test_coverage_and_width_with_the_crust_known(tmp_path):
    config = config_of_26(tmp_path, {"name": "koyna-1"})
    summary = bayesrc.calibrate(config, simulations=80, physical=True, checks=False, out=tmp_path)
    assert min(held_90(summary)) >= 0.8
    assert summary["median_kagan_cone_90_deg"] < 8 and summary["median_depth_sd_km"] < 1


def test_chiles_stations_agree_as_well_as_they_claim(real_data):
    summary = bayesrc.calibrate(real_data / "chile-2010" / "run.toml", simulations=0)
    held_90(summary)
    ratios = summary["disjoint_sets"]["ratios"]
    assert set(ratios) == {"orientation", "north", "east", "depth", "duration", "mw"}
    assert all(0.5 <= ratio <= 2 for ratio in ratios.values())


@pytest.mark.parametrize("number", [1, 3])
def test_full_wave_records_choose_their_own_crust(number):
    summary = bayesrc.compare(DATA / f"koyna-fullwave-crust{number}" / "run.toml", ["koyna-1", "koyna-3"]).summary
    print(summary["verdict"])
    assert {model["name"]: model["weight"] for model in summary["models"]}[f"koyna-{number}"] > 0.7


def test_weights_are_honest_on_noisy_simulations():
    listed = read_station_table(STATION_TABLE)
    stations = [replace(s, phases=tuple(p for p in s.phases if p not in s.checked)) for s in listed]

    def weight_of_the_truth(seed):
        names = ["koyna-1", "koyna-3"][:: 1 if seed % 2 else -1]
        stream = simulated(KOYNA | {"noise": 0.08, "coda": 0.3}, stations, BUILT_IN[names[0]], seed)
        comparison = bayesrc.compare(tables(sampler={"min_ess": 400}), names, stream=stream, seed=seed)
        return comparison.summary["models"][0]["weight"]

    weights = np.array(list(in_processes(weight_of_the_truth, range(40))))
    print(f"right {np.sum(weights > 0.95)}, wrong {np.sum(weights < 0.05)}: {np.sort(weights).round(2)}")
    assert np.sum(weights < 0.05) <= 2
    assert np.sum(weights > 0.5) >= 26


def test_evidence_agrees_with_nested_sampling():
    """Six P traces, with all seven source parameters and the origin time free. dynesty is too slow for more."""
    priors = {"t_star_p": 1, "origin_shift": [-4, 4], "depth": [0, 12], "mw": [6, 6.6]}
    config = tables(priors=priors | {"rise_time": [0, 6], "fall_time": [0, 6]})
    stream = simulated(KOYNA | {"noise": 0.1, "coda": 0.3}).select(component="Z")[::2][:6]
    with threadpool_limits(1):
        space = (problem := build_problem(load_observations(parse_config(config), stream))).space
        middle = space.plain_values(space.search_bounds().mean(1)[None])
        free = {name: block for name, block in space.blocks.items() if name not in space.held}
        fixed = {**space.fixed, **{name: middle[name][0] for name in space.held if name in space.blocks}}
        sample = sampling.sample(
            replace(problem, space=replace(space, blocks=free, fixed=fixed)),
            sampling.Settings(),
            lambda values: {name: values[name] for name in ("depth", "mw", "rise_time", "fall_time")},
        )
        ours, x = log_evidence(sample, np.random.default_rng(0)), flattened(sample.x)
        bounds = x.mean(0)[:, None] + 7 * x.std(0)[:, None] * [-1, 1]
        widths = np.ptp(bounds, axis=1)

        def nested(seed):
            # The box holds the posterior. The prior's density joins the likelihood.
            sampler = dynesty.NestedSampler(
                lambda x: sample.problem.log_posterior(x[None])[0] + np.log(widths).sum(),
                lambda unit: bounds[:, 0] + unit * widths,
                len(bounds),
                nlive=400,
                sample="rwalk",
                walks=20,
                rstate=np.random.default_rng(seed),
            )
            sampler.run_nested(dlogz=0.5, print_progress=False)
            return sampler.results.logz[-1], sampler.results.logzerr[-1]

        runs = np.array(list(in_processes(nested, range(2))))
    print(ours, runs)
    assert ours.log == pytest.approx(runs[:, 0].mean(), abs=0.5)


def test_finite_faults_under_a_sea_that_nobody_declared(tmp_path):
    """Random faults of Mw 6 to 8.4, at the Koyna stations. A third have only P, and the catalogue is some way off."""

    def misses(seed):
        rng = np.random.default_rng([11, seed])
        mw, rake = 6 + 2.4 * seed / 23, rng.uniform(-180, 180)
        dip = rng.uniform(15, 35) if mw > 7.8 else rng.uniform(25, 88)
        truth = {"strike": rng.uniform(0, 360), "dip": dip, "rake": 90 + rake / 6 if mw > 7.8 else rake, "mw": mw}
        truth["depth"], half_s = rng.uniform(12, 35), usual_duration_s(mw) * rng.uniform(0.5, 1.1)
        synth = truth | {"stations": str(STATION_TABLE), "rupture": "rough", "rise_time": half_s, "fall_time": half_s}
        synth |= {"water_km": max(rng.uniform(-2, 6), 0), "sediment_km": rng.uniform(0, 3), "coda": 0.3, "noise": 0.02}
        event = EVENT | {"depth_km": max(truth["depth"] + rng.normal(0, 10), 5), "magnitude": mw + rng.normal(0, 0.15)}
        stream = bayesrc.synth({"event": event, "synth": synth}, seed=seed).select(component="*" if seed % 3 else "Z")
        result = bayesrc.run({"event": event, "data": {"units": "m"}, "sampler": QUICK_SAMPLER}, stream=stream)
        angle, cone = angle_from(result, truth["strike"], dip, truth["rake"]), result.summary["kagan_cone_deg"]["95"]
        errors = [value_of(result, name) - truth[name] for name in ("depth", "mw")]
        held = [angle < cone, holds(result, depth=truth["depth"]), holds(result, mw=mw)]
        return [mw, angle, cone, *errors, *held, bool(warning_kinds(result) & set(UNEXPLAINED))]

    rows = np.array(list(in_processes(misses, range(24))))
    with np.printoptions(precision=2, suppress=True):
        print(rows, np.median(np.abs(rows), axis=0), rows[:, 5:].sum(0), sep="\n")
    assert np.median(rows[:, 1]) < 6 and rows[:, 1].max() < 25 and np.abs(rows[:, 4]).max() < 0.2
    assert rows[:, 5:8].sum(0).min() >= 20

"""[regional], on simulated and on real records."""

import json
import shutil

import numpy as np
import obspy
import pytest
from hypothesis import given, strategies as st
from threadpoolctl import threadpool_limits

import bayesrc
from bayesrc.compute.processes import in_processes
from bayesrc.config import load_config, parse_config
from bayesrc.earth.geodesy import KM_A_DEGREE, destination, distance_azimuth
from bayesrc.inversion.restore import restored
from bayesrc.inversion.run import QUICK_SAMPLER, solve
from bayesrc.io.crusts import read_crust
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.files import InputLog
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.regional.config import RegionalConfig
from bayesrc.kinds.regional.likelihood import apparent_of, likelihood_of
from bayesrc.kinds.regional.windows import plans
from bayesrc.results.planes import frames_of
from bayesrc.source.mechanism import central_frame, kagan_angle
from tests.helpers import (
    ROOT,
    angle_from,
    assert_fits_the_schema,
    holds,
    known_miss,
    shipped,
    usual_model,
    value_of,
    warning_kinds,
)

NAME = "koyna-2005-regional"
SOURCE = {"strike": 312, "dip": 36, "rake": -112, "depth": 9, "mw": 4.99}
EVENT = {"time": "2005-03-14T09:43:00Z", "latitude": 17.156, "longitude": 73.739, "depth_km": 12, "magnitude": 5.0}
PLACES = [(30, 200), (140, 60), (270, 310), (520, 130)]
QUICK = {"sampler": {"min_ess": 300, "max_r_hat": 1.03}, "crust": {"uncertainty": False}}


def tables(**others):
    return {
        "event": EVENT,
        "data": {"units": "m/s"},
        "crust": {"name": "koyna-1", "uncertainty": False},
        "regional": {},
    } | others


@pytest.fixture(scope="module")
def clean():
    """Velocities from the public solver, as Z, R and T."""
    options = {"mechanism": (312, 36, -112), "mw": 4.99, "duration_s": 1.6, "output": "velocity", "highest_hz": 0.5}
    stream = bayesrc.regional_seismograms("koyna-1", 9, *np.transpose(PLACES), time=EVENT["time"], **options)
    for trace in stream:
        place = destination(
            EVENT["latitude"], EVENT["longitude"], trace.stats.distance / 1e3 / KM_A_DEGREE, trace.stats.azimuth
        )
        trace.stats.sac = dict(zip(("stla", "stlo"), place, strict=True))
        trace.trim(trace.stats.starttime - 100, pad=True, fill_value=0.0)
        trace.data += 1e-5 * np.abs(trace.data).max() * np.random.default_rng(0).normal(size=len(trace))
    return stream


@pytest.fixture(scope="module")
def study(saved_run):
    def make(out):
        bayesrc.run(shipped(NAME, out.with_name("regional-records")), out=out, method="both")

    return saved_run("regional", make)


def test_the_windows_of_clean_records_are_the_models_synthetics(clean):
    """They share the solver, but not its depths, periods or filters."""
    likelihood = likelihood_of(observations := load_observations(parse_config(tables()), clean))
    records, table = likelihood.errors.records, likelihood.forward.table
    assert [int((table["wave"] == wave).sum()) for wave in ("Pnl", "Rayleigh", "Love")] == [4, 8, 4]
    truth = usual_model(observations, **SOURCE, rise_time=0.8, fall_time=0.8)
    traces = likelihood.traces(truth, [record.times_s for record in records], np.zeros(len(records)))
    for name, record, synthetic in zip(table["row"].to_numpy(), records, traces, strict=True):
        assert np.linalg.norm(synthetic - record.data_m) < 0.05 * np.linalg.norm(record.data_m), name


def test_turned_sensors_give_the_same_windows_as_rotated_records(clean):
    turned = clean.copy()
    for radial, transverse in zip(turned[1::3], turned[2::3], strict=True):
        place = radial.stats.sac["stla"], radial.stats.sac["stlo"]
        away = distance_azimuth(*place, EVENT["latitude"], EVENT["longitude"])[1] + 180
        level = (radial.data + 1j * transverse.data) * np.exp(1j * np.radians(away - 33))
        for trace, data, code, azimuth in ((radial, level.real, "MX1", 33), (transverse, level.imag, "MX2", 123)):
            trace.data, trace.stats.channel = data, code
            trace.stats.sac.update({"cmpaz": azimuth, "cmpinc": 90})
    one, other = (
        load_observations(parse_config(tables()), x).tables["regional"]["observed"].fillna(0) for x in (clean, turned)
    )
    assert (np.abs(one - other).max("sample") < 1e-3 * np.abs(one).max("sample")).all()


def test_every_channel_is_accounted_for(clean):
    stream = clean.copy()
    stream[2].data[:] = 3.0
    stream.select(station="S3").trim(endtime=obspy.UTCDateTime(EVENT["time"]) + 20)
    config = parse_config(tables(regional={"distance_km": [1, 400]}, data={"units": "m/s", "exclude": ["SY.S2..MXR"]}))
    statuses = load_observations(config, stream).statuses
    codes = {trace.id: {status.code for status in statuses if status.id == trace.id} for trace in stream}
    assert all(codes.values())
    assert [codes[f"SY.{name}"] for name in ("S1..MXT", "S2..MXR", "S2..MXZ", "S4..MXZ")] == [
        {"dead"},
        {"excluded"},
        {"used"},
        {"distance"},
    ]
    assert codes["SY.S3..MXZ"] <= {"too_short", "not_covered"}


def test_records_that_hold_only_noise_are_refused_with_a_remedy(clean):
    stream = clean.copy()
    for k, trace in enumerate(stream):
        trace.data = np.random.default_rng(k).normal(size=len(trace))
    with pytest.raises(bayesrc.InputError, match="show no earthquake"):
        load_observations(parse_config(tables(regional={"min_snr": 20})), stream)


@given(st.floats(1, 1500), st.floats(0, 250), st.floats(2, 8))
def test_no_part_of_a_record_is_in_two_windows(distance_km, depth_km, magnitude):
    found = plans(distance_km, Hypocentre(obspy.UTCDateTime(0), 0, 0, depth_km, magnitude), RegionalConfig())
    surface = found["Rayleigh"]
    assert surface.start_s < np.hypot(distance_km, depth_km) / 3.7 and surface.end_s > distance_km / 2.7
    if body := found.get("Pnl"):
        assert body.end_s <= surface.start_s or body.band.low_hz >= surface.band.high_hz


def test_the_shipped_study_by_both_methods(study):
    assert study.converged and angle_from(study, 312, 36, -112) < study.summary["kagan_cone_deg"]["95"]
    draws = {name: study.draws(name) for name in study.posterior}
    seen = apparent_of(restored(study)).turn(draws) @ frames_of(draws)
    assert np.quantile(kagan_angle(seen, central_frame(seen)), 0.95) < 15
    assert holds(study, depth=9, mw=4.99) and study.summary["crust"]["uncertainty"]["velocity"] == 0.03
    classic = study.least_squares["parameters"]
    assert abs(classic["depth"]["value"] - 9) < 2 and abs(classic["mw"]["value"] - 4.99) < 0.1
    assert {"regional", "regional_map", "regional_depths"} <= {
        path.stem for path in (study.folder / "figures").iterdir()
    }
    assert (
        obspy.read_events(study.folder / "event.xml")[0].preferred_origin().depth_type == "from moment tensor inversion"
    )
    assert_fits_the_schema(study.summary)


def test_faulty_stations_are_named_and_do_no_harm(study):
    config = load_config(study.folder.with_name("regional-records") / "run.toml")
    stream = obspy.read(config.data.waveforms[0])
    for station, factor in (("KR1", -1), ("KR3", 1e9), ("KR6", 1e-4)):
        for trace in stream.select(station=station):
            trace.data = trace.data * factor
    result = bayesrc.run(
        config.changed("crust", uncertainty=False).changed("sampler", **QUICK["sampler"]), stream=stream
    )
    faults = {(t["id"].split(".")[1], t["fault"]) for t in result.summary["traces"] if "fault" in t}
    assert faults == {("KR1", "reversed"), ("KR3", "gain"), ("KR6", "gain")} and {"gain", "reversed"} <= warning_kinds(
        result
    )
    assert angle_from(result, 312, 36, -112) < 12 and abs(value_of(result, "mw") - 4.99) < 0.1


@pytest.mark.slow
def test_the_true_crust_is_preferred_to_a_slow_one(tmp_path):
    (tmp_path / "slow.csv").write_text(
        "vp_km_s,vs_km_s,density_g_cm3,thickness_km,qp,qs\n4,2.2,2.3,4,200,100\n6,3.4,2.7,22,600,300\n7.8,4.4,3.3,0,600,300\n"
    )
    config = shipped(NAME, tmp_path / "records", synth={"vary_crust": False}, **QUICK)
    true, slow = bayesrc.compare(config, ["koyna-1", tmp_path / "slow.csv"]).summary["models"]
    assert true["log_evidence"] > slow["log_evidence"] + 5


def test_q_is_read_and_written_out(clean, tmp_path):
    (tmp_path / "model.csv").write_text(
        "vp_km_s,vs_km_s,density_g_cm3,thickness_km,qs\n6,3.5,2.7,30,250\n8,4.5,3.3,0,500\n"
    )
    observations = load_observations(parse_config(tables(crust={"file": "model.csv"}), tmp_path), clean)
    assert observations.config.crust.layers == ((6, 3.5, 2.7, 30, 500, 250), (8, 4.5, 3.3, 0, 1000, 500))
    assert observations.crust_prior.draw(np.random.default_rng(0)).quality == ((500, 250), (1000, 500))


def test_init_chooses_it_for_near_broadband_records(real_data, tmp_path):
    folder = shutil.copytree(real_data / "lugo-2018", tmp_path / "lugo", ignore=shutil.ignore_patterns("run.toml"))
    event = {
        "time": "2018-08-21T00:28:57Z",
        "latitude": 42.7059,
        "longitude": -7.6974,
        "depth_km": 11,
        "magnitude": 3.5,
    }
    draft = bayesrc.init(folder, event=event)
    assert draft.missing == [] and load_config(draft.path).kinds == ("regional",)


def test_byron_from_raw_records(two_cores, real_data):
    folder = real_data / "byron-2019"
    result, known = bayesrc.run(folder / "run.toml"), json.loads((folder / "reference.json").read_text())
    assert result.converged and angle_from(result, known["strike"], known["dip"], known["rake"]) < 30
    assert abs(value_of(result, "mw") - known["mw"]) < 0.2
    assert any(
        note.startswith("At BUCR, OAKV, QRDG, RUSS, WELL, the response's FIR") for note in result.summary["notes"]
    )


@pytest.mark.study
@pytest.mark.parametrize(
    "name",
    [
        pytest.param("kambarata-2009", marks=known_miss("the volume's sign stays open")),
        *("punggye-ri-2017", "mt-carmel-2008", "anchorage-2009", "byron-2019", "lugo-2018"),
    ],
)
def test_only_the_explosions_need_a_change_of_volume(real_data, name):
    comparison = bayesrc.compare(real_data / name / "run.toml", sources=["plain", "full"])
    (plain, full), tensor = comparison.summary["models"], comparison.results[1]
    print(name, full["log_evidence"] - plain["log_evidence"], tensor.summary["parameters"]["lune_latitude"])
    is_explosion = name.startswith(("kambarata", "punggye"))
    assert (full["weight"] > 0.5 and value_of(tensor, "lune_latitude") > 0) == is_explosion
    assert (value_of(tensor, "depth") < 5) >= is_explosion


@pytest.mark.study
@pytest.mark.parametrize("physical", [True, False])
def test_regional_coverage_in_crusts_that_differ(tmp_path, physical):
    summary = bayesrc.calibrate(shipped(NAME, tmp_path), simulations=100, physical=physical, checks=False)
    print(
        {
            key: value
            for key, value in summary.items()
            if "coverage" in key or key.startswith(("median", "not_", "failed"))
        }
    )
    assert summary["simulations"] == 100
    assert all(0.85 <= levels["90"] <= 0.95 for levels in summary["coverage"].values())


@pytest.mark.study
def test_a_catalogue_depth_25_km_off_and_three_stations(tmp_path):
    (tmp_path / "three.csv").write_text("station,distance_km,azimuth_deg\nA,70,20\nB,160,150\nC,240,260\n")
    result = bayesrc.run(
        shipped(NAME, tmp_path / "records", event={"depth_km": 34}, synth={"stations": str(tmp_path / "three.csv")})
    )
    assert result.converged and holds(result, depth=9, mw=4.99)
    assert angle_from(result, 312, 36, -112) < result.summary["kagan_cone_deg"]["95"]


@pytest.mark.study
def test_a_large_events_duration_is_found(tmp_path):
    result = bayesrc.run(
        shipped(NAME, tmp_path, event={"magnitude": 6}, synth={"mw": 6, "rise_time": 3, "fall_time": 4})
    )
    print(entry := result.summary["parameters"]["duration"])
    assert result.converged and holds(result, duration=7) and entry["high"] - entry["low"] < 6


@pytest.mark.study
@pytest.mark.parametrize("other", ["polarities", "spectra", "waveforms"])
def test_joint_runs(tmp_path, other):
    stations = (ROOT / "configs" / f"{NAME}-stations.csv").read_text()
    stations += "".join(f"T{k},{4000 + 500 * k},{41 * k}\n" for k in range(9)) if other == "waveforms" else ""
    (tmp_path / "stations.csv").write_text(stations)
    synth = {"stations": str(tmp_path / "stations.csv"), "noise": 0.005}
    result = bayesrc.run(
        shipped(NAME, tmp_path / "records", synth=synth, **{other: {}}), out=tmp_path / "out", method="both"
    )
    print(result.headline, result.summary["joint"]["p_value"], result.summary["warnings"])
    assert result.converged and set(result.kinds) == {"regional", other} and "disagreement" not in warning_kinds(result)
    assert angle_from(result, 312, 36, -112) < 12 and holds(result, mw=4.99)


@pytest.mark.study
def test_finished_regional_runs_compare_and_a_batch_lists_them(tmp_path):
    for crust in ("koyna-1", "koyna-3"):
        records = shipped(NAME, tmp_path / "events" / crust, synth={"vary_crust": False}, **QUICK)
        bayesrc.run(
            load_config(records).with_tables(crust=parse_config({"crust": {"name": crust}}).crust), out=tmp_path / crust
        )
    weights = [
        model["weight"]
        for model in bayesrc.compare_runs([tmp_path / "koyna-1", tmp_path / "koyna-3"], out=tmp_path / "both").summary[
            "models"
        ]
    ]
    assert weights[0] > 0.5
    assert [abs(row["mw"] - 4.99) < 0.1 for row in bayesrc.batch(tmp_path / "events", out=tmp_path / "all")] == [
        True,
        True,
    ]


def test_records_that_start_just_before_p_are_used(clean):
    stream = clean.copy()
    for vertical in clean.select(component="Z"):
        onset_s = vertical.times()[np.argmax(np.abs(vertical.data) > 0.003 * np.abs(vertical.data).max())]
        stream.select(station=vertical.stats.station).trim(vertical.stats.starttime + onset_s - 1)
    assert all(status.used for status in load_observations(parse_config(tables()), stream).statuses)


@pytest.mark.study
def test_a_few_real_stations_with_the_catalogues_depth_25_km_off(real_data):
    """As often as `make validate` asks of whole networks: three times in four."""
    jobs = []
    for name, error_km in (("mt-carmel-2008", 25), ("anchorage-2009", -25), ("byron-2019", 25)):
        config, rng = load_config(real_data / name / "run.toml"), np.random.default_rng(2)
        config = config.changed("event", depth_km=config.event.depth_km + error_km).changed("sampler", **QUICK_SAMPLER)
        whole, known = load_observations(config), json.loads((real_data / name / "reference.json").read_text())
        jobs += [(whole.at_sites(rng.choice(whole.sites, 3 if k < 7 else 5, False).tolist()), known) for k in range(10)]

    def inside(number):
        result, known = solve(jobs[number][0], "bayes", lambda *_: None), jobs[number][1]
        angle, mw = angle_from(result, known["strike"], known["dip"], known["rake"]), result.summary["parameters"]["mw"]
        cone = result.summary["kagan_cone_deg"]["95"]
        return angle <= np.hypot(cone, 10), abs(mw["value"] - known["mw"]) <= np.hypot(2 * mw["sd"], 0.08), angle, cone

    with threadpool_limits(1):
        found = np.array(list(in_processes(inside, range(len(jobs)))))
    print(found[:, :2].sum(0), np.median(found[:, 2:], axis=0))
    assert found[:, :2].mean(0).min() >= 0.75


@pytest.mark.parametrize("second", ["0", "", "0.002", "-"])
def test_a_file_whose_q_cannot_be_used_still_gives_its_layers(tmp_path, second):
    (tmp_path / "model.csv").write_text(f"top_km,vp_km_s,qp\n0,6,500\n30,8,{second}\n")
    crust = read_crust(parse_config({"crust": {"file": "model.csv"}}, tmp_path).crust, log := InputLog())
    assert len(crust.layers) == 2 and not crust.quality and "qp and qs were not used" in log.notes[0]


def test_two_crusts_cut_the_same_windows(real_data):
    config = load_config(real_data / "lugo-2018" / "run.toml")
    own, other = (load_observations(config.with_tables(crust=x)) for x in (config.crust, parse_config(tables()).crust))
    assert own.tables["regional"].equals(other.tables["regional"]) and own.tables["regional"]["late"].any()


@pytest.mark.slow
def test_a_simulated_source_is_found_at_its_own_time_and_place(tmp_path):
    """They lie far from the catalogue's, and these records have too few samples for an onset."""
    moved = {"north": 9, "east": -6, "origin_shift": 8}
    synth, flat = {"parameters": moved, "shift_s": 0.1}, dict.fromkeys(("north", "east"), (-30, 30))
    result = bayesrc.run(shipped(NAME, tmp_path, synth=synth, priors=flat, sampler=QUICK["sampler"]))
    assert np.isnan(result.group("regional")["onset"]).all() and angle_from(result, 312, 36, -112) < 12
    assert [value_of(result, name) for name in moved] == pytest.approx(list(moved.values()), abs=3)

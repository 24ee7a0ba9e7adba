"""The main job against full-wave synthetics, real earthquakes and awkward sources."""

from dataclasses import replace

import numpy as np
import obspy
import pytest

import bayesrc
from bayesrc.earth.crust import BUILT_IN
from tests.helpers import (
    DATA,
    KOYNA,
    NOISY,
    QUICK,
    angle_from,
    assert_accurate,
    holds,
    known_miss,
    misses,
    simulated,
    stations_26,
    tables,
    truth_of,
    warning_kinds,
)


def test_noisy_full_wave_records(koyna):
    assert_accurate(koyna, truth_of(NOISY))
    for name, value in truth_of(NOISY).items():
        assert koyna.summary["parameters"][name]["low"] < value < koyna.summary["parameters"][name]["high"]


@pytest.mark.slow
def test_noisy_full_wave_records_as_the_default_source():
    config = bayesrc.load_config(NOISY / "run.toml").changed("source", time_function="auto")
    result = bayesrc.run(config.changed("sampler", **QUICK))
    assert_accurate(result, truth_of(NOISY))
    assert "moment_rate" in result.summary and holds(result, **truth_of(NOISY))


@pytest.mark.study
@pytest.mark.parametrize("number", [1, 3])
def test_clean_full_wave_records(number):
    folder = DATA / f"koyna-fullwave-crust{number}"
    assert_accurate(bayesrc.run(folder / "run.toml"), truth_of(folder))
    result = bayesrc.run(bayesrc.load_config(folder / "run.toml").changed("source", time_function="triangle"))
    for name, value in truth_of(folder).items():
        entry = result.summary["parameters"][name]
        assert abs(entry["value"] - value) < 3 * entry["sd"]


@pytest.mark.slow
def test_chile_2010(real_data):
    """With short chains. `make validate` runs the default ones."""
    config = bayesrc.load_config(real_data / "chile-2010" / "run.toml")
    result = bayesrc.run(config.changed("sampler", min_ess=200, max_r_hat=1.05))
    value = {name: entry["value"] for name, entry in result.summary["parameters"].items()}
    print(result, angle_from(result, 155, 26, -115))
    assert result.converged
    assert angle_from(result, 155, 26, -115) < 22
    assert 105 < value["depth"] < 120
    assert value["mw"] == pytest.approx(6.32, abs=0.1)
    assert len(result.summary["traces"]) == 129
    assert result.summary["parameters"]["depth"]["crust_share"] > 0.9
    assert {t["window"] for t in result.summary["traces"] if t.get("fault") == "misfit"} == {"AI.ORCD..BHT"}
    faulty = [trace for trace in result.summary["traces"] if trace["id"].startswith(("AF.TEZI", "Y5.CZA"))]
    assert [(trace["used"], trace["fault"]) for trace in faulty] == [(False, "gain")] * 3 + [(False, "response")] * 3


@pytest.mark.slow
def test_a_dozen_real_verticals_with_the_noise_of_a_smaller_event(real_data):
    """Chile's records, under their own earlier noise made eight times louder: as if it had been Mw 5.7."""
    folder = real_data / "chile-2010"
    stream = obspy.read(folder / "waveforms" / "*Z.mseed").sort()[5::3][:12]
    for trace in stream:
        data = trace.data - trace.data.mean()
        trace.data = data + 8 * np.roll(data, int(1200 * trace.stats.sampling_rate))
    result = bayesrc.run(folder / "run.toml", stream=stream)
    print(result, result.summary["fit"], result.summary["kagan_cone_deg"], angle_from(result, 0, 74, -92))
    assert result.converged
    assert angle_from(result, 0, 74, -92) < result.summary["kagan_cone_deg"]["95"]
    assert (
        result.summary["parameters"]["depth"]["low"] < 118.7 < result.summary["parameters"]["depth"]["high"]
    )  # Global CMT's


@pytest.mark.parametrize(
    ("source", "event"),
    [
        pytest.param(
            {"strike": 359, "dip": 88, "rake": 179, "depth": 10},
            {},
            marks=known_miss("its duration is 1 s short, and t* too large by as much"),
        ),
        ({"strike": 200, "dip": 3, "rake": 95, "depth": 15}, {}),
        ({"depth": 20.3}, {"depth_km": 15}),
        pytest.param({"depth": 8}, {"depth_km": 28}, marks=known_miss("its duration is 0.9 s off")),
        ({"depth": 31}, {"depth_km": 11}),
    ],
    ids=["vertical strike-slip", "flat thrust", "under a boundary", "catalogue too deep", "catalogue too shallow"],
)
@pytest.mark.study
def test_awkward_sources(source, event):
    result = bayesrc.run(tables(event), stream=simulated(KOYNA | source))
    assert_accurate(result, KOYNA | source)
    for name in ("strike", "dip", "rake"):
        draws = result.draws(name)
        assert np.ptp(np.quantile(draws, [0.005, 0.995])) < 30
        assert abs(np.mean(draws) - np.median(draws)) < 0.2 * draws.std()  # a cut would leave it skewed


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.study) for seed in (1, 2))])
@pytest.mark.slow
def test_a_short_deep_strike_slip_is_not_taken_for_a_long_shallow_one(seed):
    """A pulse twice as long at 2 km has a broad mode, and the truth a narrow one that is far higher."""
    source = KOYNA | {"strike": 359, "dip": 88, "rake": 179, "depth": 10}
    found = misses(result := bayesrc.run(tables(), stream=simulated(source), seed=seed), source)
    assert result.converged and found["angle"] < 6 and found["depth"] < 1.5 and found["mw"] < 0.08


@pytest.mark.study
@known_miss("its duration is 0.81 s short")
def test_deep_source_far_from_the_catalogues_depth():
    source = KOYNA | {"depth": 575}
    assert_accurate(bayesrc.run(tables({"depth_km": 600}), stream=simulated(source)), source)


@pytest.mark.slow
def test_source_under_the_sea():
    source, crust = KOYNA | {"depth": 12}, BUILT_IN["koyna-1"].under_water(4)
    config = tables(crust={"name": "koyna-1", "water_km": 4})
    assert_accurate(bayesrc.run(config, stream=simulated(source, crust=crust)), source)


@pytest.mark.slow
def test_reversed_loud_and_dead_traces_among_26():
    stream = simulated(KOYNA)
    assert len(stream) == 26
    for station, factor in {"IST": -1, "PRE": 1000, "KON": 0}.items():
        stream.select(station=station, component="Z")[0].data *= factor
    result = bayesrc.run(tables(), stream=stream)
    assert_accurate(result, KOYNA)
    reasons = {trace["id"]: trace["reason"] for trace in result.summary["traces"]}
    assert "reversed" in reasons["SY.IST..MXZ"]
    assert "wrong gain" in reasons["SY.PRE..MXZ"]
    assert "dead" in reasons["SY.KON..MXZ"]
    assert warning_kinds(result) == {"reversed", "gain"}


@pytest.mark.slow
def test_a_dozen_p_records_give_a_wider_mechanism():
    source = KOYNA | {"mw": 5.7, "depth": 8, "rise_time": 1.2, "fall_time": 1.8, "noise": 0.08}
    dozen = [replace(s, phases=("P",)) for s in stations_26() if "P" in s.phases and s.code != "TAB"]
    few, many = (bayesrc.run(tables({"magnitude": 5.7}), stream=simulated(source, s)) for s in (dozen, None))
    cones = [result.summary["kagan_cone_deg"]["95"] for result in (few, many)]
    print(cones, angle_from(few, 16, 67, -29))
    assert len(few.summary["traces"]) == 12
    assert few.converged
    assert cones[0] > 1.5 * cones[1]
    assert angle_from(few, 16, 67, -29) < cones[0]

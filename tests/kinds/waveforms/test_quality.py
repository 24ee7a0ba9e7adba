import numpy as np
import pytest
from scipy import signal

from bayesrc.config import parse_config
from bayesrc.earth.rays import trace_ray
from bayesrc.kinds.load import load_observations
from bayesrc.noise.ambient import peak_over_noise
from tests.helpers import EVENT
from tests.io import raw

ARRIVAL = int(float(trace_ray("P", 45, 10).time_s) * raw.RATE)
SIGNAL = slice(ARRIVAL + 30, ARRIVAL + 130)


def statuses(stream, inventory, **data):
    observations = load_observations(parse_config({"event": EVENT, "data": data}), stream, inventory)
    assert {status.id for status in observations.statuses} == {trace.id for trace in stream}
    return {status.id: status for status in observations.statuses}


def with_values(data, value):
    data[SIGNAL] = value
    return data


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data * 0 + 7, "dead channel"),
        (lambda data: data * 1000, "far above"),
        (lambda data: data / 1000, "far below"),
        (lambda data: np.clip(data, 0.6 * data.min(), 0.6 * data.max()), "clipped"),
        (lambda data: with_values(data, np.nan), "gap"),
        (lambda data: with_values(np.ma.array(data), np.ma.masked), "gap"),
        (lambda data: with_values(data, 0), "filled with a constant"),
        (lambda data: data + 3 * data.max() * np.random.default_rng(0).normal(size=len(data)), "noise"),
        (lambda data: data[:100], "does not cover"),
    ],
)
def test_one_spoilt_trace_is_named_and_costs_nothing_else(spoil, words):
    stream, inventory = raw.network()
    stream[0].data = spoil(stream[0].data)
    found = statuses(stream, inventory)
    assert [name for name, status in found.items() if not status.used] == ["XX.S0..BHZ"]
    assert words in found["XX.S0..BHZ"].reason


def test_faulty_or_missing_metadata():
    stream, inventory = raw.network()
    inventory[0][0][0].response = None
    inventory[1][0][0].response.response_stages[0].poles = [0.037 + 0.037j, -0.037 - 0.037j]
    inventory[2][0][0].response.response_stages[0].input_units = "PA"
    del inventory.networks[4]
    stream.remove(stream.select(station="S3", channel="BHE")[0])
    found = statuses(stream, inventory)
    for name, words in {
        "S0..BHZ": "no response",
        "S1..BHZ": "unstable",
        "S2..BHZ": "not ground motion",
        "S3..BHN": "second horizontal",
        "S4..BHZ": "no coordinates",
    }.items():
        assert not found[f"XX.{name}"].used
        assert words in found[f"XX.{name}"].reason


def test_distance_exclusion_and_second_sensors():
    stream, inventory = raw.network(3)
    for extra in (raw.sensor("NEAR", 26), raw.sensor("S0", 45, 10, location="10", noise=0.03)):
        stream, inventory = stream + extra[0], inventory + extra[1]
    found = statuses(stream, inventory, exclude=["S1", "XX.S2..BHZ"])
    assert "distance" in found["XX.NEAR..BHZ"].reason
    assert "another sensor at this site, XX.S0..BHZ" in found["XX.S0.10.BHZ"].reason
    assert sorted(name[3:] for name, a in found.items() if "excluded" in a.reason) == [
        "S1..BHE",
        "S1..BHN",
        "S1..BHZ",
        "S2..BHZ",
    ]


def test_a_nodal_trace_at_a_quiet_site_is_kept():
    stream, inventory = raw.network()
    stream[0].data = 0.2 * stream[0].data.max() * np.random.default_rng(0).normal(size=len(stream[0]))
    stream[0].filter("highpass", freq=0.05)
    assert statuses(stream, inventory)["XX.S0..BHZ"].used


def test_window_stops_before_pp():
    config = parse_config({"event": EVENT, "waveforms": {"p_window_s": [-10, 200]}})
    window = load_observations(config, *raw.sensor(distance=35)).windows[0]
    assert 60 < window.times_s[-1] < 75  # PP follows P by 76 s there


def test_a_signal_under_the_microseism_is_kept_and_the_microseism_alone_is_not():
    rng, time = np.random.default_rng(0), np.arange(130) * 2.0
    hum = [signal.lfilter([1], [1, 1.0, 0.95], rng.normal(size=400))[-130:] for _ in range(40)]
    pulse = 10 * np.exp(-(((time - 220) / 4) ** 2))
    assert np.mean([peak_over_noise(x[:100], x[100:]) >= 4 for x in hum]) <= 0.05
    assert np.mean([peak_over_noise(x[:100], (x + pulse)[100:]) >= 4 for x in hum]) == 1

"""The catalogue is only a hint."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import bayesrc
from bayesrc.config import load_config, parse_config
from bayesrc.kinds.load import observations_for_inversion, read_inputs
from tests.helpers import EVENT, KOYNA, QUICK, angle_from, holds, shipped, simulated, tables, value_of


def later(seconds):
    return datetime.fromisoformat(EVENT["time"]) + timedelta(seconds=seconds)


@pytest.mark.parametrize(("depth", "listed"), [(110, 33), (110, 10), (8, 100)])
def test_the_first_look_finds_a_depth_that_the_catalogue_only_assumed(depth, listed):
    inputs = read_inputs(parse_config(tables({"depth_km": listed})), simulated(KOYNA | {"depth": depth}), None, None)
    prior = observations_for_inversion(inputs).config.priors.depth
    assert prior.low < depth < prior.high and prior.mean == pytest.approx(depth, abs=10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("event", "truth"),
    [
        ({"time": later(10)}, {"origin_shift": -10}),
        ({"time": later(-10), "magnitude": 5.6}, {"origin_shift": 10}),
        ({"latitude": EVENT["latitude"] + 0.36, "depth_km": 100}, {"north": -40}),
    ],
    ids=["late", "early and small", "40 km north and deep"],
)
def test_teleseisms_find_the_source_under_a_wrong_origin(event, truth):
    result = bayesrc.run(tables(event, sampler=QUICK), stream=simulated(KOYNA))
    assert angle_from(result, 16, 67, -29) < 10 and holds(result, depth=4.4, mw=6.27)
    for name, value in truth.items():
        assert value_of(result, name) == pytest.approx(value, rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [-10, 10])
def test_regional_records_find_the_origin_time(tmp_path, seconds):
    config = load_config(shipped("koyna-2005-regional", tmp_path, sampler=QUICK))
    result = bayesrc.run(config.changed("event", time=config.event.time + timedelta(seconds=seconds), depth_km=100.0))
    assert angle_from(result, 312, 36, -112) < 12 and holds(result, depth=9, mw=4.99)
    assert np.median(result.draws("origin_shift") + result.draws("shift_regional")) == pytest.approx(-seconds, abs=2)


def test_records_with_no_earthquake_are_refused_as_such():
    stream = simulated(KOYNA)
    for k, trace in enumerate(stream):
        trace.data = 1e-6 * np.random.default_rng(k).normal(size=len(trace))
    with pytest.raises(bayesrc.InputError, match="show no earthquake"):
        bayesrc.run(tables(), stream=stream)

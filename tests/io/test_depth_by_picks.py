from dataclasses import replace

import numpy as np
import pytest
from obspy import UTCDateTime

import bayesrc
from bayesrc.config import load_config
from bayesrc.config.priors import PriorSpec
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.picks import depth
from bayesrc.io.picks.picks import Pick
from bayesrc.kinds.load import load_observations

HYPO71_KM = 7.11


def corinth(real_data, depth_km):
    return load_config(real_data / "corinth-2010" / "run.toml").changed("event", depth_km=depth_km)


@pytest.mark.parametrize(("listed_km", "is_kept"), [(HYPO71_KM, True), (10, True), (33, False), (100, False)])
def test_picks_overrule_a_depth_that_they_contradict(real_data, listed_km, is_kept):
    observations = load_observations(corinth(real_data, listed_km))
    assert any("picks contradict" in note for note in observations.log.notes) != is_kept
    assert observations.origin.depth_km == pytest.approx(listed_km if is_kept else HYPO71_KM, abs=0 if is_kept else 4)


def test_a_prior_on_the_depth_keeps_the_events(real_data):
    config = corinth(real_data, 33).changed("priors", depth=PriorSpec(value=33))
    assert load_observations(config).origin.depth_km == 33


def test_a_default_depth_leaves_the_magnitude_of_spectra_alone(real_data):
    clean, spoiled = (bayesrc.run(corinth(real_data, km)).summary["parameters"]["mw"] for km in (HYPO71_KM, 100))
    assert spoiled["value"] == pytest.approx(clean["value"], abs=clean["sd"])


def test_pg_beyond_the_crossover_does_not_contradict_the_true_depth(monkeypatch):
    """Straight rays in the upper layer, at distances where Pn comes seconds sooner."""
    origin, crust = Hypocentre(UTCDateTime(0), 0, 0, 8, 3), Crust.from_rows([[6, 3.5, 2.7, 30], [8, 4.6, 3.3, 0]])
    monkeypatch.setattr(depth, "path_to", lambda site, *_: (float(site) / KM_A_DEGREE, 0.0))
    picks = [Pick(str(km), "Pg", origin.time + np.hypot(km, 8) / 6) for km in (10, 30, 60, 180, 240, 290)]
    assert depth.depth_by_picks_km(picks, origin, crust, None) is None
    assert depth.depth_by_picks_km(picks, replace(origin, depth_km=33), crust, None) == 8

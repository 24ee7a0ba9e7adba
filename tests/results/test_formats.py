"""What earlier releases stored."""

import json

import numpy as np
import pytest

import bayesrc
from tests.helpers import DATA, angle_from, assert_fits_the_schema, holds

STORED = {
    "format-1": ({"exact_crust", "linearised", "waveforms"}, ('id="crust"', 'id="widths"', "uncertain by 5%")),
    "format-1-rough/run": ({"waveforms", "moment_rate"}, ("rough rupture", "Roughness")),
    "format-1-regional/run": ({"regional", "regional_depths", "exact_crust"}, ("regional windows",)),
}


@pytest.mark.parametrize("name", STORED)
def test_a_result_of_format_version_1_opens_whole(tmp_path, name):
    result, (groups, words) = bayesrc.load_result(DATA / name), STORED[name]
    assert set(result.data.children) >= {"posterior", "prior", *groups}
    assert np.quantile(result.draws("depth"), 0.025) == pytest.approx(result.summary["parameters"]["depth"]["low"])
    assert_fits_the_schema(result.summary)
    assert bayesrc.load_config(DATA / name / "config.toml").event.depth_km == result.summary["event"]["depth_km"]
    page = bayesrc.write_report(result, tmp_path).read_text()
    assert all(word in page for word in words) and (tmp_path / "CMTSOLUTION").exists()


def test_a_stored_config_keeps_its_crusts_uncertainty():
    assert bayesrc.load_config(DATA / "format-1" / "config.toml").crust.uncertainties.velocity == 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format-1-rough", "format-1-regional"])
def test_its_config_runs_and_finds_the_truth(name):
    truth = json.loads((DATA / name / "records" / "truth.json").read_text())
    config = bayesrc.load_config(DATA / name / "run" / "config.toml")
    result = bayesrc.run(config.changed("sampler", max_steps=3000, min_ess=200, max_r_hat=1.05))
    angle = angle_from(result, truth["strike"], truth["dip"], truth["rake"])
    assert result.converged and angle < result.summary["kagan_cone_deg"]["95"] and holds(result, mw=truth["mw"])

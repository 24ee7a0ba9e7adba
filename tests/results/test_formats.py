"""What earlier releases stored, and what ArviZ reads."""

import json

import jsonschema
import numpy as np
import pytest
from matplotlib import pyplot

import bayesrc
from bayesrc.inference.with_arviz import arviz
from bayesrc.source.mechanism import frame_of, tensor_of
from bayesrc.source.scaling import moment_nm
from tests.helpers import DATA, QUICK, ROOT, angle_from, holds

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
    jsonschema.validate(result.summary, json.loads((ROOT / "docs" / "summary.schema.json").read_text()))
    assert bayesrc.load_config(DATA / name / "config.toml").event.depth_km == result.summary["event"]["depth_km"]
    page = bayesrc.write_report(result, tmp_path).read_text()
    assert all(word in page for word in words) and (tmp_path / "CMTSOLUTION").exists()


def test_a_stored_config_keeps_its_crusts_uncertainty():
    assert bayesrc.load_config(DATA / "format-1" / "config.toml").crust.uncertainties.velocity == 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format-1-rough", "format-1-regional"])
def test_its_config_runs_and_finds_the_truth(name):
    truth = json.loads((DATA / name / "records" / "truth.json").read_text())
    result = bayesrc.run(
        bayesrc.load_config(DATA / name / "run" / "config.toml").changed("sampler", max_steps=3000, **QUICK)
    )
    angle = angle_from(result, truth["strike"], truth["dip"], truth["rake"])
    assert result.converged and angle < result.summary["kagan_cone_deg"]["95"] and holds(result, mw=truth["mw"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format-1-rough", "format-1-regional"])
def test_it_can_be_weighed_without_its_input_files(name):
    models = bayesrc.compare_runs([DATA / name / "run"] * 2, report=False).summary["models"]
    assert all(np.isfinite(model["log_evidence"]) for model in models)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_arviz_cross_validates_by_station_and_draws_predictive_checks(koyna):
    az, data = arviz(), koyna.to_arviz()
    assert az.loo(data, pointwise=True).pareto_k.sizes == {"station": koyna.summary["fit"]["stations"]}
    (getattr(az, "plot_ppc_dist", None) or az.plot_ppc)(data)
    pyplot.close("all")
    observed, made = (koyna.data[group]["waveforms"].to_numpy() for group in ("observed_data", "posterior_predictive"))
    assert np.median([np.corrcoef(observed, x)[0, 1] for x in made.reshape(-1, len(observed))]) > 0.4


def test_the_posterior_has_the_tensors_components(koyna):
    """Aki and Richards (2002), box 4.4: M_rr = M0 sin(2 dip) sin(rake), and M_tp is minus M_xy."""
    strike, dip, rake, mw = map(koyna.draws, ("strike", "dip", "rake", "mw"))
    unit = np.sin(np.radians(2 * dip)) * np.sin(np.radians(rake))
    assert koyna.draws("m_rr") / moment_nm(mw) == pytest.approx(unit, abs=1e-6)
    assert koyna.draws("m_tp") / moment_nm(mw) == pytest.approx(-tensor_of(frame_of(strike, dip, rake))[:, 3], abs=1e-6)
    assert koyna.posterior["m_rr"].attrs["units"] == "N m"

"""Several kinds of observation in one config."""

import shutil

import numpy as np
import pytest

import bayesrc
from bayesrc.inference.sampling import explore
from bayesrc.kinds.load import load_observations
from tests.helpers import KOYNA, ROOT, angle_from, holds, page_text, shipped, warning_kinds

LOCAL = {"stations": "local-network-stations.csv"}


@pytest.mark.study
def test_one_sided_p_and_first_motions_narrow_each_other(tmp_path):
    far = [f"T{k},{111.2 * (40 + 8 * k)},{290 + 12 * k},invert," for k in range(6)]
    near = (ROOT / "configs" / LOCAL["stations"]).read_text().splitlines()[2:]
    (tmp_path / "s.csv").write_text("\n".join(["station,distance_km,azimuth_deg,p,sh", *far, *near]))
    tables = {"waveforms": {"phases": ["P"]}, "polarities": {}, "synth": {"stations": str(tmp_path / "s.csv")}}
    result = bayesrc.run(shipped("koyna-1967", tmp_path / "made", **tables), out=tmp_path / "out")
    cone = result.summary["kagan_cone_deg"]["95"]
    alone = {kind: own["kagan_cone_deg"]["95"] for kind, own in result.summary["joint"]["alone"].items()}
    miss = angle_from(result, KOYNA["strike"], KOYNA["dip"], KOYNA["rake"])
    print(cone, alone, miss)
    assert miss < cone < 0.85 * min(alone.values()) and holds(result, depth=4.4, mw=6.27)
    assert result.converged and "disagreement" not in warning_kinds(result)
    assert "Alone and together" in page_text(result)


def test_kinds_that_disagree_are_reported(tmp_path):
    tables = {"amplitudes": {"phases": ["SV", "SH"]}, "polarities": {}}
    config = shipped("koyna-2005-amplitudes", tmp_path / "a", synth=LOCAL, **tables)
    shipped("koyna-2005-amplitudes", tmp_path / "b", synth=LOCAL | {"strike": 20, "rake": 10}, **tables)
    shutil.copy(tmp_path / "b" / "polarities.csv", tmp_path / "a")
    assert "disagreement" in warning_kinds(bayesrc.run(config))


def test_a_sign_is_not_counted_beside_its_amplitude(tmp_path):
    config = shipped("koyna-2005-amplitudes", tmp_path, polarities={})
    with (tmp_path / "polarities.csv").open("a") as file:
        file.write("OTHER,0.1,10,120,1\n")
    assert load_observations(bayesrc.load_config(config)).tables["polarities"]["site"].values.tolist() == ["OTHER"]


def test_a_record_is_not_counted_in_waveform_and_spectrum_over_one_band(tmp_path):
    config = bayesrc.load_config(shipped("koyna-1967", tmp_path, spectra={"phases": ["P"]}, synth={"noise": 1e-4}))
    found = load_observations(config)
    table, tops = found.tables["spectra"], {w.site: w.band.high_hz for w in found.windows if w.phase == "P"}
    both = [k for k, site in enumerate(table["site"].values) if site in tops]
    assert both and all(
        table["frequency"].values[np.isfinite(table["amplitude"].values[k])].min() >= tops[table["site"].values[k]]
        for k in both
    )


@pytest.mark.slow
def test_the_shipped_joint_run_from_end_to_end(tmp_path):
    result = bayesrc.run(shipped("koyna-2005-joint", tmp_path), out=tmp_path / "out")
    assert result.converged and holds(result, depth=9, mw=4.99, corner_frequency=2)
    assert set(result.summary["joint"]["alone"]) == {"arrivals", "amplitudes", "spectra"}
    assert "disagreement" not in warning_kinds(result) and "Alone and together" in page_text(result)


@pytest.mark.slow
def test_each_kind_is_searched_once(tmp_path, monkeypatch):
    searched = []
    monkeypatch.setattr("bayesrc.kinds.problem.explore", lambda *given: searched.append(given[0]) or explore(*given))
    result = bayesrc.run(shipped("koyna-2005-polarities", tmp_path, arrivals={}))
    assert [len(problem.likelihoods) for problem in searched] == [1, 1]
    assert result.converged and angle_from(result, 312, 36, -112) < result.summary["kagan_cone_deg"]["95"]

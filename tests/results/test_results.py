import copy
import csv
import errno
import json

import numpy as np
import obspy
import pytest
import xarray as xr
from obspy.imaging.beachball import MomentTensor, mt2plane
from obspy.io.quakeml.core import _validate
from scipy.spatial.transform import Rotation
from scipy.stats import norm

import bayesrc
from bayesrc.results.modes import find_modes
from bayesrc.results.store import save_result
from bayesrc.results.summary import summarise
from bayesrc.source.mechanism import frame_of
from tests.helpers import KOYNA, all_warnings, angle_from


@pytest.mark.parametrize("name", ["event.xml", "CMTSOLUTION"])
def test_catalogue_files_read_back_as_the_same_source(koyna, name):
    event, entries = obspy.read_events(koyna.folder / name)[0], koyna.summary["parameters"]
    tensor = event.preferred_focal_mechanism().moment_tensor.tensor
    plane = mt2plane(MomentTensor([tensor[f"m_{axes}"] for axes in ("rr", "tt", "pp", "rt", "rp", "tp")], 0))
    assert angle_from(koyna, plane.strike, plane.dip, plane.rake) < 0.1
    assert event.preferred_magnitude().mag == pytest.approx(entries["mw"]["value"], abs=0.01)
    assert event.preferred_origin().depth == pytest.approx(1000 * entries["depth"]["value"], abs=1)


def test_quakeml_is_valid_and_has_uncertainties(koyna):
    assert _validate(str(koyna.folder / "event.xml"), verbose=True)
    event, entries = obspy.read_events(koyna.folder / "event.xml")[0], koyna.summary["parameters"]
    mechanism = event.preferred_focal_mechanism()
    for name, errors in (
        ("dip", mechanism.nodal_planes.nodal_plane_1.dip_errors),
        ("mw", event.magnitudes[0].mag_errors),
    ):
        assert errors.uncertainty == pytest.approx((entries[name]["high"] - entries[name]["low"]) / 2)
    assert 0 < mechanism.moment_tensor.tensor.m_rr_errors.uncertainty < 0.3 * mechanism.moment_tensor.scalar_moment
    assert 0 < mechanism.nodal_planes.nodal_plane_2.rake_errors.uncertainty < 10


def test_meca_line_and_csv(koyna):
    value = {name: entry["value"] for name, entry in koyna.summary["parameters"].items()}
    expected = [73.75, 17.38, *(value[name] for name in ("depth", "strike", "dip", "rake", "mw"))]
    assert [float(x) for x in (koyna.folder / "meca.txt").read_text().split()[:7]] == pytest.approx(expected, abs=0.06)
    with (koyna.folder / "summary.csv").open() as file:
        assert {row["parameter"]: float(row["value"]) for row in csv.DictReader(file)} == value


def test_an_earlier_result_is_set_aside(koyna, tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    (tmp_path / "notes.txt").write_text("mine too")
    for _ in range(2):
        save_result(koyna, tmp_path)
    assert (tmp_path / "earlier" / "1" / "summary.json").read_text() == "mine"
    assert (tmp_path / "notes.txt").read_text() == "mine too"
    assert bayesrc.load_result(tmp_path / "earlier" / "2").data.identical(bayesrc.load_result(tmp_path).data)


def test_a_full_disk_leaves_the_earlier_result_whole(koyna, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    save_result(koyna, tmp_path)
    before = sorted(tmp_path.iterdir())
    monkeypatch.setattr(xr.DataTree, "to_netcdf", fail)
    with pytest.raises(bayesrc.InputError, match="No space left"):
        save_result(koyna, tmp_path)
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("text", "words"), [(None, "no such file"), ("{", "damaged"), (json.dumps({"format_version": 2}), "Upgrade")]
)
def test_folders_that_are_no_result(tmp_path, text, words):
    if text:
        (tmp_path / "summary.json").write_text(text)
    with pytest.raises(bayesrc.InputError, match=words):
        bayesrc.load_result(tmp_path)


def scattered(spread, seed=0, count=6000):
    rng = np.random.default_rng(seed)
    return {
        name: rng.normal(value, spread if name in ("strike", "dip", "rake") else 0.1, count)
        for name, value in KOYNA.items()
    }


@pytest.mark.parametrize(("name", "step"), [("depth", 12), ("strike", 70)])
def test_modes_are_weighed_and_never_averaged(name, step):
    draws = scattered(3)
    draws[name][np.random.default_rng(0).random(6000) < 0.45] += step
    summary = summarise(draws)
    assert [mode["weight"] for mode in summary["modes"]] == pytest.approx([0.55, 0.45], abs=0.04)
    assert summary["parameters"][name]["value"] == pytest.approx(KOYNA[name], abs=0.02 * step)
    assert summary["parameters"][name]["high"] > KOYNA[name] + step


@pytest.mark.parametrize("seed", range(5))
def test_one_broad_mode_is_one_mode(seed):
    draws = scattered(15, seed)
    assert len(find_modes(frame_of(draws["strike"], draws["dip"], draws["rake"]), draws["depth"])) == 1
    assert len(find_modes(Rotation.random(3000, rng=seed).as_matrix(), np.random.default_rng(seed).random(3000))) == 1


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        (None, lambda summary: None),
        ("not_converged", lambda summary: summary.update(converged=False)),
        ("modes", lambda summary: summary["modes"].append(summary["modes"][0])),
        ("poor_fit", lambda summary: summary["fit"].update(median_correlation=0.45)),
        ("gap", lambda summary: summary["fit"].update(azimuthal_gap_deg=200)),
        ("prior_edge", lambda summary: summary["parameters"]["depth"].update(high=49.99)),
        ("prior_only", lambda summary: summary["parameters"]["depth"].update(sd=14)),
    ],
)
def test_each_warning_has_its_own_cause(koyna, kind, change):
    summary = copy.deepcopy(koyna.summary)
    change(summary)
    prior = {name: draws.to_numpy() for name, draws in koyna.data["prior"].data_vars.items()}
    assert [warning["kind"] for warning in all_warnings(summary, prior)] == ([kind] if kind else [])


def test_an_interval_holds_the_central_95_per_cent():
    entry = summarise({"mw": norm.ppf((np.arange(20_000) + 0.5) / 20_000, 6, 0.1)})["parameters"]["mw"]
    assert [entry[key] for key in ("low", "value", "high", "sd")] == pytest.approx([5.804, 6, 6.196, 0.1], abs=1e-3)

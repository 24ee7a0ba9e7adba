"""Folders that move, installations that cannot be written, and other platforms."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import obspy
import pytest

import bayesrc
from bayesrc.commands.common import quoted
from bayesrc.results.folder import check_writable
from tests.helpers import KOYNA, ROOT, shipped, simulated, stations_26, tables


def texts_in(folder):
    return {
        path: path.read_text()
        for path in folder.rglob("*")
        if path.suffix in (".toml", ".json", ".html", ".xml", ".csv")
    }


def test_a_project_that_is_moved_repeats_its_run(tmp_path):
    project = tmp_path / "private [1]" / "project"
    config = shipped("koyna-2005-location", project / "records")
    (project / "records" / "stray.xml").write_text("<")
    config.write_text(config.read_text().replace("[data]", '[data]\nstations = "stray*"'))
    for _ in range(2):
        first = bayesrc.run(config, out=project / "out", method="least-squares")
    assert [path for path, text in texts_in(project).items() if "private" in text or str(ROOT) in text] == []
    moved = shutil.move(project, tmp_path / "sent")
    for saved in (moved / "out" / "config.toml", moved / "out" / "earlier" / "1" / "config.toml"):
        assert bayesrc.run(saved, method="least-squares").summary["parameters"] == first.summary["parameters"]
    assert sorted(first.summary["inputs"]) == ["arrivals.csv", "simulated-stations.csv"]


def test_results_kept_elsewhere_do_not_name_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "someone"))
    config = shipped("koyna-2005-location", tmp_path / "someone" / "records")
    first = bayesrc.run(config, out=tmp_path / "out", method="least-squares")
    assert [path for path, text in texts_in(tmp_path / "out").items() if "someone" in text] == []
    assert bayesrc.run(tmp_path / "out" / "config.toml", method="least-squares").headline == first.headline


def test_quakeml_uncertainties_are_at_the_level_that_they_state(koyna):
    event, draws = obspy.read_events(str(koyna.folder / "event.xml"))[0], koyna.draws("mw")
    magnitude, tensor = event.preferred_magnitude(), event.preferred_focal_mechanism().moment_tensor.tensor
    assert magnitude.mag_errors.confidence_level == tensor.m_rr_errors.confidence_level == 95
    assert np.mean(np.abs(draws - magnitude.mag) < magnitude.mag_errors.uncertainty) == pytest.approx(0.95, abs=0.01)


def test_fewer_walkers_than_emcee_needs():
    config = tables(source={"time_function": "free"}, sampler={"walkers": 32, "max_steps": 8})
    result = bayesrc.run(config, stream=simulated(KOYNA, stations_26()[:5]))
    assert result.summary["sampler"]["walkers"] > 32


@pytest.mark.slow
def test_an_installation_and_a_home_that_cannot_be_written(tmp_path):
    """Files stand where folders are wanted, which stops even an administrator."""
    shutil.copytree(ROOT / "bayesrc", tmp_path / "bayesrc", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [tmp_path / "bayesrc", *filter(Path.is_dir, (tmp_path / "bayesrc").rglob("*"))]:
        (folder / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    environment = {name: x for name, x in os.environ.items() if name not in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR")}
    for code in ("import bayesrc.inversion.run", "from bayesrc.inference.with_arviz import arviz; arviz()"):
        code += "; import bayesrc; print(bayesrc.__file__)"
        done = subprocess.run(
            [sys.executable, "-c", code],
            cwd=tmp_path,
            env=environment | {"HOME": str(home)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0 and str(tmp_path) in done.stdout, done.stderr


def test_a_closed_folder_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(*arguments, **_):
        tries.append(arguments)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    with pytest.raises(bayesrc.InputError, match="Access is denied"):
        check_writable(tmp_path / "out")
    assert len(tries) == 1


@pytest.mark.parametrize(
    ("platform", "word", "written"),
    [
        ("win32", r"chile\run.toml", r"chile\run.toml"),
        ("win32", r"A & B\it's", '"A & B\\it\'s"'),
        ("linux", "a b", "'a b'"),
    ],
)
def test_suggested_commands_are_quoted_for_the_platform(monkeypatch, platform, word, written):
    monkeypatch.setattr(sys, "platform", platform)
    assert quoted(word) == written

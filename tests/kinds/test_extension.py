"""Another package's kind, found by its entry point. Each command has a process of its own, as a user's would."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import bayesrc
from bayesrc.earth.crust import Layer
from bayesrc.kinds.registry import BUILT_IN_KINDS
from tests.helpers import EVENT, ROOT, angle_from, batch, holds
from tests.kinds.static_offsets import AXES, KM_A_DEGREE, offsets_m

TRUTH = {"strike": 40, "dip": 55, "rake": 70, "depth": 8, "mw": 6.2}


@pytest.fixture
def command(tmp_path):
    """Runs bayesrc in a folder where a package that adds [offsets] is installed."""
    (metadata := tmp_path / "site" / "static_offsets-1.0.dist-info").mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: static-offsets\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[bayesrc.kinds]\noffsets = static_offsets:Offsets\n")
    shutil.copy(Path(__file__).with_name("static_offsets.py"), metadata.parent)
    rows = [f"G{k},{k * 137.5 % 360},{6 + 1.5 * k}" for k in range(16)]
    (tmp_path / "stations.csv").write_text("\n".join(["station,azimuth_deg,distance_km", *rows]))
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(metadata.parent), str(Path(bayesrc.__file__).parents[1])])
    }

    def run(*arguments, status=0, **tables):
        if tables:
            synth = {"event": EVENT, "crust": {"name": "koyna-1"}, "synth": {"stations": "stations.csv", **TRUTH}}
            (tmp_path / "synth.toml").write_text(tomli_w.dumps(synth | tables))
        line = [sys.executable, "-m", "bayesrc", *arguments]
        done = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


def test_the_example_has_the_static_field_of_a_double_couple():
    """Aki and Richards (2002), equation 4.34, for a vertical strike-slip fault in the plane of its slip and normal."""
    rock, azimuth = Layer(6.0, 3.5, 2.7, 0), np.repeat([30.0], 3)
    source = batch(strike=0, dip=90, rake=0, depth=0, mw=6, log_gain_static=0)
    north, east, down = offsets_m(source, np.full(3, 10 / KM_A_DEGREE), azimuth, AXES, rock)[0]
    angle, ratio = np.radians(30), (3.5 / 6) ** 2
    size = 10**18.1 / (4 * np.pi * rock.rigidity_pa * 1e4**2)
    assert north * np.cos(angle) + east * np.sin(angle) == pytest.approx(size * (3 - ratio) / 2 * np.sin(2 * angle))
    assert east * np.cos(angle) - north * np.sin(angle) == pytest.approx(size * ratio * np.cos(2 * angle))
    assert down == pytest.approx(0, abs=1e-12)


@pytest.mark.slow
def test_alone_by_both_methods_with_its_report_and_calibration(command, tmp_path):
    command("synth", "synth.toml", "--out", "data", offsets={}, priors={"log_gain_static": {"mean": 0, "sd": 0.02}})
    assert "48 offsets were fitted." in command("run", "data/run.toml", "--out", "run", "--method", "both")
    result = bayesrc.load_result(tmp_path / "run")
    assert angle_from(result, 40, 55, 70) < 3 and holds(result, mw=6.2) and result.part("offsets")["rms"] < 1.5
    assert result.summary["parameters"]["log_gain_static"]["sd"] == pytest.approx(0.02, rel=0.2)
    assert result.least_squares["parameters"]["depth"]["value"] == pytest.approx(8, abs=0.5)
    shutil.rmtree(tmp_path / "run" / "figures")
    command("report", "run")
    assert (tmp_path / "run/figures/offsets.png").exists() and "Static offsets" in (
        tmp_path / "run/report.html"
    ).read_text()

    command("calibrate", "data/run.toml", "--simulations", "2", "--no-checks", "--out", "calibration")
    calibration = json.loads((tmp_path / "calibration" / "calibration.json").read_text())
    assert calibration["simulations"] == 2 and calibration["median_kagan_cone_90_deg"] < 10
    assert {"orientation", "depth", "mw"} <= set(calibration["coverage"]) & set(calibration["least_squares_coverage"])

    (tmp_path / "data" / "run.toml").unlink()
    command("init", "data")
    assert '[offsets]\nfile = "offsets.csv"' in (tmp_path / "data" / "run.toml").read_text()
    with pytest.raises(bayesrc.InputError, match="not installed"):
        bayesrc.write_report(tmp_path / "run")


@pytest.mark.slow
def test_jointly_by_both_methods_in_an_uncertain_crust(command, tmp_path, two_cores):
    command(
        "synth",
        "synth.toml",
        "--out",
        "data",
        offsets={},
        polarities={},
        crust={"name": "koyna-1", "uncertainty": True},
    )
    command("run", "data/run.toml", "--out", "run", "--method", "both")
    result = bayesrc.load_result(tmp_path / "run")
    assert result.kinds == ["polarities", "offsets"] == list(result.summary["joint"]["alone"])
    assert angle_from(result, 40, 55, 70) < 3 and "classic" in result.least_squares["offsets"]
    # Rigidity goes as the speed to the 2.3, so 5% of speed is about 0.033 of Mw; the gain's prior gives 0.015.
    assert result.summary["parameters"]["mw"]["crust_share"] > 0.5 and holds(result, mw=6.2)


def test_its_table_is_checked_and_a_broken_package_is_named(command, tmp_path):
    assert "[offsets] error_m" in command("run", "synth.toml", status=2, offsets={"error_m": -1})
    (tmp_path / "site" / "static_offsets.py").write_text("import no_such_package")
    assert "static_offsets:Offsets" in command("run", "synth.toml", status=2, offsets={})


def test_import_linter_knows_every_built_in_kind():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    each = [f"bayesrc.kinds.{name}" for name in BUILT_IN_KINDS]
    assert contracts[1]["forbidden_modules"] == each == contracts[2]["modules"]

"""The package as pip installs it, and the test suite's own honesty."""

import os
import shutil
import subprocess
import sys

import pytest

import bayesrc
from tests.helpers import ROOT, angle_from, shipped


def test_an_installed_wheel_is_whole_and_makes_a_report(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,), site = tmp_path.glob("*.whl"), tmp_path / "site"
    install = ["install", "--quiet", "--no-index", "--no-deps", "--no-compile", "--target", site, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)

    def files(folder):
        return {
            path.relative_to(folder) for path in (folder / "bayesrc").rglob("*.*") if "__pycache__" not in path.parts
        }

    assert files(site) == files(ROOT)
    given = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "check": True}
    where = subprocess.run(
        [sys.executable, "-c", "import bayesrc; print(bayesrc.__file__)"], capture_output=True, **given
    )
    assert where.stdout.decode().startswith(str(site))
    program = shutil.which("bayesrc", path=site / "bin")
    subprocess.run([program, "run", shipped("koyna-2005-polarities", tmp_path / "made"), "--out", "out"], **given)
    result = bayesrc.load_result(tmp_path / "out")
    assert angle_from(result, 312, 36, -112) < result.summary["kagan_cone_deg"]["95"]
    assert "data:image/png" in (result.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("in_ci", [True, False])
def test_missing_records_or_a_missing_browser_are_never_passed_over_in_silence(tmp_path, in_ci):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_needs.py").write_text("def test_a(real_data): pass\ndef test_b(browser): pass\n")
    environment = {name: x for name, x in os.environ.items() if not name.startswith(("BAYESRC_", "PYTEST_"))}
    environment |= {"CI": "true" if in_ci else "", "PATH": "", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-ra"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    *_, records, browser, counts = done.stdout.splitlines()
    if in_ci:
        assert done.returncode == 1 and "2 errors" in counts
    else:
        assert done.returncode == 0 and "2 skipped" in counts
        assert "Set it to a folder" in records and "Install Chromium" in browser

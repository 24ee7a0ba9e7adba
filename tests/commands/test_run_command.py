"""`bayesrc run`, in a process of its own."""

import os
import subprocess
import sys

import pytest

import bayesrc
from tests.helpers import NOISY, shipped


@pytest.mark.slow
def test_one_core_and_fresh_kernels_give_the_same_result(koyna, tmp_path):
    command = [sys.executable, "-m", "bayesrc", "run", NOISY / "run.toml", "--out", tmp_path / "out", "--no-report"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "BAYESRC_THREADS": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "bayesrc report" in done.stdout
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["config.toml", "posterior.nc", "summary.json"]
    assert bayesrc.load_result(tmp_path / "out").data.identical(koyna.data)


def test_the_answer_comes_before_the_report_which_a_closed_pipe_does_not_cost(tmp_path):
    command = [sys.executable, "-m", "bayesrc", "run", shipped("koyna-2005-polarities", tmp_path), "--out"]
    script = "import bayesrc.commands as c, bayesrc; bayesrc.write_report = lambda *_, **__: print('drawing'); c.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, *command[3:], tmp_path / "first"], capture_output=True, text=True
    )
    assert 0 < done.stdout.index("Nodal planes") < done.stdout.index("drawing")

    with subprocess.Popen([*command, tmp_path / "second"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert (tmp_path / "second" / "report.html").exists()

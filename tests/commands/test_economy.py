"""What a command leaves undone, and the order in which it does the rest."""

import os
import subprocess
import sys

import numba
import pytest

import bayesrc
from bayesrc.imports import LATEST_TESTED
from tests.helpers import NOISY, shipped

WATCHED = """
import atexit, sys
from bayesrc.commands import main
atexit.register(lambda: print("imported", *sys.modules))
main()
"""


@pytest.mark.slow
def test_a_first_run_with_no_report_and_a_second(koyna, tmp_path):
    command = [sys.executable, "-c", WATCHED, "run", NOISY / "run.toml", "--out", tmp_path / "out", "--no-report"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "BAYESRC_THREADS": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    imported = set(done.stdout.split("imported")[-1].split())
    assert "numba" in imported and not {"matplotlib", "arviz", "scipy.stats", "scipy.signal", "dask"} & imported
    assert done.stderr.count("Compiling") == 1 and "bayesrc report" in done.stdout
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["config.toml", "posterior.nc", "summary.json"]
    assert bayesrc.load_result(tmp_path / "out").data.identical(koyna.data)

    again = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "Compiling" not in again.stderr and bayesrc.load_result(tmp_path / "out").data.identical(koyna.data)
    if tuple(numba.version_info[:2]) <= LATEST_TESTED["numba"]:
        assert "numba.np.arraymath" in imported - set(again.stdout.split("imported")[-1].split())


def test_a_users_program_keeps_scipys_documentation():
    script = "import bayesrc.imports as i; i.import_scipy(); import scipy.fft; print(scipy.fft.rfft.__doc__)"
    assert "discrete Fourier Transform" in subprocess.check_output([sys.executable, "-c", script], text=True)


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


def printed_by_a_command(*lines):
    script = "\n".join(["import sys, bayesrc.imports as imports", "imports.allow_stand_ins()", *lines])
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()


def test_dask_is_hidden_only_from_the_releases_of_xarray_that_were_tested():
    """From 2026.12, xarray takes any entry in sys.modules for Dask itself, and fails on the stand-in."""
    look = "with imports.without_dask(): print('dask' in sys.modules)"
    assert printed_by_a_command("imports.LATEST_TESTED['xarray'] = (2000, 1)", look) == ["False"]
    assert printed_by_a_command("imports.LATEST_TESTED['xarray'] = (3000, 1)", look) == ["True"]


def test_a_postponed_module_still_gives_its_other_names():
    assert printed_by_a_command(
        "with imports.postponed('colorsys', 'rgb_to_hsv'): from colorsys import rgb_to_hsv",
        "print('colorsys' in sys.modules)",
        "with imports.postponed('colorsys', 'rgb_to_hsv'): from colorsys import rgb_to_hsv, ONE_THIRD",
        "print('colorsys' in sys.modules, 3 * ONE_THIRD, rgb_to_hsv(0, 0, 0.5)[2])",
    ) == ["False", "True", "1.0", "0.5"]

import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from playwright.sync_api import sync_playwright

import bayesrc
from tests.helpers import NOISY, ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("BAYESRC_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("BAYESRC_TEST_DATA does not name a folder of real records")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def saved_run(tmp_path_factory):
    """Makes a run once, however many of pytest's workers ask for it."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def made(name, make):
        with FileLock(root / f"{name}.lock"):
            if not (root / name / "report.html").exists():
                make(root / name)
        return bayesrc.load_result(root / name)

    return made


@pytest.fixture(scope="session")
def koyna(saved_run):
    """The 19 noisy full-wave traces."""
    return saved_run("koyna", lambda out: bayesrc.run(NOISY / "run.toml", out=out))


@pytest.fixture(scope="session")
def both(saved_run):
    """The shipped Koyna study in crust 1: simulated paper records, inverted by both methods."""

    def make(out):
        bayesrc.synth(ROOT / "configs" / "koyna-wwssn-crust1.toml", out=out.with_name("records"))
        bayesrc.run(out.with_name("records") / "run.toml", out=out, method="both")

    return saved_run("both", make)


@pytest.fixture(scope="session")
def browser():
    program = os.environ.get("BAYESRC_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        if os.environ.get("CI"):
            pytest.fail("Chromium is not installed")
        pytest.skip("no Chromium on PATH, and BAYESRC_BROWSER is not set")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)

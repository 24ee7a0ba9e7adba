import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from playwright.sync_api import sync_playwright
from threadpoolctl import threadpool_limits

import bayesrc
from bayesrc.compute.threads import BLAS_THREADS, on_cores
from tests.helpers import NOISY, ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


NO_DATA = "BAYESRC_TEST_DATA does not name a folder of real records"
NO_BROWSER = "no Chromium on PATH, and BAYESRC_BROWSER is not set"
REMEDIES = {
    NO_DATA: "Set it to a folder that holds the events of docs/validation.md; CONTRIBUTING.md has the layout.",
    NO_BROWSER: "Install Chromium, or set BAYESRC_BROWSER to it or to Chrome.",
}


@pytest.fixture(scope="session", autouse=True)
def one_core_each():
    """Where pytest has a process for each core, more would only repeat the imports. A test may ask for `two_cores`."""
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        for name in (*BLAS_THREADS, "BAYESRC_THREADS") if "PYTEST_XDIST_WORKER" in os.environ else ():
            patch.setenv(name, "1")
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setenv("BAYESRC_THREADS", "2")


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}. {REMEDIES[reason]}", pytrace=False)
    pytest.skip(reason)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """Last of all, what was not tested."""
    yield
    skipped = [str(report.longrepr) for report in terminalreporter.stats.get("skipped", [])]
    for reason, remedy in REMEDIES.items():
        if count := sum(reason in text for text in skipped):
            terminalreporter.line(f"NOT TESTED: {count} skipped, as {reason}. {remedy}", yellow=True, bold=True)


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("BAYESRC_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        missing(NO_DATA)
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def saved_folder(tmp_path_factory):
    """Makes a folder with a report once, however many of pytest's workers ask for it."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def made(name, make):
        with FileLock(root / f"{name}.lock"):
            if not (root / name / "report.html").exists():
                make(root / name)
        return root / name

    return made


@pytest.fixture(scope="session")
def saved_run(saved_folder):
    return lambda name, make: bayesrc.load_result(saved_folder(name, make))


@pytest.fixture(scope="session")
def koyna(saved_run):
    """The 19 noisy full-wave traces. It has two cores, so that a repeat on one core tests that too."""
    return saved_run("koyna", lambda out: on_cores(2, lambda config: bayesrc.run(config, out=out), NOISY / "run.toml"))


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
        missing(NO_BROWSER)
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)

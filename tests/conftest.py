import os
from pathlib import Path

import pytest
from hypothesis import settings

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
def koyna(tmp_path_factory):
    """A saved run on the 19 noisy full-wave traces."""
    return bayesrc.run(NOISY / "run.toml", out=tmp_path_factory.mktemp("koyna"))


@pytest.fixture(scope="session")
def both(tmp_path_factory):
    """The shipped Koyna study in crust 1: simulated paper records, inverted by both methods."""
    folder = tmp_path_factory.mktemp("both")
    bayesrc.synth(ROOT / "configs" / "koyna-wwssn-crust1.toml", out=folder / "records")
    return bayesrc.run(folder / "records" / "run.toml", out=folder / "run", method="both")

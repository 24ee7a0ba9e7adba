import re
import subprocess
import sys
import tomllib

import pytest

import bayesrc
from bayesrc.config import parse_config
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_config_reference_is_current():
    made = subprocess.run([sys.executable, ROOT / "scripts" / "config_reference.py"], capture_output=True, check=True)
    assert made.stdout.decode() == (ROOT / "docs" / "config.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_configs_and_names_in_the_docs_are_real(page):
    text = page.read_text()
    for block in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        parse_config(tomllib.loads(block))
    assert [link for link in re.findall(r"\]\(([^)#:]+)[)#]", text) if not (page.parent / link).exists()] == []
    assert set(re.findall(r"bayesrc\.(\w+)\(", text)) <= set(bayesrc.__all__)


def test_every_public_name_can_be_imported():
    assert all(getattr(bayesrc, name) for name in bayesrc.__all__)

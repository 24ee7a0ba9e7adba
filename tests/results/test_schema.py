"""The published schema, and the codes of warnings and reasons."""

import ast
import json
import re
import subprocess
import sys

import jsonschema
import pytest

import bayesrc
from tests.helpers import DATA, ROOT, assert_fits_the_schema, shipped


def test_the_published_schema_is_current():
    made = subprocess.run([sys.executable, ROOT / "scripts" / "summary_schema.py"], capture_output=True, check=True)
    assert made.stdout.decode() == (ROOT / "docs" / "summary.schema.json").read_text()


def test_waveforms_by_both_methods_and_a_released_result(both):
    assert_fits_the_schema(both.summary)
    assert_fits_the_schema(json.loads((DATA / "format-1" / "summary.json").read_text()))


@pytest.mark.parametrize("name", ["spectra", "location", "polarities", "amplitudes"])
def test_other_kinds(name, tmp_path):
    assert_fits_the_schema(bayesrc.run(shipped(f"koyna-2005-{name}", tmp_path), method="least-squares").summary)


@pytest.mark.parametrize("change", [{"method": "guess"}, {"novel": 1}, {"warnings": [{"text": "It has no code."}]}])
def test_what_does_not_fit_is_refused(koyna, change):
    with pytest.raises(jsonschema.ValidationError):
        assert_fits_the_schema(koyna.summary | change)


def test_every_code_of_a_reason_is_documented():
    calls = [n for path in (ROOT / "bayesrc").rglob("*.py") for n in ast.walk(ast.parse(path.read_text()))]
    calls = [n for n in calls if isinstance(n, ast.Call) and ast.unparse(n.func) in ("Reason", "Unusable")]
    codes = {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "results.md").read_text().split("## Reasons")[1]))
    assert len(codes) > 20 and codes <= documented

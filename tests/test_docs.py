import ast
import doctest
import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib

import obspy
import pytest
import typer

import bayesrc
from bayesrc import kinds
from bayesrc.commands import app
from bayesrc.config import parse_config
from tests.helpers import KOYNA, ROOT, angle_from, assert_accurate
from tests.prepare.fdsn_server import Centre, serving

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL)


def commands(block):
    return [shlex.split(line, comments=True) for line in block.splitlines()]


def follow(pages, folder):
    shutil.copytree(ROOT / "configs", folder / "configs")
    for kind, block in (example for page in pages for example in examples(page)):
        for arguments in [["-c", block]] if kind == "python" else [["-m", *line] for line in commands(block)]:
            done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, (arguments, done.stdout, done.stderr)


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    follow([ROOT / "docs" / "tutorial.md"], tmp_path)
    assert_accurate(bayesrc.load_result(tmp_path / "outputs" / "koyna-1967"), KOYNA)


@pytest.mark.study
def test_every_example_in_the_manual(real_data, tmp_path, monkeypatch):
    folder = real_data / "chile-2010"
    event = obspy.read_events(str(folder / "gcmt.ndk"))[0]
    centre = Centre(
        {"chile": event}, obspy.read_inventory(str(folder / "stations/*")), obspy.read(folder / "waveforms/*")
    )
    with serving(centre) as address:
        monkeypatch.setenv("BAYESRC_PROVIDER", address)
        monkeypatch.setenv("MPLBACKEND", "agg")
        follow(sorted(PAGES, key=lambda page: page.stem not in ("README", "tutorial", "koyna")), tmp_path)
    result = bayesrc.load_result(tmp_path / "outputs" / "chile")
    print(result.headline, result.summary["fit"])
    assert angle_from(result, 155, 26, -115) < 25


@pytest.mark.parametrize(("script", "page"), [("config_reference", "config"), ("constants_table", "methods/constants")])
def test_a_written_page_is_current(script, page):
    made = subprocess.run([sys.executable, ROOT / "scripts" / f"{script}.py"], capture_output=True, check=True)
    assert made.stdout.decode() == (ROOT / "docs" / f"{page}.md").read_text()


def test_the_guide_to_the_warnings_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "warning_guide.py"))
    assert script["current_page"]() == script["PAGE"].read_text(encoding="utf-8")


def test_the_methods_cite_only_what_the_bibliography_lists():
    folder = ROOT / "docs" / "methods"
    listed = (folder / "bibliography.md").read_text(encoding="utf-8")
    entries = set(re.findall(r"^- ([\w -]+?)(?:,| and| \()[^\n]*?(\d{4})\)", listed, re.MULTILINE))
    text = " ".join(page.read_text(encoding="utf-8") for page in folder.glob("*.md") if page.stem != "bibliography")
    cited = re.findall(r"\b((?:Del |ter )?[A-Z][\w-]+)(?: and [\w-]+)?(?: \(|, )(\d{4})\)", " ".join(text.split()))
    assert len(cited) > 20 and set(cited) <= entries


def test_the_citation_has_the_present_version():
    assert f"\nversion: {bayesrc.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_configs_and_names_in_the_docs_are_real(page):
    text = page.read_text()
    for block in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        parse_config(tomllib.loads(block))
    assert [link for link in re.findall(r"\]\(([^)#:]+)[)#]", text) if not (page.parent / link).exists()] == []
    for _, name, *arguments in (line for kind, block in examples(page) if kind == "sh" for line in commands(block)):
        typer.main.get_command(app).commands[name].make_context(name, arguments)
    assert set(re.findall(r"bayesrc\.(\w+)\(", text)) <= set(bayesrc.__all__)


def test_every_public_name_is_documented_and_can_be_imported():
    assert set(bayesrc.__all__) <= set(re.findall(r"`(\w+)`", (ROOT / "docs" / "api.md").read_text()))
    assert all(getattr(bayesrc, name) for name in bayesrc.__all__)


PUBLIC = {name: getattr(module, name) for module in (bayesrc, kinds) for name in module.__all__ if name[0] != "_"}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_docstring_has_its_parameters_what_it_returns_and_an_example(name):
    text, arguments = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name]).parameters
    listed = {word for line in re.findall(r"^([*\w, ]+) : ", text, re.MULTILINE) for word in re.findall(r"\w+", line)}
    assert {own for own, argument in arguments.items() if argument.kind != argument.VAR_KEYWORD} <= listed
    assert "\nReturns\n" in text or inspect.isclass(PUBLIC[name])
    assert [ast.parse(example.source) for example in doctest.DocTestParser().get_examples(text)]


def test_the_interface_of_a_kind_is_documented():
    assert set(kinds.__all__) <= set(re.findall(r"`(\w+)`", (ROOT / "docs" / "architecture.md").read_text()))


@pytest.mark.study
def test_every_example_in_the_docstrings(tmp_path, monkeypatch):
    """They start from runs of the shipped configs, as `make demo` leaves one."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "configs", "configs")
    texts = {name: PUBLIC[name].__doc__ for name in bayesrc.__all__ if name in PUBLIC}
    for run in set(re.findall(r'load_result\("outputs/(koyna[\w-]+)', "".join(texts.values()))):
        bayesrc.synth(f"configs/{run}.toml", out=f"outputs/{run}-records")
        bayesrc.run(f"outputs/{run}-records/run.toml", out=f"outputs/{run}", method="both")
    runner = doctest.DocTestRunner()
    for name, text in texts.items():
        runner.run(doctest.DocTestParser().get_doctest(text, {"bayesrc": bayesrc}, name, None, 0))
    assert runner.tries > 60 and not runner.failures

import html
import re
import shutil

import obspy
import pytest

import bayesrc
from bayesrc.report.guide import warning_guide
from tests.helpers import NOISY, ROOT, opened, tables, warning_kinds

MARKUP = "<img src=x onerror=alert(1)><script>document.title='broken'</script> $\\frac{ & [/red] " + "W" * 70
STATION = "<b>$x^{$"


@pytest.fixture(scope="module")
def sparse(saved_run):
    """Three traces and a dead one, under names that hold markup."""
    stream = obspy.read(NOISY / "waveforms" / "*Z.sac")[:4]
    stream[0].stats.station, stream[2].stats.station = STATION, "<i>"
    stream[2].data *= 0
    config = tables({"name": MARKUP}, report={"pdf": True})
    return saved_run("sparse", lambda out: bayesrc.run(config, stream=stream, out=out))


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (360, 740)], ids=["laptop", "phone"])
@pytest.mark.parametrize("run", ["koyna", "sparse", "both"])
def test_page_is_whole_offline_and_fits_the_screen(request, browser, run, width, height):
    result = request.getfixturevalue(run)
    page = opened(browser, result, width, height)
    drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 900 && image.clientWidth > 200)")
    assert drawn == [True] * len(list((result.folder / "figures").glob("*.png")))
    assert len(drawn) >= 7
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    # Nobody should see the answer without the whole of the gravest warning.
    for part in ("#headline", "#caveats li, #caveats.none"):
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] < height
    if width > 1000:
        table = page.locator("#answer table").bounding_box()
        assert table["y"] + table["height"] < height


def test_markup_in_names_stays_text(browser, sparse):
    page = opened(browser, sparse, 1366, 768)
    assert page.locator("h1").inner_text().startswith(MARKUP)
    assert page.locator("script, i").count() == 0
    assert page.get_by_role("cell", name=f"SY.{STATION}..MXZ").count() == 1
    assert obspy.read_events(sparse.folder / "event.xml")[0].event_descriptions[0].text == MARKUP


def test_three_traces_come_with_their_warnings(sparse):
    assert {"few_traces", "gap"} <= warning_kinds(sparse)
    assert "azimuthal gap is large" in (sparse.folder / "report.html").read_text()
    assert len(list((sparse.folder / "figures").glob("*.pdf"))) == 8


def test_each_warning_links_to_its_advice(sparse):
    page = (sparse.folder / "report.html").read_text(encoding="utf-8")
    links, targets = (set(re.findall(f'{start}warning-(\\w+)"', page)) for start in ('href="#', 'id="'))
    assert links == targets == warning_kinds(sparse)


def test_every_kind_of_warning_has_advice():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "bayesrc").rglob("*.py"))
    in_modules = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "bayesrc").rglob("warnings.py"))
    kinds = {*re.findall(r'(?:"kind": |Caveat\(kind=)"(\w+)"', sources)}
    kinds |= {*re.findall(r'(?:yield \(?\s*|  \(|\(\()"(\w+)",\s+(?:f?"|text|note)', in_modules)}
    assert kinds == set(warning_guide())


def test_a_result_shows_itself_in_a_notebook(sparse, koyna):
    shown = sparse._repr_html_()
    assert html.escape(MARKUP) in shown and "<script" not in shown and "<img" not in shown
    assert shown.count("Warning:") == len(sparse.summary["warnings"])
    depth = koyna.summary["parameters"]["depth"]
    row = f"<td>Depth (km)</td><td>{depth['value']:.1f}</td><td>{depth['low']:.1f} to {depth['high']:.1f}</td>"
    assert row in koyna._repr_html_() and "(simulated records)" in koyna._repr_html_()
    assert bayesrc.plot_depth(koyna)._repr_png_()[0].startswith(b"\x89PNG")


def test_report_is_redrawn_from_the_saved_run_alone(koyna, tmp_path):
    for name in ("posterior.nc", "summary.json", "config.toml"):
        shutil.copy(koyna.folder / name, tmp_path)
    bayesrc.write_report(tmp_path)
    for path in koyna.folder.rglob("*.*"):
        assert (tmp_path / path.relative_to(koyna.folder)).read_bytes() == path.read_bytes(), path.name

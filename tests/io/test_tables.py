import pytest
from hypothesis import given, strategies as st

from bayesrc import InputError
from bayesrc.config.schema import CrustConfig
from bayesrc.earth.crust import BUILT_IN
from bayesrc.io.crusts import read_crust
from bayesrc.text import read_table

HEADER = "vp_km_s,vs_km_s,density_g_cm3,thickness_km\n"
ROWS = "5.7,3.5,2.6,20\n6.5,4.0,2.8,20\n8.2,4.7,3.2,0\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", HEADER + ROWS),
        ("a.csv", "My crust\n\n" + (HEADER.upper() + ROWS).replace(",", ";").replace(".", ",") + ";;;\n"),
        ("a.txt", "# no header\n" + ROWS.replace(",", "   ")),
        ("a.csv", ROWS),
        ("a.toml", "layers = [[5.7, 3.5, 2.6, 20], [6.5, 4.0, 2.8, 20], [8.2, 4.7, 3.2, 0]]"),
    ],
)
def test_crust_files(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert read_crust(CrustConfig(file=str(tmp_path / name))).layers == BUILT_IN["koyna-1"].layers


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "5.7,x,2.6,0", "line 2: vs_km_s is 'x'"),
        (HEADER + "5,7,3,5,2,6,0", "7 values"),
        ("a,b", "no header"),
        (HEADER + "#DIV/0!,3,2,1\n" + ROWS, "#DIV/0!"),
    ],
)
def test_bad_crust_files(tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_crust(CrustConfig(file=str(tmp_path / "a.csv")))


@given(
    st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)), min_size=1, max_size=5),
    st.sampled_from([",", ";", "\t", " ", " , "]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_tables_read_the_same_however_they_are_saved(tmp_path_factory, rows, delimiter, newline, encoding):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    path.write_bytes(newline.join(delimiter.join(map(str, row)) for row in [("a", "b"), *rows]).encode(encoding))
    assert [(row.number("a"), row.number("b")) for row in read_table(path, ("a", "b"))] == rows

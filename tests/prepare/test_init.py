import shutil

import pytest
from obspy.core.event import Catalog, Event, Magnitude, Origin

import bayesrc
from bayesrc.kinds.load import load_observations
from tests.helpers import EVENT
from tests.io import raw


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "Koyna [1967]"
    (folder / "raw [a]").mkdir(parents=True)
    for trace in raw.sensor()[0]:
        trace.write(str(folder / "raw [a]" / trace.id), "MSEED")
    (folder / "raw [a]" / 'notes"\n[priors]').write_text("to do")
    return folder


def test_it_finds_records_responses_and_the_event_that_they_hold(folder):
    raw.sensor()[1].write(str(folder / "a.xml"), "STATIONXML")
    origins = [Origin(time=raw.ORIGIN + days * 86400, latitude=17.38, longitude=73.75, depth=1e4) for days in (-3, 0)]
    events = [
        Event(origins=[origin], magnitudes=[Magnitude(mag=mag)]) for origin, mag in zip(origins, (7, 6.5), strict=True)
    ]
    Catalog(events).write(str(folder / "b.xml"), "QUAKEML")
    draft = bayesrc.init(folder)
    found = load_observations(bayesrc.load_config(draft.path))
    assert draft.missing == found.log.notes == [] and "Passed over" in draft.path.read_text()
    assert found.origin.magnitude == EVENT["magnitude"] and len(found.windows) == 2
    with pytest.raises(bayesrc.InputError, match="already there"):
        bayesrc.init(folder)


def test_it_says_what_is_missing(folder, tmp_path):
    draft = bayesrc.init(folder, out=tmp_path / "elsewhere" / "koyna.toml")
    assert "[event] has no time" in draft.missing[0] and "No record has a response" in draft.missing[1]
    assert "# magnitude =" in draft.path.read_text()
    with pytest.raises(bayesrc.InputError, match="no records"):
        bayesrc.init(tmp_path / "elsewhere")


@pytest.mark.parametrize(
    ("name", "kind"), [("illapel-2015", "waveforms"), ("antilles-2010", "spectra"), ("corinth-2010", "arrivals")]
)
def test_real_folders_are_ready_to_run(real_data, tmp_path, name, kind):
    shutil.copytree(real_data / name, tmp_path / name, ignore=shutil.ignore_patterns("run.toml"))
    draft = bayesrc.init(tmp_path / name, out=tmp_path / "run.toml")
    assert draft.missing == [] and bayesrc.load_config(draft.path).kinds == (kind,)

import numpy as np
import obspy
import pytest
from obspy.core.event import Event, Magnitude, Origin

import bayesrc
from bayesrc.earth.geodesy import azimuthal_gap
from bayesrc.observations import fdsn
from bayesrc.observations.load import load_observations
from tests.everyday.fdsn_server import Centre, serving
from tests.helpers import EVENT
from tests.observations import raw

PLACE = {key: EVENT[key] for key in ("time", "latitude", "longitude")}


@pytest.fixture(scope="module")
def holdings():
    """Five stations around the compass, an array of eight, and one that is too near."""
    places = [(f"S{k}", 50, 72 * k) for k in range(5)] + [(f"A{k}", 50, 20 + k / 5) for k in range(8)]
    sensors = [raw.sensor(*place, channels={"BHZ": (0, -90)}) for place in [*places, ("NEAR", 28, 100)]]
    origin = Origin(time=raw.ORIGIN, latitude=EVENT["latitude"], longitude=EVENT["longitude"], depth=1e4)
    events = {"koyna": Event(origins=[origin], magnitudes=[Magnitude(mag=6.5)])}
    return events, sum((i for _, i in sensors), obspy.Inventory()), sum((s for s, _ in sensors), obspy.Stream())


@pytest.fixture
def centre(holdings, monkeypatch):
    monkeypatch.setattr(fdsn, "WAITS_S", (0, 0, 0))
    with serving(centre := Centre(*holdings)) as centre.url:
        yield centre


def assert_whole(fetched, count):
    windows = load_observations(bayesrc.load_config(fetched.config)).windows
    assert len(windows) == len(fetched.stations) == count
    assert all(np.abs(window.fine_m - raw.expected(window)).max() < 0.02 * window.peak_m for window in windows)
    return windows


@pytest.mark.parametrize("event", [{"event_id": "koyna"}, PLACE, EVENT], ids=["id", "place", "no catalogue"])
def test_a_well_spread_set_is_ready_to_run(centre, tmp_path, event):
    fetched = bayesrc.fetch(**event, out=tmp_path / "a", stations=5, provider=centre.url)
    assert azimuthal_gap([window.azimuth_deg for window in assert_whole(fetched, 5)]) < 100
    assert not fetched.draft.missing
    assert any(service == "event" for service, _ in centre.requests) == (event is not EVENT)


def test_empty_replies_rate_limits_and_broken_transfers(centre, tmp_path):
    plans = {"S1": [429, 503, "cut"], "S2": ["cut silently"], "S3": [204] * 9, "S4": [403] * 9, None: [429, "cut"]}
    centre.mischief = lambda service, query: (
        (plans.get(query.get("station")) or [None]).pop(0)
        if (service == "dataselect") == ("station" in query)
        else None
    )
    fetched = bayesrc.fetch("koyna", out=tmp_path, stations=4, provider=centre.url)
    assert {"XX.S1", "XX.S2"} <= set(fetched.stations) and set(fetched.passed_over) == {"XX.S3", "XX.S4"}
    assert plans["S1"] == plans["S2"] == plans[None] == []
    assert_whole(fetched, 4)
    assert len({path.stat().st_size for path in (tmp_path / "waveforms").iterdir()}) == 1


def test_it_goes_on_where_it_stopped(centre, tmp_path):
    centre.mischief = lambda *_: 503 if len(centre.requests) > 6 else None
    with pytest.raises(bayesrc.InputError, match=r"stopped answering.*run the same command again"):
        bayesrc.fetch("koyna", out=tmp_path, stations=5, provider=centre.url)
    kept = {path.stem.split(".")[1] for path in (tmp_path / "waveforms").iterdir()}
    centre.mischief, centre.requests = lambda *_: None, []
    assert_whole(bayesrc.fetch("koyna", out=tmp_path, stations=5, provider=centre.url), 5)
    assert (
        len(kept) == 2 and len(centre.requests) == 6 and not kept & {query["station"] for _, query in centre.requests}
    )
    with pytest.raises(bayesrc.InputError, match="another request's"):
        bayesrc.fetch("other", out=tmp_path, provider=centre.url)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"event_id": "none"}, "has no event 'none'"),
        ({}, "needs one event"),
        (PLACE | {"latitude": 117}, "latitude"),
        ({"event_id": "koyna", "networks": "ZZ"}, "no open station"),
    ],
)
def test_mistakes(centre, tmp_path, arguments, words):
    with pytest.raises(bayesrc.InputError, match=words):
        bayesrc.fetch(**arguments, out=tmp_path, provider=centre.url)

import numpy as np
import obspy
import pytest
from obspy.core.event import Event, Magnitude, Origin, Pick, WaveformStreamID

import bayesrc
from bayesrc.earth.geodesy import azimuthal_gap
from bayesrc.io import fdsn
from bayesrc.kinds.load import load_observations
from bayesrc.prepare import fetch_event
from tests.helpers import EVENT
from tests.io import raw
from tests.prepare.fdsn_server import Centre, serving

PLACE = {key: EVENT[key] for key in ("time", "latitude", "longitude")}


@pytest.fixture(scope="module")
def holdings():
    """Five stations around the compass, an array of eight, and one that is too near."""
    places = [(f"S{k}", 50, 72 * k) for k in range(5)] + [(f"A{k}", 50, 20 + k / 5) for k in range(8)]
    sensors = [raw.sensor(*place, channels={"BHZ": (0, -90)}) for place in [*places, ("NEAR", 28, 100)]]
    origin = Origin(time=raw.ORIGIN, latitude=EVENT["latitude"], longitude=EVENT["longitude"], depth=1e4)
    time = raw.ORIGIN + float(raw.trace_ray("P", 50, 10).time_s)
    picks = [Pick(time=time, phase_hint="P", waveform_id=WaveformStreamID("XX", "S0"))]
    address = "quakeml:example.org/fdsnws/event/1/query?eventid=koyna&format=quakeml"
    events = {"koyna": Event(resource_id=address, origins=[origin], magnitudes=[Magnitude(mag=6.5)], picks=picks)}
    return events, sum((i for _, i in sensors), obspy.Inventory()), sum((s for s, _ in sensors), obspy.Stream())


@pytest.fixture
def centre(holdings, monkeypatch):
    monkeypatch.setattr(fdsn, "WAITS_S", (0, 0, 0))
    with serving(centre := Centre(*holdings)) as centre.url:
        monkeypatch.setattr(fetch_event, "USUAL_CATALOGUE", centre.url)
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


def at_dataselect(status, stations=None):
    return lambda service, query: (
        status if service == "dataselect" and query["station"] in (stations or [query["station"]]) else None
    )


@pytest.mark.parametrize(
    ("status", "words"), [(204, "for that time"), (403, "restricted"), (404, "HTTP 404"), (400, "bad")]
)
def test_records_that_were_not_there_are_asked_for_again(centre, tmp_path, status, words):
    centre.mischief = at_dataselect(status)
    with pytest.raises(bayesrc.InputError, match=f"none of 13 stations gave records.*{words}"):
        bayesrc.fetch("koyna", out=tmp_path, stations=3, provider=centre.url)
    centre.mischief = lambda *_: None
    assert_whole(bayesrc.fetch("koyna", out=tmp_path, stations=3, provider=centre.url), 3)


def test_broken_stations_do_not_stop_it(centre, tmp_path):
    centre.mischief = at_dataselect(500, {"A0", "S0", "S1", "S2", "S3", "S4"})
    fetched = bayesrc.fetch("koyna", out=tmp_path, stations=3, provider=centre.url)
    assert len(fetched.passed_over) == 6
    assert_whole(fetched, 3)


def test_the_records_reach_past_the_surface_waves(centre, tmp_path):
    bayesrc.fetch("koyna", out=tmp_path, stations=1, provider=centre.url)
    (end,) = (obspy.UTCDateTime(query["endtime"]) for service, query in centre.requests if service == "dataselect")
    assert end - raw.ORIGIN > 50 * 111.2 / 2.6 + 3 * 150


@pytest.mark.parametrize("by_id_alone", [False, True])
def test_picks_come_with_an_event_that_is_given_by_time_and_place(centre, tmp_path, by_id_alone):
    centre.mischief = lambda _, query: 400 if by_id_alone and {"includearrivals", "starttime"} <= set(query) else None
    bayesrc.fetch(**PLACE, out=tmp_path, stations=1, provider=centre.url)
    assert len(obspy.read_events(str(tmp_path / "event.xml"))[0].picks) == 1


@pytest.mark.parametrize("event", [{"event_id": "koyna", "magnitude": 6.2}, PLACE], ids=["id", "place"])
def test_a_given_depth_and_magnitude_are_kept(centre, tmp_path, event):
    fetched = bayesrc.fetch(**event, depth_km=4.5, out=tmp_path, stations=1, provider=centre.url)
    origin = load_observations(bayesrc.load_config(fetched.config)).origin
    assert (origin.depth_km, origin.magnitude) == (4.5, event.get("magnitude", 6.5))


def test_a_provider_need_not_keep_a_catalogue(centre, holdings, tmp_path):
    with serving(archive := Centre(*holdings)) as address:
        archive.mischief = lambda service, _: 404 if service == "event" else None
        assert_whole(bayesrc.fetch("koyna", out=tmp_path, stations=1, provider=address), 1)
    assert {service for service, _ in centre.requests} == {"event"}


@pytest.mark.parametrize(
    ("service", "status", "words"),
    [
        ("station", 403, r"restricted \(HTTP 403\).*does not log in"),
        ("station", 404, r"no station service \(HTTP 404\)"),
        ("event", 403, r"restricted \(HTTP 403\).*--catalogue"),
        ("event", 404, r"no event service.*HTTP 404.*--catalogue"),
    ],
)
def test_a_refusal_is_told_as_one(centre, tmp_path, service, status, words):
    centre.mischief = lambda asked, _: status if asked == service else None
    with pytest.raises(bayesrc.InputError, match=words):
        bayesrc.fetch("koyna", out=tmp_path, provider=centre.url)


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


@pytest.mark.parametrize(
    ("asked", "sites"), [({"magnitude": 4.5}, ["XX.R1"]), ({"regional": True}, ["XX.R1", "XX.R6"])]
)
def test_near_stations_are_drafted_as_regional(holdings, tmp_path, asked, sites):
    """The records are a teleseismic station's, moved: they show only what is asked for, and what is drafted."""
    inventory, stream = obspy.Inventory(), obspy.Stream()
    for degrees in (1, 6):
        records, own = raw.sensor(f"R{degrees}", 50, 0, channels={"BHZ": (0, -90)})
        for node in (own[0][0], *own[0][0]):
            node.latitude, node.longitude = EVENT["latitude"] + degrees, EVENT["longitude"]
        records[0].stats.starttime = raw.ORIGIN - 200
        inventory, stream = inventory + own, stream + records
    with serving(Centre(holdings[0], inventory + holdings[1], stream + holdings[2])) as url:
        fetched = bayesrc.fetch(**EVENT | asked, out=tmp_path, provider=url)
    assert sorted(fetched.stations) == sites and bayesrc.load_config(fetched.config).kinds == ("regional",)

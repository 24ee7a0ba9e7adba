"""Picks as they really are, in SAC headers, QuakeML and tables."""

import numpy as np
import obspy
import pytest
from obspy.core import event as quakeml

import bayesrc
from bayesrc import InputError
from bayesrc.io.picks.picks import labelled
from tests.helpers import value_of
from tests.io import local
from tests.io.local import ORIGIN, STATIONS, TRUE_TIMES, load, notes, times

TRUE = pytest.approx(TRUE_TIMES, abs=1e-4)


def after(code, wave):
    return TRUE_TIMES[code, wave]


def from_headers(header, **tables):
    return load(stream=local.with_sac(local.records(), header), data={"units": "m"}, **tables or {"arrivals": {}})


def from_table(folder, header, rows, stations=None, **tables):
    data = {"picks": local.table(folder / "picks.csv", header, rows)}
    return load(folder, None, stations or local.inventory(), data=data, **{"arrivals": {}} | tables)


@pytest.mark.parametrize(
    ("label", "phase", "polarity"),
    [
        ("IPU0", "P", 1),
        ("EPD2", "P", -1),
        ("ES 2", "S", None),
        ("pn", "Pn", None),
        ("P*", "Pb", None),
        ("SH", "S", None),
    ],
)
def test_labels(label, phase, polarity):
    pick = labelled(label, "A", ORIGIN)
    assert (pick.phase, pick.polarity) == (phase, polarity)


@pytest.mark.parametrize("label", ["pP", "sP", "sS", "PP", "PcP", "PKP", "Pdif", "PmP", "SKS", "ScS", "Lg", "AML", ""])
def test_other_phases_are_no_first_arrivals(label):
    assert labelled(label, "A", ORIGIN) is None


def test_a_label_says_which_phase_a_marker_is():
    found = from_headers(
        lambda code, _: {"a": 20.0, "ka": "PmP", "t0": after(code, "P"), "kt0": "P", "t7": after(code, "S"), "kt7": "S"}
    )
    assert times(found) == TRUE and "a (PmP)" in notes(found)


def test_an_unlabelled_t0_at_the_time_of_p_is_p():
    found = from_headers(lambda code, _: {"t0": after(code, "P")})
    assert {phase for _, phase in times(found)} == {"P"} and "taken for P" in notes(found)
    assert {phase for _, phase in times(from_headers(lambda code, _: {"t0": after(code, "S")}))} == {"S"}


@pytest.mark.parametrize(
    "junk", [{"a": 0.0, "t0": 0.0}, {"a": 0.0}, {"t0": 0.0, "o": 0.0}, {"a": -9.0, "o": 0.01}, {"a": 4.0, "t0": 4.0}]
)
def test_placeholders_are_no_picks(junk):
    found, unpicked = (from_headers(lambda *_, x=x: x, spectra={}) for x in (junk, {}))
    assert found.tables["spectra"].equals(unpicked.tables["spectra"])
    assert "passed over" in notes(found) or "neither was taken" in notes(found)


def test_a_zero_is_a_pick_where_the_header_is_timed_from_it():
    stream = local.with_sac(local.records())
    for trace in stream:
        time = local.arrival(trace.stats.station, "P")
        reference = {"nzsec": time.second, "nzmsec": round(time.microsecond / 1000)}
        trace.stats.sac.update(reference | {"a": 0.0, "b": trace.stats.starttime - time})
    found = times(load(stream=stream, arrivals={}))
    assert found == pytest.approx({key: time for key, time in TRUE_TIMES.items() if key[1] == "P"}, abs=1e-3)


def test_sac_picks_alone_locate_an_event():
    found = from_headers(lambda code, _: {"a": after(code, "P"), "t0": after(code, "S")}, event={}, arrivals={})
    assert times(found) == TRUE


def test_files_of_two_events_are_refused():
    def header(code, _):
        return {"evla": 40.0 + (code in "AB"), "evlo": 20.0, "evdp": 8.0, "o": 0.0}

    with pytest.raises(InputError, match=r"evla is 40 in some files and 41 in others.*\[event\] latitude"):
        from_headers(header, event={}, spectra={})


def test_a_shallow_depth_in_metres_shows_in_the_picks():
    header = {"evla": 40.0, "evlo": 20.0, "evdp": 600.0, "o": 0.0, "mag": 3.0}
    found = from_headers(lambda code, _: header | {"a": after(code, "P")}, event={}, arrivals={})
    assert found.origin.depth_km == 0.6 and "metres" in notes(found)


@pytest.mark.parametrize("preferred", [0, 1])
def test_the_preferred_origin_rules_times_and_polarities(preferred):
    right = [(code, wave, time, {"polarity": "positive", "phase_hint": "S"}) for code, wave, time in local.picks()]
    wrong = [(code, wave, time + 0.8, {"polarity": "negative"}) for code, wave, time in local.picks()]
    event = local.quake(*[right, wrong][:: -1 if preferred else 1], preferred=preferred)
    found = load(stations=local.inventory(), quake=event, arrivals={}, polarities={})
    assert times(found) == TRUE and "10 picks of the event" in notes(found)
    assert found.tables["polarities"]["polarity"].values.tolist() == [1] * 5


def test_what_quakeml_says_of_a_pick():
    more = {
        "A": {"evaluation_status": "rejected"},
        "B": {"time_weight": 0.0},
        "C": {"channel": "HHE"},
        "D": {"time_errors": quakeml.QuantityError(0.392, confidence_level=95)},
    }
    rows = [(code, "P", local.arrival(code, "P"), {"polarity": "positive"} | more.get(code, {})) for code in STATIONS]
    found = load(stations=local.inventory(), quake=local.quake(rows), arrivals={}, polarities={})
    assert [code for code, _ in times(found)] == ["C", "D", "E"]
    assert found.tables["arrivals"]["pick_error"].values[1] == pytest.approx(0.2, abs=1e-3)
    assert found.tables["polarities"]["site"].values.tolist() == ["XX.B", "XX.D", "XX.E"]
    assert "At XX.C, a polarity was left out: it was read on a horizontal" in notes(found)


def test_polarities_in_sac_labels():
    found = from_headers(lambda code, _: {"a": after(code, "P"), "ka": "IPU0" if code < "C" else "EPD2"}, polarities={})
    table = found.tables["polarities"]
    assert table["polarity"].values.tolist() == [1, 1, -1, -1, -1] and table["emergent"].sum() == 3


def two_events(with_ids):
    earlier = [(code, wave, time - 40) for code, wave, time in local.picks()]
    return [(*row, *[k] * with_ids) for k, rows in enumerate((earlier, local.picks())) for row in rows]


@pytest.mark.parametrize("with_ids", [True, False])
def test_the_origin_time_chooses_among_two_events(tmp_path, with_ids):
    found = from_table(tmp_path, "station,phase,time" + ",evid" * with_ids, two_events(with_ids))
    assert times(found) == TRUE and ("event_id '1'" if with_ids else "repeated picks") in notes(found)


@pytest.mark.parametrize("with_ids", [True, False])
@pytest.mark.parametrize("event", [{}, local.EVENT | {"time": str(ORIGIN - 20)}], ids=["no event", "between"])
def test_two_events_that_nothing_tells_apart_are_refused(tmp_path, with_ids, event):
    with pytest.raises(InputError, match=r"event_id.*\[event\] id"):
        from_table(tmp_path, "station,phase,time" + ",event_id" * with_ids, two_events(with_ids), event=event)


def test_an_id_chooses_among_events(tmp_path):
    assert times(from_table(tmp_path, "station,phase,time,event", two_events(True), event={"id": 1})) == TRUE


def test_one_repeat_that_differs_costs_that_pick_alone(tmp_path):
    found = from_table(tmp_path, "station,phase,time", [*local.picks(), ("B", "S", local.arrival("B", "S") + 0.9)])
    assert set(TRUE_TIMES) - set(times(found)) == {("B", "S")} and "B S (0.90 s apart)" in notes(found)


@pytest.mark.parametrize("junk", ["", "0", "NaT", "1970-01-01T00:00:00", ORIGIN])
def test_times_that_are_none_in_a_table(tmp_path, junk):
    found = from_table(tmp_path, "station,phase,time", [*local.picks()[:-1], ("E", "S", junk)])
    assert set(TRUE_TIMES) - set(times(found)) == {("E", "S")} and "E S" in notes(found)


def test_a_network_column_counts(tmp_path):
    stations = local.inventory(network="AA").select(station="A") + local.inventory()
    stations[0][0].latitude = 40.5
    for channel in stations[0][0]:
        channel.latitude = 40.5
    found = from_table(tmp_path, "network,station,phase,time", [("XX", *row) for row in local.picks()], stations)
    assert found.tables["arrivals"]["distance"].values[0] * 111.195 == pytest.approx(10, abs=0.01)
    bare = from_table(tmp_path, "station,phase,time", local.picks(), stations)
    assert ("A", "P") not in times(bare) and "AA.A and XX.A are" in bare.statuses[0].reason


def test_a_date_in_a_column_of_its_own(tmp_path):
    rows = [(code, wave, *str(time).split("T")) for code, wave, time in local.picks()]
    assert times(from_table(tmp_path, "station,phase,date,time", rows)) == TRUE


def test_a_missing_column_is_named_and_an_unused_one_too(tmp_path):
    with pytest.raises(InputError, match="no header has a column time; the nearest has station, phase, when"):
        from_table(tmp_path, "sta,phase,when", local.picks())
    found = from_table(tmp_path, "station,phase,time,weight", [(*row, 2) for row in local.picks()])
    assert "columns were not used: weight" in notes(found)


def test_crustal_branches_are_fitted_as_what_they_are(tmp_path):
    """Times by the textbook's formulas for a layer over a half-space."""
    moho, depth, rows, places = 30.0, 10.0, [], []
    for k, km in enumerate([25, 60, 150, 190, 230, 270, 310]):
        places.append((f"S{k}", km, 51 * k))
        for wave, crust, mantle in (("P", 6.0, 8.0), ("S", 3.47, 4.62)):
            rows.append((f"S{k}", f"{wave}g", ORIGIN + np.hypot(km, depth) / crust))
            head_s = km / mantle + (2 * moho - depth) * np.sqrt(crust**-2 - mantle**-2)
            rows += [(f"S{k}", f"{wave}n", ORIGIN + head_s)] * (150 <= km < 300)
    data = {
        "picks": local.table(tmp_path / "picks.csv", "station,phase,time", rows),
        "station_table": local.table(tmp_path / "stations.csv", "station,distance_km,azimuth_deg", places),
    }
    crust = {"layers": [[6.0, 3.47, 2.7, moho], [8.0, 4.62, 3.3, 0]]}
    result = bayesrc.run(local.config(tmp_path, data=data, crust=crust, arrivals={}), method="least-squares")
    assert result.summary["arrivals"]["count"] == len(rows) and result.summary["arrivals"]["rms_s"] < 0.02
    assert value_of(result, "depth") == pytest.approx(depth, abs=0.1)
    with_no_mantle = load(tmp_path, data=data, arrivals={})
    assert {phase for _, phase in times(with_no_mantle)} == {"Pg", "Sg"} and "mantle" in notes(with_no_mantle)


def test_picks_that_a_table_overrides_are_mentioned(tmp_path):
    event = local.quake(local.picks())
    obspy.Catalog([event]).write(str(tmp_path / "event.xml"), "QUAKEML")
    table = local.table(tmp_path / "picks.csv", "station,phase,time", local.picks()[:4])
    found = load(tmp_path, None, local.inventory(), event={"file": "event.xml"}, data={"picks": table}, arrivals={})
    assert len(times(found)) == 4 and "times in the event file were not used: picks.csv comes first" in notes(found)

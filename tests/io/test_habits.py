"""Files as seismologists keep them, and inputs that are too large."""

import numpy as np
import obspy
import pytest
from obspy.core.event import Catalog, Event, Magnitude, Origin

from bayesrc import InputError
from bayesrc.config import parse_config
from bayesrc.io.events.event_files import read_events
from bayesrc.io.seismograms import records
from bayesrc.text import read_table
from tests.helpers import EVENT
from tests.io import raw
from tests.io.test_readers import assert_true_motion, load

CMTSOLUTION = """{}2001  2  3  4  5  6.70 -31.5000  -71.2500  22.0 6.0 6.1 INVENTED
event name:     200102030405A
time shift:      4.0000
half duration:   3.0000
latitude:      -31.1000
longitude:     -72.0000
depth:          17.0000
""" + "".join(f"M{axes}:       1.000000e+25\n" for axes in ("rr", "tt", "pp", "rt", "rp", "tp"))


@pytest.mark.parametrize("agency", [" PDE ", "PDE ", " PDEW", "PDEQ", "\ufeff PDE ", "\n   MLI "])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_cmtsolution_however_its_first_line_starts(tmp_path, agency, newline):
    (tmp_path / "CMTSOLUTION").write_text(CMTSOLUTION.format(agency), encoding="utf-8", newline=newline)
    origin = read_events(tmp_path / "CMTSOLUTION")[0].origins[1]
    assert (origin.time, origin.latitude) == (obspy.UTCDateTime("2001-02-03T04:05:06.7"), -31.5)


@pytest.mark.parametrize("byteorder", [0, 1])
def test_sac_in_either_byte_order_with_longitudes_to_360(tmp_path, byteorder):
    stream, inventory = raw.sensor(azimuth=330, distance=85, channels={"BHZ": (0, -90)}, units="m")
    station = inventory[0][0]
    assert station.longitude < 0
    stream[0].stats.sac = {"stla": station.latitude, "stlo": station.longitude + 360}
    stream.write(str(tmp_path / "a.sac"), "SAC", byteorder=byteorder)
    assert_true_motion(load(folder=tmp_path, waveforms="a.sac", units="m"), ["P"])


@pytest.mark.parametrize(("record", "metadata"), [("--", ""), ("", "--"), ("  ", "")])
def test_empty_location_codes(record, metadata):
    assert_true_motion(load(raw.sensor(location=record)[0], raw.sensor(location=metadata)[1]))


def test_mixed_sampling_rates():
    stream, inventory = raw.sensor()
    stream[1].decimate(2, no_filter=True)
    stream[2].decimate(5, no_filter=True)
    assert_true_motion(load(stream, inventory))


def test_the_response_of_the_events_epoch():
    stream, inventory = raw.sensor()
    station = inventory[0][0]
    for channel in list(station):
        earlier, later = channel.copy(), channel.copy()
        earlier.end_date = channel.start_date = raw.ORIGIN - 1e6
        later.start_date = channel.end_date = raw.ORIGIN + 1e6
        earlier.response.response_stages[0].stage_gain = later.response.response_stages[0].stage_gain = 7
        station.channels = [earlier, *station.channels, later]
    assert_true_motion(load(stream, inventory))


def test_a_file_with_several_events(tmp_path):
    origins = [Origin(time=raw.ORIGIN + late, latitude=17.38, longitude=73.75, depth=1e4) for late in (-9e4, 0, 500)]
    Catalog([Event(origins=[x], magnitudes=[Magnitude(mag=6.5)]) for x in origins]).write(
        str(tmp_path / "e.xml"), "QUAKEML"
    )
    with pytest.raises(InputError, match=r"holds 3 events.*\[event\] time"):
        load(*raw.sensor(), tmp_path, {"file": "e.xml"})
    assert_true_motion(load(*raw.sensor(), tmp_path, {"file": "e.xml", "time": EVENT["time"]}))


def test_limits_are_refused_at_once(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="draws are over the limit"):
        parse_config({"sampler": {"walkers": 1024, "max_steps": 100_000}})
    with pytest.raises(InputError, match="layers, not 500"):
        parse_config({"crust": {"layers": [[6, 3.5, 2.7, 1]] * 500}})
    with pytest.raises(InputError, match="limit of 2000 stations"):
        load(obspy.Stream([obspy.Trace(np.ones(1), {"station": str(k)}) for k in range(2001)]))
    (tmp_path / "a.csv").write_text("station\n" + "\n".join(map(str, range(2001))))
    with pytest.raises(InputError, match="limit of 2000 stations"):
        read_table(tmp_path / "a.csv", ["station"])
    monkeypatch.setattr(records, "MOST_SAMPLES", 20_000)
    with pytest.raises(InputError, match="samples near the event"):
        load(*raw.sensor())


def test_a_point_among_decimal_commas_is_ambiguous(tmp_path):
    (tmp_path / "a.csv").write_text("station;distance_deg;magnification\nA;35,2;1.500\n")
    row = read_table(tmp_path / "a.csv", ["station"])[0]
    assert row.number("distance_deg") == 35.2
    with pytest.raises(InputError, match=r"line 2.*may mark thousands"):
        row.number("magnification")


def test_picks_that_are_not_used_are_named(tmp_path):
    (tmp_path / "picks.csv").write_text(f"station,phase,time\naaa,P,{raw.ORIGIN}\nAAA,pP,{raw.ORIGIN}\n")
    notes = " ".join(load(*raw.sensor(), tmp_path, picks="picks.csv").log.notes)
    assert "aaa match no record" in notes and "'pP' were passed over" in notes

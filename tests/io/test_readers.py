from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings, strategies as st
from obspy.geodetics import gps2dist_azimuth

from bayesrc import InputError
from bayesrc.config import parse_config
from bayesrc.io.files import InputLog
from bayesrc.io.stations.metadata import Metadata
from bayesrc.kinds.load import load_observations
from tests.helpers import EVENT
from tests.io import raw

POLE_ZERO = "ZEROS 3\nPOLES 2\n-0.037 0.037\n-0.037 -0.037\nCONSTANT {}\n"


def load(stream=None, inventory=None, folder=None, event=EVENT, **data):
    return load_observations(parse_config({"event": event, "data": data}, folder), stream, inventory)


def assert_true_motion(observations, phases=("P", "SH"), late_s=0.0):
    assert [window.phase for window in observations.windows] == list(phases)
    for window in observations.windows:
        assert np.abs(window.fine_m - raw.expected(window, late_s)).max() < 0.02 * window.peak_m


def as_sac(stream, inventory, folder, **header):
    for trace in stream:
        info = inventory.get_channel_metadata(trace.id)
        place = {"stla": info["latitude"], "stlo": info["longitude"] % 360}
        trace.stats.sac = place | {"cmpaz": info["azimuth"], "cmpinc": info["dip"] + 90} | header
        trace.write(str(folder / f"{trace.id}.sac"), "SAC", byteorder=1)


@settings(max_examples=15)
@given(st.floats(0, 359), st.floats(0, 359), st.sampled_from([90, -90, 75]), st.sampled_from([-90, 90]))
def test_any_orientation_gives_the_true_motion(azimuth, bearing, between, dip):
    channels = {"BHZ": (0, dip), "BH1": (bearing, 0), "BH2": (bearing + between, 0)}
    assert_true_motion(load(*raw.sensor(azimuth=azimuth, channels=channels)))


def test_oblique_axes():
    assert_true_motion(load(*raw.sensor(channels={f"BH{c}": (120 * k, -35.3) for k, c in enumerate("UVW")})))


def test_already_rotated():
    station = raw.sensor()[1][0][0]
    away = gps2dist_azimuth(EVENT["latitude"], EVENT["longitude"], station.latitude, station.longitude)[2] + 180
    observations = load(*raw.sensor(channels={"BHZ": (0, -90), "BHR": (away, 0), "BHT": (away + 90, 0)}))
    assert_true_motion(observations)
    assert [status.used for status in observations.statuses] == [False, True, True]


def test_vertical_only():
    assert_true_motion(load(*raw.sensor(channels={"BHZ": (0, -90)})), ["P"])


@pytest.mark.parametrize("units", ["m", "m/s", "m/s**2"])
def test_corrected_records(units):
    stream, inventory = raw.sensor(units=units)
    before = stream.copy()
    assert_true_motion(load(stream, inventory, units=units))
    assert stream == before


@pytest.mark.parametrize("kind", ["MSEED", "GSE2", "SLIST"])
def test_files_with_stationxml_and_a_stray_file(tmp_path, kind):
    folder = tmp_path / "event [1]"
    folder.mkdir()
    stream, inventory = raw.sensor()
    for trace in stream:
        trace.data = np.round(trace.data).astype(np.int32)
    stream.write(str(folder / "all.dat"), kind)
    inventory.write(str(folder / "stations.xml"), "STATIONXML")
    observations = load(folder=folder, waveforms="*", stations="stations.xml")
    assert_true_motion(observations)
    assert "stations.xml was skipped" in observations.log.notes[0]
    assert len(observations.log.checksums) == 2


def test_sac_headers_and_pole_zero_files_alone(tmp_path):
    stream, inventory = raw.sensor(channels={"BHZ": (0, -90), "BH1": (33, 0), "BH2": (123, 0)}, location="00")
    as_sac(stream, inventory, tmp_path, evla=17.38, evlo=73.75, evdp=10_000.0, mag=6.5, o=0.0)
    for trace in stream:
        (tmp_path / f"SAC_PZs_XX_AAA_{trace.stats.channel}_00").write_text(POLE_ZERO.format(raw.GAIN))
        (tmp_path / f"SAC_PZs_XX_AAA_{trace.stats.channel}_10").write_text(POLE_ZERO.format(7))
    observations = load(folder=tmp_path, event={}, waveforms="*.sac", stations="SAC_PZs*")
    assert_true_motion(observations)
    assert (observations.origin.time, observations.origin.depth_km) == (raw.ORIGIN, 10)


def test_one_pole_zero_file_with_many_channels_and_epochs(tmp_path):
    stream, inventory = raw.sensor()
    text = ""
    for start, end, gain in (("1950-01-01", "1960-01-01", 5), ("1960-01-01", "2599-12-31", raw.GAIN)):
        for channel in raw.ZNE:
            text += f"* NETWORK (KNETWK): XX\n* STATION (KSTNM): AAA\n* LOCATION (KHOLE): --\n* CHANNEL : {channel}\n"
            text += f"* START : {start}T00:00:00\n* END : {end}T00:00:00\n* INPUT UNIT : M\n"
            text += f"* LATITUDE : {inventory[0][0].latitude}\n* LONGITUDE : {inventory[0][0].longitude}\n"
            text += POLE_ZERO.format(gain) + "\n"
    (tmp_path / "all.pz").write_text(text)
    assert_true_motion(load(stream, folder=tmp_path, stations="all.pz"))


def test_resp_file_with_coordinates_from_sac(tmp_path):
    stream, inventory = raw.sensor(channels={"BHZ": (0, -90)})
    as_sac(stream, inventory, tmp_path)
    (tmp_path / "RESP.XX.AAA..BHZ").write_text((Path(__file__).parent / "simulated.resp").read_text())
    assert_true_motion(load(folder=tmp_path, waveforms="*.sac", stations="RESP.*"), ["P"])


def test_dataless_seed(real_data):
    trace = obspy.read(real_data / "corinth-2010" / "waveforms.mseed", headonly=True).select(station="PYR")[0]
    metadata = Metadata(trace.stats.starttime)
    for path in (real_data / "corinth-2010" / "stations").glob("*PYR*"):
        metadata.add_file(path, InputLog())
    info = metadata.describe(trace)
    assert (info.latitude, info.longitude) == pytest.approx((38.4, 22.0), abs=0.1)
    assert 1e8 < abs(info.response(np.array([30.0]))[0]) < 1e13


def test_split_and_overlapping_traces_are_joined():
    stream, inventory = raw.sensor()
    pieces = stream.slice(endtime=raw.ORIGIN + 580) + stream.slice(raw.ORIGIN + 575)
    assert_true_motion(load(pieces, inventory))


def test_event_from_a_catalogue_file_uses_the_hypocentre(real_data):
    folder = real_data / "chile-2010"
    observations = load(folder=folder, event={"file": "gcmt.ndk"}, waveforms="waveforms/G.*", stations="stations/G.*")
    assert (observations.origin.latitude, observations.origin.depth_km) == (-22.23, 114)
    printed = {"strike": 155, "dip": 26, "rake": -115, "depth": 118.7, "mw": 6.32}
    lune = {"lune_longitude": np.degrees(np.arctan(3 * -0.823 / (3**0.5 * (4.195 + 3.374)))), "lune_latitude": 0}
    assert observations.catalogue == pytest.approx(printed | lune, abs=0.03)


def test_picks_place_the_windows(tmp_path):
    stream, inventory = raw.sensor()
    for trace in stream:
        trace.stats.starttime += 12
    times = [raw.ORIGIN + 12 + float(raw.trace_ray(wave, 55, 10).time_s) for wave in "PS"]
    (tmp_path / "picks.csv").write_text(f"station,phase,time\nAAA,P,{times[0]}\nXX.AAA,S,{times[1]}\n")
    assert_true_motion(load(stream, inventory, tmp_path, picks="picks.csv"), late_s=12)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"waveforms": "none/*"}, "no file matches"),
        ({"waveforms": "*.sac"}, "no response.*set units"),
        (
            {"waveforms": "*.sac", "units": "m", "event": EVENT | {"time": "1968-01-01T00:00:00"}},
            r"Check \[event\] time",
        ),
        ({"waveforms": "*.sac", "event": {"latitude": 3}}, "has no time or longitude"),
        ({"waveforms": "*.sac", "event": {"file": "none.xml"}}, "no such file"),
        ({}, "names no waveforms"),
    ],
)
def test_unusable_input_says_what_to_do(tmp_path, arguments, words):
    as_sac(*raw.sensor(), tmp_path)
    with pytest.raises(InputError, match=words):
        load(folder=tmp_path, **arguments)

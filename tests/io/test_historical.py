import numpy as np
import obspy
import pytest
from hypothesis import given, strategies as st
from scipy import signal
from scipy.interpolate import make_smoothing_spline

import bayesrc
from bayesrc.config import parse_config
from bayesrc.forward.instruments import INSTRUMENTS
from bayesrc.io.seismograms.curves import Tracing, merged, pooled
from bayesrc.kinds.load import load_observations
from tests.helpers import EVENT

HEADER = "station,component,file,arrival_s,skew_deg,speed_mm_min\n"


def wiggle(time):
    return 20 * np.exp(-(((time - 12) / 5) ** 2)) * np.sin(time / 2) * (time > 0)


def traced(folder, name, zero_s, skew_deg=0.0, error=0.0):
    time = np.sort(np.random.default_rng(int(zero_s)).uniform(-20, 70, 400))
    amplitude = wiggle(time)
    across_mm = time * 15 / 60 + amplitude * np.tan(np.radians(skew_deg))
    np.savetxt(folder / name, np.column_stack([across_mm * 60 / 15 + zero_s, amplitude + error * np.sin(time)]))
    return f"AAA,Z,{name},{zero_s},{skew_deg},15\n"


def test_tracings_are_deskewed_aligned_and_averaged(tmp_path):
    rows = traced(tmp_path, "a.txt", 30, skew_deg=1, error=0.5) + traced(tmp_path, "b.txt", 45, -0.5, error=-0.5)
    (tmp_path / "t.csv").write_text(HEADER + rows)
    (trace,) = bayesrc.read_tracings(tmp_path / "t.csv")
    assert np.abs(trace.data - wiggle(trace.times(reftime=trace.stats.arrival))).max() < 0.35


def observe(folder, **data):
    (folder / "s.csv").write_text("station,distance_deg,azimuth_deg,magnification\nAAA,50,30,750\nBBB,60,90,\n")
    data = {"tracings": "t.csv", "station_table": "s.csv", "instrument": "wwssn-lp", "units": "mm"} | data
    return load_observations(parse_config({"event": EVENT, "data": data}, folder))


def test_each_station_has_its_own_magnification_or_none(tmp_path):
    row = traced(tmp_path, "a.txt", 30)
    (tmp_path / "t.csv").write_text(HEADER + row + row.replace("AAA", "BBB"))
    first, second = observe(tmp_path, magnification=1500).windows
    assert (first.distance_deg, first.azimuth_deg) == pytest.approx((50, 30))
    assert first.fine_m == pytest.approx(2 * second.fine_m, abs=1e-8)
    assert first.peak_m == pytest.approx(0.02 / 750, rel=0.35)
    assert [window.calibrated for window in observe(tmp_path).windows] == [True, False]


def test_onset_is_found_where_nothing_marks_it(tmp_path):
    row = traced(tmp_path, "a.txt", 30)
    (tmp_path / "t.csv").write_text(HEADER + row + "BBB,Z,a.txt,,,\n")
    observations = observe(tmp_path)
    marked, found = (window.fine_times_s[np.abs(window.fine_m).argmax()] for window in observations.windows)
    assert found == pytest.approx(marked, abs=4)
    assert "BBB P" in observations.log.notes[0]


def test_a_broken_tracing_costs_only_its_station(tmp_path):
    (tmp_path / "bad.txt").write_text("0 0\n1 1\n9 2\n3 1\n4 0\n20 0\n")
    (tmp_path / "t.csv").write_text(HEADER + traced(tmp_path, "a.txt", 30) + "BBB,Z,bad.txt,2,,\n")
    observations = observe(tmp_path)
    assert [status.used for status in observations.statuses] == [True, False]
    assert "bad.txt: line 4: time runs backward" in observations.log.notes[0]


def test_short_period_instrument_has_the_standard_gain():
    instrument, omega = INSTRUMENTS["wwssn-sp"], np.array([1.0, 6.0, 20.0])
    expected = signal.freqs_zpk([0, 0, 0], instrument.poles, 532.14, omega)[1]
    assert instrument.response(omega) == pytest.approx(expected, rel=1e-3)


def test_long_period_instrument_peaks_near_15_s():
    periods = np.linspace(5, 100, 400)
    assert periods[np.abs(INSTRUMENTS["wwssn-lp"].response(2 * np.pi / periods)).argmax()] == pytest.approx(15, abs=1)


def test_removing_the_instrument_shows_the_ground_motion():
    time, poles = np.arange(0, 300, 0.25), INSTRUMENTS["wwssn-lp"].poles
    ground = np.exp(-(((time - 60) / 3) ** 2))
    gain = 1500 / abs(signal.freqs_zpk([0, 0, 0], poles, 1, [2 * np.pi / 15])[1][0])
    paper = signal.lsim(([0, 0, 0], poles, gain), ground, time)[1] + np.random.default_rng(0).normal(0, 2, len(time))
    restored = bayesrc.remove_instrument(obspy.Trace(paper, {"delta": 0.25}), "wwssn-lp", 1500).data
    around = slice(180, 300)
    assert np.corrcoef(restored[around], ground[around])[0, 1] > 0.97
    assert np.ptp(restored[around]) == pytest.approx(1, abs=0.15)


def read_back(folder, times, marks=(0,)):
    """How far the mean of exact tracings at these times is from the wiggle. Each mark is so many seconds off."""
    for k, time in enumerate(times):
        np.savetxt(folder / f"{k}.txt", np.column_stack([time, wiggle(time) + 3 * k]))
    (folder / "t.csv").write_text(HEADER + "".join(f"AAA,Z,{k}.txt,{mark},,\n" for k, mark in enumerate(marks)))
    (trace,) = bayesrc.read_tracings(folder / "t.csv")
    return np.abs(trace.data - trace.data[0] - wiggle(trace.times(reftime=trace.stats.arrival))).max()


def test_peaks_between_coarse_points_are_not_cut_off():
    """Those points themselves fall 2 short of it."""
    coarse, fine = np.arange(-20, 70, 2.0), np.arange(-20, 68, 0.05)
    assert Tracing(coarse, wiggle(coarse)).curve(fine).max() == pytest.approx(wiggle(fine).max(), abs=0.2)


def test_tracings_with_wrong_marks_and_levels_are_brought_together(tmp_path):
    assert read_back(tmp_path, [np.arange(-20, 70, 0.5), np.arange(-19.8, 70, 0.6)], (1, -1)) < 0.1


def test_a_long_straight_stretch_does_not_swing():
    time = np.append(-60, np.arange(0, 30, 0.5))
    assert np.abs(Tracing(time, np.sin(time) * (time > 0)).curve(np.arange(-60, 0, 0.1))).max() < 0.1


@given(st.integers(0, 10**6))
def test_a_tracings_curve_is_scipys_smoothing_spline(seed):
    rng = np.random.default_rng(seed)
    tracing = Tracing(np.cumsum(rng.uniform(0.5, 1.4, 30)), rng.normal(size=30))
    spline = make_smoothing_spline(tracing.time_s, tracing.amplitude, lam=tracing.step_s**3 / (2 * np.pi) ** 4)
    between = np.linspace(*tracing.time_s[[0, -1]], 200)
    assert tracing.curve(between) == pytest.approx(spline(between), abs=1e-8)


def two_instruments(folder, own="25000"):
    row = traced(folder, "a.txt", 30).strip()
    header = HEADER.replace("\n", ",instrument,magnification\n")
    (folder / "t.csv").write_text(f"{header}{row},,\n{row},WWSSN-SP,{own}\n")


def test_each_record_has_its_own_instrument_band_and_magnification(tmp_path):
    two_instruments(tmp_path)
    long, short = sorted(observe(tmp_path).windows, key=lambda window: window.instrument)
    assert (long.instrument, short.instrument, short.id) == ("wwssn-lp", "wwssn-sp", ".AAA..SPZ")
    assert (short.band.low_hz, short.band.high_hz) == (long.band.high_hz, 1)
    assert long.traced_from_s == pytest.approx(np.loadtxt(tmp_path / "a.txt")[0, 0] - 30, abs=0.01)
    two_instruments(tmp_path, "50000")
    assert max(observe(tmp_path).windows, key=lambda w: w.instrument).fine_m == pytest.approx(
        short.fine_m / 2, abs=1e-14
    )


def test_the_long_periods_magnification_is_never_the_short_periods(tmp_path):
    two_instruments(tmp_path, "")
    windows = observe(tmp_path, magnification=1500).windows
    assert {w.instrument: w.calibrated for w in windows} == {"wwssn-lp": True, "wwssn-sp": False}


def test_an_unknown_instrument_is_refused_with_its_line(tmp_path):
    two_instruments(tmp_path)
    (tmp_path / "t.csv").write_text((tmp_path / "t.csv").read_text().replace("WWSSN-SP", "benioff"))
    with pytest.raises(bayesrc.InputError, match="line 3: instrument is 'benioff'"):
        observe(tmp_path)


@pytest.mark.parametrize("count", [2, 4])
def test_a_shaky_hand_neither_blurs_nor_sharpens_the_record(count):
    """Slips of 0.12 s blur a 5 s wave by 1.1%, and the mean of separate splines is too large by about as much."""
    rng, omega, tracings = np.random.default_rng(0), 2 * np.pi / 5, []
    for _ in range(count):
        time = np.cumsum(0.7 * rng.uniform(0.3, 1.7, 40_000))
        tracings.append(Tracing(*merged(time + 0.12 * rng.normal(size=len(time)), np.sin(omega * time))))
    times = np.arange(50, 27_000, 0.25)
    assert 2 * np.mean(pooled(tracings, times) * np.sin(omega * times)) == pytest.approx(1, abs=0.004)

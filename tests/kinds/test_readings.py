"""First motions, amplitudes and arrival times."""

import csv

import numpy as np
import obspy
import pytest
from obspy.core import event as quakeml
from scipy.stats import norm

import bayesrc
from bayesrc.config.files import as_config
from bayesrc.earth.geodesy import KM_A_DEGREE, destination, distance_azimuth
from bayesrc.kinds.load import load_observations
from bayesrc.results.planes import frames_of
from bayesrc.source.mechanism import as_matrix, azimuth_plunge, frame_of, kagan_angle, tensor_of
from tests.helpers import EVENT, angle_from, holds, page_text, shipped, value_of, warning_kinds

WARNA = (312, 36, -112)


def rows_of(path):
    return list(csv.DictReader(line for line in path.read_text().splitlines() if not line.startswith("#")))


@pytest.mark.slow
def test_northridge_agrees_with_hash(real_data):
    folder = real_data / "northridge-1994"
    angles = [
        angle_from(bayesrc.run(folder / row["event"] / "run.toml"), *(float(row[n]) for n in ("strike", "dip", "rake")))
        for row in rows_of(folder / "hash-solutions.csv")
    ]
    print(np.round(angles, 1), np.median(angles))
    assert len(angles) == 12 and np.median(angles) <= 12 and max(angles) <= 35


def test_first_motions_agree_with_a_dense_grid(real_data):
    folder = real_data / "northridge-1994" / "3146815"
    rows, result = rows_of(folder / "polarities.csv"), bayesrc.run(folder / "run.toml")
    azimuth, takeoff, sign = np.array([[r[n] for r in rows] for n in ("azimuth_deg", "takeoff_deg", "polarity")], float)
    a, t = np.radians(azimuth), np.radians(takeoff)
    rays = np.column_stack([np.sin(t) * np.cos(a), np.sin(t) * np.sin(a), np.cos(t)])
    misread = np.array([0.15 if row["onset"] == "emergent" else 0.05 for row in rows])
    grid = np.meshgrid(np.arange(0, 360, 4.0), np.arange(1.5, 90, 3), np.arange(-180, 180, 4.0))
    strike, dip, rake = (x.ravel() for x in grid)
    frames = frame_of(strike, dip, rake)
    radiated = (frames[..., 0] @ rays.T) ** 2 - (frames[..., 2] @ rays.T) ** 2
    weight = np.sin(np.radians(dip)) * (misread + (1 - 2 * misread) * norm.cdf(sign * radiated / 0.15)).prod(1)
    drawn, centre = frames_of({n: result.draws(n) for n in ("strike", "dip", "rake")}), frames[weight.argmax()]
    gap = np.abs(tensor_of(drawn).mean(0) - np.average(tensor_of(frames), 0, weight)).max()
    shares = [
        (np.mean(kagan_angle(drawn, centre) < x), np.average(kagan_angle(frames, centre) < x, weights=weight))
        for x in (10, 20, 40)
    ]
    print(gap, shares)
    assert gap < 0.02 and all(abs(ours - exact) < 0.025 for ours, exact in shares)


def test_first_motions_from_quakeml_give_the_tables_result(tmp_path):
    config = shipped("koyna-2005-polarities", tmp_path)
    event = quakeml.Event(origins=[quakeml.Origin(time=EVENT["time"], latitude=17.156, longitude=73.739, depth=9e3)])
    for row in rows_of(tmp_path / "polarities.csv"):
        sign, where = "positive" if row["polarity"] == "1" else "negative", row["station"].split(".")
        event.picks.append(quakeml.Pick(waveform_id=quakeml.WaveformStreamID(*where), polarity=sign, phase_hint="P"))
        ray = {"azimuth": row["azimuth_deg"], "distance": row["distance_deg"]}
        event.origins[0].arrivals.append(quakeml.Arrival(pick_id=event.picks[-1].resource_id, phase="P", **ray))
    traced = bayesrc.run({"crust": {"name": "koyna-1"}, "polarities": {}, "priors": {"depth": 9}}, event=event)
    given = bayesrc.run(config, method="both")
    assert angle_from(traced, *given.summary["nodal_planes"][0]) < 2
    assert angle_from(given, *WARNA) < given.summary["kagan_cone_deg"]["95"]
    assert angle_from(given, *given.least_squares["nodal_planes"][0]) < 15


def test_koyna_warna_from_amplitudes_at_five_stations(tmp_path):
    result = bayesrc.run(shipped("koyna-2005-amplitudes", tmp_path), method="both")
    assert holds(result, strike=159, dip=57, rake=-75, mw=4.99)
    for summary in (result.summary, result.least_squares):
        frame, other = frame_of(*summary["nodal_planes"][0]), summary["nodal_planes"][1]
        print(summary["nodal_planes"], azimuth_plunge(frame.T))
        assert np.abs(np.subtract(other, WARNA)).max() < 10
        for axis, printed in ((frame[:, 2], (108.6, 73.2)), (frame[:, 0], (237.6, 10.8))):
            azimuth, plunge = np.radians(printed)
            assert (
                abs(axis @ [np.cos(plunge) * np.cos(azimuth), np.cos(plunge) * np.sin(azimuth), np.sin(plunge)]) > 0.99
            )


def test_linear_inversion_says_when_stations_are_too_few(tmp_path):
    config = shipped("koyna-2005-amplitudes", tmp_path, amplitudes={"phases": ["SH"]})
    with pytest.raises(bayesrc.InputError, match="stations are too few"):
        bayesrc.run(config, method="least-squares")


def test_ratios_alone_leave_the_sense_of_slip_open(tmp_path):
    source = {"stations": "local-network-stations.csv"}
    result = bayesrc.run(shipped("koyna-2005-amplitudes", tmp_path, amplitudes={"phases": ["S/P"]}, synth=source))
    away = kagan_angle(frames_of({n: result.draws(n) for n in ("strike", "dip", "rake")}), frame_of(*WARNA))
    assert np.mean(away < 30) == pytest.approx(0.5, abs=0.1) and "modes" in warning_kinds(result)


def test_amplitudes_are_measured_on_records_at_their_picks(tmp_path):
    """Far-field pulses of a whole space, doubled, at stations that are nearly above the source."""
    start, times, stream = obspy.UTCDateTime(EVENT["time"]), np.arange(-20, 30, 0.005), obspy.Stream()
    tensor, picks, rng = (
        10**14.35 * as_matrix(tensor_of(frame_of(*WARNA))),
        ["station,phase,time"],
        np.random.default_rng(0),
    )
    for k, azimuth in enumerate(np.arange(10, 360, 45)):
        path = np.array([6 * np.cos(np.radians(azimuth)), 6 * np.sin(np.radians(azimuth)), -20]) * 1e3
        length, motion = np.linalg.norm(path), 1e-9 * rng.normal(size=(3, len(times)))
        ray = path / length
        along = (ray @ tensor @ ray) * ray
        for wave, speed, part in (("P", 6000.0, along), ("S", 3500.0, tensor @ ray - along)):
            pulse = np.interp(times - length / speed, [0, 0.08, 0.16], [0, 12.5, 0])
            motion += np.outer(2 * part / (4 * np.pi * 2700 * speed**3 * length), pulse)
            picks.append(f"S{k},{wave},{start + length / speed}")
        place = dict(zip(("stla", "stlo"), destination(17.38, 73.75, 6 / KM_A_DEGREE, azimuth), strict=True))
        for letter, data in zip("NEZ", motion * [[1], [1], [-1]], strict=True):
            header = {"station": f"S{k}", "channel": f"HH{letter}", "delta": 0.005, "starttime": start - 20}
            stream += obspy.Trace(data, header | {"sac": place})
    (tmp_path / "picks.csv").write_text("\n".join(picks))
    config = {
        "event": EVENT | {"depth_km": 20, "magnitude": 3.5},
        "data": {"units": "m", "picks": str(tmp_path / "picks.csv")},
        "crust": {"layers": [[6, 3.5, 2.7, 0]]},
        "amplitudes": {},
    }
    result = bayesrc.run(config, stream=stream)
    print(result.headline)
    assert result.summary["amplitudes"]["count"] == 24
    assert angle_from(result, *WARNA) < 5 and value_of(result, "mw") == pytest.approx(3.5, abs=0.07)


def test_rayleigh_amplitudes_leave_four_mechanisms(tmp_path):
    config = shipped("koyna-1967-rayleigh", tmp_path, rayleigh={"periods_s": [50]})
    result = bayesrc.run(config, out=tmp_path / "out")
    drawn = frames_of({name: result.draws(name) for name in ("strike", "dip", "rake")})
    images = [frame_of(strike, 67, rake) for strike in (16, 196) for rake in (-29, 151)]
    away = np.array([kagan_angle(drawn, image) for image in images])
    assert np.bincount(away.argmin(0)) / len(drawn) == pytest.approx(0.25, abs=0.04)
    assert np.median(away.min(0)) < 25 and holds(result, mw=6.27)
    assert "turned 180°" in page_text(result, "#answer")


def test_rayleigh_amplitudes_are_measured_on_records():
    """A pulse of known area, whose spectrum is known, at a Rayleigh wave's time."""
    times, place = np.arange(-2000.0, 3000), dict(zip(("stla", "stlo"), destination(17.38, 73.75, 40, 30), strict=True))
    header = {"station": "A", "channel": "LHZ", "starttime": obspy.UTCDateTime(EVENT["time"]) - 2000, "sac": place}
    stream = obspy.Stream([obspy.Trace(1e-3 * norm.pdf(times, 1250, 5), header)])
    config = as_config({"event": EVENT, "data": {"units": "m"}, "rayleigh": {"periods_s": [30, 80]}})
    found = load_observations(config, stream).tables["rayleigh"]["amplitude"].to_numpy()
    assert found == pytest.approx(1e-3 * np.exp(-((2 * np.pi / np.array([30, 80]) * 5) ** 2) / 2), rel=0.03)


def test_corinth_is_located_near_hypo71(real_data):
    folder = real_data / "corinth-2010"
    config = {
        "data": {"stations": str(folder / "stations" / "dataless.*"), "picks": str(folder / "picks.csv")},
        "crust": {"file": str(folder / "location-model.csv"), "vp_vs": 1.8},
        "arrivals": {},
    }
    result = bayesrc.run(config, method="both")
    for summary in (result.summary, result.least_squares):
        latitude, longitude, depth = (summary["parameters"][n]["value"] for n in ("latitude", "longitude", "depth"))
        km = KM_A_DEGREE * distance_azimuth(38.4035, 21.9708, latitude, longitude)[0]
        print(km, summary["parameters"]["depth"], summary["arrivals"])
        assert km < 2 and abs(depth - 7.11) < 3


def test_a_bad_pick_is_named_and_does_not_move_the_event(tmp_path):
    config = shipped("koyna-2005-location", tmp_path)
    rows = rows_of(tmp_path / "arrivals.csv")
    rows[2]["time"] = str(obspy.UTCDateTime(rows[2]["time"]) + 3)
    (tmp_path / "arrivals.csv").write_text("\n".join(["station,phase,time", *(",".join(r.values()) for r in rows)]))
    result = bayesrc.run(config, method="both", out=tmp_path / "out")
    assert [w["text"][:13] for w in result.summary["warnings"] if w["kind"] == "bad_pick"] == ["SY.KW2 P time"]
    assert holds(result, north=3, east=-2, depth=9)
    ours, least_squares = (s["parameters"] for s in (result.summary, result.least_squares))
    misses = [
        np.hypot(entries["north"]["value"] - 3, entries["east"]["value"] + 2) for entries in (ours, least_squares)
    ]
    assert misses[0] < 1 < misses[1]
    assert obspy.read_events(str(tmp_path / "out" / "event.xml"))[0].preferred_origin().latitude == pytest.approx(
        value_of(result, "latitude")
    )


@pytest.mark.study
@pytest.mark.parametrize(
    "name", ["koyna-2005-polarities", "koyna-2005-amplitudes", "koyna-2005-location", "koyna-1967-rayleigh"]
)
def test_coverage(tmp_path, name):
    summary = bayesrc.calibrate(shipped(name, tmp_path), simulations=100, checks=False)
    for key in ("coverage", "least_squares_coverage"):
        print(name, key, {name: levels["90"] for name, levels in summary[key].items()})
    print(summary["not_converged"], summary["failed"])
    assert all(levels["90"] >= 0.8 for levels in summary["coverage"].values())

"""Tables of polarities, amplitudes and spectra as other programs write them."""

import numpy as np
import pytest

import bayesrc
from bayesrc import InputError
from tests.helpers import value_of, warning_kinds
from tests.io import local
from tests.io.local import load, notes

FREQUENCIES = np.geomspace(0.3, 40, 60)
TABLES = {
    "polarities": ("takeoff_deg,polarity", lambda k, x: [(100 + k, 1 if x > 0 else -1)]),
    "amplitudes": ("phase,amplitude_m_s", lambda k, x: [("P", 1e-7 * x)]),
    "rayleigh": ("period_s,amplitude_m_s", lambda k, x: [(2, 1e-7 * 3**x)]),
    "spectra": ("phase,frequency_hz,amplitude_m_s", lambda k, x: [("S", f, 1e-6 * 3**x) for f in FREQUENCIES]),
}


def read(folder, kind, events, with_ids=True, **event):
    """`events` has a number for each event, which sets its readings."""
    columns, cells = TABLES[kind]
    rows = [
        (*[f"ev{n}"] * with_ids, f"S{k}", 30 + k, 60 * k, *rest)
        for n, x in enumerate(events)
        for k in range(6)
        for rest in cells(k, x)
    ]
    name = local.table(folder / "t.csv", "event_id," * with_ids + f"station,distance_km,azimuth_deg,{columns}", rows)
    return load(folder, event=local.EVENT | event, **{kind: {"file": name}}).tables[kind]


@pytest.mark.parametrize("kind", TABLES)
def test_several_events_in_a_table_of_any_kind(tmp_path, kind):
    alone = read(tmp_path, kind, [1])
    assert read(tmp_path, kind, [-1, 1], id="ev1").equals(alone)
    assert read(tmp_path, kind, [1, 1], with_ids=False).drop_vars("row").equals(alone.drop_vars("row"))
    for arguments in ({}, {"with_ids": False}, {"id": "ev7"}):
        with pytest.raises(InputError, match="event_id"):
            read(tmp_path, kind, [-1, 1], **arguments)


def polarities(folder, header, angle, distances=True):
    kms = np.arange(2.0, 50, 4)
    from_down = 180 - np.degrees(np.arctan2(kms, 8))
    rows = [(f"S{k}", 30 * k, angle(x), -0.4, *[kms[k]] * distances) for k, x in enumerate(from_down)]
    found = load(folder, polarities={"file": local.table(folder / "p.csv", header + ",sr_dist_km" * distances, rows)})
    assert found.tables["polarities"]["takeoff"].values == pytest.approx(from_down)
    assert (found.tables["polarities"]["polarity"] == -1).all() and found.tables["polarities"]["emergent"].all()
    return found


def test_the_end_that_take_off_angles_count_from(tmp_path):
    down, up = (lambda x: x), (lambda x: 180 - x)
    assert not notes(polarities(tmp_path, "Station,Az (deg),Take-off (deg),Polarity", down))
    assert not notes(polarities(tmp_path, "station,azimuth,takeoff_from_up_deg,polarity", up, False))
    assert "from straight down" in notes(polarities(tmp_path, "station,azimuth,takeoff,polarity", down, False))
    assert "from straight up" in notes(polarities(tmp_path, "station,azimuth,takeoff,p_polarity", up))
    with pytest.raises(InputError, match=r"SKHASH.*takeoff_deg"):
        polarities(tmp_path, "station,azimuth,takeoff,p_polarity", up, False)
    with pytest.raises(InputError, match="takeoff_deg grows with distance"):
        polarities(tmp_path, "station,azimuth,takeoff_deg,polarity", up)


def spectra(folder, mw=3.0, kms=(8, 12, 15, 20, 26, 33), spoil=lambda k: 1, event=None, **settings):
    """Brune's spectrum in a half-space, with a corner of 5 Hz."""
    rng, rows = np.random.default_rng(0), []
    for k, km in enumerate(kms):
        level = 10 ** (1.5 * mw + 9.1) * 2 * 0.63 / (4 * np.pi * 2700 * 3460**3 * 1e3 * np.hypot(km, 8))
        values = level / (1 + (FREQUENCIES / 5) ** 2) * np.exp(-np.pi * FREQUENCIES * 0.02) * spoil(k)
        rows += [(f"S{k}", "S", km, f, x) for f, x in zip(FREQUENCIES, values * rng.lognormal(0, 0.1, 60), strict=True)]
    name = local.table(folder / "s.csv", "station,phase,distance_km,frequency_hz,amplitude_m_s", rows)
    return local.config(folder, event=event or {"depth_km": 8, "magnitude": 3}, spectra={"file": name} | settings)


@pytest.mark.parametrize(
    ("hertz", "factor", "words"), [(30, 0.05, "too low"), (10, 0.1, "too low"), (17, 8, "too high")]
)
def test_a_misfit_that_all_spectra_share_is_named_by_its_frequency(tmp_path, hertz, factor, words):
    shape = factor ** np.exp(-((np.log(FREQUENCIES / hertz) / 0.13) ** 2))
    result = bayesrc.run(spectra(tmp_path, spoil=lambda k: shape))
    (text,) = (w["text"] for w in result.summary["warnings"] if w["kind"] == "shared_misfit")
    assert float(text.split("near ")[1].split()[0]) == pytest.approx(hertz, rel=0.12) and words in text
    assert "outlier" not in warning_kinds(result)
    assert value_of(result, "corner_frequency") == pytest.approx(5, rel=0.3)


def test_one_stations_gain_is_still_its_own(tmp_path):
    result = bayesrc.run(spectra(tmp_path, spoil=lambda k: 300 if k == 2 else 1))
    assert [w["text"][:18] for w in result.summary["warnings"] if "gain" in w["text"]] == ["The spectrum at S2"]
    assert "shared_misfit" not in warning_kinds(result)


@pytest.mark.parametrize("mw", [1.0, 3.0, 4.5])
def test_a_table_of_spectra_needs_no_magnitude(tmp_path, mw):
    result = bayesrc.run(spectra(tmp_path, mw, event={"depth_km": 8}), method="least-squares")
    assert value_of(result, "mw") == pytest.approx(mw, abs=0.1) and "magnitude" not in warning_kinds(result)


@pytest.mark.parametrize("header", [{}, {"mag": 0.0}])
def test_sac_files_need_no_magnitude(header):
    stream = local.with_sac(local.records(), lambda *_: {"evla": 40.0, "evlo": 20.0, "evdp": 8.0, "o": 0.0} | header)
    found, told = (
        bayesrc.run(local.config(event=event, data={"units": "m"}, spectra={}), stream=stream, method="least-squares")
        for event in ({}, {"magnitude": 3})
    )
    assert value_of(found, "mw") == pytest.approx(value_of(told, "mw"), abs=0.05)
    assert "has no magnitude" in " ".join(found.summary["notes"])


def test_a_limit_is_told_with_its_value_and_its_key(tmp_path):
    with pytest.raises(InputError, match=r"1900 km is beyond the limit of 1000 in \[spectra\] max_distance_km"):
        bayesrc.run(spectra(tmp_path, kms=[1900]))
    with pytest.raises(InputError, match=r"10 km is beyond the limit of 5 in \[arrivals\] max_distance_km"):
        load(stations=local.inventory(), quake=local.quake(local.picks()), arrivals={"max_distance_km": 5})

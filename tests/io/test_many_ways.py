"""One simulated event, written in many ordinary ways, always gives the same observations."""

from functools import cache

import numpy as np
import obspy
import pytest
from hypothesis import given, settings, strategies as st

from tests.io import local
from tests.io.local import ORIGIN, STATIONS

KINDS = {"spectra": {"phases": ["P", "S"]}, "arrivals": {}, "amplitudes": {}}
LENGTHS = {"m": 1, "cm": 1e2, "mm": 1e3, "um": 1e6, "nm": 1e9}
TIMES = [[""], ["/s", "/SEC", "*s**-1"], ["/s**2", "/s^2", "/S2", "/SEC**2", "/s/s", "/(s**2)"]]
COUNTS_A_METRE = 3e11
AXES = [
    local.ZNE,
    {"HHZ": (0, 90), "HH1": (33, 0), "HH2": (123, 0)},
    {"HHZ": (0, -90), "HH1": (200, 0), "HH2": (110, 0)},
]
HEADERS = [
    "network,station,phase,time",
    "Net,Sta,Phase Type,phase_time",
    "network_code,station_code,phase_hint,pick_time",
]
MARKERS = [("a", "", "t0", ""), ("t0", "P", "t1", "S"), ("a", "IP 0", "t3", "ES 2"), ("t5", "Pg", "t2", "Sg")]


@cache
def plainly():
    return local.load(
        None, local.records(), local.inventory(), local.quake(local.picks()), data={"units": "m"}, **KINDS
    )


def write_pole_zeros(folder, stream, unit, gain, style):
    for k, trace in enumerate(stream):
        code, channel = trace.stats.station, trace.stats.channel
        comments = {"NETWORK": "XX", "STATION": code, "COMPONENT" if style == " " else "CHANNEL": channel}
        lines = [f"* {key}{style}{value}" for key, value in ({} if style == "name" else comments).items()]
        lines += [f"* INPUT UNIT{style.replace('name', ' : ')}{unit}", "ZEROS 0", "POLES 0", f"CONSTANT {gain:e}"]
        name = f"SAC_PZs_XX_{code}_{channel}___" if style == "name" else f"response{k}.txt"
        (folder / "stations" / name).write_text("\n".join(lines) + "\n")


def write_sac(folder, stream, axes, data, marked):
    offset = data.draw(st.sampled_from([90, 0]), "cmpinc less the dip")
    p, p_label, s, s_label = data.draw(st.sampled_from(MARKERS))
    carriers = {wave: data.draw(st.sets(st.sampled_from(list(axes)), min_size=1)) for wave in "PS"}

    def header(code, channel):
        found = {"cmpaz": axes[channel][0], "cmpinc": axes[channel][1] + offset}
        for wave, marker, label in (("P", p, p_label), ("S", s, s_label)):
            if marked and channel in carriers[wave]:
                found |= {marker: local.arrival(code, wave) - ORIGIN} | ({f"k{marker}": label} if label else {})
        return found

    order = data.draw(st.permutations(range(len(stream))))
    for k, trace in zip(order, local.with_sac(stream, header), strict=True):
        trace.write(str(folder / "records" / f"{k}.dat"), "SAC", byteorder=k % 2)


@settings(max_examples=40)
@given(st.data())
def test_the_same_event_gives_the_same_observations(tmp_path_factory, data):
    folder, choose = tmp_path_factory.mktemp("event"), lambda *options: data.draw(st.sampled_from(options))
    (folder / "records").mkdir()
    (folder / "stations").mkdir()
    is_sac, axes, order, length = choose(True, False), choose(*AXES), choose(0, 1, 2), choose(*LENGTHS)
    unit = choose(str.lower, str.upper)(length + choose(*TIMES[order]))
    responses = choose("none", "xml", *["pole-zero"] * is_sac)
    picks = choose("table", "quakeml", *["headers"] * is_sac)
    stream = local.records(axes, order, LENGTHS[length] if responses == "none" else COUNTS_A_METRE)
    tables = {"data": {"waveforms": "records/*", "units": unit if responses == "none" else "counts"}}

    if responses == "pole-zero":
        write_pole_zeros(folder, stream, unit, COUNTS_A_METRE / LENGTHS[length], choose(" : ", " ", "name"))
    elif responses == "xml" or not is_sac:
        response = local.flat_response(COUNTS_A_METRE / LENGTHS[length], unit)
        local.inventory(axes, response).write(str(folder / "stations" / "all.xml"), "STATIONXML")
    tables["data"] |= {"stations": "stations/*"} if any((folder / "stations").iterdir()) else {}
    if is_sac:
        write_sac(folder, stream, axes, data, picks == "headers")
    else:
        obspy.Stream(data.draw(st.permutations(stream.traces))).write(str(folder / "records" / "all"), "MSEED")
    rows = data.draw(st.permutations(local.picks()))
    if picks == "table":
        rows = [("XX", *row) for row in rows + rows[: choose(0, 3)]]
        tables["data"]["picks"] = local.table(folder / "picks.csv", choose(*HEADERS), rows)
    elif picks == "quakeml":
        superseded = [(code, wave, time + 0.7) for code, wave, time in rows]
        obspy.Catalog([local.quake(superseded, rows)]).write(str(folder / "event.xml"), "QUAKEML")
        tables["event"] = {"file": "event.xml"}

    found = local.load(folder, **tables, **KINDS)
    assert {(code, phase[0]): time for (code, phase), time in local.times(found).items()} == pytest.approx(
        local.TRUE_TIMES, abs=1e-4
    )
    ours, plain = found.tables, plainly().tables
    assert list(ours["spectra"]["row"]) == list(plain["spectra"]["row"]) and plain["spectra"].sizes["row"] == 10
    np.testing.assert_allclose(ours["spectra"]["amplitude"], plain["spectra"]["amplitude"], rtol=0.03)
    assert list(ours["amplitudes"]["row"]) == list(plain["amplitudes"]["row"])
    np.testing.assert_allclose(ours["amplitudes"]["amplitude"], plain["amplitudes"]["amplitude"], rtol=0.03, atol=5e-9)


def test_those_observations_are_the_true_ones():
    spectra, amplitudes = plainly().tables["spectra"], plainly().tables["amplitudes"]
    shape = 1 / (1 + (spectra["frequency"].values / 5) ** 2)
    for row in spectra["row"].values:
        ratio = spectra["amplitude"].sel(row=row).values / (local.PLATEAU_M_S[row[-1]] * shape)
        assert np.nanmedian(ratio) == pytest.approx(1, abs=0.25)
    for code, (_, azimuth) in STATIONS.items():
        turn = np.radians(60 - azimuth)
        for phase, area in (("P", 2e-7), ("SV", 1e-6 * np.cos(turn)), ("SH", 1e-6 * np.sin(turn))):
            found = amplitudes["amplitude"].sel(row=f"XX.{code}..HH {phase} amplitude")
            assert found == pytest.approx(area, rel=0.15, abs=2e-8)

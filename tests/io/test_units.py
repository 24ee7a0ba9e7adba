"""Units in responses, pole-zero files, SAC headers and the config."""

import numpy as np
import obspy
import pytest

import bayesrc
from bayesrc import InputError
from bayesrc.config.units import parse_unit
from bayesrc.io.files import InputLog
from bayesrc.io.stations.metadata import Metadata
from bayesrc.io.stations.responses import StagedResponse
from bayesrc.text.reasons import Unusable
from tests.io import local
from tests.io.local import load, notes

OMEGA = np.array([0.5, 20.0])
SPELLINGS = {
    "m": ["M", "meters", "Metre"],
    "m/s": ["M/S", "m/sec", "M/SEC", "meters/second", "m s-1", "M*S**-1", "M/S - Velocity in Meters Per Second"],
    "m/s**2": ["M/S**2", "m/s^2", "M/S2", "m/s/s", "M/(S**2)", "M/SEC**2", "M/(SEC**2)", "m/s²", "m.s-2", "M/(S*S)"],
    "nm/s": ["NM/S", "NM/SEC", "nanometers per second"],
    "nm/s**2": ["NM/SEC**2", "nm/s^2", "NM/S/S"],
    "um/s": ["UM/S", "\u00b5m/s", "microns/sec"],
    "cm/s**2": ["CM/S**2", "gal", "cm/sec/sec"],
    "mm": ["MM"],
}
PER_METRE = {"m": 1, "cm": 1e2, "mm": 1e3, "um": 1e6, "nm": 1e9}


def pole_zero_response(folder, text, name="a.pz", seed_id="XX.A..HHZ"):
    (folder / name).write_text(text)
    metadata = Metadata(local.ORIGIN)
    for path in sorted(folder.iterdir()):
        metadata.add_file(path, InputLog())
    codes = dict(zip(("network", "station", "location", "channel"), seed_id.split("."), strict=True))
    return metadata.describe(obspy.Trace(header=codes)).response


def block(constant=7, *comments):
    return "".join(f"* {line}\n" for line in comments) + f"CONSTANT {constant}\nZEROS 0\nPOLES 0\n* <EOE>\n"


@pytest.mark.parametrize(("unit", "spelt"), [(unit, spelt) for unit, every in SPELLINGS.items() for spelt in every])
def test_every_spelling_gives_counts_per_metre(tmp_path, unit, spelt):
    exact = 7 * PER_METRE[unit.split("/")[0]] * (1j * OMEGA) ** (("/" in unit) + ("2" in unit))
    assert str(parse_unit(spelt)) == unit
    assert StagedResponse(local.flat_response(7, spelt))(OMEGA) == pytest.approx(exact)
    text = block(7, "STATION A", "COMPONENT HHZ", f"INPUT UNIT   {spelt}")
    assert pole_zero_response(tmp_path, text)(OMEGA) == pytest.approx(exact)


@pytest.mark.parametrize("spelt", ["PA", "V", "COUNTS", "M/M", "RAD/S", "M/S**3", "MS", "M/MIN", "g", "unknown"])
def test_other_units_are_refused_by_name(tmp_path, spelt):
    text = block(7, "STATION : A", "CHANNEL : HHZ", f"INPUT UNIT : {spelt}")
    for response in (StagedResponse(local.flat_response(7, spelt)), pole_zero_response(tmp_path, text)):
        with pytest.raises(Unusable) as refusal:
            response(OMEGA)
        assert repr(spelt) in str(refusal.value)


@pytest.mark.parametrize(
    "comment", ["INPUT\xa0UNIT\tNM", "Input units = nm", "input_unit: (NM)", "Sensor input unit NM"]
)
def test_the_unit_is_found_however_its_comment_is_set(tmp_path, comment):
    assert pole_zero_response(tmp_path, block(7, comment), "SACPZ.XX.A..HHZ")(OMEGA)[0] == 7e9


def test_a_response_that_names_two_units():
    response = local.flat_response(7, "M/S")
    response.instrument_sensitivity.input_units = "NM/S"
    with pytest.raises(Unusable, match="from M/S, but its sensitivity from NM/S"):
        StagedResponse(response)(OMEGA)
    response.instrument_sensitivity.value = 7e-9
    assert StagedResponse(response)(OMEGA) == pytest.approx(7j * OMEGA)


def test_pole_zero_epochs_and_locations(tmp_path):
    head = "NETWORK XX", "STATION A", "COMPONENT HHZ"
    text = block(1, *head, "LOCATION 00", "EFFECTIVE 2003-03-12 00:00:00.0", "ENDDATE 2021-05-31 23:59:59.0")
    text += block(2, *head, "LOCATION 00", "EFFECTIVE 2021,152,00:00:00", "ENDDATE No Ending Time")
    text += block(3, *head, "LOCATION 10") + block(4, *head, "LOCATION 20", "INPUT UNIT PA")
    assert pole_zero_response(tmp_path, text, seed_id="XX.A.00.HHZ")(OMEGA)[0] == 2
    assert pole_zero_response(tmp_path, text, seed_id="XX.A.30.HHZ") is None
    with pytest.raises(Unusable, match="give it two, of 2 and 3"):
        pole_zero_response(tmp_path, text)(OMEGA)


def test_epochs_in_the_names_of_pole_zero_files(tmp_path):
    pole_zero_response(tmp_path, block(1), "SAC_PZs_XX_A_HHZ___2001.001.00.00.00.0000_2011.200.23.59.59.99999")
    name = "SAC_PZs_XX_A_HHZ___2011.201.00.00.00.0000_99999.9999.24.60.60.99999"
    assert pole_zero_response(tmp_path, block(2), name)(OMEGA)[0] == 2
    assert pole_zero_response(tmp_path, block(2), name, "YY.A..HHZ") is None


def test_idep_is_checked_against_the_units():
    def with_idep(accelerometers, **data):
        stream = local.with_sac(local.records(order=1), lambda code, _: {"idep": 8 if code in accelerometers else 7})
        return load(stream=stream, data={"units": "m/s"} | data, spectra={})

    assert with_idep("BD").sites == ["XX.A", "XX.C", "XX.E"]
    with pytest.raises(InputError, match=r"idep is IACC.*units is m/s.*check_idep"):
        with_idep("ABCDE")
    assert len(with_idep("ABCDE", check_idep=False).sites) == 5


def test_a_response_is_not_taken_out_twice():
    stations = local.inventory(response=local.flat_response(1e9, "M/S"))
    with pytest.raises(InputError, match=r"idep is IVEL.*units is counts"):
        load(None, local.with_sac(local.records(order=1), lambda *_: {"idep": 7}), stations, spectra={})
    counts = local.with_sac(local.records(order=1, scale=1e9), lambda *_: {"idep": 7})
    for trace in counts:
        trace.data = trace.data.round()
    assert not notes(load(None, counts, stations, spectra={}))


@pytest.mark.parametrize(
    ("kind", "declared", "true"), [("spectra", "m", "nm"), ("spectra", "um", "mm"), ("amplitudes", "m", "um")]
)
def test_a_magnitude_that_is_off_by_a_power_of_ten_suggests_the_unit(kind, declared, true):
    config = local.config(data={"units": f"{declared}/s"}, sampler={"max_steps": 100}, **{kind: {}})
    stream = local.records(order=1, scale=PER_METRE[true])
    result = bayesrc.run(config, stream=stream, inventory=local.inventory(), event=local.quake(local.picks()))
    (text,) = (warning["text"] for warning in result.summary["warnings"] if warning["kind"] == "magnitude")
    assert f'units = "{true}/s"' in text

"""Channels' names and headers, checked against each other."""

import numpy as np
import pytest

from bayesrc import InputError
from tests.io import raw
from tests.io.test_readers import as_sac, assert_true_motion, load


def written(folder, inclinations, names=tuple(raw.ZNE), channels=raw.ZNE, files="abc", **header):
    stream, inventory = raw.sensor(channels=channels, units="m")
    at = {"stla": inventory[0][0].latitude, "stlo": inventory[0][0].longitude}
    for trace, (bearing, _), cmpinc, name, file in zip(
        stream, channels.values(), inclinations, names, files, strict=False
    ):
        trace.stats.sac = at | ({} if cmpinc is None else {"cmpaz": bearing, "cmpinc": cmpinc}) | header
        trace.stats.channel = name
        trace.write(str(folder / f"record.{file}"), "SAC")
    return load(folder=folder, waveforms="record.*", units="m")


@pytest.mark.parametrize("names", [tuple(raw.ZNE), ("", "", ""), ("UP", "NORTH", "EAST"), ("UD", "NS", "EW")])
@pytest.mark.parametrize("inclinations", [(0, 90, 90), (-90, 0, 0), (-180, -90, -90)])
def test_any_convention_for_cmpinc_under_any_names(tmp_path, names, inclinations):
    found = written(tmp_path, inclinations, names)
    assert_true_motion(found)
    assert bool(found.log.notes) == (inclinations[0] != 0)


@pytest.mark.parametrize("inclinations", [(180, 90, 90), (90, 0, 0)])
def test_a_vertical_that_points_down(tmp_path, inclinations):
    assert_true_motion(written(tmp_path, inclinations, channels=raw.ZNE | {"BHZ": (0, 90)}))


@pytest.mark.parametrize(("inclinations", "header"), [((0, 0, 0), {}), ((90, 90, 90), {}), ((0, 90, 90), {"cmpaz": 0})])
def test_headers_that_were_never_set_give_way_to_the_names(tmp_path, inclinations, header):
    found = written(tmp_path, inclinations, **header)
    assert_true_motion(found)
    assert "followed" in found.log.notes[0]


def test_a_header_that_contradicts_its_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="BHZ has cmpinc = 90, against its name"):
        written(tmp_path, (90, 0, 90))


def test_with_no_name_and_no_header_the_file_s_name_counts(tmp_path):
    with pytest.raises(InputError, match=r"orientation is not known|two records"):
        written(tmp_path, [None] * 3, [""] * 3)
    (tmp_path / "named").mkdir()
    assert_true_motion(written(tmp_path / "named", [None] * 3, ["BHZ", "", ""], files="zne"))


def test_station_files_that_hold_inclinations():
    stream, inventory = raw.sensor()
    for channel in inventory[0][0]:
        channel.dip = float(channel.dip) + 90
    assert_true_motion(load(stream, inventory))


def test_a_header_that_differs_from_the_station_file_is_mentioned(tmp_path):
    stream, inventory = raw.sensor(channels={"BHZ": (0, -90), "BH1": (33, 0), "BH2": (123, 0)})
    as_sac(stream, inventory, tmp_path, cmpaz=0.0)
    found = load(None, inventory, tmp_path, waveforms="*.sac")
    assert_true_motion(found)
    assert "cmpaz is not the station file's" in found.log.notes[0]


def test_station_files_that_disagree():
    stream, inventory = raw.sensor()
    other = inventory.copy()
    other[0][0][0].dip = 90
    other[0][0][1].response.response_stages[0].stage_gain *= 3
    found = load(stream, inventory + other)
    assert_true_motion(found, ["P"])
    assert "differ on a place or a direction" in found.log.notes[0] and "give it two" in found.statuses[1].reason


def test_two_versions_of_one_record_are_not_merged():
    stream, inventory = raw.sensor()
    assert_true_motion(load(stream + stream.copy(), inventory))
    other = stream.select(component="Z").copy()
    other[0].data = np.gradient(other[0].data)
    found = load(stream + other, inventory)
    assert_true_motion(found, ["SH"])
    assert "two records of XX.AAA..BHZ differ" in found.statuses[-1].reason

"""Sources above sea level, sensors on mountains and in boreholes, and the date line."""

import csv

import numpy as np
import obspy
import pytest

import bayesrc
from bayesrc.earth.crust import Crust
from bayesrc.earth.local_rays import first_arrival
from bayesrc.inversion.restore import restored
from bayesrc.kinds.amplitudes.likelihood import AmplitudeLikelihood
from bayesrc.kinds.polarities.likelihood import takeoffs_deg
from bayesrc.kinds.spectra.model import SpectralModel
from tests.helpers import value_of
from tests.io import local


def located(stations, depth_km, elevation_km, method="least-squares", folder=None, **tables):
    config = local.config(folder, event=local.EVENT | {"depth_km": 2.0}, arrivals={}, **tables)
    event = local.quake(local.picks(depth_km=depth_km, elevation_km=elevation_km))
    return bayesrc.run(config, inventory=stations, event=event, method=method, out=folder and folder / "out")


def test_a_source_above_sea_level():
    assert value_of(located(local.inventory(ground_m=4500), -1.5, 4.5), "depth") == pytest.approx(-1.5, abs=0.05)


@pytest.mark.parametrize("sensor_m", [-900, 300], ids=["the sensor's elevation", "the ground's"])
def test_borehole_sensors(sensor_m):
    stations = local.inventory(ground_m=300, sensor_m=sensor_m, depth_m=1200)
    assert value_of(located(stations, 4.0, -0.9), "depth") == pytest.approx(4, abs=0.05)


def test_heights_from_sac_headers_and_station_lists(tmp_path):
    stream = local.with_sac(local.records(), lambda *_: {"stel": 300.0, "stdp": 1200.0})
    rows = [(code, *local.place(code), 0.3, 1200) for code in local.STATIONS]
    listed = {"stations": local.table(tmp_path / "s.csv", "sta,lat,lon,Elev (km),depth_m", rows)}
    for given in ({"stream": stream}, {"data": listed}):
        found = local.load(tmp_path, quake=local.quake(local.picks()), arrivals={}, **given)
        assert found.tables["arrivals"]["elevation"].values == pytest.approx(-0.9)


def test_layers_with_negative_tops(tmp_path):
    name = local.table(tmp_path / "model.csv", "top_km,vp_km_s", [(-3.5, 3), (-1, 4), (1, 5)])
    result = located(local.inventory(ground_m=2000), 8, 2, folder=tmp_path, crust={"file": name})
    crust = restored(bayesrc.load_result(result.folder)).crust
    assert first_arrival("P", 0.0, 3.0, crust, 2.0).time_s == pytest.approx(1 / 3 + 2 / 4 + 2 / 5, abs=1e-4)
    lowered = Crust.from_rows([[3, 1.7, 2, 2.5], [4, 2.3, 2, 2], [5, 2.9, 2.4, 0]])
    for depth in (-2.0, -0.5, 6.0):
        ours, same = (
            first_arrival("P", [1, 5, 30], depth, crust, 3.0),
            first_arrival("P", [1, 5, 30], depth + 3.5, lowered, -0.5),
        )
        assert ours.time_s == pytest.approx(same.time_s) and ours.takeoff_deg == pytest.approx(same.takeoff_deg)


def test_elevation_enters_every_kind():
    """Raising the stations and the source together changes nothing."""

    def predicted(height_km):
        signed = local.quake([(*row, {"polarity": "positive"}) for row in local.picks()])
        tables = {"event": local.EVENT | {"depth_km": 8 - height_km}, "data": {"units": "m"}}
        tables |= {"spectra": {}, "amplitudes": {"phases": ["SH"]}, "polarities": {}}
        found = local.load(None, local.records(), local.inventory(ground_m=1000 * height_km), signed, **tables)
        depth = np.array([8.0 - height_km])
        angles = takeoffs_deg(found.tables["polarities"], depth[0], found.crust)
        return angles, SpectralModel.of(found).transfer, AmplitudeLikelihood.of(found).by_depth.at(depth)

    low, high = predicted(0), predicted(8.5)
    assert low[0] == pytest.approx([180 - np.degrees(np.arctan2(km, 8)) for km, _ in local.STATIONS.values()], abs=0.01)
    for one, other in zip(low, high, strict=True):
        np.testing.assert_allclose(one, other, rtol=0.005, atol=0.005 * np.abs(one).max() * (one.ndim == 3))


def test_a_prior_reaches_above_sea_level_only_if_it_says_so():
    priors = [
        local.config(priors={"depth": x}).priors.depth for x in ([-3, 10], {"mean": 2, "sd": 3}, {"mean": -1, "sd": 1})
    ]
    assert [prior.support[0] for prior in priors] == [-3, 0, -6]


@pytest.mark.parametrize("east", [0.03, 0.0], ids=["across", "astride"])
def test_the_date_line(tmp_path, east):
    rows = [(code, local.place(code)[0], (local.place(code)[1] + 340 + east) % 360 - 180) for code in local.STATIONS]
    data = {
        "stations": local.table(tmp_path / "s.csv", "station,latitude,longitude", rows),
        "picks": local.table(tmp_path / "p.csv", "station,phase,time", local.picks()),
    }
    config = local.config(tmp_path, event=local.EVENT | {"longitude": 179.95}, data=data, arrivals={})
    result = bayesrc.run(config, out=tmp_path / "out")
    origin = obspy.read_events(str(tmp_path / "out" / "event.xml"))[0].preferred_origin()
    (row,) = (
        row for row in csv.reader((tmp_path / "out" / "summary.csv").read_text().splitlines()) if row[0] == "longitude"
    )
    for longitude in (value_of(result, "longitude"), origin.longitude, *(float(row[k]) for k in (1, 3, 4))):
        assert abs(longitude) <= 180 and abs(longitude % 360 - 180 - east) < 0.02
    assert 0 < origin.longitude_errors.lower_uncertainty < 0.02 and np.ptp(result.draws("longitude")) < 1

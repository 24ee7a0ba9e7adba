"""The ray table, and what Langston (1976) says of his synthetics."""

import numpy as np
import pytest

from bayesrc.earth.crust import BUILT_IN, Crust
from bayesrc.forward.body_waves import seismograms
from bayesrc.forward.ray_sum import ray_arrivals
from bayesrc.io.stations.station_table import read_station_table
from bayesrc.source.mechanism import frame_of, tensor_of
from tests.helpers import STATION_TABLE, body_waves, point

HALF_SPACE = Crust.from_rows([[6.0, 3.5, 2.7, 0]])
STATIONS = {station.code: station for station in read_station_table(STATION_TABLE)}
SOLUTION_1, SOLUTION_3 = (tensor_of(frame_of(*angles)) for angles in ((16, 67, -29), (20, 72, -26)))


def rays_at(code, crust="koyna-1", tensor=SOLUTION_1, phase="P", weakest=0.05):
    station = STATIONS[code]
    return ray_arrivals(
        phase, station.distance_deg, station.azimuth_deg, tensor, 4.4, BUILT_IN[crust], HALF_SPACE, weakest
    )


@pytest.mark.parametrize("phase", ["P", "SH"])
@pytest.mark.parametrize(
    ("crust", "depth"),
    [(BUILT_IN["koyna-1"], 4.4), (BUILT_IN["koyna-3"], 27), (BUILT_IN["ak135"], 50), (HALF_SPACE.under_water(3), 9)],
)
def test_rays_sum_to_the_layer_matrix_response(phase, crust, depth):
    omega = np.linspace(0.05, 3, 50)
    exact = SOLUTION_1 @ body_waves(phase, 55, 100, omega, (depth, depth), crust, HALF_SPACE).elementary(depth)[0]
    errors = []
    for weakest in (0.1, 0.01, 0.0002):
        _, time, amplitude = zip(
            *ray_arrivals(phase, 55, 100, SOLUTION_1, depth, crust, HALF_SPACE, weakest), strict=True
        )
        errors.append(np.linalg.norm(np.exp(-1j * np.outer(omega, time)) @ amplitude - exact) / np.linalg.norm(exact))
    print(errors)
    assert errors[2] < 0.005
    assert errors[0] >= errors[1] >= errors[2]


def test_names_and_times_of_the_first_rays():
    times = {ray.name: ray.time_s for ray in rays_at("KON")}
    p = 6.7 / 111.2
    eta_p, eta_s = np.sqrt(5.7**-2 - p**2), np.sqrt(3.5**-2 - p**2)
    expected = {
        "P": 0,
        "pP": 8.8 * eta_p,
        "sP": 4.4 * (eta_p + eta_s),
        "S20P": 15.6 * (eta_s - eta_p),
        "P20pP": 40 * eta_p,
    }
    assert {name: times[name] for name in expected} == pytest.approx(expected, abs=0.02)


def test_direct_p_is_a_dilatation_everywhere_and_nearly_nodal_at_hkc():
    first = {code: rays_at(code)[0].amplitude_m_s for code in STATIONS}
    largest = max(map(abs, first.values()))
    print({code: round(size / largest, 2) for code, size in first.items() if size > -0.15 * largest})
    assert max(first.values()) < 0
    assert abs(first["HKC"]) < 0.03 * largest


def test_an_sh_node_lies_near_azimuth_340():
    azimuths = np.arange(320, 360)
    sizes = [ray_arrivals("SH", 60, a, SOLUTION_1, 4.4, BUILT_IN["koyna-1"], HALF_SPACE, 0.3)[0][2] for a in azimuths]
    node = azimuths[np.flatnonzero(np.diff(np.sign(sizes)))]
    print(node)
    assert node == pytest.approx([340], abs=10)


@pytest.mark.parametrize("code", ["PMG", "CTA"])
def test_crust_3_reverses_the_visible_first_motion(code):
    """Direct P keeps its sign but all but vanishes, so that the first swing that shows is pP's."""
    station, dips = STATIONS[code], []
    for crust, (strike, dip, rake) in (("koyna-1", (16, 67, -29)), ("koyna-3", (20, 72, -26))):
        source = {
            "source": point(strike=strike, dip=dip, rake=rake, depth=4.5, rise_time=2.5, fall_time=4, mw=6),
            "crust": BUILT_IN[crust],
        }
        place = station.distance_deg, station.azimuth_deg
        trace = seismograms("P", *place, **source, receiver_crust=HALF_SPACE, instrument="wwssn-lp", start_s=0)[0]
        dips.append(-trace[:16].min() / trace.max())
    direct = rays_at(code, "koyna-3", SOLUTION_3)[0][2] / rays_at(code)[0][2]
    print(dips, direct)
    assert 0 < direct < 0.2
    assert dips[0] > 0.15 and dips[1] < 0.03


@pytest.mark.parametrize("code", ["PMG", "CTA", "ADE"])
def test_crust_2_weakens_the_late_conversions(code):
    late = [
        max(
            abs(ray.amplitude_m_s)
            for ray in rays_at(code, crust, weakest=0.01)
            if ray.name[0] in "Ss" and ray.time_s > 12
        )
        for crust in ("koyna-1", "koyna-2")
    ]
    print(late[1] / late[0])
    assert late[1] < 0.8 * late[0]

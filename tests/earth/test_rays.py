import numpy as np
import pytest
from hypothesis import given, strategies as st
from obspy.geodetics import gps2dist_azimuth
from obspy.taup import TauPyModel

from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.earth.crust import BUILT_IN, Crust
from bayesrc.earth.geodesy import azimuthal_gap, destination, distance_azimuth
from bayesrc.earth.rays import reference_stack, takeoff_deg, trace_ray
from bayesrc.earth.stack import Stack

TAUP = TauPyModel("ak135")


@pytest.mark.parametrize("depth", [5, 110, 300, 690])
@pytest.mark.parametrize("distance", [42, 60, 85])
def test_rays_follow_taup_at_every_depth(depth, distance):
    for phase in ("P", "pP", "sP", "S", "sS", "PcP", "ScS"):
        expected, ray = TAUP.get_travel_times(depth, distance, [phase])[0], trace_ray(phase, distance, depth)
        assert ray.time_s == pytest.approx(expected.time, abs=0.35)
        assert ray.parameter_s_rad == pytest.approx(expected.ray_param, rel=0.02)
    expected = TAUP.get_travel_times(depth, distance, ["P"])[0].takeoff_angle
    assert takeoff_deg("P", distance, depth, reference_stack()) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("phase", ["P", "pP", "sS"])
def test_curvature_is_the_slope_of_the_ray_parameter(phase):
    near, ray, far = (trace_ray(phase, distance, 500) for distance in (54.9, 55, 55.1))
    assert ray.curvature_s_rad2 == pytest.approx(
        (far.parameter_s_rad - near.parameter_s_rad) / np.radians(0.2), rel=0.01
    )


@given(st.floats(-85, 85), st.floats(-180, 180), st.floats(1, 170), st.floats(0.1, 359.9))
def test_destination_inverts_distance_and_azimuth(latitude, longitude, distance, azimuth):
    there = destination(latitude, longitude, distance, azimuth)
    assert distance_azimuth(latitude, longitude, *there) == pytest.approx((distance, azimuth), abs=1e-6)
    assert abs((gps2dist_azimuth(latitude, longitude, *there)[1] - azimuth + 180) % 360 - 180) < 2


def test_gap_wraps_round_north():
    assert azimuthal_gap([100, 200, 250]) == 210


def test_attenuation_is_causal_and_has_the_stated_decay():
    omega = 2 * np.pi * np.fft.rfftfreq(2**14, 0.05)[1:]
    pulse = np.fft.irfft(np.concatenate([[1], np.exp(attenuation_exponent(omega))]))
    assert np.abs(pulse[-2000:-30]).max() < 1e-3 * pulse.max()
    assert abs(np.exp(attenuation_exponent(2 * np.pi * 0.5))) == pytest.approx(np.exp(-np.pi * 0.5))


def test_stack_keeps_the_crust_and_continues_with_ak135():
    stack = Stack.of(BUILT_IN["koyna-2"].under_water(3))
    assert [stack.vp_km_s[stack.cell_at(z)] for z in (3, 17.9, 18, 42.9, 100)] == [5.7, 5.7, 6.3, 7.4, 8.2]
    assert stack.vp_km_s[stack.cell_at(700)] == pytest.approx(10.9, abs=0.05)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[3.5, 6, 2.7, 0]], "vs must be below"),
        ([[6000, 3500, 2700, 0]], "km/s"),
        ([[6, 3.5, 2.7, 20]], "half-space"),
        ([[6, 3.5, 2.7, 5], [1.5, 0, 1, 2], [8, 4.5, 3.3, 0]], "layer 2 has vs = 0"),
        ([[6, 3.5, 0]], "four numbers"),
    ],
)
def test_unphysical_crusts_are_refused(rows, words):
    with pytest.raises(ValueError, match=words):
        Crust.from_rows(rows)

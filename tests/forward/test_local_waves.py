import numpy as np
import pytest
from hypothesis import given, strategies as st

from bayesrc.earth.crust import Crust
from bayesrc.earth.local_rays import first_arrival
from bayesrc.forward.local_waves import direct_wave
from bayesrc.source.mechanism import as_matrix, frame_of, tensor_of

UNIFORM = Crust.from_rows([[6.0, 3.5, 2.7, 0]])
TWO_LAYERS = Crust.from_rows([[5.0, 2.9, 2.5, 10], [8.0, 4.6, 3.3, 0]])


@given(st.floats(0, 300), st.floats(0.1, 60))
def test_times_in_a_half_space(distance, depth):
    assert first_arrival("S", distance, depth, UNIFORM).time_s == pytest.approx(np.hypot(distance, depth) / 3.5, 1e-4)


def test_the_head_wave_overtakes():
    ray = first_arrival("P", np.array([10.0, 100.0]), 4.0, TWO_LAYERS)
    assert ray.direct.tolist() == [True, False]
    assert ray.time_s[1] == pytest.approx(100 / 8 + 16 * np.sqrt(5.0**-2 - 8.0**-2))
    assert ray.takeoff_deg[1] == pytest.approx(np.degrees(np.arcsin(5 / 8)))


def test_waves_above_the_source_are_twice_those_of_a_whole_space():
    """Aki and Richards (2002), equation 4.29, in north, east and down."""
    tensor, azimuth, depth = tensor_of(frame_of(312, 36, -112)), np.radians(40), 10.0
    ray, pull = np.array([0, 0, -1]), as_matrix(tensor) @ [0, 0, -1]
    axes = np.array([ray, [np.cos(azimuth), np.sin(azimuth), 0], [-np.sin(azimuth), np.cos(azimuth), 0]])
    p, s = (ray @ pull) * ray / 6000.0**3, (pull - (ray @ pull) * ray) / 3500.0**3
    found = {}
    for wave in ("P", "SV", "SH"):
        weights, path = direct_wave(wave, np.array([1e-3]), np.array([40.0]), depth, UNIFORM, UNIFORM.layers[0])
        found[wave] = 4 * np.pi * 2700 * 1e3 * depth * ((weights @ tensor)[0] * path[0]).real / 2
    assert 6000.0**3 * found["P"] == pytest.approx(6000.0**3 * axes @ p, abs=2e-3)
    assert 3500.0**3 * (found["SV"] + found["SH"]) == pytest.approx(3500.0**3 * axes @ s, abs=2e-3)

"""Composite sources against sums of plain ones."""

import numpy as np
import pytest

from bayesrc.earth.crust import BUILT_IN, Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.rays import DIRECT, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.forward.band import Band
from bayesrc.source.mechanism import frame_of, tensor_of
from bayesrc.source.scaling import moment_nm
from bayesrc.source.time_function import triangle_spectrum
from tests.helpers import body_waves, point

AZIMUTH, DISTANCE = np.arange(0.0, 360, 45), np.full(8, 60.0)
OMEGA, DEPTHS = Band(0.015, 0.25).harmonics(100), (10.0, 40.0)
FAULT = {"strike": 30, "dip": 50, "rake": 70, "depth": 25, "rise_time": 2, "fall_time": 3}


def response(green, **source):
    """For 1 N m, timed from the first onset."""
    spectra, onsets_s = green.spectra(point(**source, mw=6), green.structure.exact_layers(1), np.zeros(1))
    return spectra[:, 0] * np.exp(1j * OMEGA * onsets_s) / moment_nm(6)


@pytest.mark.parametrize("phase", ["P", "SH"])
def test_two_sources_are_the_sum_of_each(phase):
    green = body_waves(phase, DISTANCE, AZIMUTH, OMEGA, DEPTHS, BUILT_IN["ak135"], BUILT_IN["ak135"])
    second = {"delay": 3, "share": 0.25, "depth_offset": -12, "rise_time": 1, "fall_time": 0.5}
    second |= {"strike": 100, "dip": 80, "rake": 0}
    first = tensor_of(frame_of(30, 50, 70)) @ green.elementary(28) * triangle_spectrum(OMEGA, 2, 3)
    later = tensor_of(frame_of(100, 80, 0)) @ green.elementary(16) * triangle_spectrum(OMEGA, 1, 0.5)
    above = Stack.of(BUILT_IN["ak135"])
    sooner_s = np.subtract(*(trace_ray(DIRECT[phase], 60, depth, above).time_s for depth in (16, 28)))
    summed = 0.75 * first + 0.25 * later * np.exp(-1j * OMEGA * (3 + sooner_s))
    found = response(green, **FAULT, **{f"{name}_2": x for name, x in second.items()})
    assert np.abs(found - summed).max() < 0.01 * np.abs(summed).max()


@pytest.mark.parametrize("phase", ["P", "SH"])
def test_a_moving_source_is_a_row_of_points(phase):
    """Toward 35 degrees up the dip from the strike. Each point's delay comes from the ray table, not from the model."""
    crust, speed = Crust.from_rows([[6, 3.5, 2.7, 0]]), 2.5
    green = body_waves(phase, DISTANCE, AZIMUTH, OMEGA, DEPTHS, crust, crust)
    along, up_dip = speed * np.cos(np.radians(35)), speed * np.sin(np.radians(35))
    across, rising = up_dip * np.cos(np.radians(50)), up_dip * np.sin(np.radians(50))
    toward = along * np.cos(np.radians(AZIMUTH - 30)) + across * np.cos(np.radians(AZIMUTH + 60))
    slowness = np.diff(trace_ray(DIRECT[phase], np.array([59.9, 60.1]), 25).time_s)[0] / (0.2 * KM_A_DEGREE)
    vertical, summed = np.sqrt((6 if phase == "P" else 3.5) ** -2 - slowness**2), 0
    for time in np.arange(0.01, 5, 0.02):
        above_km = rising * (time - 7 / 3)
        delay = time * (1 - slowness * toward) + vertical * rising * time
        each = tensor_of(frame_of(30, 50, 70)) @ green.elementary(25 - above_km)
        summed += 0.02 * np.interp(time, [0, 2, 5], [0, 0.4, 0]) * each * np.exp(-1j * np.outer(delay, OMEGA))
    found = response(green, **FAULT, rupture_velocity=speed, rupture_angle=35 - 70)
    assert np.abs(found - summed).max() < 0.01 * np.abs(summed).max()
    assert np.abs(response(green, **FAULT) - summed).max() > 0.2 * np.abs(summed).max()

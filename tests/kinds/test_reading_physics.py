"""Readings' predictions against formulas. A simulation would share any fault of theirs."""

import numpy as np
import pytest
import xarray as xr

from bayesrc.earth.crust import BUILT_IN, Crust
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.forward.rayleigh import fundamental_mode, layers_of
from bayesrc.kinds.arrivals.likelihood import travel_times_s
from bayesrc.kinds.rayleigh.likelihood import path_kernels
from tests.helpers import batch


def table(**columns):
    return xr.Dataset({name: ("row", values) for name, values in columns.items()})


def test_travel_times_in_a_half_space_whose_speeds_are_scaled():
    """The station is 40 km east of the given epicentre, and the source 10 km east and 40 km down: a path of 50 km."""
    picks = table(distance=[40 / KM_A_DEGREE] * 2, azimuth=[90.0] * 2, elevation=[0.0] * 2, phase=["P", "S"])
    source = batch(north=0, east=10, depth=40, origin_shift=1, log_speed=np.log(1.1), log_vp_vs=np.log(1.05))
    times = travel_times_s(picks, source, Crust.from_rows([[6, 3.5, 2.7, 0]]))[0]
    assert times == pytest.approx([1 + 50 / 6.6, 1 + 50 / (3.85 / 1.05)], rel=1e-4)


def test_a_rayleigh_wave_loses_pi_over_q_in_each_cycle():
    crust, reading = BUILT_IN["koyna-1"], table(period=[50.0], distance=[40.0], azimuth=[30.0])
    cycles = 40 * KM_A_DEGREE / fundamental_mode(layers_of(crust), 50.0).group_km_s / 50
    assert path_kernels(reading, np.array([5.0]), crust, 4.0)[1] == pytest.approx([np.pi * cycles])

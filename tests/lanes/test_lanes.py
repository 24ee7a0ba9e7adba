import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numba import njit

from bayesrc.lanes.functions import exp, log, phasor, times
from bayesrc.lanes.layout import LANES, complex_from_lanes, from_lanes, to_lanes, work_array
from bayesrc.lanes.vectors import load, store
from tests.helpers import ROOT


@given(st.integers(1, 50), st.lists(st.integers(1, 4), max_size=3))
def test_models_come_back_from_their_lanes(count, shape):
    x = np.arange(count * np.prod(shape, dtype=int), dtype=float).reshape(count, *shape)
    assert np.array_equal(from_lanes(lanes := to_lanes(x), count), x) and lanes.ctypes.data % 64 == 0
    assert np.array_equal(complex_from_lanes(to_lanes(x - 2j * x), count), x - 2j * x)


@njit
def series(x, z, real, turned):
    for batch in range(len(x)):
        store(real, (batch, 0), exp(load(x, batch) * -1))
        store(real, (batch, 1), log(load(x, batch)))
        store(turned, batch, times(load(z, batch, 2), phasor(load(x, batch))))


def test_the_series_are_numpys_functions():
    x = np.geomspace(1e-20, 59, 800).astype(np.float32).astype(float)
    real, turned = work_array(800 // LANES, 2), work_array(800 // LANES, 2)
    series(to_lanes(x), to_lanes(np.full(800, 0.6 - 0.8j)), real, turned)
    assert from_lanes(real, 800)[:, 0] == pytest.approx(np.exp(-x), rel=2e-5, abs=0)
    assert from_lanes(real, 800)[:, 1] == pytest.approx(np.log(x), abs=2e-5)
    assert complex_from_lanes(turned, 800) == pytest.approx((0.6 - 0.8j) * np.exp(1j * x), abs=2e-5)


@pytest.mark.study
def test_the_kernels_on_a_processor_with_no_wide_vectors(tmp_path):
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    chosen = "kernel or mean_of_point_sources or sum_of_each or row_of_points or numpy"
    command = [sys.executable, "-m", "pytest", "-q", "-m", "not study", "-k", chosen, "tests/kinds", "tests/forward"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout

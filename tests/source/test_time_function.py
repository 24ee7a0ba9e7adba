import numpy as np
import pytest
from scipy.integrate import trapezoid

from bayesrc.source.points import Points
from bayesrc.source.scaling import moment_magnitude, moment_nm, usual_duration_s
from bayesrc.source.time_function import triangle_spectrum
from tests.helpers import batch


@pytest.mark.parametrize(("rise", "fall"), [(2.5, 3.9), (0, 4), (3, 0)])
def test_spectrum_is_the_transform_of_a_unit_triangle(rise, fall):
    time, omega = np.linspace(0, 10, 100_001), np.array([0.01, 0.5, 2.0])
    shape = Points().pulses(batch(rise_time=rise, fall_time=fall)).rates(time)[0, 0]
    assert trapezoid(shape, time) == pytest.approx(1, abs=1e-3)
    expected = trapezoid(shape * np.exp(-1j * np.outer(omega, time)), time)
    assert triangle_spectrum(omega, rise, fall) == pytest.approx(expected, abs=1e-3)


def test_scaling_matches_global_cmt_for_chile_2010():
    assert moment_magnitude(3.784e18) == pytest.approx(6.32, abs=0.005)
    assert moment_nm(6.3186) == pytest.approx(3.784e18, rel=1e-3)
    assert usual_duration_s(6.3186) / 2 == pytest.approx(3.5, abs=0.05)

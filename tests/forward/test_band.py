import numpy as np
import pytest
from scipy.stats import norm

from bayesrc.forward.band import real_basis, to_time


def test_a_gaussian_pulse_comes_back_from_its_transform():
    """Less its mean over the period, as the harmonics have no zero frequency."""
    omega, times = 2 * np.pi / 100 * np.arange(1, 80), np.linspace(-10, 30, 81)
    spectrum, expected = np.exp(-((2 * omega) ** 2) / 2 - 5j * omega), norm.pdf(times, 5, 2) - 1 / 100
    assert to_time(spectrum, omega, times) == pytest.approx(expected, abs=1e-9)
    assert spectrum.view(float) @ real_basis(omega, times) == pytest.approx(expected, abs=1e-9)

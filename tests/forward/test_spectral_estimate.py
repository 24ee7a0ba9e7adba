import numpy as np
import pytest

from bayesrc.forward.spectral_estimate import FREQUENCIES_HZ, LEAD, Estimator, pass_band


@pytest.mark.parametrize("taper", ["multitaper", "boxcar", "hamming"])
def test_estimate_of_a_brune_pulse_is_its_analytic_spectrum(taper):
    step_s, count, band = 0.01, 1000, pass_band(10, 30)
    omega = 2 * np.pi * np.fft.rfftfreq(8 * count, step_s)
    spectrum = 1e-5 / (1 + 1j * omega / (2 * np.pi * 3)) ** 2 * np.exp(-1j * omega * LEAD * 10)
    velocity = np.fft.irfft(1j * omega * spectrum * band.response(omega))[:count] / step_s
    estimator = Estimator(taper, count, step_s, band, peak=LEAD + 0.01)
    found, frequency = np.sqrt(estimator.power(velocity))[estimator.measured], FREQUENCIES_HZ[estimator.measured]
    assert len(found) > 14
    assert found == pytest.approx(1e-5 / (1 + (frequency / 3) ** 2), rel=0.12)

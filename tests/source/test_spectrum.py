import runpy

import numpy as np
import pytest

from bayesrc.source.fault_size import Fault, fault_models, radiated_energy_j
from bayesrc.source.radiation import RMS_RADIATION, radiation
from bayesrc.source.scaling import moment_magnitude
from bayesrc.source.spectrum import causal_pulse, energy_integral, log_shape
from tests.helpers import ROOT

STUDY = runpy.run_path(str(ROOT / "configs" / "himalaya_1980.py"))


@pytest.mark.parametrize("shape", ["brune", "free", "boatwright", "two-corner"])
def test_asymptotes_meet_at_the_corner(shape):
    assert np.exp(log_shape(shape, [1e-4, 2e4], 2.0, 3.0, 9.0)) == pytest.approx([1, 1e-12], rel=1e-3)


def test_brune_pulse_and_its_energy_are_the_analytic_ones():
    frequency, omega = np.maximum(np.fft.rfftfreq(2**15, 1e-3), 1e-9), 2 * np.pi * 1.5
    pulse = np.fft.irfft(causal_pulse("brune", frequency, {"corner_frequency": 1.5, "falloff": 2.0}, False)) / 1e-3
    time = 1e-3 * (np.arange(2000) + 1)
    assert pulse[:2000] == pytest.approx(omega**2 * time * np.exp(-omega * time), abs=0.03)
    integral = energy_integral("brune", np.array(1.5))
    assert integral == pytest.approx(omega**3 / 4, rel=0.005)
    # The S waves of Brune's source have an apparent stress of 0.233 times its stress drop.
    stress_mpa = fault_models("S", 1.5, 6, 3.5)["brune"].stress_drop_mpa(1e16)
    energy = radiated_energy_j(1e16, (0, integral), 6, 3.5, 2.7)
    assert 2700 * 3500**2 * energy / 1e16 / 1e6 / stress_mpa == pytest.approx(0.233, rel=0.01)


@pytest.mark.parametrize("wave", ["P", "SV", "SH"])
def test_radiation_has_its_known_rms(wave):
    azimuth, cosine = np.meshgrid(np.arange(0.5, 360), np.linspace(-0.995, 0.995, 200))
    weights = radiation(wave, azimuth, np.degrees(np.arccos(cosine)))
    powers = [np.mean((weights @ m) ** 2) for m in ([0, 0, 0, 1, 0, 0], [0, 0, 0, 0, 1, 0], [-1, -1, 2, 0, 0, 0])]
    assert np.sqrt((2 * powers[0] + 2 * powers[1] + powers[2] / 3) / 5) == pytest.approx(RMS_RADIATION[wave], abs=0.04)


@pytest.mark.parametrize("row", STUDY["printed_rows"](), ids=lambda row: f"{row['event']:.0f}{row['phase']}")
def test_himalayan_table(row):
    found, key = STUDY["recomputed"](row), (int(row["event"]), row["phase"])

    def agrees(name, share, rounding=0.0):
        return name not in row or abs(found[name] - row[name]) <= max(share * row[name], rounding)

    assert all(agrees(f"haskell_{name}", 0.05, 0.5) for name in ("length_km", "width_km", "area_km2"))
    assert agrees("bj_length_km", 0.07, 0.55) and agrees("bj_area_km2", 0.07) and agrees("slip_cm", 0.08)
    assert agrees("brune_area_km2", 0.085) == (key not in {(1, "S"), (2, "S"), (4, "S")})
    assert agrees("stress_drop_bar", 0.115) == (row["phase"] == "P")
    ratio = found["moment_1e25_dyn_cm"] / row["moment_1e25_dyn_cm"]
    assert ratio == pytest.approx(0.5, abs=0.05) if key == (8, "S") else 1 <= ratio <= 1.55


def test_koyna_warna_figures():
    assert Fault.circle(np.array(1.95)).stress_drop_mpa(3.9e16) == pytest.approx(18.4, abs=0.05)
    assert moment_magnitude(3.9e16) == pytest.approx(4.99, abs=0.005)
    assert 500 * fault_models("S", [2.3, 1.7], 6, 3.5)["brune"].length_km == pytest.approx([570, 770], abs=5)

import numpy as np
import obspy
import pytest
from scipy.stats import binom

import bayesrc
from bayesrc.config import parse_config
from tests.helpers import holds, opened, page_text, shipped, value_of, warning_kinds


@pytest.fixture(scope="module")
def corinth(real_data, saved_run):
    return saved_run(
        "corinth", lambda out: bayesrc.run(real_data / "corinth-2010" / "run.toml", out=out, method="both")
    )


def near(result, mw, corner_hz):
    """Within 0.2 in Mw and a factor of two in the corner.

    Those limits are for the posterior's median. That of its draws differs from it by 1.25 sd / sqrt(ESS), by chance.
    Few effective samples earn no more room than Mw's last printed digit.
    """
    entry = result.summary["parameters"]["mw"]
    print(result.headline, chance := 1.25 * entry["sd"] / np.sqrt(entry["ess_bulk"]))
    return (
        result.converged
        and abs(value_of(result, "mw") - mw) < 0.2 + min(2 * chance, 0.01)
        and 0.5 < value_of(result, "corner_frequency") / corner_hz < 2
    )


def table_config(folder, shape, top_hz=40.0, stations=10, seed=0, **spectra):
    """Spectra in the textbook formula, for Mw 4 in a half-space, with site terms."""
    rng, frequency = np.random.default_rng(seed), np.geomspace(0.05, top_hz, 120)
    lines = ["station,phase,distance_km,frequency_hz,amplitude_m_s"]
    for k, distance in enumerate(np.linspace(10, 40, stations)):
        plateau = 10**15.1 * 0.62 * 2 / (4 * np.pi * 2700 * 3500**3 * 1e3 * np.hypot(distance, 8))
        path = rng.lognormal(0, 0.3) * np.exp(-np.pi * frequency * 0.02 * rng.lognormal(0, 0.2))
        amplitude = plateau * shape(frequency) * path * rng.lognormal(0, 0.15, len(frequency))
        lines += [f"S{k},S,{distance},{f},{a}" for f, a in zip(frequency, amplitude, strict=True)]
    (folder / "spectra.csv").write_text("\n".join(lines))
    tables = {"event": {"depth_km": 8, "magnitude": 4.2}, "crust": {"layers": [[6, 3.5, 2.7, 0]]}}
    return parse_config(tables | {"spectra": {"file": "spectra.csv", "attenuation": "t_star"} | spectra}, folder)


def brune(frequency):
    return 1 / (1 + (frequency / 2) ** 2)


def two_corners(frequency):
    return 1 / np.sqrt((1 + (frequency / 0.4) ** 2) * (1 + (frequency / 8) ** 2))


def test_corinth_is_near_sourcespec_and_names_stations_without_metadata(corinth):
    assert near(corinth, 2.81, 4.8)
    assert abs(corinth.least_squares["parameters"]["mw"]["value"] - 2.81) < 0.2
    text = next(w["text"] for w in corinth.summary["warnings"] if w["kind"] == "no_metadata")
    assert all(name in text for name in ("LTK", "ROD", "SER5", "UPR", "EFP"))
    assert corinth.posterior["stress_drop"].units == "MPa"


def test_the_spectral_page_fits_a_phone(corinth, browser):
    assert opened(browser, corinth, 390, 800).evaluate("document.documentElement.scrollWidth") <= 390


def test_spectral_report_and_quakeml(corinth):
    assert "Berckhemer" in page_text(corinth)
    assert {"spectra", "corner", "fault_models", "scaling"} <= {p.stem for p in corinth.folder.glob("figures/*")}
    event = obspy.read_events(corinth.folder / "event.xml")[0]
    assert event.preferred_magnitude().mag == value_of(corinth, "mw") and not event.focal_mechanisms


@pytest.mark.parametrize(("name", "mw", "corner_hz"), [("antilles-2010", 3.37, 2.2), ("tocopilla-2007", 4.76, 3.3)])
def test_real_events_are_near_sourcespec(real_data, name, mw, corner_hz):
    assert near(bayesrc.run(real_data / name / "run.toml"), mw, corner_hz)


def test_a_small_event_needs_no_picks(real_data):
    config = bayesrc.load_config(real_data / "corinth-2010" / "run.toml").changed("data", picks=None)
    assert near(bayesrc.run(config), 2.81, 4.8)


@pytest.mark.study
def test_chile_teleseismic_p(real_data):
    config = bayesrc.load_config(real_data / "chile-2010" / "run.toml")
    spectra = bayesrc.run(
        config.model_copy(update={"waveforms": None, "spectra": parse_config({"spectra": {}}).spectra})
    )
    assert abs(value_of(spectra, "mw") - 6.32) < 0.2
    assert holds(bayesrc.run(config), duration=1.1 / value_of(spectra, "corner_frequency"))


def test_a_table_in_the_textbook_formula(tmp_path):
    result = bayesrc.run(table_config(tmp_path, brune), method="both", out=tmp_path / "out")
    radius_m = 2.34 * 3500 / (2 * np.pi * 2)
    assert holds(result, mw=4, corner_frequency=2, t_star=0.02, stress_drop=7e-6 / 16 * 10**15.1 / radius_m**3)
    lines = [fit["asymptotes"] for fit in result.summary["spectra"]["station_fits"]]
    assert np.median([line["mw"] for line in lines]) == pytest.approx(4, abs=0.1)
    assert result.least_squares["parameters"]["corner_frequency"]["value"] == pytest.approx(2, rel=0.15)


def test_a_corner_above_the_band_is_a_bound(tmp_path):
    result = bayesrc.run(table_config(tmp_path, brune, top_hz=0.5))
    assert "corner_bound" in warning_kinds(result) and "corner > " in result.headline
    assert result.summary["parameters"]["radius"]["bound"] == "upper" and holds(result, mw=4)


@pytest.mark.parametrize(("shape", "name"), [(brune, "brune"), (two_corners, "two-corner")])
def test_evidence_tells_one_corner_from_two(tmp_path, shape, name):
    comparison = bayesrc.compare(table_config(tmp_path, shape, stations=20), shapes=["brune", "two-corner"])
    print(comparison.summary["verdict"])
    assert comparison.summary["best"] == name
    assert max(model["weight"] for model in comparison.summary["models"]) > 0.85


def test_shipped_regional_study_with_p_and_s(tmp_path):
    source = {"parameters": {"corner_frequency": 2.0, "corner_ratio": 1.6}}
    result = bayesrc.run(shipped("koyna-2005-spectra", tmp_path, spectra={"phases": ["P", "SH"]}, synth=source))
    assert result.summary["simulated"] and holds(result, mw=4.99, corner_frequency=2, corner_ratio=1.6)


def test_shipped_single_station_study(tmp_path):
    result = bayesrc.run(shipped("himalaya-1980", tmp_path))
    assert holds(result, mw=6.8, corner_frequency=0.12, corner_ratio=2) and "few_traces" in warning_kinds(result)


@pytest.mark.study
@pytest.mark.parametrize("physical", [False, True])
def test_spectral_coverage(tmp_path, physical):
    stations = np.column_stack([np.linspace(4, 45, 10), 137.5 * np.arange(10) % 360])
    (tmp_path / "s.csv").write_text(
        "station,distance_km,azimuth_deg\n" + "\n".join(f"S{k},{d},{a}" for k, (d, a) in enumerate(stations))
    )
    source = {"stations": str(tmp_path / "s.csv"), "mw": 3.5, "noise": 0.005, "parameters": {}}
    tables = {"event": {"magnitude": 3.5}, "spectra": {"phases": ["S"], "mechanism": None}, "priors": {"kappa": None}}
    config = shipped("koyna-2005-spectra", tmp_path / "made", synth=source, **tables)
    summary = bayesrc.calibrate(config, simulations=200, physical=physical, checks=False)
    print(summary["coverage"], summary["least_squares_coverage"], summary["not_converged"], summary["failed"])
    # Honest intervals pass the second ceiling, for all three parameters, 99 times in 100.
    most = binom.isf(0.01 / 3, 200, 0.9) / 200 if physical else 0.95
    assert all(0.85 <= summary["coverage"][name]["90"] <= most for name in ("mw", "corner_frequency", "stress_drop"))

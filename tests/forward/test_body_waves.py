import numpy as np
import obspy
import pytest
from obspy.taup import TauPyModel

from bayesrc.earth.crust import BUILT_IN, Crust
from bayesrc.earth.rays import DIRECT, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.earth.structure import Structure
from bayesrc.forward.band import Band, to_time
from bayesrc.forward.body_waves import seismograms
from bayesrc.forward.layers import at_the_surface
from bayesrc.source.mechanism import as_matrix
from tests.helpers import DATA, EVENT, KOYNA, body_waves, point, truth_of

VP, VS, DENSITY = 6.0, 3.5, 2.7
HALF_SPACE = Crust.from_rows([[VP, VS, DENSITY, 0]])
AK135 = BUILT_IN["ak135"]
GENERAL_TENSOR = np.array([0.3, -1.1, 0.5, 0.7, -0.4, 0.9])


@pytest.mark.parametrize("number", [1, 3])
@pytest.mark.parametrize(("phase", "letter", "band"), [("P", "Z", Band(0.015, 0.25)), ("SH", "T", Band(0.015, 0.125))])
def test_against_full_wave_synthetics(number, phase, letter, band):
    folder, crust = DATA / f"koyna-fullwave-crust{number}", BUILT_IN[f"koyna-{number}"]
    truth, omega = truth_of(folder), 2 * np.pi * np.fft.rfftfreq(2048, 0.5)[1:]
    scores = []
    for trace in obspy.read(folder / "waveforms" / f"*{letter}.sac"):
        distance = float(trace.stats.sac.gcarc)
        if not 40 <= distance <= 81:
            continue
        start = trace.stats.starttime - obspy.UTCDateTime(EVENT["time"])
        start -= trace_ray(DIRECT[phase], distance, truth["depth"]).time_s
        ours = seismograms(
            phase,
            distance,
            trace.stats.sac.az,
            source=point(**{name: truth[name] for name in KOYNA}),
            crust=crust,
            receiver_crust=crust,
            start_s=start,
            step_s=0.5,
        )[0]
        ours, theirs = (np.fft.rfft(x - x[:150].mean(), 2048)[1:] * band.response(omega) for x in (ours, trace.data))
        times, lags = np.arange(-5, 30, 0.5) - start, np.arange(-5, 5, 0.1)
        ours, theirs = to_time(ours, omega, times), to_time(theirs * np.exp(1j * np.outer(lags, omega)), omega, times)
        ratio = np.linalg.norm(theirs, axis=1) / np.linalg.norm(ours)
        correlation = theirs @ ours / (ratio * (ours @ ours))
        scores.append((correlation.max(), ratio[correlation.argmax()]))
    correlation, ratio = np.transpose(scores)
    print(f"correlation >= {correlation.min():.4f}, amplitude {ratio.min():.3f} to {ratio.max():.3f}")
    assert len(scores) == 27
    assert correlation.min() >= 0.99
    assert np.abs(ratio - 1).max() < 0.1


def analytic_half_space(phase, distance, azimuth, depth, omega):
    """P + pP + sP or S + sS, from the free-surface coefficients of Aki and Richards (2002), section 5.2."""
    ray = trace_ray(DIRECT[phase], distance, depth, Stack.of(HALF_SPACE))
    p, speed = ray.parameter_s_rad / 6371, VP if phase == "P" else VS
    eta_p, eta_s = np.sqrt(max(VP**-2 - p**2, 0)), np.sqrt(VS**-2 - p**2)
    cosine = speed * (eta_p if phase == "P" else eta_s)
    g = np.sqrt(p * speed * abs(ray.curvature_s_rad2) * speed / 6371 / np.sin(np.radians(distance))) / cosine
    scale = g / (4 * np.pi * DENSITY * 1e3 * (speed * 1e3) ** 3 * 6371e3)
    radial = np.array([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)), 0])
    down, tensor = np.array([0, 0, 1]), as_matrix(GENERAL_TENSOR)
    up_s = VS * (p * radial - eta_s * down)
    if phase == "SH":
        transverse, down_s = np.cross(down, radial), VS * (p * radial + eta_s * down)
        return (
            2
            * scale
            * (transverse @ tensor @ down_s + transverse @ tensor @ up_s * np.exp(-2j * omega * depth * eta_s))
        )
    down_p, up_p = VP * (p * radial + eta_p * down), VP * (p * radial - eta_p * down)
    q = VS**-2 - 2 * p**2
    denominator = q**2 + 4 * p**2 * eta_p * eta_s
    pp, sp = (4 * p**2 * eta_p * eta_s - q**2) / denominator, 4 * VS / VP * p * eta_s * q / denominator
    sv = VS * (eta_s * radial + p * down)
    return (scale * 2 * VP * eta_p * q / (VS**2 * denominator)) * (
        down_p @ tensor @ down_p
        + up_p @ tensor @ up_p * pp * np.exp(-2j * omega * depth * eta_p)
        + sv @ tensor @ up_s * sp * (VP / VS) ** 3 * eta_p / eta_s * np.exp(-1j * omega * depth * (eta_p + eta_s))
    )


@pytest.mark.parametrize("phase", ["P", "SH"])
@pytest.mark.parametrize(("distance", "azimuth", "depth"), [(40, 25, 3), (60, 140, 12), (80, 290, 30)])
def test_half_space_against_the_analytic_rays(phase, distance, azimuth, depth):
    omega = np.linspace(0.05, 2, 40)
    green = body_waves(phase, distance, azimuth, omega, (0, 50), HALF_SPACE, HALF_SPACE)
    expected = analytic_half_space(phase, distance, azimuth, depth, omega)
    assert np.abs(GENERAL_TENSOR @ green.elementary(depth)[0] - expected).max() < 0.03 * np.abs(expected).max()


def test_a_source_at_the_free_surface_radiates_nothing_from_its_vertical_shear():
    omega = np.linspace(0.05, 2, 10)
    for phase in ("P", "SH"):
        spectra = body_waves(phase, 50, 30, omega, (0, 5), AK135, AK135).elementary(0)[0]
        assert np.abs(spectra[4:]).max() < 0.02 * np.abs(spectra[:4]).max()


def test_sea_floor_reverberates_as_a_series_of_bounces():
    omega, depth = np.linspace(0.05, 3, 60), 3.0
    layers = Structure.of(HALF_SPACE.under_water(depth), None, 0).exact_layers(1)
    rock, water, bounce = DENSITY * VP, 1.03 * 1.5, np.exp(-2j * omega * depth / 1.5)
    reflection = (rock - water) / (rock + water)
    expected = (1 + reflection) * (1 + bounce) / (1 + reflection * bounce)
    assert at_the_surface("P", layers, np.array([1e-6]), omega)[0][0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("crust", [BUILT_IN["koyna-2"], BUILT_IN["koyna-1"].under_water(4)])
def test_all_the_energy_that_goes_up_comes_down(crust):
    """SH at any angle, and P from straight below, are not converted."""
    layers = Structure.of(crust, None, 0).exact_layers(1)
    for phase, ray in (("SH", 700.0), ("P", 1e-6)):
        assert np.abs(at_the_surface(phase, layers, np.array([ray]), np.linspace(0.05, 3, 30))[1]) == pytest.approx(
            1, abs=0.01
        )


@pytest.mark.parametrize("depth", [150, 400, 640])
def test_depth_phases_keep_time_across_the_whole_prior(depth):
    omega, times = Band(0.01, 1).harmonics(400), np.arange(-5, 260, 0.02)
    green = body_waves("P", 48, 0, omega, (depth - 40, depth + 40), AK135, AK135)
    explosion = np.array([1, 1, 1, 0, 0, 0])
    for trial in (depth - 39, depth + 39):
        direct, reflected = (a.time for a in TauPyModel("ak135").get_travel_times(trial, 48, ["P", "pP"])[:2])
        trace = to_time(explosion @ green.elementary(trial)[0] * np.exp(-((omega / 4) ** 2)), omega, times)
        assert times[trace.argmax()] == pytest.approx(0, abs=0.05)
        assert times[trace.argmin()] == pytest.approx(reflected - direct, abs=0.3)


def test_response_is_continuous_between_the_cells_of_one_layer():
    omega = np.linspace(0.05, 1.5, 30)
    green = body_waves("P", 50, 30, omega, (40, 115), AK135, AK135)
    for top in green.structure.exact_layers(1).top_km[0, 4:]:
        above, below = (GENERAL_TENSOR @ green.elementary(top + side)[0] for side in (-0.01, 0))
        assert np.abs(above - below).max() < 0.02 * np.abs(below).max()

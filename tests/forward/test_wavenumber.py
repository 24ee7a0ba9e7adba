"""The wavenumber solver, against other codes and analytic solutions."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.signal import butter, sosfilt

import bayesrc
from bayesrc.earth.crust import Crust
from bayesrc.forward.regional import Depths, low_pass, regional_green
from bayesrc.io.crusts import crust_option, rows_of
from bayesrc.source.mechanism import as_matrix, frame_of, tensor_of
from tests.forward.peers import in_cps_form, peers

VP, VS, DENSITY = 6.0, 3.5, 2.7
HALF_SPACE = [[VP, VS, DENSITY, 0, 1e9, 1e9]]
BASIN = [[1.7, 0.4, 1.9, 0.3], [3.0, 1.5, 2.2, 2], [6.1, 3.5, 2.7, 30], [8.0, 4.5, 3.3, 300], [8.6, 4.7, 3.5, 0]]


def motion(*arguments, **options):
    """(station, component, sample), and the times."""
    stream = bayesrc.regional_seismograms(*arguments, **options)
    return np.reshape([trace.data for trace in stream], (-1, 3, len(stream[0]))), stream[0].times("timestamp")


def against(folder, band_hz, period_s, highest_hz, wrapped=0.01, flattened=False, until_s=np.inf):
    """Each trace's correlation and amplitude ratio, until waves of 2.2 km/s have passed and 15 s more."""
    theirs, crust = peers(folder), crust_option(str(folder / "model.csv"), None)
    depths, distances = (sorted({getattr(peer, key) for peer in theirs}) for key in ("depth_km", "distance_km"))
    places = np.array(depths)
    if flattened:
        rows = np.array(rows_of(crust))
        middles_km = np.cumsum(rows[:, 3]) - np.append(rows[:-1, 3] / 2, -100)
        rows[:, [0, 1, 3]] *= 6371 / (6371 - middles_km[:, None])
        crust, places = Crust.from_rows(rows), rows[:1, 3]
    green = regional_green(crust, Depths.at(places, crust), np.array(distances), period_s, highest_hz, wrapped=wrapped)
    band, found = butter(3, band_hz, "band", fs=1 / np.diff(theirs[0].times_s).mean(), output="sos"), []
    for peer in theirs:
        spectra = in_cps_form(green.spectra[distances.index(peer.distance_km), depths.index(peer.depth_km)])[peer.name]
        if folder.name.startswith("fk"):
            spectra = spectra * 1j * green.omega * low_pass(green.omega, highest_hz / 1.5)
        elif "gil7" in folder.name:
            spectra = spectra * low_pass(green.omega, highest_hz / 1.5)
        ours = sosfilt(band, green.traces(spectra, peer.times_s))
        pair = (
            [sosfilt(band, ours[::-1])[::-1], peer.metres]
            if "gil7" in folder.name
            else [ours, sosfilt(band, peer.metres)]
        )
        a, b = np.array(pair)[:, peer.times_s < min(peer.distance_km / 2.2 + 15, until_s)]
        found.append(
            [a @ b / np.linalg.norm(a) / np.linalg.norm(b), np.linalg.norm(a) / np.linalg.norm(b), peer.distance_km]
        )
    print(len(found), np.min(found, axis=0), np.max(found, axis=0))
    assert len(found) >= 24
    return np.transpose(found)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("cps-gil7", {"band_hz": (0.02, 0.05), "period_s": 400, "highest_hz": 0.2}),
        # Its near traces start inside P, so both must have the same frequencies, and wrap round alike.
        ("cps-spica", {"band_hz": (0.02, 0.1), "period_s": 256, "highest_hz": 0.5, "wrapped": np.exp(-2.5)}),
        # Its travel times are those of layers flattened at their middles, and the half-space 100 km below its top.
        ("fk-iran", {"band_hz": (0.03, 0.3), "period_s": 400, "highest_hz": 1.2, "flattened": True}),
    ],
)
def test_against_cps_and_fk(real_data, name, settings):
    correlation, amplitude, _ = against(real_data / "regional-greens" / name, **settings)
    assert correlation.min() >= 0.99 and np.abs(amplitude - 1).max() <= 0.03


def test_against_fk_at_short_periods(real_data):
    """That set rings before P at 10 km, where it differs from PyGRT as from us, and echoes after 25 s."""
    correlation, amplitude, distance_km = against(real_data / "regional-greens" / "fk-hk", (0.1, 1), 80, 5, until_s=25)
    assert correlation[distance_km > 10].min() >= 0.99 and np.abs(amplitude[distance_km > 10] - 1).max() <= 0.03


def okada(x, y, depth, dip, rake):
    """Okada's (1985) point source of unit potency: along the strike (x), to its left (y) and up."""
    s, c, r = np.sin(dip), np.cos(dip), np.sqrt(x**2 + y**2 + depth**2)
    p, q, k, rd = y * c + depth * s, y * s - depth * c, VS**2 / (VP**2 - VS**2), r + depth
    i1, i2 = (k * a * (1 / (r * rd**2) - b**2 * (3 * r + depth) / (r * rd) ** 3) for a, b in ((y, x), (x, y)))
    i3, i4 = k * x / r**3 - i2, -k * x * y * (2 * r + depth) / (r**3 * rd**2)
    i5 = k * (1 / (r * rd) - x**2 * (2 * r + depth) / (r**3 * rd**2))
    place = np.array([x, y, depth])
    strike_slip = 3 * x * q * place / r**5 + np.array([i1, i2, i4]) * s
    dip_slip = 3 * p * q * place / r**5 - np.array([i3, i1, i5]) * s * c
    return -(np.cos(rake) * strike_slip + np.sin(rake) * dip_slip) / (2 * np.pi)


@pytest.mark.parametrize(("depth", "distance"), [(0.2, 1), (0.2, 12), (8, 1), (8, 25), (200, 150)])
def test_the_static_offset_is_okadas(depth, distance):
    azimuths, slant = np.array([25, 140, 290]), np.hypot(depth, distance)
    options = {"mechanism": (0, 55, 40), "mw": 5, "highest_hz": 3 / slant, "length_s": 12 * slant}
    found = motion(HALF_SPACE, depth, distance, azimuths, **options)[0][..., -1]
    potency = 10**16.6 / (DENSITY * VS**2 * 1e9) * 1e-6
    for (up, radial, transverse), turn in zip(found, np.radians(azimuths), strict=True):
        north, west, expected_up = potency * okada(
            distance * np.cos(turn), -distance * np.sin(turn), depth, *np.radians([55, 40])
        )
        level = (north - 1j * west) * np.exp(-1j * turn)
        expected = np.array([expected_up, level.real, level.imag])
        assert np.linalg.norm([up, radial, transverse] - expected) < 0.02 * np.linalg.norm(expected)


def test_an_explosions_offset_is_mogis():
    (found,), _ = motion(HALF_SPACE, 3, 5, tensor_nm=[1e15] * 3 + [0] * 3, length_s=80)
    poisson = (VP**2 - 2 * VS**2) / (2 * (VP**2 - VS**2))
    expected = (1 - poisson) / np.pi * 1e15 / (DENSITY * VP**2 * 1e9) * np.array([3, 5, 0]) / 34**1.5 * 1e-6
    assert found[:, -1] == pytest.approx(expected, rel=0.01, abs=1e-12)


@pytest.mark.parametrize(("wave", "distance"), [("P", 0.5), ("SH", 0.5), ("SH", 90)])
def test_far_body_waves_are_twice_the_whole_spaces(wave, distance):
    """Aki and Richards (2002), 4.29. A free surface doubles SH at any angle, and P from straight below."""
    depth, turn, tensor = 200, np.radians(70), as_matrix(tensor_of(frame_of(20, 50, 70))) * 1e16
    options = {"tensor_nm": tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], "highest_hz": 1.5, "length_s": 70}
    (found,), times = motion(HALF_SPACE, depth, distance, 70, duration_s=1.0, output="acceleration", **options)
    slant = np.hypot(depth, distance)
    ray, speed = np.array([distance * np.cos(turn), distance * np.sin(turn), -depth]) / slant, VP if wave == "P" else VS
    polarisation = ray if wave == "P" else np.array([-np.sin(turn), np.cos(turn), 0])
    omega = 2 * np.pi * np.linspace(0, 2.5, 2000)
    pulse = -(omega**2) * np.sinc(omega / (4 * np.pi)) ** 2 * low_pass(omega, 1.5)
    near = np.abs(late := times - slant / speed - 0.5) < 3
    expected = np.cos(np.outer(late[near], omega)) @ pulse * omega[1] / np.pi
    expected *= 2 * polarisation @ tensor @ ray / (4 * np.pi * DENSITY * speed**3 * slant * 1e15)
    assert np.linalg.norm(found[0 if wave == "P" else 2, near] - expected) < 0.03 * np.linalg.norm(expected)


@settings(max_examples=8)
@given(st.floats(0.2, 200), st.floats(1, 1000), st.integers(0, 3), st.floats(0.1, 0.9))
def test_thick_layers_and_slow_sediments_give_causal_waves_however_they_are_cut(depth, distance, cut, share):
    layers = [list(row) for row in BASIN]
    layers[cut : cut + 1] = [[*BASIN[cut][:3], part * BASIN[cut][3]] for part in (share, 1 - share)]
    highest_hz = min(0.5, 8 / np.hypot(depth, distance))
    options = {"mechanism": (10, 60, 40), "mw": 5, "highest_hz": highest_hz, "output": "velocity"}
    (whole, times), (parted, _) = (motion(rows, depth, distance, 30, **options) for rows in (BASIN, layers))
    assert np.abs(parted - whole).max() < 1e-6 * np.abs(whole).max()
    assert (
        np.abs(whole[..., times < np.hypot(depth, distance) / 8.6 - 3.5 / highest_hz]).max()
        < 0.005 * np.abs(whole).max()
    )


def test_one_pass_gives_what_each_depth_and_station_would_alone():
    crust, depths, distances = Crust.from_rows(BASIN[1:]), np.array([0.2, 2.0, 40]), np.array([3.0, 60, 300])
    together = regional_green(crust, Depths.at(depths, crust), distances, 300, 0.15)
    times, smooth = np.arange(0, 250, 2.0), low_pass(together.omega, 0.1) * 1j * together.omega
    for (i, distance), (j, depth) in ((a, b) for a in enumerate(distances) for b in enumerate(depths)):
        alone = regional_green(crust, Depths.at(np.array([depth]), crust), np.array([distance]), 300, 0.15)
        one, other = (together.traces(x * smooth, times) for x in (alone.spectra[0, 0], together.spectra[i, j]))
        assert np.linalg.norm(one - other) < 0.01 * np.linalg.norm(one)


def test_q_takes_the_expected_share_off_a_body_wave():
    options = {"tensor_nm": [1e15] * 3 + [0] * 3, "highest_hz": 1.5, "length_s": 40, "output": "velocity"}
    lossless, lossy = (motion([[VP, VS, DENSITY, 0, q, q]], 120, 0.5, **options)[0][0, 0] for q in (1e9, 80))
    turn = np.exp(-2j * np.pi * 0.8 * np.arange(len(lossy)) / 7.5)
    assert abs(lossy @ turn / (lossless @ turn)) == pytest.approx(np.exp(-np.pi * 0.8 * 120 / VP / 80), rel=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mw": None}, "one source"),
        ({"depth_km": -1}, "not in the rock"),
        ({"distances_km": [1, 2, 3], "azimuths_deg": [1, 2]}, "pair up"),
        ({"distances_km": np.nan}, "out of range"),
        ({"highest_hz": 500}, "cycles"),
        ({"output": "counts"}, "no output"),
        ({"crust": [[6, 3.5, 2.7, 0, 0.002, 0.004]]}, "not its inverse"),
    ],
)
def test_bad_arguments_are_explained(changes, words):
    given = {"crust": "koyna-1", "depth_km": 8, "distances_km": 50, "mechanism": (0, 50, 90), "mw": 4} | changes
    with pytest.raises(bayesrc.InputError, match=words):
        bayesrc.regional_seismograms(**given)

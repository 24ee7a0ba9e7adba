"""Extended sources and varying layers, against sums of points in one crust."""

from dataclasses import replace

import numpy as np
import obspy
import pytest
from hypothesis import given, strategies as st

from bayesrc.earth.crust import BUILT_IN
from bayesrc.earth.rays import DIRECT, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.earth.structure import Structure
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.forward.band import Band, to_time
from bayesrc.forward.body_waves import seismograms
from bayesrc.source.finite_fault import FiniteFault
from bayesrc.source.mechanism import frame_of, tensor_of
from bayesrc.source.scaling import moment_nm
from tests.helpers import DATA, EVENT, batch, body_waves, point

AK135 = BUILT_IN["ak135"]
DISTANCE, AZIMUTH = np.linspace(35, 88, 14), np.linspace(0, 1300, 14) % 360
TENSOR = 1e19 * tensor_of(frame_of(40, 55, 70))


@pytest.mark.parametrize("phase", ["P", "SH"])
@pytest.mark.parametrize(
    ("layers", "span_km"),
    [
        ({}, (11.99, 12.01)),
        ({"water_depth": 4.0, "sediment_thickness": 1.5}, (14.99, 15.01)),
        ({"water_depth": 2.0, "crust_speed": 1.5, "crust_thickness": -1.0, "mantle_speed": 1.0}, (10.0, 40.0)),
    ],
)
def test_it_is_the_mean_of_point_sources_in_that_crust(phase, layers, span_km):
    band, values = Band(0.01, 0.2), batch(depth=np.mean(span_km), **layers)
    omega, structure = band.harmonics(150), Structure.of(AK135, CrustPrior(AK135), 80)
    source = point(strike=40, dip=55, rake=70, depth=np.mean(span_km), rise_time=0, fall_time=0, mw=6.6)
    source = source._replace(extent_km=np.full((1, 1), np.ptp(span_km)))
    spectra, onsets_s = body_waves(phase, DISTANCE, AZIMUTH, omega, (0, 60), AK135, AK135).spectra(
        source, structure.layers(values), np.zeros(1)
    )
    found = spectra[:, 0] * np.exp(1j * omega * onsets_s) * band.response(omega)

    crust, depths = structure.crust_of(values), np.linspace(*span_km, 121)[1::2]
    green = body_waves(phase, DISTANCE, AZIMUTH, omega, span_km, crust, AK135)
    late_s = np.array([trace_ray(DIRECT[phase], DISTANCE, z, Stack.of(crust)).time_s for z in depths])
    late_s -= late_s[29:31].mean(0)
    each = green.impulses(np.tile(TENSOR, (60, 1)), depths) * np.exp(-1j * late_s[..., None] * omega)
    expected = each.mean(0) * band.response(omega)
    assert np.linalg.norm(found - expected) < 0.03 * np.linalg.norm(expected)


def fault_seismograms(*place, fault, moment_nm, **others):
    return seismograms(*place, source=fault.sub_sources(moment_nm), later_waves=True, **others)


@given(
    st.floats(0, 360), st.floats(1, 90), st.floats(-180, 180), st.floats(5, 80), st.floats(5, 8.6), st.integers(0, 99)
)
def test_a_random_fault_has_its_centroid_moment_and_plane(strike, dip, rake, depth, mw, seed):
    fault = FiniteFault.random((strike, dip, rake), depth, mw, 20.0, 4.0, np.random.default_rng(seed))
    mean = tensor_of(frame_of(strike, dip, rake))
    assert fault.tensors.sum((0, 1)) == pytest.approx(mean, abs=1e-9)
    weights = np.array([1, 1, 1, 2, 2, 2])
    shares = fault.tensors @ (mean * weights) / (mean**2 @ weights)
    assert shares.sum(1) @ fault.depth_km == pytest.approx(depth) and fault.depth_km.min() >= 4
    s, d = np.radians([strike, dip])
    assert fault.offset_km @ [-np.sin(d) * np.sin(s), np.sin(d) * np.cos(s), -np.cos(d)] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("phase", ["P", "SH"])
def test_a_fault_of_no_size_is_a_point(phase):
    crust, distance, azimuth = AK135.under_water(3), np.array([36.0, 40.0]), np.array([20.0, 200.0])
    fault = FiniteFault(np.array([15.0]), np.zeros((1, 1, 3)), np.zeros((1, 1)), 8.0, TENSOR[None, None] / 1e19)
    common = {"crust": crust, "receiver_crust": AK135, "instrument": None, "start_s": -40, "step_s": 0.25}
    common |= {"samples": 400, "t_star_s": np.array([1.0, 2.0])}
    source = point(strike=40, dip=55, rake=70, depth=15, rise_time=4, fall_time=4, mw=6.6)
    expected = seismograms(phase, distance, azimuth, source=source, **common)
    found = fault_seismograms(phase, distance, azimuth, fault=fault, moment_nm=1e19, **common)
    assert np.abs(found - expected).max() < 0.02 * np.abs(expected).max()


def test_a_rupture_looks_shorter_from_ahead():
    """Haskell's line source: its centroid comes sooner, by the slowness times its distance along the ray."""
    along = np.linspace(0, 60, 31)
    offsets, tensors = np.outer(along, [1, 0, 0])[None], np.tile(tensor_of(frame_of(0, 45, 90)) / 31, (1, 31, 1))
    fault = FiniteFault(np.array([300.0]), offsets, along[None] / 3, 3.0, tensors)
    bare = replace(AK135, layers=AK135.layers[-1:])  # a crust's reverberations would outlast the record
    common = {"crust": AK135, "receiver_crust": bare, "instrument": None, "start_s": -30, "step_s": 0.25}
    traces = fault_seismograms(
        "P",
        np.full(2, 40.0),
        np.array([0.0, 180]),
        fault=fault,
        moment_nm=1e19,
        t_star_s=np.ones(2),
        samples=320,
        **common,
    )
    ahead, behind = traces @ (np.arange(320) * 0.25) / traces.sum(1)
    slowness_s_km = 8.16 / (111.19 * (1 - 300 / 6371))  # TauP's ak135: 8.16 s a degree
    assert behind - ahead == pytest.approx(2 * 30 * slowness_s_km, rel=0.05)


def test_pp_against_full_wave_synthetics():
    """The records end just after PP, and only at 55 to 60 degrees do they hold its first swings."""
    crust, omega, pairs = BUILT_IN["koyna-1"], 2 * np.pi * np.fft.rfftfreq(2048, 0.5)[1:], []
    fault = FiniteFault(
        np.array([4.4]), np.zeros((1, 1, 3)), np.zeros((1, 1)), 6.4, tensor_of(frame_of(16, 67, -29))[None, None]
    )
    common = {"fault": fault, "moment_nm": moment_nm(6.27), "crust": crust, "receiver_crust": crust, "instrument": None}
    for trace in obspy.read(DATA / "koyna-fullwave-crust1" / "waveforms" / "*Z.sac"):
        if 54 <= (distance := float(trace.stats.sac.gcarc)) <= 60:
            first_s, pp_s = (float(trace_ray(name, distance, 4.4).time_s) for name in ("P", "PP"))
            start_s, place = (
                trace.stats.starttime - obspy.UTCDateTime(EVENT["time"]),
                np.array([[distance], [trace.stats.sac.az]]),
            )
            ours = fault_seismograms(
                "P", *place, t_star_s=np.ones(1), start_s=start_s - first_s, step_s=0.5, samples=len(trace), **common
            )
            spectra = np.fft.rfft([ours[0], trace.data - trace.data[:100].mean()], 2048)[:, 1:]
            spectra *= Band(0.008, 0.1).response(omega)
            direct = to_time(spectra, omega, first_s - start_s + np.arange(-15, 30, 0.05))
            late_s = 0.05 * (np.correlate(*direct, "same").argmax() - direct.shape[1] // 2)
            spectra[0] *= np.exp(1j * omega * late_s)  # aligned on P, as in an inversion
            pairs.append(to_time(spectra, omega, np.arange(pp_s - start_s - 5, 0.5 * len(trace) - 2, 0.5)))
    ours, theirs = np.hstack(pairs)
    print(len(pairs), np.corrcoef(ours, theirs)[0, 1], np.linalg.norm(ours) / np.linalg.norm(theirs))
    assert len(pairs) >= 4 and np.corrcoef(ours, theirs)[0, 1] > 0.8
    assert 0.6 < np.linalg.norm(ours) / np.linalg.norm(theirs) < 1.4

import numpy as np
import pytest
from hypothesis import given, strategies as st
from obspy.imaging.scripts.mopad import MomentTensor
from scipy import stats
from scipy.integrate import trapezoid
from scipy.spatial.transform import Rotation

from bayesrc.source import mechanism as m
from bayesrc.source.orientation import UniformDip, UniformOrientation, with_slip_reversed

angles = st.tuples(st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))


def test_auxiliary_plane_of_langstons_solution():
    assert m.nodal_planes(16, 67, -29)[1] == pytest.approx([118.2, 63.5, -154.1], abs=0.06)


def test_axes_of_the_2005_koyna_warna_earthquake():
    frame = m.frame_of(312, 36, -112)
    assert m.azimuth_plunge(frame[:, 2]) == pytest.approx((108.6, 73.2), abs=0.1)
    assert m.azimuth_plunge(frame[:, 0]) == pytest.approx((237.6, 10.8), abs=0.1)


def test_global_cmt_tensor_gives_its_published_planes():
    frame = m.best_frame(m.from_up_south_east(np.array([-2.3, -0.832, 3.13, -0.179, -2.55, -0.635])))
    assert m.kagan_angle(frame, m.frame_of(155, 26, -115)) < 1


@pytest.mark.parametrize("plane", [(16, 67, -29), (200, 10, 95), (359, 88, 179)])
def test_tensor_agrees_with_mopad(plane):
    assert m.as_matrix(m.tensor_of(m.frame_of(*plane))) == pytest.approx(np.array(MomentTensor(list(plane)).get_M()))


@given(angles)
def test_both_planes_are_the_same_source(plane):
    tensor = m.tensor_of(m.frame_of(*plane))
    assert m.scalar_moment(tensor) == pytest.approx(1)
    assert m.from_up_south_east(m.to_up_south_east(tensor)) == pytest.approx(tensor)
    for strike, dip, rake in m.nodal_planes(*plane):
        assert 0 <= strike <= 360 and 0 <= dip <= 90 and -180 <= rake <= 180
        assert m.tensor_of(m.frame_of(strike, dip, rake)) == pytest.approx(tensor, abs=1e-7)


@given(angles, st.floats(0, 89))
def test_kagan_angle_is_the_rotation_applied(plane, turn):
    frame = m.frame_of(*plane)
    rotation = Rotation.from_rotvec(np.radians(turn) * np.array([0.6, 0, 0.8])).as_matrix()
    assert m.kagan_angle(frame, rotation @ frame) == pytest.approx(turn, abs=1e-4)


@given(st.floats(0, 360), st.floats(45, 90), st.floats(-180, 180))
def test_a_cluster_is_never_cut_by_a_wrap(strike, dip, rake):
    turns = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.03, (200, 3))).as_matrix()
    frames = turns @ m.frame_of(strike, dip, rake) * m.HALF_TURNS[np.arange(200) % 4][:, None]
    found = m.continuous_angles(frames, (strike, dip, rake))
    assert max(np.ptp(angle) for angle in found) < 20
    assert m.kagan_angle(m.frame_of(*found), frames).max() < 1e-4


def test_pairwise_angles_are_kagan_angles():
    frames = Rotation.random(40, rng=0).as_matrix()
    assert m.pairwise_kagan_angles(frames, frames) == pytest.approx(m.kagan_angle(frames[:, None], frames), abs=1e-4)


def test_central_frame_does_not_average_modes():
    turns = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.03, (1000, 3))).as_matrix()
    frames = np.concatenate([turns[:600] @ m.frame_of(0, 45, 90), turns[600:] @ m.frame_of(60, 45, 90)])
    assert m.kagan_angle(m.central_frame(frames), m.frame_of(0, 45, 90)) < 1


@given(angles, angles)
def test_chart_holds_every_double_couple(centre, plane):
    chart, frame = UniformOrientation(m.frame_of(*centre)), m.frame_of(*plane)[None]
    x = chart.coordinates({"frame": frame})
    assert np.isfinite(chart.log_density(x)).all()
    assert m.kagan_angle(chart.values(x)["frame"], frame) < 1e-4
    assert m.tensor_of(with_slip_reversed({"frame": frame})["frame"]) == pytest.approx(-m.tensor_of(frame))


def test_chart_density_is_uniform_over_rotations():
    chart, x = UniformOrientation(), np.random.default_rng(0).uniform(-1, 1, (200_000, 3))
    weights = 8 * np.exp(chart.log_density(x))
    assert weights.mean() == pytest.approx(1, abs=0.01)
    # Four equivalent frames each cover (a - sin a) / pi of all rotations within the angle a.
    within = m.kagan_angle(chart.values(x)["frame"], np.eye(3)) < 60
    assert (weights * within).mean() == pytest.approx(4 * (np.pi / 3 - np.sin(np.pi / 3)) / np.pi, abs=0.01)


def test_dip_of_a_random_plane_has_a_uniform_cosine():
    dips = UniformDip().draw(5000, np.random.default_rng(0))
    assert stats.kstest(np.cos(np.radians(dips[:, 0])), "uniform").pvalue > 0.01
    grid = np.linspace(0, 90, 2001)
    assert trapezoid(np.exp(UniformDip().log_density(grid[:, None])), grid) == pytest.approx(1, abs=1e-4)

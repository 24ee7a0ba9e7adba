from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

import bayesrc
from bayesrc.report.sections import figures
from bayesrc.source.mechanism import continuous_angles, frame_of


def drawn_texts(figure, monkeypatch):
    boxes, draw = [], Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            boxes.append((text.get_text(), text.get_window_extent(renderer).padded(-0.5)))
        draw(text, renderer)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        FigureCanvasAgg(figure).draw()
    return boxes


@pytest.mark.parametrize("run", ["koyna", "both"])
def test_figures_fit_a_journal_and_no_labels_collide(request, run, monkeypatch):
    result = request.getfixturevalue(run)
    for figure_on_page in figures(result):
        figure = figure_on_page.draw(result)
        assert figure.get_figwidth() <= 7.2 and figure.get_figheight() <= 9.5
        assert all(ax.has_data() for ax in figure.axes), figure_on_page.name
        boxes = drawn_texts(figure, monkeypatch)
        assert "Simulated records" in dict(boxes)
        assert [text for text, box in boxes if figure.bbox.count_contains(box.corners()) < 4] == [], figure_on_page.name
        assert [(a, b) for (a, one), (b, two) in combinations(boxes, 2) if one.overlaps(two)] == [], figure_on_page.name


def test_corner_puts_runs_and_markers_on_one_nodal_plane(koyna):
    posterior = koyna.posterior
    angles = continuous_angles(frame_of(posterior.strike, posterior.dip, posterior.rake), (118, 63, -154))
    other = posterior.assign(
        {n: (("chain", "draw"), x) for n, x in zip(("strike", "dip", "rake"), angles, strict=True)}
    )
    runs = [koyna, replace(koyna, data=xr.DataTree.from_dict({"posterior": other}))]
    markers = {"Paper": {"strike": 118.2, "dip": 63.5, "rake": -154.1, "depth": 4.4}}
    figure = bayesrc.plot_corner(runs, ["strike", "depth"], labels=["a", "b"], markers=markers)
    joint = figure.axes[1]
    assert (joint.get_xlabel(), joint.get_ylabel()) == ("Strike (°)", "Depth (km)")
    assert joint.get_xlim() == pytest.approx(
        bayesrc.plot_corner(koyna, ["strike", "depth"]).axes[1].get_xlim(), abs=0.1
    )
    assert joint.lines[-1].get_xydata()[0] == pytest.approx([16, 4.4], abs=0.1)
    assert [text.get_text() for text in figure.legends[0].texts] == ["a", "b", "Paper"]


def test_contours_hold_68_and_95_percent(koyna):
    regions = bayesrc.plot_corner(koyna, ["depth", "mw"]).axes[1].patches
    points = np.column_stack([koyna.draws("depth"), koyna.draws("mw")])
    assert [one.get_path().contains_points(points).mean() for one in regions] == pytest.approx([0.95, 0.68], abs=0.04)


def test_beach_ball_is_dark_around_the_t_axis(koyna):
    shades = bayesrc.plot_beachball(koyna).axes[0].patches[1:]
    # Koyna's T axis points east-north-east, and its P axis north-north-west.
    assert [shade.get_path().contains_point((0.9, 0.3)) for shade in shades] == [True] * 9
    assert not any(shade.get_path().contains_point((-0.22, 0.45)) for shade in shades)
    assert shades[-1].get_facecolor()[0] < shades[0].get_facecolor()[0]


def test_unknown_parameter_or_page(koyna):
    with pytest.raises(bayesrc.InputError, match="Choose from strike"):
        bayesrc.plot_corner(koyna, ["slip"])
    with pytest.raises(bayesrc.InputError, match="no page 2"):
        bayesrc.plot_waveforms(koyna, 2)


def test_a_png_has_a_journals_resolution(koyna):
    with Image.open(koyna.folder / "figures" / "corner.png") as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.1)


def test_a_corner_plots_legend_keeps_a_name_that_starts_with_an_underscore(koyna):
    figure = bayesrc.plot_corner([koyna, koyna], ["depth", "mw"], labels=["_old", "new"])
    assert [text.get_text() for text in figure.legends[0].texts][:2] == ["_old", "new"]

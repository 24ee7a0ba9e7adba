import json
import tomllib
from dataclasses import replace

import numpy as np
import obspy
import pytest

import bayesrc
from bayesrc.compute.processes import in_processes
from bayesrc.config import load_config, parse_config
from bayesrc.inference.least_squares import descend, linearise
from bayesrc.inversion.least_squares import least_squares_result
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.waveforms.least_squares.misfits import CorrelationMisfits
from bayesrc.kinds.waveforms.least_squares.samples import of_shapes, with_amplitudes
from tests.helpers import (
    DATA,
    KOYNA,
    NOISY,
    QUICK,
    angle_from,
    assert_accurate,
    assert_fits_the_schema,
    misses,
    simulated,
    tables,
    truth_of,
    warning_kinds,
)

PAPER_START = {"strike": 30, "dip": 70, "rake": -30, "depth": 10, "rise_time": 2.5, "fall_time": 2.5}


def least_squares(stream=None, **others):
    stream = stream or obspy.read(NOISY / "waveforms" / "*")
    return bayesrc.run(tables(**others), stream=stream, method="least-squares")


@pytest.mark.parametrize("settings", [{}, {"start": PAPER_START}], ids=["coarse search", "paper's start"])
@pytest.mark.parametrize("name", ["crust1", "crust3", "noisy"])
def test_full_wave_records(name, settings):
    folder = DATA / f"koyna-fullwave-{name}"
    config = parse_config(tomllib.loads((folder / "run.toml").read_text()) | {"least_squares": settings}, folder)
    result = bayesrc.run(config, method="least-squares")
    assert_accurate(result, truth_of(folder))
    assert [*dict.fromkeys(step["stage"] for step in result.summary["iterations"])] == ["P", "P + SH"]


@pytest.mark.parametrize("model", [list(PAPER_START.values()), [200, 88, 170, 27, 0.6, 5]])
def test_analytic_derivatives_agree_with_finite_differences(model):
    observations = load_observations(load_config(NOISY / "run.toml"))
    traces, model = CorrelationMisfits.of(observations, observations.windows).shortened(10, 8), np.array(model, float)

    def slopes(size):
        pairs = [(traces.match(model + h), traces.match(model - h)) for h in size * np.eye(6)]
        return np.transpose([ahead.correlation - behind.correlation for ahead, behind in pairs]) / (2 * size)

    # The layers are in single precision, so the steps are long, and their error is extrapolated away.
    assert traces.match(model).gradient == pytest.approx((4 * slopes(0.02) - slopes(0.04)) / 3, abs=1e-5)


def test_a_linear_problem_gets_its_textbook_errors():
    rng = np.random.default_rng(0)
    matrix, data, scales = rng.normal(size=(20, 3)), rng.normal(size=20), np.array([1, 5, 0.2])

    def residuals(model):
        return matrix @ model - data, matrix

    steps, settled = descend(residuals, np.ones(3), scales, np.tile([-np.inf, np.inf], (3, 1)), 1e-6, 30)
    best, (squares,), *_ = np.linalg.lstsq(matrix, data)
    errors = linearise(residuals, steps[-1].model, scales, 1e-6)
    assert settled
    assert steps[-1].model == pytest.approx(best, abs=1e-3)
    assert errors.covariance == pytest.approx(squares / 17 * np.linalg.inv(matrix.T @ matrix), rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "priors", "kept"), [({}, {}, 6), ({}, {"depth": 4.4}, 5), ({"cutoff": 0.2}, {}, None)]
)
def test_importances_sum_to_the_parameters_kept(settings, priors, kept):
    result = least_squares(least_squares=settings, priors=priors)
    summary = result.summary
    assert sum(trace.get("importance", 0) for trace in summary["traces"]) == pytest.approx(summary["kept"])
    assert np.trace(summary["resolution"]) == pytest.approx(summary["kept"])
    assert summary["kept"] == kept or (kept is None and "least_squares_singular" in warning_kinds(result))


@pytest.mark.slow
def test_a_given_standard_error_scales_the_ellipses():
    small, large = (
        least_squares(least_squares={"standard_error": size}).summary["parameters"] for size in (0.01, 0.03)
    )
    assert large["depth"]["sd"] == pytest.approx(3 * small["depth"]["sd"])


@pytest.mark.slow
def test_two_stations_are_singular_but_the_posterior_stands():
    stream = obspy.read(NOISY / "waveforms" / "SY.[IC]*")
    with pytest.raises(bayesrc.InputError, match=r"singular: \d traces"):
        least_squares(stream)
    result = bayesrc.run(tables(sampler={"max_steps": 8}), stream=stream, method="both")
    assert "least_squares_failed" in warning_kinds(result)


def test_a_nodal_start_is_refused():
    with pytest.raises(bayesrc.InputError, match="start is nodal"):
        least_squares(least_squares={"start": PAPER_START | {"dip": 90, "rake": 90, "depth": 0}})


def test_a_run_cut_short_says_so_and_has_no_nan(tmp_path):
    config = tables(least_squares={"start": PAPER_START | {"rake": 150, "depth": 45}, "max_iterations": 1})
    result = bayesrc.run(config, stream=simulated(KOYNA), method="least-squares", out=tmp_path)
    assert not result.converged
    assert "least_squares_not_converged" in warning_kinds(result)
    assert json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)["method"] == "least-squares"
    assert "linearised errors" in (tmp_path / "report.html").read_text()


def test_a_reversed_trace_is_named_and_left_out():
    stream = simulated(KOYNA | {"noise": 0.02})
    stream.select(station="IST", component="T")[0].data *= -1
    result = least_squares(stream)
    assert misses(result, KOYNA)["angle"] < 6
    assert [trace["id"] for trace in result.summary["traces"] if trace.get("fault") == "reversed"] == ["SY.IST..MXT"]


def test_the_koyna_study_on_paper_records(both):
    fit = both.summary["fit"]
    assert (fit["windows"], fit["checked_windows"]) == (19, 26)
    assert fit["checked_correlation"] > 0.9
    assert misses(both, KOYNA)["angle"] < 6 and misses(both, KOYNA)["depth"] < 1.5
    assert both.summary["least_squares"]["parameters"]["depth"]["value"] == pytest.approx(4.4, abs=1.5)
    assert 'id="widths"' in (both.folder / "report.html").read_text()
    table = bayesrc.rays(both.folder, "PMG")
    assert [ray.name for ray in table.strongest(3)] == ["P", "pP", "sP"]
    assert {"P", "pP"} <= {text.get_text() for text in bayesrc.plot_rays(table).axes[1].texts}
    with pytest.raises(bayesrc.InputError, match="no teleseismic station"):
        bayesrc.rays(both, "XYZ")


@pytest.mark.parametrize("instrument", ["wwssn-lp", pytest.param("wwssn-sp", marks=pytest.mark.study)])
@pytest.mark.slow
def test_the_instrument_goes_into_the_synthetics(instrument):
    source = KOYNA | {"gain_scatter": 0, "t_star_scatter": 0, "noise": 0.01, "coda": 0.05}
    stream = simulated(source, instrument=instrument).select(component="Z" if instrument == "wwssn-sp" else None)
    config = tables(data={"units": "m", "instrument": instrument, "magnification": 1})
    config |= {"priors": {"depth": [0, 12]}, "waveforms": {"p_window_s": [-8, 20]}}
    result = bayesrc.run(config, stream=stream, method="both")
    assert_accurate(result, KOYNA)
    assert result.least_squares["parameters"]["mw"]["value"] == pytest.approx(6.27, abs=0.04)


@pytest.mark.study
def test_records_with_no_time_and_no_gain_give_all_but_the_moment():
    stream, rng = simulated(KOYNA, instrument="wwssn-lp"), np.random.default_rng(0)
    whole = bayesrc.run(tables(data={"instrument": "wwssn-lp"}), stream=stream, method="least-squares")
    for trace in stream:
        trace.data *= 10 ** rng.uniform(3, 9)
        trace.stats.starttime = obspy.UTCDateTime(0) + rng.uniform(0, 1e4)
        del trace.stats.arrival
    result = bayesrc.run(tables(data={"instrument": "wwssn-lp", "absolute_time": False}), stream=stream, method="both")
    found = misses(result, KOYNA)
    assert result.converged and found["angle"] < 6 and found["depth"] < 1.5
    assert result.summary["parameters"]["mw"]["sd"] == pytest.approx(2 / np.sqrt(12), rel=0.1)
    assert {"no_gain", "prior_only"} <= warning_kinds(result)
    assert result.least_squares["station_moments"] is None
    # A correlation sees neither gain nor time, so least squares should err only as it does when both are known.
    assert angle_from(whole, *result.least_squares["nodal_planes"][0]) < 6
    assert result.least_squares["parameters"]["dip"]["value"] == pytest.approx(67, abs=6)


def test_the_textbook_fit_finds_full_wave_records_with_no_start():
    folder = DATA / "koyna-fullwave-crust1"
    given = tomllib.loads((folder / "run.toml").read_text()) | {"least_squares": {"misfit": "samples"}}
    result = bayesrc.run(parse_config(given, folder), method="least-squares")
    assert_accurate(result, truth_of(folder))
    assert sum(trace.get("importance", 0) for trace in result.summary["traces"]) == pytest.approx(6)
    assert_fits_the_schema(result.summary)
    (label,) = {text.get_text() for text in bayesrc.plot_corner(result).legends[0].texts} - {"Truth"}
    assert label == "Textbook least squares, 95% marginal"


@pytest.mark.slow
def test_only_the_textbook_fit_feels_a_stations_gain():
    stream = simulated(KOYNA | {"gain_scatter": 0})
    louder = stream.copy()
    for trace in louder.select(station="[A-J]*"):
        trace.data *= 2
    moved = {}
    for misfit in ("correlation", "samples"):
        one, other = (
            least_squares(s, least_squares={"misfit": misfit, "start": PAPER_START}) for s in (stream, louder)
        )
        moved[misfit] = angle_from(one, *other.summary["nodal_planes"][0])
    assert moved["correlation"] < 0.5 and moved["samples"] > 3


@pytest.mark.parametrize("textbook", [True, False])
def test_the_samples_derivatives_are_those_of_their_residuals(textbook):
    """At a perfect fit, where what variable projection leaves out is nothing."""
    clean = KOYNA | {"noise": 0, "coda": 0, "gain_scatter": 0, "t_star_scatter": 0}
    observations = load_observations(parse_config(tables()), simulated(clean))
    traces = CorrelationMisfits.of(observations, observations.windows).shortened(10, 8)
    model = np.array([KOYNA[name] for name in PAPER_START], float)

    def samples(model):
        return with_amplitudes(traces, model, 4, None) if textbook else of_shapes(traces, model, 4)

    numeric = (
        np.transpose([samples(model + h).residuals - samples(model - h).residuals for h in 1e-3 * np.eye(6)]) / 2e-3
    )
    assert (np.linalg.norm(samples(model).jacobian - numeric, axis=0) < 0.05 * np.linalg.norm(numeric, axis=0)).all()


@pytest.mark.study
def test_the_textbook_errors_are_right_where_its_assumptions_hold():
    """White noise, and nothing else. P is compared once a second."""
    clean = KOYNA | {"noise": 0, "coda": 0, "gain_scatter": 0, "t_star_scatter": 0}
    settings = {"misfit": "samples", "samples_per_s": 1, "start": {name: KOYNA[name] for name in PAPER_START}}
    config = parse_config(tables(least_squares=settings, waveforms={"phases": ["P"]}))
    observations = load_observations(config, simulated(clean))
    size = 0.01 * np.median([window.peak_m for window in observations.windows])

    def solved(seed):
        rng = np.random.default_rng(seed)
        windows = [replace(w, fine_m=w.fine_m + rng.normal(0, size, len(w.fine_m))) for w in observations.windows]
        entries = least_squares_result(replace(observations, windows=windows)).summary["parameters"]
        return [[entries[name][key] for name in KOYNA] for key in ("value", "sd")]

    values, sds = np.array(list(in_processes(solved, range(60)))).swapaxes(0, 1)
    print(ratios := values.std(0) / sds.mean(0))
    assert ratios == pytest.approx(1, abs=0.3)


def test_cuts_are_drawn_named_and_tabled_where_they_are_asked_for(both):
    entries, page = both.least_squares["parameters"], (both.folder / "report.html").read_text()
    assert both.least_squares["standard_error"] == pytest.approx(0.1425, abs=1e-4)  # 0.99 = 1 / sqrt(1 + e^2)
    assert "Principal semi-axis 6" in page and "Largest excursions" in page
    figure = bayesrc.plot_corner(both, ["strike", "dip", "rake", "depth"])
    assert "Least squares, cuts of the 95% ellipsoid" in [text.get_text() for text in figure.legends[0].texts]
    drawn = [line.get_xdata() for ax in figure.axes[1:] for line in ax.lines if len(line.get_xdata()) == 100]
    assert 0.7 < np.ptp(drawn[0]) / 2 / entries["strike"]["largest_excursion"] <= 1.001


@pytest.mark.slow
def test_wide_ellipses_leave_the_posterior_room():
    result = bayesrc.run(load_config(NOISY / "run.toml").changed("sampler", **QUICK), method="both")
    result.data["linearised"] = result.data["linearised"].to_dataset().map(lambda x: x.mean() + 20 * (x - x.mean()))
    figure, entry = (
        bayesrc.plot_corner(result, ["strike", "dip", "rake", "depth"]),
        result.summary["parameters"]["strike"],
    )
    assert (entry["high"] - entry["low"]) / np.ptp(figure.axes[0].get_xlim()) > 0.2
    assert any("run off the axes" in " ".join(text.get_text().split()) for text in figure.legends[0].texts)


@pytest.mark.parametrize(
    "settings", [{"best_correlation": 0.99}, {"misfit": "samples", "standard_error": 0.01}], ids=["samples", "traces"]
)
def test_a_standard_error_of_the_wrong_thing_is_refused(settings):
    with pytest.raises(bayesrc.InputError, match=r"best_correlation|errors_in"):
        parse_config(tables(least_squares=settings))


@pytest.mark.slow
def test_the_error_of_mw_holds_what_all_stations_share():
    exact = {"t_star_p": 1, "t_star_sh": 4, "log_gain_p": 0, "log_gain_sh": 0}
    sure, unsure = (
        least_squares(least_squares={"start": PAPER_START}, priors=exact | own).summary["parameters"]["mw"]["sd"]
        for own in ({}, {"log_gain_p": {"mean": 0, "sd": 0.5}})
    )
    assert np.sqrt(unsure**2 - sure**2) == pytest.approx(13 / 19 * 0.5 / (1.5 * np.log(10)), rel=0.1)

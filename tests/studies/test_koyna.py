"""The Koyna study on simulated paper records. docs/koyna.md and docs/historical.md have its figures."""

import csv
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import bayesrc
from bayesrc.compute.processes import in_processes
from bayesrc.config import load_config
from bayesrc.inference.ellipsoid import largest_excursions, principal_axes, squared_radius
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.waveforms.least_squares.langston import fit_langston, linearised
from tests.helpers import KOYNA, NOISY, ROOT, STATION_TABLE, holds, known_miss, misses, shipped, warning_kinds

HIS_ERRORS = np.array([2, 1, 2, 0.2, 0.3, 0.4])
STUDY = [ROOT / "configs" / f"koyna-wwssn-{name}.toml" for name in ("crust1", "crust3", "uncertain")]


def only_inverted(folder):
    """The keys of [synth] that leave out the traces that are only checked."""
    folder.mkdir(exist_ok=True)
    (folder / "inverted.csv").write_text(STATION_TABLE.read_text().replace("checked", ""))
    return {"stations": str(folder / "inverted.csv")}


@pytest.fixture
def inverted(tmp_path):
    return only_inverted(tmp_path)


@pytest.mark.slow
def test_the_command_measures_simulations_and_draws_given_records(tmp_path):
    text = STUDY[0].read_text().replace("Koyna, 1967, crust 1", "<b>$x$")
    (tmp_path / "mine.toml").write_text(text)
    (tmp_path / STATION_TABLE.name).write_text(STATION_TABLE.read_text().replace("checked", ""))
    command = ["-m", "bayesrc", "ellipses", "mine.toml", NOISY / "run.toml", "--seeds", "1"]
    done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    out = tmp_path / "outputs" / "ellipses"
    simulated, given = json.loads((out / "ellipses.json").read_text())["cases"]
    assert list(simulated["tally"]) == list(given["tally"]) == ["posterior", "langston", "textbook"]
    for method, claim in simulated["outcomes"][0]["claims"].items():
        low, high = claim["intervals"]["depth"]
        assert simulated["tally"][method]["depth"]["held_95"] == (low <= 4.4 <= high)
    assert "held_95" not in given["tally"]["posterior"]["depth"] and "no coverage is measured" in done.stdout
    page = (out / "report.html").read_text()
    assert "&lt;b&gt;$x$" in page and "<b>$x$" not in page and (out / "figures" / "ellipses.png").exists()


def test_a_source_that_has_no_such_ellipses_is_refused():
    with pytest.raises(bayesrc.InputError, match="one double couple"):
        bayesrc.ellipses(ROOT / "configs" / "koyna-wwssn-precursor.toml")


@pytest.mark.study
def test_a_hundred_seeds_in_each_crust(tmp_path):
    one, three, uncertain = (case["tally"] for case in bayesrc.ellipses(STUDY, out=tmp_path)["cases"])
    print(json.dumps([one, three, uncertain], indent=1))
    for tally in (one, three):
        assert all(abs(score["bias_in_sds"]) <= 0.3 for score in tally["posterior"].values())
        assert all(0.85 <= score["held_90"] <= 0.95 for score in tally["posterior"].values())
        assert tally["textbook"]["strike"]["held_95"] < 0.5


@pytest.mark.study
def test_which_reading_of_his_standard_error_gives_his_figures(tmp_path, inverted):
    def readings(seed):
        fit = fit_langston(
            load_observations(load_config(shipped(STUDY[0].stem, tmp_path / str(seed), seed=seed, synth=inverted)))
        )

        def reach(**settings):
            covariance = linearised(replace(fit, settings=fit.settings.model_copy(update=settings))).covariance
            return largest_excursions(principal_axes(covariance))

        of_samples, of_traces = reach(), {"errors_in": "correlations", "best_correlation": None}
        # The gradient of a correlation is at most sqrt(1 - phi^2) times that of the unit trace (Cauchy and Schwarz).
        shapes, counts = fit.samples(fit.model), np.concatenate([4 * misfit.ends_s for misfit in fit.traces.misfits])
        steepest = shapes.jacobian / np.sqrt(counts[shapes.trace, None]) * np.sqrt(1 - 0.973**2) / 0.01
        return {
            "of each correlation, from the fit": reach(**of_traces),
            "of each correlation, 0.01": reach(**of_traces, standard_error=0.01),
            "the least that allows at 0.973": largest_excursions(principal_axes(np.linalg.inv(steepest.T @ steepest))),
            "of each sample": of_samples,
            "the same, with chi^2 of two": of_samples * np.sqrt(squared_radius(2) / squared_radius(6)),
            "the same, with the lags held": with_lags_held(fit),
            "principal axes": np.abs(principal_axes(linearised(fit).covariance)).max(0),
        }

    def with_lags_held(fit):
        information = 0
        for misfit in fit.traces.misfits:
            found = misfit.aligned(fit.model)
            for synthetic, rows, end_s in zip(found.synthetic, found.derivatives, misfit.ends_s, strict=True):
                rows = (rows - np.outer(rows @ synthetic, synthetic) / (synthetic @ synthetic)) / np.linalg.norm(
                    synthetic
                )
                information = information + 4 * end_s * rows @ rows.T / (0.99**-2 - 1)
        return largest_excursions(principal_axes(np.linalg.inv(information)))

    with threadpool_limits(1):
        found = list(in_processes(readings, range(20)))
    medians = {name: np.median([one[name] for one in found], axis=0) for name in found[0]}
    print(*(f"{name}: {np.round(x, 2)}" for name, x in medians.items()), sep="\n")
    assert (medians["the least that allows at 0.973"][:4] > 2 * HIS_ERRORS[:4]).all()
    assert (np.abs(np.log2(medians["of each sample"] / HIS_ERRORS))[[0, 1, 2, 4, 5]] < 1).all()


@pytest.fixture(scope="module")
def tracing_moves(tmp_path_factory):
    """Each fault's largest mean move from a faultless tracing of the same records, in standard deviations."""
    inverted = only_inverted(tmp_path := tmp_path_factory.mktemp("tracings"))
    faultless = dict.fromkeys(("hand_mm", "mark_mm", "onset_mm", "skew_deg", "tilt_deg"), 0)
    faults = {
        "none": ({}, ()),
        "no tracing at all": (None, ()),
        "the skew is left out": ({}, ("skew_deg",)),
        "baseline": ({"tilt_deg": 1}, ()),
        "hand": ({"hand_mm": 0.05}, ()),
        "marks": ({"mark_mm": 0.1, "onset_mm": 0.2}, ()),
        "no time and no mark": ({}, ("arrival_s",)),
    }

    def posterior(job):
        seed, (name, (errors, blank)) = job
        synth = inverted | ({"tracings": 0} if errors is None else {"tracing_errors": faultless | errors})
        config = shipped(STUDY[1].stem, tmp_path / f"{seed} {name}", seed=seed, synth=synth, sampler={"min_ess": 400})
        if blank:
            table = config.with_name("tracings.csv")
            rows = [row | dict.fromkeys(blank, "") for row in csv.DictReader(table.read_text().splitlines())]
            table.write_text("\n".join(",".join(row) for row in [rows[0], *(row.values() for row in rows)]))
        entries = bayesrc.run(config).summary["parameters"]
        return [[entries[name][key] for name in KOYNA] for key in ("value", "sd")]

    jobs = [(seed, fault) for fault in faults.items() for seed in range(8)]
    found = np.array(list(in_processes(posterior, jobs))).reshape(len(faults), 8, 2, -1)
    moves = (found[1:, :, 0] - found[0, :, 0]) / found[0, :, 1].mean(0)
    for name, move, sds in zip(list(faults)[1:], moves, found[1:, :, 1], strict=True):
        print(name, move.mean(0).round(2), move.std(0).round(2), (sds.mean(0) / found[0, :, 1].mean(0)).round(2))
    return dict(zip(list(faults)[1:], np.abs(moves.mean(1)).max(1), strict=True))


@pytest.mark.study
@pytest.mark.parametrize(
    "fault",
    [
        *("baseline", "hand", "marks", "no time and no mark"),
        pytest.param("no tracing at all", marks=known_miss("the fall time differs by 0.8")),
        pytest.param("the skew is left out", marks=known_miss("a skew that all records share is not modelled")),
    ],
)
def test_what_each_fault_of_a_tracing_does(tracing_moves, fault):
    assert tracing_moves[fault] < 0.5


@pytest.fixture(scope="module")
def precursor(tmp_path_factory):
    """Without short periods and with them: the log Bayes factor of two sources over one, and both runs."""
    folder = tmp_path_factory.mktemp("precursor")

    def weighed(short_period):
        synth = only_inverted(folder / str(short_period)) | {"short_period": short_period}
        config = shipped("koyna-wwssn-precursor", folder / str(short_period) / "records", synth=synth)
        comparison = bayesrc.compare(config, sources=["plain", "two"])
        plain, two = (model["log_evidence"] for model in comparison.summary["models"])
        print(two - plain, [result.summary["parameters"] for result in comparison.results])
        return two - plain, *comparison.results

    return list(in_processes(weighed, [False, True]))


@pytest.mark.study
def test_short_periods_find_the_precursor(precursor):
    (unseen, *_), (seen, _, together) = precursor
    assert seen > 5 and unseen < 3
    assert holds(together, delay_2=1, share_1=0.02, depth=4.4) and "point_source" not in warning_kinds(together)


@pytest.mark.study
@known_miss("they narrow it by a third, as the apparent depth's error remains")
def test_short_periods_narrow_the_depth_threefold(precursor):
    (_, long, _), (_, _, together) = precursor
    assert together.summary["parameters"]["depth"]["sd"] < long.summary["parameters"]["depth"]["sd"] / 3


@pytest.mark.study
@pytest.mark.parametrize("misfit", ["correlation", "samples"])
def test_least_squares_finds_its_own_start_at_short_periods(misfit, tmp_path, inverted):
    def missed(seed):
        changes = {"data": {"instrument": "wwssn-sp", "magnification": 25000}, "waveforms": {"phases": ["P"]}}
        config = load_config(shipped(STUDY[0].stem, tmp_path / str(seed), seed=seed, synth=inverted, **changes))
        config = config.changed("least_squares", start=None, window_s=None, misfit=misfit)
        return list(misses(bayesrc.run(config, method="least-squares"), KOYNA).values())

    print(found := np.array(list(in_processes(missed, range(6)))).round(2))
    assert found[:, 0].max() < 25 and found[:, 1].max() < 0.3 and found[:, 2].max() < 0.3

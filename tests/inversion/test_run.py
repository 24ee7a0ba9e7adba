import json
import subprocess
import sys

import numpy as np
import obspy
import pytest
import xarray as xr
from obspy.core.event import Event, FocalMechanism, Magnitude, NodalPlane, NodalPlanes, Origin

import bayesrc
from bayesrc.inference.with_arviz import arviz
from tests.helpers import EVENT, KOYNA, NOISY, QUICK, ROOT, assert_accurate, simulated, tables, warning_kinds
from tests.io import raw


def command(*arguments, cwd):
    return subprocess.run(
        [sys.executable, "-m", "bayesrc", *map(str, arguments)], cwd=cwd, capture_output=True, text=True
    )


def test_saved_files_follow_the_interface(koyna):
    summary = json.loads((koyna.folder / "summary.json").read_text())
    assert (summary["format_version"], summary["method"], summary["converged"]) == (1, "bayes", True)
    assert len(summary["traces"]) == len(summary["inputs"]) == 19
    assert all({"id", "phase", "used", "reason"} <= set(trace) for trace in summary["traces"])
    opened = arviz().from_netcdf(koyna.folder / "posterior.nc")
    with xr.open_dataset(koyna.folder / "posterior.nc", group="posterior") as posterior:
        for name in KOYNA:
            assert posterior[name].dims == ("chain", "draw")
            assert posterior[name].units == summary["parameters"][name]["unit"]
            assert summary["parameters"][name]["low"] == pytest.approx(np.quantile(posterior[name], 0.025))
            assert arviz().rhat(opened, var_names=[name])[name] <= 1.01
            assert arviz().ess(koyna.to_arviz(), var_names=[name])[name] >= 1000


@pytest.mark.slow
def test_saved_config_repeats_the_run_from_the_command_line(koyna, tmp_path, two_cores):
    done = command("run", koyna.folder / "config.toml", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Other plane" in done.stdout and "Kagan" in done.stdout
    again = bayesrc.load_result(tmp_path / "outputs" / "koyna-fullwave-noisy")
    assert again.posterior.identical(koyna.posterior)


@pytest.mark.slow
def test_synth_then_a_run_that_does_not_converge(tmp_path):
    assert command("synth", ROOT / "configs" / "koyna-1967.toml", "--out", "made", cwd=tmp_path).returncode == 0
    config = tmp_path / "made" / "run.toml"
    config.write_text(config.read_text() + "[sampler]\nmax_steps = 8")
    done = command("run", config, "--out", "out", "--seed", "4", cwd=tmp_path)
    assert done.returncode == 3
    assert "did not converge" in done.stdout and "simulated" in done.stdout
    result = bayesrc.load_result(tmp_path / "out")
    assert (result.converged, result.summary["sampler"]["seed"]) == (False, 4)
    assert result.summary["truth"] == KOYNA


def test_bad_input_exits_with_2_and_no_traceback(tmp_path):
    (tmp_path / "a.toml").write_text((NOISY / "run.toml").read_text())
    done = command("run", "a.toml", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: a.toml: [data] waveforms: no file matches")
    assert not (tmp_path / "outputs").exists()


def test_help_and_config_errors_import_nothing_heavy(tmp_path):
    (tmp_path / "a.toml").write_text("[event]\nlatitude = 117")
    for arguments in (["--help"], ["run", "a.toml"]):
        line = [sys.executable, "-X", "importtime", "-m", "bayesrc", *arguments]
        log = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True).stderr
        imported = {row.split("|")[-1].strip() for row in log.splitlines()}
        assert "typer" in imported
        assert not imported & {"numpy", "obspy", "matplotlib", "numba"}


@pytest.mark.slow
def test_obspy_objects_in_and_a_mechanism_is_no_prior():
    stream, inventory = obspy.read(NOISY / "waveforms" / "*"), obspy.Inventory()
    for trace in stream:
        sac = trace.stats.pop("sac")
        station = raw.Station(trace.stats.station, sac.stla, sac.stlo, 0)
        inventory.networks.append(raw.Network("SY", [station]))
    origin = Origin(time=raw.ORIGIN, latitude=EVENT["latitude"], longitude=EVENT["longitude"], depth=10_000)
    wrong = FocalMechanism(nodal_planes=NodalPlanes(nodal_plane_1=NodalPlane(100, 20, 90)))
    event = Event(origins=[origin], magnitudes=[Magnitude(mag=6.5)], focal_mechanisms=[wrong])
    config = {"data": {"units": "m"}, "crust": {"name": "koyna-1"}, "report": {"strike_near": 120}}
    config |= {"source": {"time_function": "triangle"}, "sampler": QUICK}
    result = bayesrc.run(config, stream=stream, inventory=inventory, event=event)
    assert_accurate(result, KOYNA)
    assert result.summary["catalogue"]["strike"] == 100
    assert result.summary["parameters"]["strike"]["value"] == pytest.approx(118, abs=5)


def test_fixed_parameters_and_own_priors():
    priors = {"strike": [340, 400], "dip": 67, "depth": [6, 30], "rise_time": {"mean": 2, "sd": 0.01}, "t_star_p": 1}
    result = bayesrc.run(tables(priors=priors), stream=simulated(KOYNA))
    entries = result.summary["parameters"]
    assert result.converged
    assert (entries["dip"]["value"], entries["dip"]["sd"], entries["t_star_p"]["sd"]) == (67, 0, 0)
    assert entries["strike"]["value"] == pytest.approx(16, abs=6)
    assert entries["rake"]["value"] == pytest.approx(-29, abs=8)
    assert entries["rise_time"]["value"] == pytest.approx(2, abs=0.03)
    assert {"prior_edge", "prior_only"} <= warning_kinds(result)
    assert any("Depth presses on the lower edge" in warning["text"] for warning in result.summary["warnings"])


@pytest.mark.slow
def test_a_free_angle_is_not_cut_when_another_is_fixed():
    source = KOYNA | {"strike": 180, "rake": 180}
    result = bayesrc.run(tables(priors={"dip": 67}), stream=simulated(source))
    assert_accurate(result, source)
    assert max(np.ptp(result.draws(name)) for name in ("strike", "rake")) < 30


@pytest.mark.slow
def test_records_in_other_units_get_a_warning():
    stream = simulated(KOYNA)
    for trace in stream:
        trace.data *= 1e9
    result = bayesrc.run(tables(), stream=stream)
    assert_accurate(result, KOYNA | {"mw": 12.27})
    assert warning_kinds(result) == {"magnitude"}


def test_synth_is_repeatable_and_needs_its_table():
    config = ROOT / "configs" / "koyna-1967.toml"
    first, again, other = (bayesrc.synth(config, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    with pytest.raises(bayesrc.InputError, match=r"no \[synth\] table"):
        bayesrc.synth(tables())

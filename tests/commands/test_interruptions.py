"""Real signals and real write errors."""

import resource
import signal
import subprocess
import sys

import pytest

import bayesrc
from bayesrc.results.folder import staged
from tests.helpers import shipped, wait_for

LONG = {"min_ess": 1e9, "max_steps": 1500}


def started(config, out, **options):
    command = [sys.executable, "-m", "bayesrc", "run", config, "--out", out]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.slow
def test_an_interrupted_run_resumes_to_the_same_result(tmp_path, monkeypatch, two_cores):
    config, out = shipped("koyna-2005-polarities", tmp_path, sampler=LONG), tmp_path / "out"
    for steps, number in ((1, signal.SIGINT), (3, signal.SIGTERM), (6, signal.SIGKILL)):
        process = started(config, out, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        wait_for(lambda steps=steps: len(list(out.glob(".checkpoint/*/*.npz"))) >= steps)
        process.send_signal(number)
        words = process.communicate()[1]
        assert process.returncode == (-9 if number == signal.SIGKILL else 130), words
        assert "Traceback" not in words and not (out / "summary.json").exists()
    damaged = sorted(out.glob(".checkpoint/*/*.npz"))[3]
    damaged.write_bytes(damaged.read_bytes()[:999])

    whole = bayesrc.run(config)
    monkeypatch.delattr("bayesrc.inference.sampling.anneal")
    resumed = bayesrc.run(config, out=out)
    assert resumed.data.identical(whole.data) and resumed.summary == whole.summary
    assert not (out / ".checkpoint").exists()


def test_a_checkpoint_of_other_data_is_not_used(tmp_path):
    def interrupt(doing, _):
        if doing.startswith("Summing"):
            raise KeyboardInterrupt

    config = shipped("koyna-2005-polarities", tmp_path)
    with pytest.raises(KeyboardInterrupt):
        bayesrc.run(config, out=tmp_path / "out", progress=interrupt)
    shipped("koyna-2005-polarities", tmp_path / "other", synth={"rake": 60})
    (tmp_path / "other" / "polarities.csv").replace(tmp_path / "polarities.csv")
    assert bayesrc.run(config, out=tmp_path / "out").data.identical(bayesrc.run(config).data)


def test_a_disk_that_fills_costs_no_earlier_result(tmp_path):
    config, out, most = shipped("koyna-2005-polarities", tmp_path), tmp_path / "out", 300_000
    out.mkdir()
    (out / "summary.json").write_text("earlier")
    process = started(config, out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)))
    words = process.communicate()[1]
    assert process.returncode == 2 and "cannot be written" in words and "Traceback" not in words
    assert (out / "summary.json").read_text() == "earlier" and not list(out.glob(".unfinished*"))


def test_an_interrupt_waits_until_all_files_have_moved(tmp_path, monkeypatch):
    move = type(tmp_path).replace
    monkeypatch.setattr(type(tmp_path), "replace", lambda *paths: (move(*paths), signal.raise_signal(signal.SIGINT)))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), staged(tmp_path) as scratch:
        (scratch / "a").touch()
        (scratch / "b").touch()
    signal.signal(signal.SIGINT, before)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]

"""A real Dask scheduler and two worker processes, on loopback."""

import csv
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import obspy
import psutil
import pytest

import bayesrc
from bayesrc.studies import cluster as clusters
from tests.helpers import shipped, wait_for

RIVALS = {"sources": ["plain", "deviatoric"]}


@pytest.fixture
def cluster(tmp_path):
    processes, file = [], tmp_path / "scheduler.json"

    def start(name, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{name}", *options, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with clusters.connected(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, workers=[psutil.Process(process.pid) for process in processes[1:]])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def busy(cluster):
    with suppress(psutil.Error):
        return [worker for worker in cluster.workers if any("bayesrc" in p.cmdline() for p in worker.children())]


@pytest.mark.slow
def test_a_killed_worker_and_a_bad_event_cost_nothing_else(cluster, tmp_path):
    events, out = tmp_path / "events", tmp_path / "out"
    for name in ("a", "b", "no data"):
        shipped("koyna-2005-polarities", events / name, seed=len(name))
    (events / "no data" / "polarities.csv").unlink()
    (events / "=1+1").mkdir()
    (events / "=1+1" / "run.toml").write_text("[event")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(bayesrc.batch, [events], out=out, scheduler=cluster.address)
        wait_for(lambda: busy(cluster))
        busy(cluster)[0].kill()
        rows = running.result(300)
    assert [row["status"] for row in rows] == ["failed", "converged", "converged", "failed"]
    assert "broken TOML" in rows[0]["error"] and "polarities.csv: cannot be read" in rows[3]["error"]
    table = list(csv.DictReader((out / "catalogue.csv").read_text().splitlines()))
    assert float(table[1]["dip"]) == bayesrc.load_result(out / "a").summary["parameters"]["dip"]["value"]
    assert not table[0]["name"].startswith("=")
    assert len({str(event.resource_id) for event in obspy.read_events(str(out / "catalogue.xml"))}) == 2

    finished = (out / "a" / "summary.json").stat().st_mtime_ns
    shipped("koyna-2005-polarities", events / "no data")
    assert [row["status"] for row in bayesrc.batch([events], out=out)] == ["failed", *["converged"] * 3]
    assert (out / "a" / "summary.json").stat().st_mtime_ns == finished


@pytest.mark.study
def test_calibrate_and_compare_give_the_same_on_a_cluster(cluster, tmp_path):
    config = shipped("koyna-2005-polarities", tmp_path)
    there, here = (bayesrc.calibrate(config, simulations=2, checks=False, scheduler=s) for s in (cluster.address, None))
    assert there["trials"] == here["trials"] and there["simulations"] == 2
    there, here = (bayesrc.compare(config, **RIVALS, scheduler=s) for s in (cluster.address, None))
    assert there.summary == here.summary


@pytest.mark.study
def test_waveforms_on_a_cluster(cluster, tmp_path):
    config = shipped("koyna-1967", tmp_path, sampler={"max_steps": 200})
    there, here = (bayesrc.compare(config, sources=["plain", "two"], scheduler=s) for s in (cluster.address, None))
    assert there.summary == here.summary
    assert bayesrc.calibrate(config, simulations=2, checks=False, scheduler=cluster.address)["simulations"] == 2


def test_an_address_that_is_no_scheduler(tmp_path):
    with pytest.raises(bayesrc.InputError, match="no Dask scheduler"):
        bayesrc.batch([shipped("koyna-2005-polarities", tmp_path)], out=tmp_path / "out", scheduler="smoke://signal")

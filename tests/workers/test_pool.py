import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from bayesrc.workers.pool import in_processes
from bayesrc.workers.threads import cores, in_parallel
from tests.helpers import wait_for


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setenv("BAYESRC_THREADS", "2")


def once_a_worker_has_begun(sign, there=lambda item: item):
    """A function whose items wait, in this process, until a worker has taken one."""
    caller = os.getpid()

    def function(item):
        if os.getpid() == caller:
            wait_for(sign.exists)
            return item, "here"
        sign.touch()
        return there(item), "there"

    return function


def test_results_come_in_order_from_both_processes_beside_other_threads(tmp_path):
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(list, in_processes(once_a_worker_has_begun(tmp_path / "sign"), range(9))).result()
    assert [item for item, _ in found] == list(range(9)) and "there" in {place for _, place in found}


@pytest.mark.parametrize("fault", [lambda _: os._exit(7), lambda _: 1 / 0])
def test_what_a_worker_fails_at_is_done_here(tmp_path, fault):
    found = list(in_processes(once_a_worker_has_begun(tmp_path / "sign", fault), range(4)))
    assert found == [(item, "here") for item in range(4)]


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(in_processes(lambda item: 1 / item, [2, 1, 0, 3]))


def test_a_function_that_cannot_be_sent():
    lock = threading.Lock()
    assert list(in_processes(lambda item: (item, lock.locked()), [1, 2])) == [(1, False), (2, False)]


SCRIPT = """
import os, pathlib, sys, time
from bayesrc.workers.pool import in_processes

print("started", flush=True)
caller, sign = os.getpid(), pathlib.Path(sys.argv[1])

def work(_):
    if os.getpid() != caller:
        sign.write_text(f"{os.getpid()}\\n")
    time.sleep(200)

list(in_processes(work, range(2)))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there a worker first finishes its item")
def test_a_script_needs_no_guard_and_leaves_no_worker_when_killed(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    process = subprocess.Popen([sys.executable, script, sign := tmp_path / "sign"], stdout=subprocess.PIPE, text=True)
    wait_for(lambda: sign.exists() and sign.read_text().endswith("\n"))
    worker = psutil.Process(int(sign.read_text()))
    process.kill()
    assert process.communicate()[0] == "started\n"
    wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


def test_spare_cores_go_to_the_inner_work(monkeypatch):
    monkeypatch.setenv("BAYESRC_THREADS", "6")
    assert in_parallel(lambda _: cores(), range(2)) == [3, 3] and in_parallel(lambda _: cores(), range(7)) == [1] * 7

"""The wall time and memory of a whole command."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(*arguments: object, status: int = 0, **environment: str) -> Cost:
    """Run `bayesrc`. Memory is the peak of the largest process or, if more, of the proportional sizes' sum."""
    command = [str(Path(sys.executable).with_name("bayesrc")), *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT, env=os.environ | environment)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak = max(peak, _shared_bytes(process))
            time.sleep(0.02 if time.perf_counter() - start < 1 else 0.1)
        seconds = time.perf_counter() - start
        if os.waitstatus_to_exitcode(ended[1]) != status:
            log.seek(0)
            sys.exit(f"{' '.join(command)} did not exit with {status}:\n{log.read()}")
    return Cost(seconds, max(peak, ended[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)) / 1e6)


def _shared_bytes(process: psutil.Process) -> int:
    try:
        workers = process.children()
        return sum(getattr(one.memory_full_info(), "pss", 0) for one in (process, *workers)) if workers else 0
    except psutil.Error:
        return 0

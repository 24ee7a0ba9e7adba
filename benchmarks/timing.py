"""The wall time and memory of a whole command."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil


def _run(arguments, environment, wait):
    """As an installed package would run: with Python's own bytecode cached."""
    command = [str(Path(sys.executable).with_name("bayesrc")), *map(str, arguments)]
    environment = {name: x for name, x in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"} | environment
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT, env=environment)
        found = wait(process)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(command)} exited with {process.returncode}:\n{log.read()}")
    return found


def seconds(*arguments: object, **environment: str) -> float:
    start = time.perf_counter()
    _run(arguments, environment, lambda process: process.communicate())
    return time.perf_counter() - start


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the sum, over the command and its workers, of their proportional sizes."""


def cost(*arguments: object, every_s: float, **environment: str) -> Cost:
    """Each look at the memory takes some milliseconds from the command, so a short one is timed apart."""

    def watch(process: psutil.Popen) -> int:
        peak = 0
        while process.poll() is None:
            peak = max(peak, _bytes(process))
            time.sleep(every_s)
        return peak

    start = time.perf_counter()
    peak = _run(arguments, environment, watch)
    return Cost(time.perf_counter() - start, peak / 1e6)


def _bytes(process: psutil.Process) -> int:
    try:
        sizes = [one.memory_full_info() for one in (process, *process.children())]
    except psutil.Error:
        return 0
    return sum(getattr(size, "pss", size.rss) for size in sizes)

"""One worker process, as its caller sees it."""

import os
import pickle
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from typing import IO, Any, cast

import cloudpickle

from bayesrc.processes import BLAS_THREADS

WORKER_LOST = (EOFError, OSError, pickle.UnpicklingError)


class Worker:
    def __init__(self) -> None:
        environment = os.environ | dict.fromkeys((*BLAS_THREADS, "BAYESRC_THREADS"), "1")
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        command = [sys.executable, "-P", "-m", "bayesrc.workers"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self.lock, self.known = threading.Lock(), b""
        self.end = weakref.finalize(self, _end, self.process, os.getpid())

    def learn(self, pickled_function: bytes) -> None:
        if pickled_function is not self.known:
            self._ask(False, (os.getcwd(), sys.path, pickled_function))  # noqa: PTH109
            self.known = pickled_function

    def do(self, item: Any) -> Any:
        """Raises one of `WORKER_LOST` if the function failed or the process ended."""
        return self._ask(True, cloudpickle.dumps(item))

    def _ask(self, is_item: bool, sent: Any) -> Any:
        requests, answers = cast(IO[bytes], self.process.stdin), cast(IO[bytes], self.process.stdout)
        pickle.dump((is_item, sent), requests)
        requests.flush()
        return pickle.load(answers)


def _end(process: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() == owner:
        with suppress(OSError, ValueError), process:
            process.kill()

"""Items shared out between this process and its workers.

A worker is a new interpreter, so it needs no `if __name__ == "__main__"` and serves a notebook too. It only ever saves
time: this process takes items as well, does not wait for a worker that is still importing, and repeats any item on
which one failed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

import cloudpickle

from bayesrc.inference.parallel import cores, on_cores

A = TypeVar("A")
B = TypeVar("B")

MOST_AT_ONCE = 32
MOST_IDLE = 3
"""So many are kept for the next call, with their libraries loaded."""
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Worker:
    def __init__(self) -> None:
        environment = os.environ | dict.fromkeys((*_BLAS_THREADS, "BAYESRC_THREADS"), "1")
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        command = [sys.executable, "-P", "-m", "bayesrc.workers"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self.lock = threading.Lock()

    def ask(self, is_item: bool, sent: Any) -> Any:
        requests, answers = cast(IO[bytes], self.process.stdin), cast(IO[bytes], self.process.stdout)
        pickle.dump((is_item, sent), requests)
        requests.flush()
        return pickle.load(answers)

    def end(self) -> None:
        with suppress(OSError, ValueError), self.process:
            self.process.kill()


_idle: deque[Worker] = deque()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


class _Job:
    def __init__(self, function: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self.function, self.items = function, items
        self.waiting = deque(range(len(items)))
        self.results: list[Future[list[Any]]] = [Future() for _ in items]
        """Each holds its result, or nothing if a worker failed."""

    def take(self) -> int | None:
        with suppress(IndexError):
            return self.waiting.popleft()
        return None

    def feed(self, worker: Worker, pickled: bytes) -> None:
        index = None
        try:
            with worker.lock:
                worker.ask(False, (os.getcwd(), sys.path, pickled))  # noqa: PTH109
                while (index := self.take()) is not None:
                    self.results[index].set_result([worker.ask(True, cloudpickle.dumps(self.items[index]))])
        except Exception:
            worker.end()
            if index is not None and not self.results[index].done():
                self.results[index].set_result([])


def _workers(count: int) -> list[Worker]:
    found: list[Worker] = []
    with suppress(OSError):
        while len(found) < min(count, cores() - 1, MOST_AT_ONCE):
            worker = _idle.popleft() if _idle else Worker()
            found += [worker] if worker.process.poll() is None else []
    return found


def _put_by(workers: list[Worker]) -> None:
    _idle.extend(workers)
    while len(_idle) > MOST_IDLE:
        _idle.pop().end()


def prepare_workers(count: int, warm_up: Callable[[A], Any], item: A) -> None:
    """Have some workers do this now, in the background, so that they are ready when they are needed."""
    for worker in (workers := _workers(count)):
        threading.Thread(
            target=_Job(warm_up, [item]).feed, args=(worker, cloudpickle.dumps(warm_up)), daemon=True
        ).start()
    _put_by(workers)


def end_workers() -> None:
    while _idle:
        _idle.pop().end()


def in_processes(function: Callable[[A], B], items: Sequence[A], most: int = MOST_AT_ONCE) -> Iterator[B]:
    """The results in order. The function and the items must be such as cloudpickle can send."""
    if min(cores(), most, len(items)) < 2:
        yield from map(function, items)
        return
    job, pickled, finished = _Job(function, items), cloudpickle.dumps(function), False
    for worker in (workers := _workers(min(most, len(items)) - 1)):
        threading.Thread(target=job.feed, args=(worker, pickled), daemon=True).start()
    try:
        for item, result in zip(items, job.results, strict=True):
            while not result.done() and (index := job.take()) is not None:
                job.results[index].set_result([on_cores(1, function, items[index])])
            yield (result.result() or [function(item)])[0]
        finished = True
    finally:
        job.waiting.clear()
        for worker in () if finished else workers:
            worker.process.kill()
        _put_by(workers if finished else [])

"""Items shared out between this process and its workers.

A worker is a new interpreter, so it needs no `if __name__ == "__main__"` and serves a notebook too. It only ever saves
time: this process takes items as well, does not wait for a worker that is still importing, and repeats any item on
which one failed.
"""

import os
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

import cloudpickle

from bayesrc.workers.threads import cores, on_cores
from bayesrc.workers.worker import Worker

A = TypeVar("A")
B = TypeVar("B")

MOST_AT_ONCE = 32
MOST_IDLE = 3
"""So many are kept for the next call, with their libraries loaded."""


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
                if not self.waiting:
                    return
                worker.learn(pickled)
                while (index := self.take()) is not None:
                    self.results[index].set_result([worker.do(self.items[index])])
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


def start_workers(count: int) -> None:
    _put_by(_workers(count))


def prepare_workers(count: int, warm_up: Callable[[A], Any], item: A) -> None:
    """Have some workers do this now, in the background, so that they are ready when they are needed."""
    for worker in (workers := _workers(count)):
        threading.Thread(
            target=_Job(warm_up, [item]).feed, args=(worker, cloudpickle.dumps(warm_up)), daemon=True
        ).start()
    _put_by(workers)


def in_processes(function: Callable[[A], B], items: Sequence[A], most: int = MOST_AT_ONCE) -> Iterator[B]:
    """The results in order. What cloudpickle cannot send is done here."""
    if min(cores(), most, len(items)) < 2 or not (pickled := pickled_if_possible(function)):
        yield from map(function, items)
        return
    yield from shared_out(function, pickled, items, most)


def shared_out(function: Callable[[A], B], pickled: bytes, items: Sequence[A], most: int = MOST_AT_ONCE) -> Iterator[B]:
    """`pickled` is the function. A worker is not sent the same bytes twice running."""
    job, finished = _Job(function, items), False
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


def pickled_if_possible(function: Any) -> bytes:
    with suppress(TypeError, pickle.PicklingError):
        return cloudpickle.dumps(function)
    return b""

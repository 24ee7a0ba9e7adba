"""Work in loky's worker processes. Each is a new interpreter, so a script needs no `if __name__ == "__main__"`."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from multiprocessing import current_process
from typing import Any, TypeVar

import cloudpickle
from loky import ProcessPoolExecutor, get_reusable_executor

from bayesrc.compute.threads import ONE_CORE, cores, in_parallel, on_cores

A = TypeVar("A")
B = TypeVar("B")

IDLE_S = 30
"""How long a worker of `side_by_side` waits for further work."""


@contextmanager
def workers(count: int) -> Iterator[ProcessPoolExecutor]:
    """Processes of one core each. They end with the block, whatever they are doing."""
    executor = ProcessPoolExecutor(count, **_start())
    try:
        yield executor
    finally:
        executor.shutdown(kill_workers=True)


def in_processes(function: Callable[[A], B], items: Sequence[A]) -> Iterator[B]:
    """Like `map`, on every core. A worker's error is raised here."""
    if (count := min(cores(), len(items))) < 2:
        yield from map(function, items)
        return
    with workers(count) as executor:
        for future in [executor.submit(function, item) for item in items]:
            yield future.result()


def side_by_side(function: Callable[[A], B], items: Sequence[A]) -> list[B]:
    """The first item here, and the others in workers, which share no interpreter's lock with it."""
    if (count := min(cores(), len(items))) < 2 or current_process().daemon:  # a pool's worker may have no children
        return in_parallel(function, items)
    executor = get_reusable_executor(count - 1, timeout=IDLE_S, **_start())
    try:
        # Pickled now, as the work here may fill the function's caches while loky's own thread reads them.
        futures = [executor.submit(_unpickled, cloudpickle.dumps((function, item))) for item in items[1:]]
        return [on_cores(cores() - count + 1, function, items[0]), *(future.result() for future in futures)]
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise


def _unpickled(job: bytes) -> object:
    function, item = pickle.loads(job)
    return function(item)


def isolated(function: Callable[[A], B], items: Sequence[A], count: int) -> Generator[tuple[A, Future[B]], None, None]:
    """Each item with its future, as it finishes, `count` at a time. A worker that dies costs only its own item."""
    waiting = list(reversed(items))
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[B], tuple[A, ProcessPoolExecutor]] = {}
    with ExitStack() as stack:
        while waiting or running:
            while waiting and len(running) < count:
                item, worker = waiting.pop(), idle.pop() if idle else stack.enter_context(workers(1))
                running[worker.submit(function, item)] = item, worker
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                item, worker = running.pop(future)
                if future.exception() is None:
                    idle.append(worker)
                yield item, future


def _start() -> dict[str, Any]:
    return {"initializer": _start_worker, "initargs": (os.getpid(),), "env": ONE_CORE}


def _start_worker(parent: int) -> None:
    """An interrupt is the parent's to answer. If the parent is killed, the worker does not outlive it."""

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()

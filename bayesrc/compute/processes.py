"""Work in loky's worker processes. Each is a new interpreter, so a script needs no `if __name__ == "__main__"`."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from loky import ProcessPoolExecutor

from bayesrc.compute.threads import ONE_CORE, cores

A = TypeVar("A")
B = TypeVar("B")


@contextmanager
def workers(count: int) -> Iterator[ProcessPoolExecutor]:
    """Processes of one core each. They end with the block, whatever they are doing."""
    executor = ProcessPoolExecutor(count, initializer=_start_worker, initargs=(os.getpid(),), env=ONE_CORE)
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


def _start_worker(parent: int) -> None:
    """An interrupt is the parent's to answer. If the parent is killed, the worker does not outlive it."""

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()

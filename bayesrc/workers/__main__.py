"""A worker: it reads a function and its items from standard input, and writes their results to standard output."""

import os
import pickle
import signal
import sys
import threading
import time

from bayesrc.imports import import_scipy, without_dask
from bayesrc.processes import take_over_the_process


def end_with_parent(parent: int) -> None:
    """So that a killed run leaves no worker behind. On Windows a worker first finishes its item."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(0)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, args=(os.getppid(),), daemon=True).start()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what the work prints must not be taken for an answer
    import_scipy()
    function = None
    while True:
        is_item, sent = pickle.load(sys.stdin.buffer)
        if is_item:
            pickle.dump(function(pickle.loads(sent)), answers)  # type: ignore[misc]
        else:
            folder, sys.path[:], pickled = sent
            os.chdir(folder)
            function = pickle.loads(pickled)
            pickle.dump(None, answers)
        answers.flush()


take_over_the_process()
try:
    with without_dask():
        serve()
finally:
    os._exit(0)  # the caller repeats whatever failed here, and so reports it

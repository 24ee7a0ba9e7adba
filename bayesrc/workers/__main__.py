"""A worker: it reads a function and its items from standard input, and writes their results to standard output."""

import os
import pickle
import signal
import sys

from bayesrc.imports import without_dask
from bayesrc.processes import end_with_parent, take_over_the_process


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what the work prints must not be taken for an answer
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

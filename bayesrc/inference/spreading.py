"""Work on one problem, spread over the cores.

Its steps are too short for threads, which would spend their time handing over the interpreter's lock. Everything passes
through a pickle even where it stays in this process: that can change an array's layout, and so the last bit of a sum.
"""

import pickle
import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import cloudpickle
import numpy as np

from bayesrc.inference.problem import Problem
from bayesrc.workers.pool import pickled_if_possible, shared_out
from bayesrc.workers.threads import cores, in_parallel, on_cores

B = TypeVar("B")


class _Shared(NamedTuple):
    problem: weakref.ref[Problem]
    pickled: bytes
    call: Callable[[bytes], bytes]


_latest: list[_Shared] = []


def for_each(problem: Problem, function: Callable[..., B], arguments: Sequence[Sequence[Any]]) -> list[B]:
    """`function(problem, *own)` for each. Neither the problem nor the arguments are changed."""
    if not (shared := _shared(problem)):
        return in_parallel(lambda own: function(problem, *own), arguments)
    jobs = [cloudpickle.dumps((-(-cores() // len(arguments)), function, own)) for own in arguments]
    return [pickle.loads(result) for result in shared_out(shared.call, shared.pickled, jobs)]


def _shared(problem: Problem) -> _Shared | None:
    """None for a likelihood that cannot be pickled."""
    if known := next((own for own in _latest[:] if own.problem() is problem), None):
        return known
    problem.log_posterior(problem.space.draw(4, np.random.default_rng(0)))  # so that its tables are made once
    if not (pickled := pickled_if_possible(partial(_call, problem))):
        return None
    _latest[:] = [shared := _Shared(weakref.ref(problem, lambda _: _latest.clear()), pickled, pickle.loads(pickled))]
    return shared


def _call(problem: Problem, job: bytes) -> bytes:
    share, function, arguments = pickle.loads(job)
    return pickle.dumps(on_cores(share, lambda own: function(problem, *own), arguments))

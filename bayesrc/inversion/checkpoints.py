"""Where a job keeps its checkpoints, and how they are tied to its inputs."""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from bayesrc.config import config_text
from bayesrc.inference.journal import Journal
from bayesrc.inversion.context import versions
from bayesrc.kinds.observations import Observations

CHECKPOINTS = ".checkpoint"


@contextmanager
def checkpoints(out: Path | None, runs: Sequence[Observations], job: str) -> Iterator[Journal | None]:
    """Those of other data, settings or versions are never used. All go once the block has finished."""
    if out is None:
        yield None
        return
    digest = hashlib.sha256(json.dumps([job, versions()]).encode())
    for run in runs:
        digest.update(config_text(run.config).encode())
        for window in run.windows:
            digest.update(f"{window.id} {window.distance_deg} {window.azimuth_deg}".encode())
            digest.update(window.fine_m.tobytes() + window.noise_m.tobytes())
        for table in run.tables.values():
            digest.update(repr([column.to_numpy().tolist() for column in table.data_vars.values()]).encode())
    yield Journal(out / CHECKPOINTS / digest.hexdigest()[:20])
    shutil.rmtree(out / CHECKPOINTS, ignore_errors=True)


def resumed(
    journal: Journal | None, spread: Callable[..., Iterable[Any]], run: Callable[..., Any], jobs: Sequence[Any]
) -> Iterator[Any]:
    """Each job's outcome, which JSON can hold: from the journal as far as that goes, and then run and recorded."""
    done = [json.loads(str(entry[0][0])) for entry in islice(iter(journal.replay, None), len(jobs))] if journal else []
    yield from done
    for outcome in spread(run, jobs[len(done) :]):
        if journal:
            journal.record([[np.array(json.dumps(outcome))]])
        yield outcome

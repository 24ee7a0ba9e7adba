"""Where a job keeps its checkpoints, and how they are tied to its inputs."""

import hashlib
import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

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

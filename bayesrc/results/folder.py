"""Output folders in which nothing is lost: files appear whole, and earlier ones are set aside."""

import itertools
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bayesrc.errors import InputError

EARLIER = "earlier"


def check_writable(folder: Path) -> None:
    """Fail now rather than after the work, and leave nothing behind."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    with _explained(folder), tempfile.TemporaryFile(dir=existing):
        pass


@contextmanager
def staged(folder: Path, set_aside: Sequence[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all are written.

    Entries of `folder` named in `set_aside` first move to earlier/1, earlier/2 and so on.
    """
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
        try:
            yield scratch
            if earlier := [name for name in set_aside if (folder / name).exists()]:
                shelf = next(path for n in itertools.count(1) if not (path := folder / EARLIER / str(n)).exists())
                shelf.mkdir(parents=True)
                for name in earlier:
                    (folder / name).rename(shelf / name)
            for path in sorted(path for path in scratch.rglob("*") if path.is_file()):
                target = folder / path.relative_to(scratch)
                target.parent.mkdir(exist_ok=True)
                path.replace(target)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        raise InputError(folder, cause, "Free some space, or choose another folder with --out.") from error

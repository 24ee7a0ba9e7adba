"""How a run fails: the error that bad input raises, and the commands' exit statuses."""

from collections.abc import Iterator
from contextlib import contextmanager

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130
"""The exit statuses of a command."""


class InputError(ValueError):
    """Input that cannot be used. The message names where it is, the cause and the remedy.

    Parameters
    ----------
    where : object
        The file, or the argument.
    cause, remedy : str
        All three are attributes too.

    Examples
    --------
    >>> try:
    ...     bayesrc.load_result("nowhere")
    ... except bayesrc.InputError as error:
    ...     print(error.cause)
    no such file
    """

    codes: tuple[str, ...] = ()
    """Where no input was usable, the codes of their reasons."""

    def __init__(self, where: object, cause: str, remedy: str) -> None:
        super().__init__(str(where), cause, remedy)
        self.where, self.cause, self.remedy = str(where), cause, remedy

    def __str__(self) -> str:
        return f"{self.where}: {self.cause.rstrip('.')}. {self.remedy}"


@contextmanager
def writing_to(folder: object) -> Iterator[None]:
    """Explains a full disk, or a folder that is closed to us."""
    try:
        yield
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        remedy = "Free some space and run it again, or choose another folder with --out."
        raise InputError(folder, cause, remedy) from error

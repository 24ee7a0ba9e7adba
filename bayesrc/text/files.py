"""Text files as people save them: UTF-8, or UTF-16 with a byte-order mark."""

import re
from pathlib import Path
from typing import Literal

import webencodings

from bayesrc.errors import InputError

MOST_TEXT_BYTES = 50_000_000
"""Of one table or config."""


def decoded(raw: bytes, errors: Literal["replace", "strict"] = "replace") -> str:
    """The text, with plain newlines."""
    text, _ = webencodings.decode(raw, "utf-8", errors)
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")


def start_of(path: Path, size: int) -> str:
    """The first bytes of any file as text, by which to tell its format."""
    with path.open("rb") as file:
        return decoded(file.read(size))


def read_text(path: Path) -> str:
    """A whole file. One in another encoding is refused, as its names would be read wrongly."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check the path.") from None
    if len(raw) > MOST_TEXT_BYTES:
        cause = f"at {path.stat().st_size / 1e6:.0f} MB, it is over the limit of {MOST_TEXT_BYTES // 10**6} MB"
        raise InputError(path, cause, "Keep one event's rows.")
    try:
        text = decoded(raw, "strict")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(path, f"line {line} is not UTF-8 text", "Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(path, "this is not UTF-8 text", "Save the file as UTF-8.")
    return text

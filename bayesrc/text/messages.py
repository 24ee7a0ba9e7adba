"""Users' names and words, made fit for a message."""

from collections.abc import Sequence


def printable(text: str) -> str:
    """With nothing in it that starts a line, or that a terminal would act on."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def listed(names: Sequence[str], most: int = 8) -> str:
    unique = list(dict.fromkeys(names))
    return ", ".join(unique[:most]) + (f" and {len(unique) - most} more" if len(unique) > most else "")

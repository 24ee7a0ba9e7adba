"""The options and the printing that the commands share."""

import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from bayesrc.errors import INTERRUPTED
from bayesrc.text import printable

console = Console(markup=False, highlight=False, emoji=False)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True)

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML config.", show_default=False)]
Seed = Annotated[int | None, typer.Option(min=0, help="Replaces the config's seed.")]


def say(*lines: str) -> None:
    for line in lines:
        console.print(printable(line), soft_wrap=True)


def say_what_next(config: Path, missing: list[str]) -> None:
    say(*(f"Missing: {words}" for words in missing))
    say(f"{f'Mend {config}, and then' if missing else 'Next'}: bayesrc run {quoted(str(config))}")


def quoted(word: str) -> str:
    """For the user's shell. Windows' shells take double quotes, which no file's name there can hold."""
    if sys.platform == "win32":
        return word if re.fullmatch(r"[\w.\\/:-]+", word) else f'"{word}"'
    return shlex.quote(word)


def mention_earlier(folder: Path | None) -> None:
    from bayesrc.config.paths import EARLIER

    if folder and (folder / EARLIER).is_dir():
        console.print(f"What was there before is kept in {folder / EARLIER}.", soft_wrap=True)


@contextmanager
def progress_bar(
    if_interrupted: str = "The same command goes on from where this one stopped.",
) -> Iterator[Callable[[str, float], None]]:
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=errors, transient=True, refresh_per_second=4, disable=not errors.is_terminal)
    with bar if errors.is_terminal else nullcontext():  # in older Rich, even a disabled one prints an empty line
        task = bar.add_task("Starting", total=1.0)
        try:
            yield lambda doing, done: bar.update(task, description=doing, completed=done, refresh=True)
        except KeyboardInterrupt:
            errors.print(f"Interrupted. {if_interrupted}", soft_wrap=True)
            raise typer.Exit(INTERRUPTED) from None

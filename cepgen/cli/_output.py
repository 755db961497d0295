"""How commands print: results to stdout, everything else to stderr, and users' text as plain text."""

import json
import math
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from cepgen._errors import worded

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

_FLAGS = {("y_down", "False"): "y-up"}
_LONGEST_INDENTED = 1_000_000  # characters


def as_flag(option: str, example: str) -> str:
    """How a remedy's option is given on the command line."""
    flag = "--" + _FLAGS.get((option, example), option.replace("_", "-").replace("columns", "column"))
    return flag if example in ("", "True", "False") else f"{flag} {example}"


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot steer the terminal."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") and char != "\n" else char
        for char in worded(text, as_flag)
    )


def say(text: str = "") -> None:
    """Print a line of the result."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def tell(text: str) -> None:
    """Print a note, warning or error."""
    print(printable(text), file=sys.stderr)


def say_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows in aligned columns: the first flush left, the others flush right."""
    cells = [[printable(cell).replace("\n", "\\n") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for first, *others in cells:
        padded = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        say("  ".join([first.ljust(widths[0]), *padded]).rstrip())


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str):
        return worded(value, as_flag)
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return value


def say_json(value: Any) -> None:
    """Print strict JSON, in which NaN and the infinities are null.

    What is too long to read is not indented, for Python's fast encoder cannot indent.
    """
    text = json.dumps(strict := _strict(value), allow_nan=False)
    print(text if len(text) > _LONGEST_INDENTED else json.dumps(strict, indent=2))


@contextmanager
def progress_bar(label: str, rows: int | None) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with each number of rows done. The bar vanishes at the end."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,.0f}" + (f" of {rows:,} rows" if rows else " rows")),
        progress.TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=rows)
        yield lambda done: bar.advance(task, done)

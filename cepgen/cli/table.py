import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import typer

from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, progress_bar, say, say_json, tell

CONTEXT = {"ignore_unknown_options": True}  # each kind brings options of its own


def command(
    words: Annotated[
        list[str], typer.Argument(metavar="KIND --AXIS VALUES", help="See above.", show_default=False)
    ],
    out: Annotated[
        Path | None, option("NAME.csv, NAME.parquet, or a folder for a dataset. Default: print CSV.", "PATH")
    ] = None,
    wide: Annotated[
        bool, typer.Option("--wide", help="One column for each value of the last axis that varies.")
    ] = False,
    digits: Annotated[int | None, option("Round the results to this many decimals.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace whatever is at PATH.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="Finish a run that was cut short.")] = False,
    part_rows: Annotated[
        int | None, option("Write a dataset with parts of this size, a multiple of 4096.", "ROWS")
    ] = None,
    scheduler: Annotated[
        str | None, option("Compute on this Dask cluster: tcp://HOST:PORT.", "ADDRESS")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Generate a table on any grid.

    \b
    KIND         axes and settings
    k            --p --c
    offset       --p --c --bias --angle
    probability  --r --c --bias --angle
    spherical    --p --c --d
    elder        --ellipticity --bias --intervals
    rsd          --n --c --p
    vonmises     --theta --kappa
    range        --stat --n --groups --seed --samples

    VALUES is a list (0.5,0.9), an exact decimal range that includes its end (0:1:0.01), log-spaced values
    (log:0.001:1:31), or several of these joined by commas. An axis that is left out keeps its default. A grid
    may have up to 1e11 rows; a large Parquet table becomes a folder of parts.
    """
    from cepgen.tables import cluster
    from cepgen.tables.kinds import NAMES
    from cepgen.tables.specification import Specification
    from cepgen.tables.store import writing

    kinds, axes = _split_words(words)
    if len(kinds) != 1:
        found = f"; found {' '.join(kinds)}, and a list takes commas but no spaces" if kinds else ""
        raise ValueError(f"give one KIND, of {', '.join(NAMES)}{found}")
    specification = Specification.build(kinds[0], axes, wide=wide, digits=digits)
    out = None if out == Path("-") else out
    if out is None and (force or resume or part_rows is not None):
        raise ValueError("--force, --resume and --part-rows need --out")

    with (
        _stopping_cleanly(),
        nullcontext(map) if scheduler is None else cluster.connected(scheduler) as mapper,
    ):
        if out is None:
            if as_json:
                say_json(writing.as_record(specification, mapper))
            else:
                writing.write_stream(specification, sys.stdout.buffer, mapper)
            return
        with progress_bar(specification.kind.name, specification.rows) as advance, _advising_resume(out):
            manifest, reused = writing.write_path(
                specification,
                out,
                part_rows=part_rows,
                resume=resume,
                force=force,
                mapper=mapper,
                advance=advance,
            )

    files = len(manifest.parts) or 1
    if as_json:
        summary = {"path": str(out), "kind": specification.kind.name, "rows": manifest.rows}
        say_json(summary | {"sha256": manifest.sha256, "files": files, "files_reused": reused})
        return
    if reused:
        tell(f"note: {reused:,} of {files:,} files were finished already")
    parts = f" in {files:,} parts" if files > 1 else ""
    say(f"{out}: {manifest.rows:,} rows of {specification.kind.name}{parts}, sha256 {manifest.sha256}")


def _split_words(words: list[str]) -> tuple[list[str], dict[str, str]]:
    """The plain words, and the values of `--NAME VALUES` or `--NAME=VALUES`. Repeats add to a list."""
    plain, rest = [], iter(words)
    axes: dict[str, str] = {}
    for word in rest:
        if not word.startswith("-"):
            plain.append(word)
            continue
        option, equals, values = word.partition("=")
        values = values if equals else next(rest, "--")
        if values.startswith("--") or not option.startswith("--"):
            raise ValueError(f"{option} is neither an option nor an axis with its values; see --help")
        name = option.removeprefix("--").replace("-", "_")
        axes[name] = f"{axes[name]},{values}" if name in axes else values
    return plain, axes


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Treat a polite kill, as a job scheduler sends, like Ctrl-C, so that temporary files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def _advising_resume(out: Path) -> Iterator[None]:
    from cepgen.tables.store.locating import UNFINISHED

    try:
        yield
    except BaseException as stop:
        if not isinstance(stop, ValueError) and (out / UNFINISHED).is_file():
            tell("note: the finished parts are kept; the same command with --resume does the rest")
        raise

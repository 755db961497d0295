import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, progress_bar, say, say_json, tell

if TYPE_CHECKING:
    from cepgen.tables.specification import Specification
    from cepgen.tables.store.dataset import Mapper
    from cepgen.tables.store.manifest import Manifest

CONTEXT = {"ignore_unknown_options": True}  # each kind brings options of its own


def command(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="KIND --AXIS VALUES", help="See above.", show_default=False)
    ] = None,
    out: Annotated[
        Path | None,
        option("To store: NAME.csv, .parquet or a folder. To print: NAME.html, .md, .tex or .xlsx.", "PATH"),
    ] = None,
    like: Annotated[
        Path | None, option("Take the kind, grid and layout from this manifest or stored table.", "FILE")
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
    may have up to 1e11 rows; a large Parquet table becomes a folder of parts. A printed table may have
    100,000 cells. Without --out, a terminal gets aligned columns and a pipe gets CSV.
    """
    from cepgen.report.printed.files import write
    from cepgen.tables import cluster
    from cepgen.tables.store.locating import manifest_at

    model = None if like is None else manifest_at(like)
    specification = _specified(words or [], wide, digits, like, model)
    to_stdout = out is None or out == Path("-")
    if to_stdout and (force or resume or part_rows is not None):
        raise ValueError("--force, --resume and --part-rows need --out")

    with (
        _stopping_cleanly(),
        nullcontext(map) if scheduler is None else cluster.connected(scheduler) as mapper,
    ):
        if out is None or to_stdout:
            _show(specification, mapper, as_json, aligned=out is None and sys.stdout.isatty())
            return
        with progress_bar(specification.kind.name, specification.rows) as advance, _advising_resume(out):
            options = {"part_rows": part_rows, "resume": resume, "force": force}
            written = write(specification, out, mapper=mapper, advance=advance, **options)

    repeated = model and (model.specification, model.rows) == (specification.to_dict(), written.rows)
    if model and repeated and all(model.column_digests.values()) and model.sha256 != written.sha256:
        tell(
            f"note: {like}, by {model.generator}, has another digest; verify --recompute compares the values"
        )
    if as_json:
        say_json(asdict(written) | {"path": str(out)})
        return
    if written.files_reused:
        tell(f"note: {written.files_reused:,} of {written.files:,} files were finished already")
    parts = f" in {written.files:,} parts" if written.files > 1 else ""
    say(f"{out}: {written.rows:,} rows of {written.kind}{parts}, sha256 {written.sha256}")


def _specified(
    words: list[str], wide: bool, digits: int | None, like: Path | None, model: "Manifest | None"
) -> "Specification":
    """What the command line gives takes the place of what the `model` has."""
    from cepgen.tables.kinds import NAMES
    from cepgen.tables.specification import Specification
    from cepgen.tables.store.locating import followed

    kinds, axes = _split_words(words)
    if like and model:
        record = followed(model, like).to_dict()
        if kinds not in ([], [record["kind"]]):
            raise ValueError(f"{like} describes a table of kind {record['kind']}, not {' '.join(kinds)}")
        kinds, axes = [record["kind"]], record["axes"] | record["settings"] | axes
        wide, digits = wide or record["wide"], record["digits"] if digits is None else digits
    if len(kinds) != 1:
        found = (
            f"; found {' '.join(kinds)}, and a list takes commas but no spaces" if kinds else ", or --like"
        )
        raise ValueError(f"give one KIND, of {', '.join(NAMES)}{found}")
    return Specification.build(kinds[0], axes, wide=wide, digits=digits)


def _show(specification: "Specification", mapper: "Mapper", as_json: bool, aligned: bool) -> None:
    from cepgen.report.printed.layout import MAX_CELLS
    from cepgen.report.printed.plain import for_terminal
    from cepgen.tables.store import writing

    if as_json:
        say_json(writing.as_record(specification, mapper))
    elif aligned and specification.cells <= MAX_CELLS:
        print(for_terminal(specification, shutil.get_terminal_size().columns, mapper))
    else:
        writing.write_stream(specification, sys.stdout.buffer, mapper)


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

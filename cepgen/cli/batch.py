from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cepgen._typed import named_columns, number_list, probability_list
from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, progress_bar, say, say_json, tell
from cepgen.cli._reading import Decimal, Encoding, Separator, Sheet


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="One case per row: text, xlsx or Parquet.")],
    out: Annotated[Path, option("Where to write: NAME.csv or NAME.parquet.", "FILE")],
    p: Annotated[
        list[str] | None,
        typer.Option("--p", metavar="P", help="Add the radius that holds each probability: 0.5,95%."),
    ] = None,
    radius: Annotated[list[str] | None, option("Add the probability within each radius: 1,2.5.", "R")] = None,
    column: Annotated[
        list[str] | None, option("The file's name for a column. Repeatable.", "ROLE=NAME")
    ] = None,
    prefix: Annotated[str, option("Begin the new columns' names with this.", "TEXT")] = "",
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="Give a bad row empty results and the cause, and go on.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that batch did not write.")] = False,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    as_json: JsonFlag = False,
) -> None:
    """Add radius or probability columns to a file of cases.

    The file needs sigma_x and sigma_y, var_x and var_y, semi_major and semi_minor, or RTKLIB's sde and sdn.
    It may have rho or cov_xy, mean_x, mean_y, and each row's own p or radius. With sigma_z or var_z, the
    results for a sphere are added too. With no p and no radius at all, p is 0.5.
    """
    from cepgen.batch import run_batch
    from cepgen.files import Dialect

    with progress_bar("batch", None) as progress:
        summary = run_batch(
            file,
            out,
            p=[level for text in p or [] for level in probability_list("--p", text)],
            radius=[length for text in radius or [] for length in number_list("--radius", text)],
            columns=named_columns("--column", column),
            dialect=Dialect(encoding, separator, decimal, sheet),
            prefix=prefix,
            keep_going=keep_going,
            force=force,
            progress=progress,
        )
    for note in summary.notes:
        tell("note: " + note)
    if summary.bad_rows:
        tell(
            f"warning: no result for {summary.bad_rows:,} of the rows; column {summary.added[-1]!r} says why"
        )
    if as_json:
        say_json({"out": str(out), **asdict(summary)})
        return
    used = (role if name == role else f"{role} from {name!r}" for role, name in summary.columns.items())
    say(f"Read {', '.join(used)}" + (f"; took {', '.join(summary.zero)} as 0" if summary.zero else ""))
    say(f"Wrote {summary.rows:,} row{'s' * (summary.rows != 1)} to {out}, with {', '.join(summary.added)}")

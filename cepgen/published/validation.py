"""The verdict on each published cell, and the file that lists them."""

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path

from cepgen.files.atomic import foreign, write_bytes
from cepgen.published.cells import Cell, Source, grubbs, nag, read_rows, weingarten_didonato
from cepgen.published.elder_tables import table_2_2, table_d2
from cepgen.published.known import KNOWN_CELLS, Evidence, Known

SOURCES = (
    Source(
        "weingarten_didonato_1961_table1",
        "Weingarten and DiDonato (1961), Table I",
        "p\\c",
        weingarten_didonato,
    ),
    Source("elder_1986_table_d2", "Elder (1986), Table D-2", "case", table_d2),
    Source("elder_1986_table_2_2", "Elder (1986), Table 2-2", "case", table_2_2),
    Source("grubbs_1944_table1", "Grubbs (1944), Table I", "n", grubbs),
    Source("nag_g01erf_example", "NAG G01ERF, example", "", nag),
)

FILE_NAME = "validation.csv"
STATUSES = MATCH, KNOWN, MISMATCH = "match", "known", "mismatch"

_HEADER = ("source", "cell", "published", "computed", "status", "note")
_AGREEMENT = 1e-9  # relative, between our value for a known cell and the independent one
_NOT_REPLAYED = "the author's steps do not give the printed number"


@dataclass(frozen=True)
class Check:
    """A cell's status and, unless it matches, why it does not."""

    cell: Cell
    status: str
    note: str = ""
    unexplained: bool = False  # known to be wrong, but not why


@dataclass(frozen=True)
class Comparison:
    """The checks of all cells of one source, in the order of print."""

    source: Source
    checks: tuple[Check, ...]

    def having(self, status: str) -> list[Check]:
        return [check for check in self.checks if check.status == status]

    @property
    def unexplained(self) -> int:
        return sum(check.unexplained for check in self.checks)


def validate() -> list[Comparison]:
    """Compute every published cell afresh and judge it."""
    corrected = {(row["source"], row["cell"]): float(row["value"]) for row in read_rows("corrected")}

    def judge(source: str, cell: Cell) -> Check:
        if known := KNOWN_CELLS.get(source, {}).get(cell.name):
            return _judge_known(cell, known, corrected[source, cell.name])
        if not cell.matches:
            return Check(cell, MISMATCH, f"differs by more than {cell.tolerance:.2g}")
        if cell.replay and not cell.is_replayed:
            return Check(cell, MISMATCH, _NOT_REPLAYED)
        return Check(cell, MATCH)

    return [
        Comparison(source, tuple(judge(source.name, cell) for cell in source.cells())) for source in SOURCES
    ]


def _judge_known(cell: Cell, known: Known, right: float) -> Check:
    if cell.published != known.printed:
        return Check(cell, MISMATCH, f"the source prints {known.printed or 'nothing'}")
    if not math.isclose(cell.computed, right, rel_tol=_AGREEMENT):
        return Check(cell, MISMATCH, f"differs from the corrected value {right!r}")
    if known.evidence is Evidence.REPLAY and not cell.is_replayed:
        return Check(cell, MISMATCH, _NOT_REPLAYED)
    return Check(cell, KNOWN, known.cause, unexplained=known.evidence is Evidence.NONE)


def refuse_foreign(path: Path) -> None:
    """Raise if there is a file here that is not a validation of ours."""
    if path.exists():
        with path.open("rb") as file:
            if not file.readline(1000).startswith(",".join(_HEADER).encode()):
                raise foreign(path)


def write_csv(comparisons: list[Comparison], path: Path) -> None:
    """Write one row per published cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_HEADER)
    for comparison in comparisons:
        for check in comparison.checks:
            cell, note = check.cell, check.note
            if note and cell.replay:
                note += f"; the author's steps give {cell.replay.value:.2f}"
            writer.writerow(
                [comparison.source.name, cell.name, cell.published, cell.computed, check.status, note]
            )
    write_bytes(path, text.getvalue().encode())

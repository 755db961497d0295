"""Hold every published cell against cepgen's value for it."""

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path

from cepgen.published.known import CAUSES
from cepgen.published.sources import SOURCES, Cell, Source, read_rows
from cepgen.tables.atomic import write_bytes

__all__ = ["FILE_NAME", "STATUSES", "Check", "Comparison", "refuse_foreign", "validate", "write_csv"]

FILE_NAME = "validation.csv"
STATUSES = MATCH, KNOWN, MISMATCH = "match", "known", "mismatch"

_HEADER = ("source", "cell", "published", "computed", "status", "note")
_AGREEMENT = 1e-9  # relative, between our value for a known cell and the independent one


@dataclass(frozen=True)
class Check:
    """A cell's status and, unless it matches, why it does not."""

    cell: Cell
    status: str
    note: str = ""


@dataclass(frozen=True)
class Comparison:
    """The checks of all cells of one source, in the order of print."""

    source: Source
    checks: tuple[Check, ...]

    def having(self, status: str) -> list[Check]:
        return [check for check in self.checks if check.status == status]


def validate() -> list[Comparison]:
    """Compute every published cell afresh and judge it."""
    corrected = {(row["source"], row["cell"]): float(row["value"]) for row in read_rows("corrected")}

    def judge(source: str, cell: Cell) -> Check:
        cause = CAUSES.get(source, {}).get(cell.name)
        if cause is None and cell.matches:
            return Check(cell, MATCH)
        if cause is None:
            return Check(cell, MISMATCH, f"differs by more than {cell.tolerance:.2g}")
        right = corrected[source, cell.name]
        if math.isclose(cell.computed, right, rel_tol=_AGREEMENT):
            return Check(cell, KNOWN, cause)
        return Check(cell, MISMATCH, f"differs from the corrected value {right!r}")

    return [
        Comparison(source, tuple(judge(source.name, cell) for cell in source.cells())) for source in SOURCES
    ]


def refuse_foreign(path: Path) -> None:
    """Raise if there is a file here that is not a validation of ours."""
    if path.exists():
        with path.open("rb") as file:
            if not file.readline(1000).startswith(",".join(_HEADER).encode()):
                raise ValueError(f"{path} exists and was not written by cepgen; --force replaces it")


def write_csv(comparisons: list[Comparison], path: Path) -> None:
    """Write one row per published cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_HEADER)
    for comparison in comparisons:
        for check in comparison.checks:
            cell = check.cell
            writer.writerow(
                [comparison.source.name, cell.name, cell.published, cell.computed, check.status, check.note]
            )
    write_bytes(path, text.getvalue().encode())

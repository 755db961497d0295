"""The published tables held against cepgen's values, and the K table against its authors' algorithm."""

import csv
import io
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import Array
from cepgen.distributions import radial, rsd, vonmises
from cepgen.files.atomic import foreign, write_bytes
from cepgen.methods.dispatch import cep
from cepgen.published.known import CAUSES
from cepgen.tables.kinds import load_kind

# Elder's closed forms were evaluated in 6-byte reals, so they may be a little more than half a unit off.
# His iterations stopped when the probability was within 1e-4 of a half.
_ELDER_ABSOLUTE, _ELDER_RELATIVE = 0.0075, 5e-4

# The printed column, and the column of our `elder` table that computes it in the way he did.
_ELDER_CLOSED = {"chi_square": "chi_square_1986", "wilson_hilferty": "wilson_hilferty", "rand": "rand"}
_ELDER_ITERATED = {"cbn": "cbn_1986", "exact": "exact"}


@dataclass(frozen=True)
class Cell:
    """One printed number. `row` and `column` place it in its table, and `name` is unique there."""

    name: str
    row: str
    column: str
    published: str  # as printed; empty where the source has no number
    computed: float
    tolerance: float  # the largest difference that counts as a match

    @property
    def matches(self) -> bool:
        return bool(self.published) and abs(self.computed - float(self.published)) <= self.tolerance


@dataclass(frozen=True)
class Source:
    """A printed table. `name` is that of its file in `data`."""

    name: str
    title: str
    compare: Callable[[list[dict[str, str]]], Iterator[Cell]]

    def cells(self) -> list[Cell]:
        return list(self.compare(read_rows(self.name)))


def read_rows(name: str) -> list[dict[str, str]]:
    """The rows of a shipped CSV file, as text."""
    text = (files(__package__) / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _numbers(rows: list[dict[str, str]], column: str) -> Array:
    return np.array([float(row[column]) for row in rows])


def _rounded(name: str, row: str, column: str, published: str, computed: float) -> Cell:
    """A cell that matches only if it is correctly rounded."""
    return Cell(name, row, column, published, float(computed), 0.5 / 10 ** len(published.partition(".")[2]))


def _weingarten_didonato(rows: list[dict[str, str]]) -> Iterator[Cell]:
    for row, k in zip(rows, radial.k_factor(_numbers(rows, "p"), _numbers(rows, "c")), strict=True):
        yield _rounded(f"p={row['p']} c={row['c']}", row["p"], row["c"], row["k"], k)


def _elder(rows: list[dict[str, str]]) -> Iterator[Cell]:
    sigma_x, sigma_y, mean = (_numbers(rows, name) for name in ("sigma_x", "sigma_y", "mean_x"))
    table = load_kind("elder").evaluate({"ellipticity": sigma_x / sigma_y, "bias": np.sqrt(2 * mean * mean)})
    for i, row in enumerate(rows):
        for printed, ours in (_ELDER_CLOSED | _ELDER_ITERATED).items():
            value = float(table[ours][i])
            tolerance = _ELDER_ABSOLUTE if printed in _ELDER_CLOSED else _ELDER_RELATIVE * value
            yield Cell(f"case={row['case']} {printed}", row["case"], printed, row[printed], value, tolerance)


def _grubbs(rows: list[dict[str, str]]) -> Iterator[Cell]:
    n = _numbers(rows, "n")
    points = {column: rsd.ppf(float(column[2:]), n) for column in rows[0] if column.startswith("k_")}
    columns = {"mean": rsd.mean(n), "std": rsd.std(n)} | points
    for i, row in enumerate(rows):
        for column, values in columns.items():
            yield _rounded(f"n={row['n']} {column}", row["n"], column, row[column], values[i])


def _nag(rows: list[dict[str, str]]) -> Iterator[Cell]:
    for row, p in zip(rows, vonmises.cdf(_numbers(rows, "theta"), _numbers(rows, "kappa")), strict=True):
        name = f"theta={row['theta']} kappa={row['kappa']}"
        yield _rounded(name, name, "probability", row["probability"], p)


SOURCES = (
    Source(
        "weingarten_didonato_1961_table1", "Weingarten and DiDonato (1961), Table I", _weingarten_didonato
    ),
    Source("elder_1986_table_d2", "Elder (1986), Table D-2", _elder),
    Source("grubbs_1944_table1", "Grubbs (1944), Table I", _grubbs),
    Source("nag_g01erf_example", "NAG G01ERF, example", _nag),
)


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
                raise foreign(path)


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


DIGITS = 8  # that Weingarten and DiDonato claim


@dataclass(frozen=True)
class Shortfall:
    """A cell where the algorithm is more than half a unit of the eighth digit from the table."""

    p: float
    c: float
    k: float
    algorithm: float


@dataclass(frozen=True)
class CrossCheck:
    cells: int
    largest_relative_difference: float
    shortfalls: tuple[Shortfall, ...]


def cross_check(table: Mapping[str, ArrayLike]) -> CrossCheck:
    """Recompute a table with the columns p, c and k by the method `weingarten_didonato`."""
    p, c, k = (np.asarray(table[name]) for name in ("p", "c", "k"))
    algorithm = cep(1.0, c, p=p, method="weingarten_didonato")
    difference, size = np.abs(algorithm - k), np.where(k > 0, k, 1.0)
    short = ~(difference <= 0.5 * 10.0 ** (np.floor(np.log10(size)) + 1 - DIGITS))
    rows = np.column_stack([p, c, k, algorithm])[short].tolist()
    return CrossCheck(k.size, float((difference / size).max()), tuple(Shortfall(*row) for row in rows))

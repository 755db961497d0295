"""The published tables, cell by cell, each beside the value that cepgen computes for it."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from cepgen._arrays import Array
from cepgen.distributions import radial, rsd, vonmises
from cepgen.tables.kinds import load_kind

__all__ = ["SOURCES", "Cell", "Source", "read_rows"]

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

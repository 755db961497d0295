"""A printed number beside its recomputed value, and the sources whose cells are simply rounded."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import TypeAlias

import numpy as np

from cepgen._arrays import Array
from cepgen.distributions import radial, rsd, vonmises

Rows: TypeAlias = list[dict[str, str]]


@dataclass(frozen=True)
class Replay:
    """What the author's own steps give, mistakes included, and how near to the print that must be."""

    value: float
    tolerance: float


@dataclass(frozen=True)
class Cell:
    """One printed number. `row` and `column` place it in its table, and `name` is unique there."""

    name: str
    row: str
    column: str
    published: str  # as printed; empty where the source has no number
    computed: float
    tolerance: float  # the largest difference that counts as a match
    replay: Replay | None = None

    @property
    def matches(self) -> bool:
        return self._is_near(self.computed, self.tolerance)

    @property
    def is_replayed(self) -> bool:
        return self.replay is not None and self._is_near(self.replay.value, self.replay.tolerance)

    def _is_near(self, value: float, tolerance: float) -> bool:
        return bool(self.published) and abs(value - float(self.published)) <= tolerance


@dataclass(frozen=True)
class Source:
    """A printed table. `name` is that of its file in `data`, and `stub` heads the names of its rows."""

    name: str
    title: str
    stub: str
    compare: Callable[[Rows], Iterator[Cell]]

    def cells(self) -> list[Cell]:
        return list(self.compare(read_rows(self.name)))


def read_rows(name: str) -> Rows:
    """The rows of a shipped CSV file, as text."""
    text = (files(__package__) / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def numbers(rows: Rows, column: str) -> Array:
    return np.array([float(row[column]) for row in rows])


def _rounded(name: str, row: str, column: str, published: str, computed: float) -> Cell:
    """A cell that matches only if it is correctly rounded."""
    return Cell(name, row, column, published, float(computed), 0.5 / 10 ** len(published.partition(".")[2]))


def weingarten_didonato(rows: Rows) -> Iterator[Cell]:
    for row, k in zip(rows, radial.k_factor(numbers(rows, "p"), numbers(rows, "c")), strict=True):
        yield _rounded(f"p={row['p']} c={row['c']}", row["p"], row["c"], row["k"], k)


def grubbs(rows: Rows) -> Iterator[Cell]:
    n = numbers(rows, "n")
    points = {column: rsd.ppf(float(column[2:]), n) for column in rows[0] if column.startswith("k_")}
    columns = {"mean": rsd.mean(n), "std": rsd.std(n)} | points
    for i, row in enumerate(rows):
        for column, values in columns.items():
            yield _rounded(f"n={row['n']} {column}", row["n"], column, row[column], values[i])


def nag(rows: Rows) -> Iterator[Cell]:
    for row, p in zip(rows, vonmises.cdf(numbers(rows, "theta"), numbers(rows, "kappa")), strict=True):
        name = f"theta={row['theta']} kappa={row['kappa']}"
        yield _rounded(name, name, "probability", row["probability"], p)

"""Compute a stored table again from its manifest, and compare the two cell by cell.

Within one release the bits must agree. A table of an earlier release may differ by the stated accuracy.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cepgen.tables.specification import Specification
from cepgen.tables.store.digest import BlockHasher, ColumnHasher, table_digest
from cepgen.tables.store.encoding import read_batches
from cepgen.tables.store.locating import StoredTable
from cepgen.tables.store.manifest import DamagedFileError
from cepgen.tables.sweep import chunks, evaluate_chunk, laid_out
from cepgen.tables.verify.accuracy import Columns, allowances, is_earlier

FIRST_CELLS = 5


class Cell(NamedTuple):
    """A cell that differs: its row, counted from 0, with the row's axis values, and its column."""

    row: int
    at: dict[str, Any]
    column: str
    stored: Any
    recomputed: Any

    @property
    def difference(self) -> float:
        """The absolute difference; infinite where only one of the two is NaN."""
        distance = abs(self.stored - self.recomputed)
        return float(distance) if distance == distance else np.inf


@dataclass
class Recomputation:
    """The digest of the fresh values, and how they differ from the stored rows that could be read.

    Of the cells that differ, `cells_beyond_accuracy` do so by more than two releases state. It is None unless
    an earlier release wrote the table.
    """

    passed: bool = False
    sha256: str = ""
    rows_compared: int = 0
    cells_differing: int = 0
    first: list[Cell] = field(default_factory=list)
    largest: Cell | None = None
    cells_beyond_accuracy: int | None = None
    first_beyond_accuracy: list[Cell] = field(default_factory=list)


def recompute(table: StoredTable, advance: Callable[[int], object] = lambda rows: None) -> Recomputation:
    """Needs the manifest alone: where a file is missing or cut short, the digest is still computed."""
    specification, manifest = table.specification, table.manifest
    result = Recomputation(cells_beyond_accuracy=0 if is_earlier(manifest.generator) else None)
    whole = ColumnHasher(specification.columns)
    for piece in table.pieces:
        hasher, pieces = BlockHasher(specification.columns), list(chunks(specification, piece.rows))
        for rows, stored in zip(pieces, _stored_chunks(piece.path, specification, pieces), strict=True):
            long = evaluate_chunk(specification, rows)
            hasher.add(fresh := laid_out(specification, long))
            if stored is not None:
                _compare(result, _Chunk(specification, rows.start, stored, fresh), long)
            advance(len(rows))
        whole.add(hasher.blocks())
    result.sha256 = table_digest(specification.columns, whole.column_digests())
    same = result.sha256 == manifest.sha256 and not result.cells_differing
    result.passed = same or (result.cells_beyond_accuracy == 0 and result.rows_compared == manifest.rows)
    return result


def _stored_chunks(
    path: Path, specification: Specification, pieces: list[range]
) -> Iterator[pa.Table | None]:
    """The file's rows, cut as the pieces are, as far as they can be read."""
    batches = read_batches(path, specification.columns)
    held: list[pa.RecordBatch] = []
    for rows in pieces:
        with suppress(DamagedFileError, FileNotFoundError, StopIteration):
            while sum(map(len, held)) < len(rows):
                held.append(next(batches))
        table = pa.Table.from_batches(held) if any(map(len, held)) else None
        held = table.slice(len(rows)).to_batches() if table else []
        yield table.slice(0, len(rows)) if table else None


class _Chunk(NamedTuple):
    """The rows from `start` as they are stored, which may end early, and as they were computed again."""

    specification: Specification
    start: int
    stored: pa.Table
    fresh: pa.RecordBatch

    def values(self, table: pa.Table | pa.RecordBatch, column: str) -> NDArray[Any]:
        values: NDArray[Any] = table[column].to_numpy(zero_copy_only=False)
        return values[: len(self.stored)]

    def cell(self, row: int, column: str) -> Cell:
        axes = (name for name in self.specification.axes if name in self.specification.columns)
        at = {name: self.fresh[name][row].as_py() for name in axes}
        old, new = (table[column][row].as_py() for table in (self.stored, self.fresh))
        return Cell(self.start + row, at, column, old, new)

    def differing(self, column: str) -> NDArray[np.intp]:
        old, new = self.values(self.stored, column), self.values(self.fresh, column)
        if self.specification.columns[column] is not float:
            return np.flatnonzero(old != new)
        return np.flatnonzero((old.view(np.uint64) != new.view(np.uint64)) & ~(np.isnan(old) & np.isnan(new)))

    def first(self, earlier: list[Cell], rows_of: dict[str, NDArray[np.intp]]) -> list[Cell]:
        cells = [
            self.cell(row, name) for name, rows in rows_of.items() for row in rows[:FIRST_CELLS].tolist()
        ]
        return sorted(earlier + cells, key=lambda each: each.row)[:FIRST_CELLS]


def _compare(result: Recomputation, chunk: _Chunk, long: Columns) -> None:
    differing = {name: rows for name in chunk.specification.columns if (rows := chunk.differing(name)).size}
    result.rows_compared += len(chunk.stored)
    result.cells_differing += sum(map(len, differing.values()))
    result.first = chunk.first(result.first, differing)
    for name, rows in differing.items():
        if chunk.specification.columns[name] is not str:
            with np.errstate(over="ignore"):
                gaps = np.abs(chunk.values(chunk.stored, name)[rows] - chunk.values(chunk.fresh, name)[rows])
            worst = chunk.cell(int(rows[np.argmax(gaps)]), name)  # NaN counts as most
            if result.largest is None or worst.difference > result.largest.difference:
                result.largest = worst
    if differing and result.cells_beyond_accuracy is not None:
        beyond = _beyond_accuracy(chunk, long, differing)
        result.cells_beyond_accuracy += sum(map(len, beyond.values()))
        result.first_beyond_accuracy = chunk.first(result.first_beyond_accuracy, beyond)


def _beyond_accuracy(
    chunk: _Chunk, long: Columns, differing: dict[str, NDArray[np.intp]]
) -> dict[str, NDArray[np.intp]]:
    """The bounds are laid out as the table is, so a rounded cell may differ only next to a half."""
    specification = chunk.specification
    allowed = allowances(specification.kind.name, long)
    numbers = [name for name in allowed if specification.kind.columns[name] is float]
    low, high = (
        laid_out(specification, {**long, **{name: long[name] + sign * allowed[name] for name in numbers}})
        for sign in (-1, 1)
    )
    beyond = {}
    for name, rows in differing.items():
        if specification.columns[name] is str:
            beyond[name] = rows[allowed[name][rows] == 0] if name in allowed else rows
        else:
            least, old, most = (chunk.values(table, name)[rows] for table in (low, chunk.stored, high))
            beyond[name] = rows[~((least <= old) & (old <= most))]
    return beyond

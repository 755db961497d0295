"""Compute a stored table again from its manifest, and compare the two cell by cell."""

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
from cepgen.tables.sweep import chunks, compute_chunk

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
    """The digest of the fresh values, and how they differ from the stored rows that could be read."""

    sha256: str = ""
    rows_compared: int = 0
    cells_differing: int = 0
    first: list[Cell] = field(default_factory=list)
    largest: Cell | None = None


def recompute(table: StoredTable, advance: Callable[[int], object] = lambda rows: None) -> Recomputation:
    """Needs the manifest alone: where a file is missing or cut short, the digest is still computed."""
    specification = table.specification
    result, whole = Recomputation(), ColumnHasher(specification.columns)
    for piece in table.pieces:
        hasher, pieces = BlockHasher(specification.columns), list(chunks(specification, piece.rows))
        for rows, stored in zip(pieces, _stored_chunks(piece.path, specification, pieces), strict=True):
            fresh = compute_chunk(specification, rows)
            hasher.add(fresh)
            if stored is not None:
                _compare(result, specification, rows.start, stored, fresh.slice(0, len(stored)))
            advance(len(rows))
        whole.add(hasher.blocks())
    result.sha256 = table_digest(specification.columns, whole.column_digests())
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


def _compare(
    result: Recomputation, specification: Specification, start: int, stored: pa.Table, fresh: pa.RecordBatch
) -> None:
    def cell(row: int, column: str) -> Cell:
        at = {name: fresh[name][row].as_py() for name in specification.axes if name in specification.columns}
        return Cell(start + row, at, column, stored[column][row].as_py(), fresh[column][row].as_py())

    result.rows_compared += len(stored)
    for name, dtype in specification.columns.items():
        old, new = (table[name].to_numpy(zero_copy_only=False) for table in (stored, fresh))
        rows = np.flatnonzero(_other_bits(old, new) if dtype is float else old != new)
        result.cells_differing += len(rows)
        result.first += [cell(row, name) for row in rows[:FIRST_CELLS].tolist()]
        if rows.size and dtype is not str:
            with np.errstate(over="ignore"):
                worst = cell(int(rows[np.argmax(np.abs(old[rows] - new[rows]))]), name)  # NaN counts as most
            if result.largest is None or worst.difference > result.largest.difference:
                result.largest = worst
    result.first = sorted(result.first, key=lambda each: each.row)[:FIRST_CELLS]


def _other_bits(old: NDArray[np.float64], new: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (old.view(np.uint64) != new.view(np.uint64)) & ~(np.isnan(old) & np.isnan(new))

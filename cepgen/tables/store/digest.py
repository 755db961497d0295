"""The SHA-256 of a table's values, whatever file holds them and however they were cut into chunks.

It is a tree, so that the parts of a dataset can be hashed apart and in any order: each column is hashed in
blocks of `BLOCK_ROWS` rows, a column's digest is that of its blocks' digests, and the table's digest is that
of a list of its columns. docs/reference/formats.md has the definition; it is fixed for format version 1.
"""

from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

BLOCK_ROWS = 4096
TYPE_NAMES = {float: "float64", int: "int64", str: "text"}

_QUIET_NAN = np.uint64(0x7FF8_0000_0000_0000).view(np.float64)  # CPUs differ in the sign of a new NaN


class BlockHasher:
    """Hashes consecutive batches of any length, starting at the edge of a block."""

    def __init__(self, columns: Iterable[str]) -> None:
        self.rows = 0
        self._finished = {name: bytearray() for name in columns}
        self._current = {name: sha256() for name in self._finished}

    def add(self, batch: pa.RecordBatch) -> None:
        edges = range(BLOCK_ROWS - self.rows % BLOCK_ROWS, len(batch) + 1, BLOCK_ROWS)
        for name, finished in self._finished.items():
            cells, start = _cells(batch[name]), 0
            for edge in edges:
                self._current[name].update(_encoded(cells[start:edge]))
                finished += self._current[name].digest()
                self._current[name], start = sha256(), edge
            self._current[name].update(_encoded(cells[start:]))
        self.rows += len(batch)

    def blocks(self) -> dict[str, bytes]:
        """For each column, the digests of its blocks so far, joined."""
        return {
            name: bytes(finished) + (self._current[name].digest() if self.rows % BLOCK_ROWS else b"")
            for name, finished in self._finished.items()
        }

    def column_digests(self) -> dict[str, str]:
        return {name: sha256(blocks).hexdigest() for name, blocks in self.blocks().items()}


class ColumnHasher:
    """Joins the blocks of consecutive parts into one digest per column."""

    def __init__(self, columns: Iterable[str]) -> None:
        self._hashes = {name: sha256() for name in columns}

    def add(self, blocks: Mapping[str, bytes]) -> None:
        for name, running in self._hashes.items():
            running.update(blocks[name])

    def column_digests(self) -> dict[str, str]:
        return {name: running.hexdigest() for name, running in self._hashes.items()}


def table_digest(columns: Mapping[str, type], column_digests: Mapping[str, str]) -> str:
    lines = (f"{name} {TYPE_NAMES[dtype]} {column_digests[name]}\n" for name, dtype in columns.items())
    return sha256("".join(lines).encode()).hexdigest()


def _cells(column: pa.Array) -> NDArray[Any]:
    values: NDArray[Any] = column.to_numpy(zero_copy_only=False)
    if values.dtype.kind == "f" and (missing := np.isnan(values)).any():
        values = np.where(missing, _QUIET_NAN, values)
    return values.astype(values.dtype.newbyteorder("<"), copy=False)


def _encoded(cells: NDArray[Any]) -> bytes | memoryview:
    return "".join([f"{cell}\n" for cell in cells]).encode() if cells.dtype == object else cells.data

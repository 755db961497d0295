"""Parquet, a batch at a time, with each column in its own type."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cepgen.files.table import COLUMN_LIMIT, Block, Dialect, Table, check_width

PARQUET_MAGIC = b"PAR1"
_BATCH_ROWS, _BATCH_CELLS = 1 << 18, 1 << 23
_BUFFER_BYTES = 1 << 20  # or Arrow loads a row group's columns whole
# In Thrift's compact form, a footer begins with the version and then the length of the schema's list.
_SCHEMA_LENGTH = re.compile(rb"\x15[\x00-\x7f]\x19\xfc([\x80-\xff]{0,4}[\x00-\x7f])")
_ELEMENTS_PER_COLUMN = 4  # a list or a map takes several


def check_schema_length(file: BinaryIO, name: str) -> None:
    """Refuse far too many columns before Arrow reads about them, which can end the process."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - 8, 0))
    file.seek(max(size - 8 - int.from_bytes(file.read(4), "little"), 0))
    if stated := _SCHEMA_LENGTH.match(file.read(16)):
        elements = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(stated[1]))
        if elements > _ELEMENTS_PER_COLUMN * COLUMN_LIMIT:
            check_width(name, elements - 1)  # the first is the root


class ParquetTable(Table):
    place = "row"

    def __init__(self, file: BinaryIO, name: str, dialect: Dialect) -> None:
        super().__init__(name, dialect)
        with self._reporting_damage():
            check_schema_length(file, name)
            self._file = pq.ParquetFile(file, buffer_size=_BUFFER_BYTES, pre_buffer=False)
        check_width(name, self._file.metadata.num_columns)
        self.names, self.metadata = self._file.schema_arrow.names, self._file.schema_arrow.metadata

    def blocks(self) -> Iterator[Block]:
        row, rows = 1, min(_BATCH_ROWS, _BATCH_CELLS // max(len(self.names), 1))
        with self._reporting_damage():
            for batch in self._file.iter_batches(rows, use_threads=False):
                yield Block(self, batch.columns, np.arange(row, row + len(batch)))
                row += len(batch)
        if row == 1:
            yield Block(self, [pa.array([], field.type) for field in self._file.schema_arrow], np.arange(0))

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
            reason = str(error).strip().partition("\n")[0]
            raise ValueError(f"{self.name} is a damaged or truncated Parquet file ({reason})") from None

"""A sheet of a workbook (xlsx, xls, ods), read whole. A formula gives the value that was saved with it."""

import datetime
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from cepgen._errors import import_extra, refusal
from cepgen.files.layout import (
    SEARCHED_ROWS,
    HeaderTest,
    Row,
    find_layout,
    is_filled,
    recognised_header,
)
from cepgen.files.table import Block, Dialect, Table, quoted

WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
UNPACKED_LIMIT = 1 << 29  # bytes; a full sheet of ten columns has about this much XML
_CELL_LIMIT = 30_000_000
_SHEET_FILE = re.compile(r"xl/worksheets/[^/]+\.xml")
_SHEET_HEAD_BYTES = 4096
_LAST_CELL = re.compile(r'dimension ref="(?:\w+:)?([A-Z]+)([0-9]+)"')
_EXACT_INTEGERS = 2**53


class WorkbookTable(Table):
    place = "row"

    def __init__(self, file: BinaryIO, name: str, dialect: Dialect, is_header: HeaderTest | None) -> None:
        super().__init__(name, dialect)
        sheets = _sheets(file, name, dialect.sheet)
        samples = {title: rows for title in sheets if (rows := list(_rows(sheets[title][:SEARCHED_ROWS])))}
        if not samples:
            raise ValueError(f"{name} is empty")
        fitting = [
            key for key in samples if not is_header or recognised_header(samples[key], is_header) is not None
        ]
        if len(fitting) > 1:
            cause = f"{name} has a table on each of the sheets {', '.join(map(quoted, fitting))}"
            raise refusal(cause, "choose one with {sheet}", "save the one that you want as a file of its own")
        layout = find_layout(samples, is_header)
        self._adopt(layout)
        self._first_row = (layout.units.line if layout.units else layout.line) + layout.has_header
        self._cells = sheets[layout.key][self._first_row - 1 :]
        width = len(sheets[layout.key][0])
        self.names += [""] * (width - len(self.names))

    def blocks(self) -> Iterator[Block]:
        filled = [index for index, row in enumerate(self._cells) if any(str(cell).strip() for cell in row)]
        columns = [_column([self._cells[row][index] for row in filled]) for index in range(len(self.names))]
        yield Block(self, columns, np.array(filled, dtype=np.int64) + self._first_row)


def _sheets(file: BinaryIO, name: str, wanted: str | None) -> dict[str, list[list[Any]]]:
    calamine = import_extra("python_calamine", "excel", f"reading the workbook {name}")
    try:
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                _check_size(archive, name)
        file.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(file)
        titles = [title for title in book.sheet_names if wanted is None or title.lower() == wanted.lower()]
        if not titles:
            listed = ", ".join(map(quoted, book.sheet_names))
            raise ValueError(f"{name} has no sheet {wanted!r}; its sheets are {listed}")
        return {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"{name} is not a workbook, or is damaged or locked ({error})") from None


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away could use up the memory."""
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT:
        raise ValueError(f"{name} unpacks to over {UNPACKED_LIMIT >> 20} MiB; save it as CSV")
    for member in filter(_SHEET_FILE.fullmatch, archive.namelist()):
        with archive.open(member) as sheet:
            corner = _LAST_CELL.search(sheet.read(_SHEET_HEAD_BYTES).decode("latin-1"))
        if corner:
            columns = reduce(lambda number, letter: 26 * number + ord(letter) - ord("@"), corner[1], 0)
            if columns * int(corner[2]) > _CELL_LIMIT:
                raise ValueError(
                    f"{name} has a sheet that reaches to {corner[1]}{corner[2]}, which is over "
                    f"{_CELL_LIMIT:,} cells; clear the stray ones, or save it as CSV"
                )


def _rows(cells: Sequence[Sequence[Any]]) -> Iterator[Row]:
    rows = (Row(number, list(map(_text, row))) for number, row in enumerate(cells, 1))
    return (row for row in rows if is_filled(row.cells))


def _is_whole(cell: Any) -> bool:
    return type(cell) is int or (type(cell) is float and cell.is_integer() and abs(cell) < _EXACT_INTEGERS)


def _text(cell: Any) -> str:
    return str(int(cell) if _is_whole(cell) else cell)


def _column(cells: list[Any]) -> pa.Array:
    """In the one type of its cells, or else as text."""
    values = [None if cell == "" else cell for cell in cells]
    kinds = set(map(type, values)) - {type(None)}
    if kinds and kinds <= {int, float}:
        whole = all(value is None or _is_whole(value) for value in values)
        return pa.array(values, pa.float64()).cast(pa.int64() if whole else pa.float64())
    if kinds in ({bool}, {datetime.date}, {datetime.datetime}):
        return pa.array(values)
    return pa.array(list(map(_text, cells)), pa.string())

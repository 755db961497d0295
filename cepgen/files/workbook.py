"""The table in a workbook (xlsx, xls, ods): which sheet has it, and its columns in their own types."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from cepgen._errors import Advice, refusal
from cepgen.files.layout import SEARCHED_ROWS, HeaderTest, Row, find_layout, is_filled, recognised_header
from cepgen.files.sheets import Sheets, SheetTooLargeError
from cepgen.files.table import Block, Dialect, Table, quoted

WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_EXACT_INTEGERS = 2**53


class WorkbookTable(Table):
    place = "row"

    def __init__(self, file: BinaryIO, name: str, dialect: Dialect, is_header: HeaderTest | None) -> None:
        super().__init__(name, dialect)
        sheets, wanted = Sheets(file, name), dialect.sheet
        titles = [title for title in sheets.titles if wanted is None or title.lower() == wanted.lower()]
        if not titles:
            listed = ", ".join(map(quoted, sheets.titles))
            raise ValueError(f"{name} has no sheet {wanted!r}; its sheets are {listed}")
        samples, too_large = {}, {}
        fitting: dict[str, Iterator[list[Any]]] = {}
        for title in titles:
            rows = sheets.rows(title)
            try:
                head = list(islice(rows, SEARCHED_ROWS))
            except SheetTooLargeError as error:
                too_large[title] = error
                continue
            if sample := list(_rows(head)):
                samples[title] = sample
                if not is_header or recognised_header(sample, is_header) is not None:
                    fitting[title] = iter(()) if fitting else chain(head, rows)  # one sheet is held, at most
        if too_large and not fitting:
            first = next(iter(too_large.values()))
            raise refusal(str(first), "or name another sheet with {sheet}") if samples else first
        if not samples:
            raise ValueError(f"{name} is empty")
        if len(fitting) > 1:
            cause = f"{name} has a table on each of the sheets {', '.join(map(quoted, fitting))}"
            raise refusal(cause, "choose one with {sheet}", "save the one that you want as a file of its own")
        layout = find_layout(samples, is_header)
        for title in too_large:
            cause = f"{name}: sheet {quoted(layout.key)} was read, and {quoted(title)} is too large to read"
            self.notes.append(Advice(cause, "to see how far it reaches, name it with {sheet}."))
        self._adopt(layout)
        self._first_row = (layout.units.line if layout.units else layout.line) + layout.has_header
        self._cells = islice(fitting.get(layout.key) or sheets.rows(layout.key), self._first_row - 1, None)
        self.names += [""] * (len(samples[layout.key][0].cells) - len(self.names))

    def blocks(self) -> Iterator[Block]:
        cells: list[Any] = []
        lines, width = [], len(self.names)
        for line, row in enumerate(self._cells, self._first_row):
            if any(str(cell).strip() for cell in row):
                cells += row + [""] * (width - len(row))
                lines.append(line)
        columns = [_column(cells[index::width]) for index in range(width)]
        del cells
        yield Block(self, columns, np.array(lines, dtype=np.int64))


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
